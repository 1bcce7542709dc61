"""What a trace did: its jobs, the work done, and the time down."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from events import Event, OperationAdded, OperationOverran, OperationSkipped, OperationStarted, PlanRevised
from events.stoppages import Resource
from scheduler.model.job import Job, OperationKey
from scheduler.model.layout import Layout
from scheduler.model.plan import PlannedOperation, PlannedSetup, row_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS
from scheduler.objectives.figures import cost_of_setups, job_objectives, setups_before
from scheduler.stochastic.durations import Exact
from twin.state.progress import Progress, Running
from twin.state.shop_state import ShopState


class Downtime(NamedTuple):
    machine: str
    start: float
    end: float


class Absence(NamedTuple):
    worker: str
    start: float
    end: float


class Span(NamedTuple):
    """The time that is measured."""

    since: float = 0.0
    until: float = math.inf

    def holds(self, moment: float) -> bool:
        return self.since <= moment <= self.until


WHOLE_RUN = Span()


@dataclass
class History:
    jobs: dict[str, Job] = field(default_factory=dict)
    operations: list[PlannedOperation] = field(default_factory=list)
    completion: dict[str, float] = field(default_factory=dict)
    cancelled: dict[str, float] = field(default_factory=dict)
    first_overrun: dict[OperationKey, float] = field(default_factory=dict)
    downtimes: list[Downtime] = field(default_factory=list)
    absences: list[Absence] = field(default_factory=list)
    time_worked: float = 0.0
    worked_by: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))  # each machine
    cost: float | None = None  # of that time and of the setups, if the shop has rates
    skipped: set[OperationKey] = field(default_factory=set)
    added: set[OperationKey] = field(default_factory=set)

    @staticmethod
    def of(shop: Shop, events: Iterable[Event], span: Span = WHOLE_RUN) -> "History":
        """Time worked and its cost count within the `span`."""
        state = _RecordingState(shop, history := History(), span)
        for event in events:
            state.advance(event.time) if isinstance(event, PlanRevised) else state.apply(event)
        history.downtimes += [Downtime(machine, it.since, state.now) for machine, it in state.outages.items()]
        history.absences += [Absence(worker, it.since, state.now) for worker, it in state.absences.items()]
        history.jobs |= {name: progress.ordered for name, progress in (state.finished | state.jobs).items()}
        if state.layout.has_rates:
            setups = (
                it
                for it in setups_before(shop, state.layout, history.jobs, history.operations)
                if span.holds(it[0].start)
            )
            history.cost = round(state.cost_of_work + cost_of_setups(state.layout, setups), DECIMALS)
        return history

    @property
    def makespan(self) -> float:
        return max((row.end for row in self.operations), default=0.0)

    @property
    def last_arrival(self) -> float:
        return max((job.release for job in self.jobs.values()), default=0.0)

    def stays(self) -> list[tuple[float, float]]:
        """From when to when each job was in the shop."""
        gone = self.cancelled | self.completion
        return [(job.release, max(gone[name], job.release)) for name, job in self.jobs.items()]

    def finished(self, span: Span) -> list[Job]:
        """Of the jobs that were released within the `span`."""
        return [self.jobs[name] for name in self.completion if span.holds(self.jobs[name].release)]

    def job_figures(self, span: Span = WHOLE_RUN) -> dict[str, float]:
        """Over those jobs: their objectives, and the share of the dated ones that were on time."""
        done = self.finished(span)
        figures = job_objectives(done, self.completion)
        if on_time := [self.completion[job.id] <= job.due for job in done if job.due is not None]:
            figures["on_time"] = sum(on_time) / len(on_time)
        return figures


class _RecordingState(ShopState):
    """The one fold, which also notes what it would forget."""

    def __init__(self, shop: Shop, history: History, span: Span) -> None:
        self._history, self._span = history, span
        self._setup_before: dict[OperationKey, PlannedSetup] = {}
        self.cost_of_work = 0.0
        super().__init__(shop, Exact())

    def advance(self, now: float) -> None:
        if now > self.now:
            working, layout, until = self.working(), self.layout, min(now, self._span.until)
            since = min(max(self.now, self._span.since), until)
            if layout.has_calendars or layout.has_rates:
                for running in working:
                    time = layout.calendar(running.machine, running.worker).open_between(since, until)
                    self._history.time_worked += time
                    self._history.worked_by[running.machine] += time
                    self.cost_of_work += time * layout.rate(running.machine, running.worker)
            else:
                self._history.time_worked += len(working) * (until - since)
                for running in working:
                    self._history.worked_by[running.machine] += until - since
            self.now = now

    def _start(self, event: OperationStarted) -> None:
        if event.setup:
            self._setup_before[event.key] = event.setup
        super()._start(event)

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

    def _release(self, running: Running) -> None:
        setup = self._setup_before.pop(running.key, None)
        code = self.operation(running.key).code
        self._history.operations.append(
            row_of(running.key, running.held, running.started, self.now, None, setup, code)
        )
        super()._release(running)

    def _retire_if_done(self, progress: Progress) -> None:
        if progress.is_complete:
            self._history.completion[progress.job.id] = self.now
        super()._retire_if_done(progress)

    def _restore(self, resource: Resource, time: float) -> None:
        if outage := self._missing(resource).get(resource.name):
            if resource.kind == "machine":
                self._history.downtimes.append(Downtime(resource.name, outage.since, time))
            else:
                self._history.absences.append(Absence(resource.name, outage.since, time))
        super()._restore(resource, time)


def open_time(layout: Layout, machines: Sequence[str], since: float, until: float) -> float:
    """Of these machines, added up."""
    if not layout.calendars:
        return len(machines) * (until - since)
    return sum(layout.calendar(machine).open_between(since, until) for machine in machines)
