"""The work that is still to be planned. A whole shop at time zero is the simplest case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import NamedTuple

from scheduler.model.job import Job, Operation, OperationKey, Pin
from scheduler.model.layout import PLAIN, Layout, Setups
from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, as_fuzzy, fuzzy_max, most_probable

Handover = tuple[str, float | Fuzzy]  # the machine that a part leaves, and when


class OpenJob(NamedTuple):
    job: Job
    steps: Sequence[int]  # those to be planned, in their order
    ready: float | Fuzzy  # when the first of them may start, but for transport


def is_rest_of_route(job: Job, steps: Sequence[int]) -> bool:
    """False once inspection has skipped a step among them, or put one in between."""
    return tuple(steps) == tuple(range(steps[0], len(job.operations) + 1))


@dataclass(frozen=True)
class Backlog:
    machine_ready: Mapping[str, float | Fuzzy]
    jobs: Mapping[str, OpenJob]
    # Windows, in order of time, that fixed work has taken. An operation must fit between them.
    booked: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    # The load that fixed work puts on each machine, and when the last of it ends.
    fixed_work: Mapping[str, float | Fuzzy] = field(default_factory=dict)
    fixed_end: float | Fuzzy = 0.0
    # Under constraints there are no bookings, and the rest counts instead.
    is_constrained: bool = False
    layout: Layout = PLAIN
    first_setups: Mapping[str, Setups] = field(default_factory=dict)  # what each machine needs once ready
    waits_for: Mapping[str, Sequence[str]] = field(default_factory=dict)  # among these jobs
    came_from: Mapping[str, Sequence[Handover]] = field(default_factory=dict)
    held: Mapping[OperationKey, Pin] = field(default_factory=dict)  # beside the jobs' own pins

    @classmethod
    def of(cls, shop: Shop) -> "Backlog":
        layout = shop.layout
        return cls(
            dict.fromkeys(shop.machine_ids, 0.0),
            {job.id: OpenJob(job, job.steps, job.release) for job in shop.jobs},
            is_constrained=shop.is_constrained,
            layout=layout,
            first_setups={each.id: layout.setups_after(each.id, each.set_up_for) for each in shop.machines},
            waits_for={job.id: job.after for job in shop.jobs if job.after},
        )

    def operation_keys(self) -> Iterator[OperationKey]:
        return chain.from_iterable(zip(repeat(name), job.steps) for name, job in self.jobs.items())

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]

    def time(self, key: OperationKey, machine: str) -> float | Fuzzy:
        return self.jobs[key[0]].job.time_on(key[1], machine)

    def pin(self, key: OperationKey) -> Pin | None:
        return self.held.get(key) or self.operation(key).pinned

    def choices(self, key: OperationKey) -> Mapping[str, float | Fuzzy]:
        """Its times on the machines that a plan may give it."""
        job, step = self.jobs[key[0]].job, key[1]
        if key in self.held:
            return {self.held[key].machine: self.time(key, self.held[key].machine)}
        if job.operations[step - 1].pausable:
            return job.times(step)
        return {machine: job.time_on(step, machine) for machine in self.layout.usable_times(job, step)}

    @property
    def has_fixed_times(self) -> bool:
        """Calendars or pinned starts, against which fuzzy times cannot be ranked."""
        pins = map(self.pin, self.operation_keys() if self.is_constrained else ())
        return bool(self.layout.calendars) or any(pin and pin.start is not None for pin in pins)

    def last_key(self, job: str) -> OperationKey:
        return job, self.jobs[job].steps[-1]

    def before(self, key: OperationKey) -> tuple[OperationKey, ...]:
        """The job's previous step; for its first, the last of each job that it waits for."""
        name, step = key
        steps = self.jobs[name].steps
        if index := steps.index(step):
            return ((name, steps[index - 1]),)
        return tuple(self.last_key(other) for other in self.waits_for.get(name, ()) if other in self.jobs)

    def release(self, key: OperationKey, machine: str, *, fuzzy: bool = False) -> float | Fuzzy:
        """The earliest start on this machine, as far as the job's past and any pin go."""
        _, steps, ready = self.jobs[key[0]]
        pin = self.pin(key)
        moments = [pin.start or 0.0 if pin else 0.0]
        if key[1] != steps[0]:
            return moments[0]
        arrivals = (
            as_fuzzy(left).plus(as_fuzzy(self.layout.travel(source, machine)))
            for source, left in self.came_from.get(key[0], ())
        )
        every = [*moments, ready, *arrivals]
        return fuzzy_max(map(as_fuzzy, every)) if fuzzy else max(map(most_probable, every))
