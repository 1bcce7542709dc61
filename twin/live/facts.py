"""The shop's state as a real floor reports it: with gaps, and whatever the plan said."""

import copy
import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Self

from events import (
    Event,
    JobChanged,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationPaused,
    OperationProgressed,
    OperationStarted,
    ShopChanged,
)
from events.kinds.operations import OperationEvent
from events.steps import with_numbers
from events.stoppages import Resource, Stop
from scheduler.model.job import Job, Operation
from scheduler.model.plan import Resources
from scheduler.model.plannable import unknown_names
from scheduler.model.shop import Shop
from scheduler.schedule.lateness import LateJob, if_late
from scheduler.stochastic.durations import Durations
from twin.live.corrections import Corrector
from twin.live.shop_changes import carry_over, obstacles
from twin.live.stored_state import Assumption, Facts, Switch
from twin.script import fault_in_names
from twin.state.pieces import pieces_at
from twin.state.progress import Outage, Progress, Running
from twin.state.shop_state import ShopState

MOST_JOBS_KEPT = 200  # of those that were cancelled, and of those that are finished
MOST_LATE_JOBS_KEPT = 10_000
MOST_ASSUMPTIONS_KEPT = 200
MOST_EARLY_EVENTS_KEPT = 5000


class ReportedState(ShopState):
    """Its events come in order of time, but for a few stragglers, which must not undo newer facts. One that
    names a job, a step or a machine that is not there yet is kept until that comes."""

    def __init__(self, shop: Shop, durations: Durations, corrector: Corrector | None = None) -> None:
        self.corrector = corrector or Corrector()
        super().__init__(shop, durations)
        self.shop = self._first_shop = shop
        self.assumptions: tuple[Assumption, ...] = ()
        self.refused_change: str | None = None  # why the latest change of the shop could not be made
        self._early: tuple[Event, ...] = ()
        self._cancelled: dict[str, tuple[Job, tuple[int, ...]]] = {}  # with the steps that were waiting
        self._changed_at: dict[str, float] = {}
        self._last_start: dict[str, float] = {}
        self._last_switch: dict[str, Switch] = {}
        self.finished_late: dict[str, LateJob] = {}  # forks share it, so it is replaced and never changed

    def facts(self) -> Facts:
        return Facts(
            now=self.now,
            jobs=list(map(_copy_of, self.jobs.values())),
            outages={name: Outage(it.since, it.expected_back) for name, it in self.outages.items()},
            finished=list(map(_copy_of, self.finished.values())),
            setups={machine: copy.copy(setup) for machine, setup in self.setups.items()},
            is_constrained=self.is_constrained,
            cancelled=list(self._cancelled.values()),
            changed_at=dict(self._changed_at),
            last_start=dict(self._last_start),
            last_switch=dict(self._last_switch),
            operations_seen=self._operations_seen,
            work_seen=self._work_seen,
            finished_late=self.finished_late,
            absences={name: Outage(it.since, it.expected_back) for name, it in self.absences.items()},
            worker_free_since=dict(self.worker_free_since),
            is_shared=self.is_shared,
            held=tuple(sorted(self.held)),
            assumptions=self.assumptions,
            early=self._early,
            shop=None if self.shop is self._first_shop else self.shop,
            refused_change=self.refused_change,
        )

    def with_facts(self, facts: Facts) -> Self:
        """A state with no plan. It takes the facts over."""
        state = copy.copy(self)
        state.now, state.outages, state.absences = facts.now, facts.outages, facts.absences
        if (shop := facts.shop or self._first_shop) is not self.shop:
            state.shop, state.layout, state.clock = shop, shop.layout, shop.clock
        state.held, state.assumptions, state._early = frozenset(facts.held), facts.assumptions, facts.early
        state.refused_change = facts.refused_change
        state.jobs = {progress.job.id: progress for progress in facts.jobs}
        state.finished = {progress.job.id: progress for progress in facts.finished}
        state.is_constrained, state.is_shared = facts.is_constrained, facts.is_shared
        state.setups, state.worker_free_since = facts.setups, facts.worker_free_since
        state.running = {it.machine: it for each in facts.jobs if each.running for it in each.in_hand}
        state.wake_times = sorted(each.ready_since for each in facts.jobs if each.ready_since > facts.now)
        state._cancelled = {job.id: (job, steps) for job, steps in facts.cancelled}
        state._changed_at, state._last_start = facts.changed_at, facts.last_start
        state._last_switch, state.finished_late = facts.last_switch, facts.finished_late
        state._operations_seen, state._work_seen = facts.operations_seen, facts.work_seen
        state.planned, state.queues = {}, {machine: deque() for machine in shop.machine_ids}
        return state

    def fork(self) -> Self:
        return self.with_facts(self.facts())

    def take(self, event: Event) -> list[Event]:
        """Returns the events that were applied, with their steps as numbers."""
        self.advance(event.time)
        if (known := self._if_known(event)) is None:
            self._early = (*self._early[1 - MOST_EARLY_EVENTS_KEPT :], event)
            return []
        self._apply_as_of_its_time(known) if event.time < 0 else self.apply(known)
        if not (self._early and event.type in ("job.arrived", "operation.added", "shop.changed")):
            return [known]
        return [known, *self._catch_up(set(event.job_ids))]

    def _if_known(self, event: Event) -> Event | None:
        if fault_in_names(event, self.queues, self.layout.workers):
            return None
        if isinstance(event, OperationEvent):
            if event.job in self._cancelled:  # it may have been forgotten as finished
                job, waiting = self._cancelled[event.job]
                in_hand = self.jobs[event.job].in_hand if event.job in self.jobs else ()
                return with_numbers(event, job.operations, [it.key[1] for it in in_hand], waiting)
            numbered = self.numbered(event)
            work = vars(event).get("work")
            return numbered if work is None or self._can_do([work]) else None
        if jobs := vars(event).get("jobs"):
            return event if self._can_do(step for job in jobs for step in job.operations) else None
        is_known = all(name in self.jobs or name in self.finished for name in event.job_ids)
        return event if is_known else None

    def _can_do(self, work: Iterable[Operation]) -> bool:
        return not any(any(unknown_names(operation, self.queues, self.layout)) for operation in work)

    def _catch_up(self, jobs: set[str]) -> list[Event]:
        """With the early events of these jobs, or with all."""
        applied: list[Event] = []
        place = 0
        while place < len(self._early):
            event = self._early[place]
            if (not jobs or jobs.intersection(event.job_ids)) and (known := self._if_known(event)):
                self._early = self._early[:place] + self._early[place + 1 :]
                self._apply_as_of_its_time(known)
                applied.append(known)
                place = 0 if known.type in ("job.arrived", "operation.added") else place
            else:
                place += 1
        return applied

    def _apply_as_of_its_time(self, event: Event) -> None:
        now, self.now = self.now, event.time
        self.apply(event)
        self.now = now

    def _change_shop(self, event: ShopChanged) -> None:
        """It was checked when it came, but a late event or a retraction can have changed what it meets."""
        self.refused_change = next(obstacles(self, self.shop, event.shop), None)
        if not self.refused_change:
            self._admit(carry_over(self, self.shop, event.shop, self.corrector))
            self.shop = event.shop

    def _assume_done(self, progress: Progress, steps: Iterable[Running | int], event: OperationEvent) -> None:
        for step in steps:
            if isinstance(step, Running):
                interrupted, step = (step.machine, step.worker, self.rest_of(step)), step.key[1]
            else:
                interrupted = None
            because = event.in_words(self.clock)
            new = Assumption(event.time, progress.job.id, step, because, event.id, event.source, interrupted)
            self.assumptions = (*self.assumptions[1 - MOST_ASSUMPTIONS_KEPT :], new)

    def _assumption_about(self, event: OperationEvent) -> Assumption | None:
        return next((it for it in self.assumptions if (it.job, it.operation) == event.key), None)

    def _drop(self, assumption: Assumption) -> None:
        self.assumptions = tuple(each for each in self.assumptions if each is not assumption)

    def _reopen_if_assumed_done(self, event: OperationEvent) -> None:
        """Later word of work that was only taken as done shows that it was put aside, unless its job has gone
        on."""
        if not (self.assumptions and (assumed := self._assumption_about(event)) and assumed.interrupted):
            return
        progress = self.jobs.get(event.job) or self.finished.get(event.job)
        if not progress or progress.running or progress.is_cancelled:
            return
        if progress.last_step == event.operation and event.time >= assumed.time:
            machine, worker, rest = assumed.interrupted
            self._drop(assumed)
            self._put_back(self._open_again(event.job), assumed.operation, Resources(machine, worker), rest)

    def _pause(self, event: OperationPaused) -> None:
        self._reopen_if_assumed_done(event)
        with self._reopened(event.job):
            super()._pause(event)

    def _count(self, event: OperationProgressed) -> None:
        if event.quantity + (event.scrap or 0) < self._pieces_for(event):
            self._reopen_if_assumed_done(event)
        super()._count(event)

    def _pieces_for(self, event: OperationProgressed) -> float:
        progress = self.jobs.get(event.job) or self.finished.get(event.job)
        return pieces_at(progress.job, progress.reports, event.key[1]) if progress else 0.0

    def _admit(self, jobs: tuple[Job, ...]) -> None:
        super()._admit(tuple(map(self.corrector.job, jobs)))

    def _add(self, event: OperationAdded) -> None:
        super()._add(event.model_copy(update={"work": self.corrector.operation(event.work)}))

    def _open_again(self, job: str) -> Progress:
        if job in self.finished_late:
            self.finished_late = {name: it for name, it in self.finished_late.items() if name != job}
        return super()._open_again(job)

    def _start(self, event: OperationStarted) -> None:
        machine, step = event.machine, event.key[1]
        self._reopen_if_assumed_done(event)
        with self._reopened(event.job) as progress:
            if progress is None:
                return
            own = progress.running
            is_moved = own and own.key == event.key and own.started <= event.time
            is_moved = is_moved and own and (own.machine != machine or event.worker not in (None, own.worker))
            if step not in progress.waiting and not is_moved:
                return
            if event.time < self._last_start.get(machine, -math.inf):  # the machine has long gone on
                self._complete(progress, step, event)
                self._assume_done(progress, [step], event)
                return
            if own and is_moved:
                del self.running[own.machine]
                *feeding, progress.running = (None, *progress.feeding)
                progress.feeding = tuple(filter(None, feeding))
            elif own and not (progress.may_overlap and progress.waiting[0] == step):
                self._assume_done(progress, progress.in_hand, event)
                self._end_work(progress)
            self._assume_done(progress, progress.steps_before(step), event)
            if (other := self.running.get(machine)) is not None:
                its = self.jobs[other.key[0]]
                self._assume_done(its, its.in_hand[: its.in_hand.index(other) + 1], event)
                self._end_work(its, other)
            for resource in (Resource("machine", machine), Resource("worker", event.worker or "")):
                if (outage := self._missing(resource).get(resource.name)) and outage.since < event.time:
                    self._restore(resource, event.time)
                if resource.name:
                    self._last_start[_stored_name(resource)] = event.time
            super()._start(event)

    def _finish(self, event: OperationFinished) -> None:
        if self.assumptions and (assumed := self._assumption_about(event)):
            self._drop(assumed)
        with self._reopened(event.job) as progress:
            running = progress and progress.running_step(event.key[1])
            if progress and running and running is not progress.running:
                self._assume_done(progress, progress.in_hand[: progress.in_hand.index(running)], event)
                self._end_work(progress, running)
            elif progress and (running or event.operation in progress.waiting):
                self._complete(progress, event.key[1], event)

    def _complete(self, progress: Progress, step: int, event: OperationEvent) -> None:
        """With every step before it."""
        running = [each for each in progress.in_hand if each.key[1] != step]
        self._assume_done(progress, [*running, *progress.steps_before(step)], event)
        progress.waiting, progress.last_step = progress.steps_after(step), step
        progress.last_machine = progress.last_machine or next(iter(progress.job.times(step)))
        self._end_work(progress)

    def _retire_if_done(self, progress: Progress) -> None:
        super()._retire_if_done(progress)
        if not progress.waiting:
            self._changed_at.pop(progress.job.id, None)
        for oldest in [*islice(self.finished.values(), max(len(self.finished) - MOST_JOBS_KEPT, 0))]:
            if not self._is_on_its_way(oldest):
                del self.finished[oldest.job.id]
        if progress.is_complete and (late := if_late(progress.job, self.now)):
            self.finished_late = self.finished_late | {late.job: late}
            if len(self.finished_late) > MOST_LATE_JOBS_KEPT:
                del self.finished_late[next(iter(self.finished_late))]

    def _is_on_its_way(self, finished: Progress) -> bool:
        """Whether an assembly would still have to wait for its part to cool or to come."""
        if not finished.last_machine:
            return False
        longest_way = max(self.layout.transport.get(finished.last_machine, {}).values(), default=0.0)
        wait = finished.job.operations[finished.last_step - 1].wait
        return finished.ready_since + wait + longest_way > self.now

    def _extend(self, event: OperationOverran) -> None:
        running = self.jobs[event.job].running_step(event.key[1]) if event.job in self.jobs else None
        if running:
            estimate = max(self.expected_remaining(running), self.work_left(running))
            since = self.now - event.time
            self.expect(running, estimate if event.remaining is None else event.remaining - since)
            running.is_reported = event.remaining is not None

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
        # Of one moment, returns are folded first. So this stop may be one that has already ended.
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
            spare_returns = is_up + (last.spare_returns if last.time == time else 0)
            self._last_switch[name] = Switch(time, True, spare_returns)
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
        progress.reports,
        progress.whole_job,
    )
