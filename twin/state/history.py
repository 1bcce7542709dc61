"""What a trace did: its jobs, the work done, and the time down."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from events import Event, OperationAdded, OperationOverran, OperationSkipped, PlanRevised
from scheduler.model.job import Job, OperationKey
from scheduler.model.layout import Layout
from scheduler.model.plan import PlannedOperation, row_of
from scheduler.model.shop import Shop
from scheduler.objectives.figures import job_objectives
from scheduler.stochastic.durations import Exact
from twin.state.progress import Progress
from twin.state.shop_state import ShopState


class Downtime(NamedTuple):
    machine: str
    start: float
    end: float


@dataclass
class History:
    jobs: dict[str, Job] = field(default_factory=dict)
    operations: list[PlannedOperation] = field(default_factory=list)
    completion: dict[str, float] = field(default_factory=dict)
    cancelled: dict[str, float] = field(default_factory=dict)
    first_overrun: dict[OperationKey, float] = field(default_factory=dict)
    downtimes: list[Downtime] = field(default_factory=list)
    time_worked: float = 0.0
    skipped: set[OperationKey] = field(default_factory=set)
    added: set[OperationKey] = field(default_factory=set)

    @staticmethod
    def of(shop: Shop, events: Iterable[Event], warm_up: float = 0.0) -> "History":
        """Time worked counts from `warm_up`."""
        state = _RecordingState(shop, history := History(), warm_up)
        for event in events:
            state.advance(event.time) if isinstance(event, PlanRevised) else state.apply(event)
        history.downtimes += [Downtime(machine, it.since, state.now) for machine, it in state.outages.items()]
        history.jobs |= {name: progress.job for name, progress in (state.finished | state.jobs).items()}
        return history

    @property
    def makespan(self) -> float:
        return max((row.end for row in self.operations), default=0.0)

    def job_figures(self, released_from: float = 0.0) -> dict[str, float]:
        """Over the finished jobs: their objectives, and the share of the dated ones that were on time."""
        done = [self.jobs[name] for name in self.completion if self.jobs[name].release >= released_from]
        figures = job_objectives(done, self.completion)
        if on_time := [self.completion[job.id] <= job.due for job in done if job.due is not None]:
            figures["on_time"] = sum(on_time) / len(on_time)
        return figures


class _RecordingState(ShopState):
    """The one fold, which also notes what it would forget."""

    def __init__(self, shop: Shop, history: History, warm_up: float) -> None:
        self._history, self._warm_up = history, warm_up
        super().__init__(shop, Exact())

    def advance(self, now: float) -> None:
        if now > self.now:
            working = [machine for machine in self.running if machine not in self.outages]
            since = min(max(self.now, self._warm_up), now)
            self._history.time_worked += open_time(self.layout, working, since, now)
            self.now = now

    def _admit(self, jobs: tuple[Job, ...]) -> None:
        jobs = tuple(
            it if it.release >= self.now else it.model_copy(update={"release": self.now}) for it in jobs
        )
        self._history.jobs |= {job.id: job for job in jobs}
        super()._admit(jobs)

    def _cancel(self, progress: Progress) -> None:
        self._history.cancelled.setdefault(progress.job.id, self.now)
        super()._cancel(progress)

    def _skip(self, event: OperationSkipped) -> None:
        self._history.skipped.add(event.key)
        super()._skip(event)

    def _add(self, event: OperationAdded) -> None:
        self._history.added.add(event.key)
        self._history.completion.pop(event.job, None)
        super()._add(event)

    def _extend(self, event: OperationOverran) -> None:
        self._history.first_overrun.setdefault(event.key, event.time)

    def _end_work(self, progress: Progress) -> None:
        if running := progress.running:
            self._history.operations.append(row_of(running.key, running.machine, running.started, self.now))
        super()._end_work(progress)

    def _retire_if_done(self, progress: Progress) -> None:
        if progress.is_complete:
            self._history.completion[progress.job.id] = self.now
        super()._retire_if_done(progress)

    def _restore(self, machine: str, time: float) -> None:
        if outage := self.outages.get(machine):
            self._history.downtimes.append(Downtime(machine, outage.since, time))
        super()._restore(machine, time)


def open_time(layout: Layout, machines: Sequence[str], since: float, until: float) -> float:
    """Of these machines, added up."""
    if not layout.calendars:
        return len(machines) * (until - since)
    return sum(layout.calendar(machine).open_between(since, until) for machine in machines)
