"""The work that is still to be planned. A whole shop at time zero is the simplest case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

from scheduler.model.job import Job, Operation, OperationKey, Pin
from scheduler.model.layout import PLAIN, Layout, Setups
from scheduler.model.plan import Plan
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
    # Under constraints there are no bookings, and the rest counts instead.
    is_constrained: bool = False
    layout: Layout = PLAIN
    first_setups: Mapping[str, Setups] = field(default_factory=dict)  # what each machine needs once ready
    waits_for: Mapping[str, Sequence[str]] = field(default_factory=dict)  # among these jobs
    came_from: Mapping[str, Sequence[Handover]] = field(default_factory=dict)
    extra_pins: Mapping[OperationKey, Pin] = field(default_factory=dict)  # beside the jobs' own
    not_before: Mapping[OperationKey, float] = field(default_factory=dict)  # planned idle time

    @classmethod
    def of(cls, shop: Shop, plan: Plan | None = None) -> "Backlog":
        """The whole shop, with any idle time that `plan` has put in on purpose."""
        layout = shop.layout
        return cls(
            dict.fromkeys(shop.machine_ids, 0.0),
            {job.id: OpenJob(job, job.steps, job.release) for job in shop.jobs},
            is_constrained=shop.is_constrained,
            layout=layout,
            first_setups={each.id: layout.setups_after(each.id, each.set_up_for) for each in shop.machines},
            waits_for={job.id: job.after for job in shop.jobs if job.after},
            not_before=idle_starts(shop, plan),
        )

    def operation_keys(self) -> Iterator[OperationKey]:
        return chain.from_iterable(zip(repeat(name), job.steps) for name, job in self.jobs.items())

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]

    def time(self, key: OperationKey, machine: str) -> float | Fuzzy:
        return self.jobs[key[0]].job.time_on(key[1], machine)

    def mode(self, key: OperationKey, machine: str) -> Mode:
        return mode_of(self.layout, self.jobs[key[0]].job, key[1], machine)

    def family(self, key: OperationKey) -> str | None:
        return self.jobs[key[0]].job.family

    def pin(self, key: OperationKey) -> Pin | None:
        return self.extra_pins.get(key) or self.operation(key).pinned

    def choices(self, key: OperationKey) -> Mapping[str, float | Fuzzy]:
        """Its times on the machines that a plan may give it."""
        job, step = self.jobs[key[0]].job, key[1]
        if key in self.extra_pins:
            return {self.extra_pins[key].machine: self.time(key, self.extra_pins[key].machine)}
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

    def job_limits(self, key: OperationKey, machine: str, *, fuzzy: bool = False) -> list[Limit]:
        """What the job's past, a pin and planned idle time impose. Fuzzy times leave idle time out."""
        _, steps, ready = self.jobs[key[0]]
        limits: list[Limit] = []
        if key[1] == steps[0]:
            limits = [
                (ready, IN_JOB),
                *(it.limit(self.layout, machine) for it in self.came_from.get(key[0], ())),
            ]
        if self.is_constrained and (pin := self.pin(key)) and pin.start:
            limits.append((pin.start, IN_JOB))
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
