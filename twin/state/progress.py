"""The parts of a shop's state: how far each job, operation, repair and setup has come."""

from dataclasses import dataclass, field

from scheduler.model.calendars import residue
from scheduler.model.job import Job, OperationKey
from scheduler.model.layout import Layout, Setups
from scheduler.model.plan import Resources
from scheduler.model.times import Fuzzy, rounded
from twin.state.pieces import Reports, work_left_of


@dataclass(slots=True)
class Running:
    key: OperationKey
    machine: str
    time: float | Fuzzy
    started: float
    expected_work: float
    expected_end: float  # if its machine is down or its worker away: as it stood when it stopped
    worker: str | None = None
    is_reported: bool = False  # whether the floor has said how much is left

    @property
    def held(self) -> Resources:
        return Resources(self.machine, self.worker)


@dataclass(slots=True)
class Outage:
    since: float
    expected_back: float


@dataclass(slots=True)
class Progress:
    job: Job  # with the times of the work that is left
    ready_since: float
    waiting: tuple[int, ...]  # the steps that have not started, in their order
    running: Running | None = None  # the step that began last
    last_machine: str | None = None  # None until it has begun
    is_cancelled: bool = False
    last_step: int = 0  # the one on `last_machine`
    last_worker: str | None = None
    feeding: tuple[Running, ...] = ()  # earlier steps that still run, and pass on transfer lots
    reports: Reports = field(default_factory=dict)  # copies share it, so it is replaced and never changed
    whole_job: Job | None = None  # only if there are reports

    @property
    def ordered(self) -> Job:
        """With the times of the whole work."""
        return self.whole_job or self.job

    def revise(self, ordered: Job, reports: Reports | None = None) -> None:
        self.reports = self.reports if reports is None else reports
        self.job, self.whole_job = (
            (work_left_of(ordered, self.reports), ordered) if self.reports else (ordered, None)
        )

    @property
    def awaited(self) -> tuple[str, ...]:
        """The jobs that it must wait for, until it has begun."""
        return () if self.last_machine else self.job.after

    @property
    def is_paused(self) -> bool:
        return self.last_step in self.waiting

    @property
    def in_hand(self) -> tuple[Running, ...]:
        return (*self.feeding, self.running) if self.running else ()

    def running_step(self, step: int) -> Running | None:
        return next((each for each in self.in_hand if each.key[1] == step), None)

    @property
    def may_overlap(self) -> bool:
        """Whether the step that began last has a transfer lot."""
        step = self.last_step
        return step > 0 and self.job.operations[step - 1].transfer < 1 and not self.is_paused

    @property
    def is_complete(self) -> bool:
        return not (self.waiting or self.running or self.is_cancelled)

    def steps_before(self, step: int) -> tuple[int, ...]:
        return self.waiting[: self.waiting.index(step)] if step in self.waiting else ()

    def steps_after(self, step: int) -> tuple[int, ...]:
        return self.waiting[self.waiting.index(step) + 1 :] if step in self.waiting else self.waiting


@dataclass(slots=True)
class SetupProgress:
    """A free machine sets itself up for the first job in its queue. If that changes, it begins again."""

    family: str | None  # of its last job
    free_since: float = 0.0
    target: str | None = None
    time_spent: float = 0.0

    def work_on(self, target: str | None, open_time: float) -> None:
        spent = self.time_spent if target == self.target else 0.0
        self.target, self.time_spent = target, rounded(spent + open_time)

    def time_left(self, layout: Layout, machine: str, now: float, family: str | None) -> float:
        setup = layout.setup(machine, self.family, family)
        if not setup or family != self.target:
            return setup
        return left if (left := rounded(setup - self.time_spent)) > residue(now) else 0.0

    def times_left(self, layout: Layout, machine: str, now: float) -> Setups:
        """To each family."""
        setups = layout.setups_after(machine, self.family)
        if not self.target or self.target not in setups:
            return setups
        return {**setups, self.target: self.time_left(layout, machine, now, self.target)}
