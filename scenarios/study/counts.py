"""A scenario with more or fewer of a worker or a tool."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from typing import Any

from events import Event, JobArrived, OperationAdded, WorkerLeft, WorkerReturned
from scheduler import InputError, Job, Machine, Operation, Shop
from scheduler.errors import located, unknown
from scheduler.formats.validation import validated
from twin import Scenario

Counts = Mapping[str, int]  # by the id of a worker or a tool


def counts_text(counts: Counts) -> str:
    return ", ".join(f"{number} x {name}" for name, number in counts.items())


def with_counts(scenario: Scenario, counts: Counts) -> Scenario:
    if not counts:
        return scenario
    with located("count " + ", ".join(f"{name}={number}" for name, number in counts.items())):
        change = _Change(scenario.shop, counts)
        fields = dict(scenario) | {"shop": change.shop(scenario.shop)}
        if arrivals := scenario.arrivals:
            with located("arrivals"):
                fields["arrivals"] = arrivals.model_copy(update={"jobs": change.jobs(arrivals.jobs)})
        fields["events"] = tuple(change.events(scenario.events))
        return validated(Scenario.model_validate, fields)


class _Change:
    """Rewrites a scenario's parts. Wherever a worker is named, that worker's copies are named too."""

    def __init__(self, shop: Shop, counts: Counts) -> None:
        workers, tools = [it.id for it in shop.workers], [it.id for it in shop.tools]
        for name in counts:
            if not workers and not tools:
                raise InputError("the shop has no workers and no tools")
            if name not in workers + tools:
                raise InputError(unknown("worker or tool", name, workers + tools))
            if name in workers and name in tools:
                raise InputError(f"{name!r} is both a worker and a tool; rename one of them")
        self.people = {name: [*islice(_ids_like(name, workers), counts.get(name, 1))] for name in workers}
        self.tool_counts = {tool.id: counts.get(tool.id, tool.count) for tool in shop.tools}

    def shop(self, shop: Shop) -> Shop:
        workers = [
            worker if name == worker.id else worker.model_copy(update={"id": name, "closed": ()})
            for worker in shop.workers
            for name in self.people[worker.id]
        ]
        tools = [it.model_copy(update={"count": n}) for it in shop.tools if (n := self.tool_counts[it.id])]
        machines, jobs = list(map(self._machine, shop.machines)), self.jobs(shop.jobs)
        changed = {"workers": workers, "tools": tools, "machines": machines, "jobs": jobs, "products": ()}
        return validated(Shop.model_validate, dict(shop) | changed)

    def jobs(self, jobs: Sequence[Job]) -> list[Job]:
        def route(job: Job) -> list[Operation]:
            return [self._operation(each, job.id, step) for step, each in enumerate(job.operations, 1)]

        return [job.model_copy(update={"operations": route(job)}) for job in jobs]

    def events(self, events: Sequence[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, JobArrived):
                yield event.model_copy(update={"jobs": self.jobs(event.jobs)})
            elif isinstance(event, OperationAdded):
                work = self._operation(event.work, event.job, event.operation)
                yield event.model_copy(update={"work": work})
            elif not isinstance(event, WorkerLeft | WorkerReturned) or self.people[event.worker]:
                yield event

    def _everyone_like(self, workers: Sequence[str]) -> list[str]:
        return [name for worker in workers for name in self.people[worker]]

    def _machine(self, machine: Machine) -> Machine:
        setters = self._everyone_like(machine.setters)
        if machine.setups and machine.setters and not setters:  # else its setups would need nobody
            raise InputError(f"machine {machine.id!r}: nobody is left who can set it up")
        return machine.model_copy(update={"setters": setters})

    def _operation(self, operation: Operation, job: str, step: int) -> Operation:
        place = f"job {job!r}, operation {step}"
        if tool := next((name for name in operation.tools if not self.tool_counts[name]), None):
            raise InputError(f"{place}: it needs the tool {tool!r}")
        # A machine that loses all its workers is no longer a choice. It must not run unattended.
        times = {
            machine: time
            for machine, time in operation.times.items()
            if not (able := operation.workers_on(machine)) or any(map(self.people.get, able))
        }
        if not times:
            raise InputError(f"{place}: nobody is left who can do it")
        if operation.pinned and operation.pinned.machine not in times:
            raise InputError(
                f"{place}: nobody is left to do it on {operation.pinned.machine}, where it is pinned"
            )
        workers: Any
        if isinstance(operation.workers, tuple):
            workers = self._everyone_like(operation.workers)
        else:
            workers = {
                machine: {name: time for worker, time in own.items() for name in self.people[worker]}
                for machine, own in operation.workers.items()
                if machine in times
            }
        return operation.model_copy(update={"times": times, "workers": workers})


def _ids_like(worker: str, taken: Sequence[str]) -> Iterator[str]:
    """The worker's own, and then those for copies."""
    yield worker
    yield from (name for number in count(2) if (name := f"{worker} #{number}") not in taken)
