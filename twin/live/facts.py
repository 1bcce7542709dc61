"""The shop's state as a real floor reports it: with gaps, and whatever the plan said."""

import copy
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Self

from pydantic import Field

from events import (
    JobChanged,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationStarted,
)
from events.stoppages import Resource, Stop
from scheduler.model.job import Job
from scheduler.model.shop import Shop
from scheduler.schedule.lateness import LateJob, if_late
from scheduler.stochastic.durations import Durations
from twin.live.corrections import Corrector
from twin.state.progress import Outage, Progress, SetupProgress
from twin.state.shop_state import ShopState

MOST_JOBS_KEPT = 200  # of those that were cancelled, and of those that are finished
MOST_LATE_JOBS_KEPT = 10_000


@dataclass(frozen=True, slots=True)
class Switch:
    """When a machine or a worker last stopped or came back."""

    time: float = -math.inf
    came_back: bool = False
    spare_returns: int = 0  # those at that time that found it up: their failures are yet to be folded


@dataclass
class Facts:
    """Everything that a `ReportedState` has learnt, as it is stored."""

    now: float
    jobs: list[Progress]
    outages: dict[str, Outage]
    finished: list[Progress]
    setups: Annotated[dict[str, SetupProgress], Field(alias="toolings")]
    is_constrained: bool
    cancelled: list[tuple[Job, tuple[int, ...]]]
    changed_at: dict[str, float]
    last_start: dict[str, float]
    last_switch: dict[str, Switch]
    operations_seen: int
    work_seen: float
    finished_late: dict[str, LateJob]
    absences: dict[str, Outage] = field(default_factory=dict)
    worker_free_since: dict[str, float] = field(default_factory=dict)
    is_shared: bool = False


class ReportedState(ShopState):
    """Its events name known jobs, steps and machines. They come in order of time, but for a few stragglers,
    which must not undo newer facts."""

    def __init__(self, shop: Shop, durations: Durations, corrector: Corrector | None = None) -> None:
        self._corrector = corrector or Corrector()
        super().__init__(shop, durations)
        self._cancelled: dict[str, tuple[Job, tuple[int, ...]]] = {}  # with the steps that were waiting
        self._changed_at: dict[str, float] = {}
        self._last_start: dict[str, float] = {}
        self._last_switch: dict[str, Switch] = {}
        self.finished_late: dict[str, LateJob] = {}  # forks share it, so it is replaced and never changed

    def facts(self) -> Facts:
        return Facts(
            self.now,
            [_copy_of(progress) for progress in self.jobs.values()],
            {machine: Outage(each.since, each.expected_back) for machine, each in self.outages.items()},
            list(map(_copy_of, self.finished.values())),
            {machine: copy.copy(setup) for machine, setup in self.setups.items()},
            self.is_constrained,
            list(self._cancelled.values()),
            dict(self._changed_at),
            dict(self._last_start),
            dict(self._last_switch),
            self._operations_seen,
            self._work_seen,
            self.finished_late,
            {worker: copy.copy(each) for worker, each in self.absences.items()},
            dict(self.worker_free_since),
            self.is_shared,
        )

    def with_facts(self, facts: Facts) -> Self:
        """A state of the same shop, with no plan. It takes the facts over."""
        state = copy.copy(self)
        state.now, state.outages = facts.now, facts.outages
        state.jobs = {progress.job.id: progress for progress in facts.jobs}
        state.finished = {progress.job.id: progress for progress in facts.finished}
        state.setups, state.is_constrained = facts.setups, facts.is_constrained
        state.absences, state.worker_free_since, state.is_shared = (
            facts.absences,
            facts.worker_free_since,
            facts.is_shared,
        )
        state.running = {it.machine: it for each in facts.jobs if each.running for it in each.in_hand}
        state.wake_times = sorted(each.ready_since for each in facts.jobs if each.ready_since > facts.now)
        state._cancelled = {job.id: (job, steps) for job, steps in facts.cancelled}
        state._changed_at, state._last_start = facts.changed_at, facts.last_start
        state._last_switch, state.finished_late = facts.last_switch, facts.finished_late
        state._operations_seen, state._work_seen = facts.operations_seen, facts.work_seen
        state.planned, state.queues = {}, {machine: deque() for machine in self.queues}
        return state

    def fork(self) -> Self:
        return self.with_facts(self.facts())

    def _admit(self, jobs: tuple[Job, ...]) -> None:
        super()._admit(tuple(map(self._corrector.job, jobs)))

    def _add(self, event: OperationAdded) -> None:
        super()._add(event.model_copy(update={"work": self._corrector.operation(event.work)}))
        if event.job in self.finished_late:
            self.finished_late = {name: it for name, it in self.finished_late.items() if name != event.job}

    def _start(self, event: OperationStarted) -> None:
        machine = event.machine
        with self._reopened(event.job) as progress:
            if progress is None:
                return
            own = progress.running
            is_moved = own and own.key == event.key and own.started <= event.time
            is_moved = is_moved and own and (own.machine != machine or event.worker not in (None, own.worker))
            if event.operation not in progress.waiting and not is_moved:
                return
            if event.time < self._last_start.get(machine, -math.inf):  # the machine has long gone on
                self._complete(progress, event.operation)
                return
            if own and is_moved:
                del self.running[own.machine]
                *feeding, progress.running = (None, *progress.feeding)
                progress.feeding = tuple(filter(None, feeding))
            elif own and not (progress.may_overlap and progress.waiting[0] == event.operation):
                self._end_work(progress)  # its finish was not reported
            if (other := self.running.get(machine)) is not None:  # likewise
                self._end_work(self.jobs[other.key[0]], other)
            for resource in (Resource("machine", machine), Resource("worker", event.worker or "")):
                if (outage := self._missing(resource).get(resource.name)) and outage.since < event.time:
                    self._restore(resource, event.time)
                if resource.name:
                    self._last_start[_stored_name(resource)] = event.time
            super()._start(event)

    def _finish(self, event: OperationFinished) -> None:
        with self._reopened(event.job) as progress:
            running = progress and progress.running_step(event.operation)
            if progress and running and running is not progress.running:
                self._end_work(progress, running)
            elif progress and (running or event.operation in progress.waiting):
                self._complete(progress, event.operation)

    def _complete(self, progress: Progress, step: int) -> None:
        """With every step before it."""
        progress.waiting, progress.last_step = progress.steps_after(step), step
        progress.last_machine = progress.last_machine or next(iter(progress.job.times(step)))
        self._end_work(progress)

    def _retire_if_done(self, progress: Progress) -> None:
        super()._retire_if_done(progress)
        if not progress.waiting:
            self._changed_at.pop(progress.job.id, None)
        if len(self.finished) > MOST_JOBS_KEPT:
            del self.finished[next(iter(self.finished))]
        if progress.is_complete and (late := if_late(progress.job, self.now)):
            self.finished_late = self.finished_late | {late.job: late}
            if len(self.finished_late) > MOST_LATE_JOBS_KEPT:
                del self.finished_late[next(iter(self.finished_late))]

    def _extend(self, event: OperationOverran) -> None:
        running = self.jobs[event.job].running_step(event.operation) if event.job in self.jobs else None
        if running:
            estimate = max(self.expected_remaining(running), self.work_left(running))
            since = self.now - event.time
            self.expect(running, estimate if event.remaining is None else event.remaining - since)

    def _change(self, event: JobChanged) -> None:
        if event.time >= self._changed_at.get(event.job, -math.inf):
            self._changed_at[event.job] = event.time
            super()._change(event)

    def _cancel(self, progress: Progress) -> None:
        if progress.waiting:
            self._cancelled[progress.job.id] = progress.job, progress.waiting
            if len(self._cancelled) > MOST_JOBS_KEPT:
                del self._cancelled[next(iter(self._cancelled))]
        super()._cancel(progress)

    @contextmanager
    def _reopened(self, name: str) -> Iterator[Progress | None]:
        """A floor that has not been told of a cancellation works on, and that keeps a machine busy."""
        if name not in self._cancelled:
            yield self.jobs.get(name)
            return
        job, waiting = self._cancelled.pop(name)
        progress = self.jobs.setdefault(name, self.finished.pop(name, Progress(job, self.now, ())))
        progress.waiting = waiting
        yield progress
        if name in self.jobs:
            self._cancel(progress)

    def _fail(self, event: Stop) -> None:
        name = _stored_name(Resource.of(event))
        last = self._last_switch.get(name, Switch())
        if event.time < max(last.time, self._last_start.get(name, -math.inf)):
            return
        if last.came_back and last.time == event.time:
            if event.until == event.time:
                return
            if last.spare_returns:
                self._last_switch[name] = Switch(last.time, True, last.spare_returns - 1)
                return
        self._last_switch[name] = Switch(event.time)
        super()._fail(event)

    def _restore(self, resource: Resource, time: float) -> None:
        last = self._last_switch.get(name := _stored_name(resource), Switch())
        if time >= last.time:
            is_up = resource.name not in self._missing(resource)
            self._last_switch[name] = Switch(
                time, True, is_up + (last.spare_returns if last.time == time else 0)
            )
            super()._restore(resource, time)

    def _tick(self) -> None:
        """That a return is overdue is an expectation, which the twin keeps apart from the facts."""


def _stored_name(resource: Resource) -> str:
    """No id has a control character, so a worker cannot be taken for a machine."""
    return resource.name if resource.kind == "machine" else f"\x1f{resource.name}"


def _copy_of(progress: Progress) -> Progress:
    running = progress.running and copy.copy(progress.running)
    return Progress(
        progress.job,
        progress.ready_since,
        progress.waiting,
        running,
        progress.last_machine,
        progress.is_cancelled,
        progress.last_step,
        progress.last_worker,
        tuple(map(copy.copy, progress.feeding)),
    )
