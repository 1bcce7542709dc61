"""The work that is still to be planned. A whole shop at time zero is the simplest case."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat
from operator import attrgetter
from typing import NamedTuple

from scheduler.model.job import Job, Operation, OperationKey
from scheduler.model.layout import PLAIN, Layout, Setups
from scheduler.model.plan import Plan, Resources
from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy
from scheduler.schedule.timing import IN_JOB, Handover, Limit, Mode, mode_of, setup_arc


class OpenJob(NamedTuple):
    job: Job
    steps: Sequence[int]  # those to be planned, in their order
    ready: float | Fuzzy  # when the first of them may start, but for transport


@dataclass(frozen=True)
class Backlog:
    machine_ready: Mapping[str, float | Fuzzy]
    jobs: Mapping[str, OpenJob]
    # Windows, in order of time, that fixed work has taken. An operation must fit between them.
    booked: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    # The load that fixed work puts on each machine, and when the last of it ends.
    fixed_work: Mapping[str, float | Fuzzy] = field(default_factory=dict)
    fixed_end: float | Fuzzy = 0.0
    # Under constraints `booked` is empty, and the fields below apply instead.
    is_constrained: bool = False
    is_shared: bool = False  # whether those include workers, tools or transfer lots
    layout: Layout = PLAIN
    first_setups: Mapping[str, Setups] = field(default_factory=dict)  # what each machine needs once ready
    waits_for: Mapping[str, Sequence[str]] = field(default_factory=dict)  # among these jobs
    came_from: Mapping[str, Sequence[Handover]] = field(default_factory=dict)
    worker_ready: Mapping[str, float | Fuzzy] = field(default_factory=dict)  # any other is free at once
    tools_ready: Mapping[str, Sequence[float | Fuzzy]] = field(default_factory=dict)  # of the units in use
    # Beside the jobs' own: an operation's resources, and its start.
    extra_pins: Mapping[OperationKey, tuple[Resources, float]] = field(default_factory=dict)
    not_before: Mapping[OperationKey, float] = field(default_factory=dict)  # planned idle time

    @classmethod
    def of(cls, shop: Shop, plan: Plan | None = None) -> "Backlog":
        """The whole shop, with any idle time that `plan` has put in on purpose."""
        layout = shop.layout
        return cls(
            dict.fromkeys(shop.machine_ids, 0.0),
            {job.id: OpenJob(job, job.steps, job.release) for job in shop.jobs},
            is_constrained=shop.is_constrained,
            is_shared=bool(layout.setters) or any(job.is_shared for job in shop.jobs),
            layout=layout,
            first_setups={each.id: layout.setups_after(each.id, each.set_up_for) for each in shop.machines},
            waits_for={job.id: job.after for job in shop.jobs if job.after},
            not_before=idle_starts(shop, plan),
        )

    def operation_keys(self) -> Iterator[OperationKey]:
        return chain.from_iterable(zip(repeat(name), job.steps) for name, job in self.jobs.items())

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]

    def codes(self, keys: Iterable[OperationKey]) -> Iterator[str | None]:
        """Each operation's code. A study lists millions of rows, so a shop without codes looks none up."""
        operations = chain.from_iterable(map(attrgetter("job.operations"), self.jobs.values()))
        code_of = attrgetter("code")
        return map(code_of, map(self.operation, keys)) if any(map(code_of, operations)) else repeat(None)

    def time(self, key: OperationKey, held: Resources) -> float | Fuzzy:
        return self.jobs[key[0]].job.time_on(key[1], held.machine, held.worker)

    def mode(self, key: OperationKey, held: Resources) -> Mode:
        return mode_of(self.layout, self.jobs[key[0]].job, key[1], held)

    def needs(self, key: OperationKey, held: Resources) -> Iterator[tuple[str, str]]:
        """The kind and the name of each resource that it holds, or that its setup does."""
        yield "machine", held.machine
        if self.is_shared:
            yield from (("worker", name) for name in (held.worker, held.setter) if name)
            yield from (("tool", name) for name in self.operation(key).tools)

    def family(self, key: OperationKey) -> str | None:
        return self.jobs[key[0]].job.family

    def pinned_start(self, key: OperationKey) -> float | None:
        if key in self.extra_pins:
            return self.extra_pins[key][1]
        return pin.start if (pin := self.operation(key).pinned) else None

    def choices(self, key: OperationKey) -> Mapping[Resources, float | Fuzzy]:
        """Its times with the machines and workers that a plan may give it."""
        if key in self.extra_pins:
            return {self.extra_pins[key][0]: self.time(key, self.extra_pins[key][0])}
        return self.layout.usable_modes(self.jobs[key[0]].job, key[1])

    def transfer(self, key: OperationKey) -> float:
        """The share of its lot that moves on at a time. After a job's last step it is the whole lot."""
        return 1.0 if key[1] == self.jobs[key[0]].steps[-1] else self.operation(key).transfer

    @property
    def has_fixed_times(self) -> bool:
        """Whether it must be planned on crisp times. Fuzzy ones cannot be set against calendars or pinned
        starts, nor say which worker is free first, or when a transfer lot is done."""
        starts = map(self.pinned_start, self.operation_keys() if self.is_constrained else ())
        return self.is_shared or bool(self.layout.calendars) or any(it is not None for it in starts)

    @cached_property
    def has_only_workers(self) -> bool:
        """Whether workers who are always there are its one constraint."""
        layout, operations = self.layout, map(self.operation, self.operation_keys())
        return (
            self.is_shared
            and layout.is_plain
            and not (
                layout.has_calendars or self.extra_pins or self.not_before or any(self.waits_for.values())
            )
            and not any(
                it.tools or it.transfer < 1 or it.wait or it.pinned_start is not None for it in operations
            )
            and not any(it.operation.wait or it.mode for parts in self.came_from.values() for it in parts)
        )

    def last_key(self, job: str) -> OperationKey:
        return job, self.jobs[job].steps[-1]

    @cached_property
    def predecessors(self) -> dict[OperationKey, tuple[OperationKey, ...]]:
        """Each job's previous step; for its first, the last of each job that it waits for."""
        found: dict[OperationKey, tuple[OperationKey, ...]] = {}
        for name, (_, steps, _) in self.jobs.items():
            awaited = self.waits_for.get(name)
            before = tuple(self.last_key(other) for other in awaited if other in self.jobs) if awaited else ()
            for step in steps:
                key = name, step
                found[key], before = before, (key,)
        return found

    def job_limits(self, key: OperationKey, held: Resources, *, fuzzy: bool = False) -> list[Limit]:
        """What the job's past, a pin and planned idle time impose. Fuzzy times leave idle time out."""
        job, steps, ready = self.jobs[key[0]]
        limits: list[Limit] = []
        if key[1] == steps[0]:
            limits = [
                (ready, IN_JOB),
                *(it.limit(self.layout, job, key[1], held) for it in self.came_from.get(key[0], ())),
            ]
        may_be_pinned = self.extra_pins or job.operations[key[1] - 1].pinned
        if may_be_pinned and self.is_constrained and (pin := self.pinned_start(key)):
            limits.append((pin, IN_JOB))
        if key in self.not_before and not fuzzy:
            limits.append((self.not_before[key], IN_JOB))
        return limits

    def machine_limit(self, key: OperationKey, machine: str) -> Limit:
        """What the machine's past imposes on its first operation."""
        setup = self.first_setups.get(machine, {}).get(self.family(key) or "", 0.0)
        return self.machine_ready[machine], setup_arc(self.layout, machine, setup)


def idle_starts(shop: Shop, plan: Plan | None) -> dict[OperationKey, float]:
    """A plan with idle time may put off each job's last operation."""
    if not (plan and plan.idle):
        return {}
    last_steps = {(job.id, len(job.operations)) for job in shop.jobs}
    return {row.key: row.start for row in plan.operations if row.key in last_steps}
