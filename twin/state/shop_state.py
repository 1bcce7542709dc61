"""The shop's state: a fold over its events, and nothing else. It holds only the past."""

import heapq
from typing import assert_never

from events import (
    ClockTicked,
    DispatchRevised,
    Event,
    EventRetracted,
    JobArrived,
    JobCancelled,
    JobChanged,
    JobHeld,
    JobReleased,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationPaused,
    OperationPinned,
    OperationProgressed,
    OperationSkipped,
    OperationStarted,
    OperationUnpinned,
    PlanRevised,
    ShopChanged,
    TwinSettled,
    WorkerLeft,
    WorkerReturned,
)
from events.stoppages import Resource, Return, Stop
from scheduler.errors import InputError
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment, Plan, Resources
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, most_probable
from scheduler.stochastic.durations import Durations
from twin.state.changes import fault_in_change, pin_of, with_step
from twin.state.pieces import Report, Reports, with_work_left
from twin.state.present import Present
from twin.state.progress import Outage, Progress, Running, SetupProgress
from twin.state.setups import infer_setups

# The events that can make room.
Relief = JobCancelled | JobHeld | OperationSkipped | OperationUnpinned | Return


class ShopState(Present):
    def __init__(self, shop: Shop, durations: Durations, plan: Plan | None = None) -> None:
        super().__init__(shop, durations, plan)
        self._admit(shop.jobs)

    def apply(self, event: Event) -> None:
        """Its steps must be `numbered`."""
        self.advance(event.time)
        match event:
            case OperationStarted():
                is_unstaffed = (event.worker or event.setup) and not self.layout.workers
                self._start(
                    event.model_copy(update={"worker": None, "setup": None}) if is_unstaffed else event
                )
            case OperationFinished():
                self._finish(event)
            case OperationOverran():
                self._extend(event)
            case PlanRevised():
                self.follow(self.assignment_in(event), event.revision)
            case OperationSkipped():
                if self.is_waiting(event.key):
                    self._skip(event)
            case OperationAdded():
                if self.can_add_to(event.job):
                    self._add(event)
            case OperationPaused():
                self._pause(event)
            case OperationProgressed():
                self._count(event)
            case OperationPinned() | OperationUnpinned():
                if self.is_waiting(event.key):
                    self._pin(event)
            case JobHeld() | JobReleased():
                if event.job in self.jobs:
                    self._hold(event)
            case ShopChanged():
                self._change_shop(event)
            case JobArrived():
                self._admit(event.jobs)
            case JobChanged():
                if event.job in self.jobs:
                    self._change(event)
            case JobCancelled():
                if event.job in self.jobs:
                    self._cancel(self.jobs[event.job])
            case MachineFailed() | WorkerLeft():
                self._fail(event)
            case MachineRestored() | WorkerReturned():
                self._restore(Resource.of(event), event.time)
            case ClockTicked():
                self._tick()
            case DispatchRevised() | TwinSettled() | EventRetracted():
                pass  # what is retracted is left out before the fold
            case _:
                assert_never(event)

    def is_relieved_by(self, event: Relief) -> bool:
        """Whether it frees capacity. Ask before it is applied."""
        match event:
            case JobCancelled() | JobHeld():
                return event.job in self.jobs and self.jobs[event.job].waiting != ()
            case OperationSkipped() | OperationUnpinned():
                numbered = self.numbered(event)
                return numbered is not None and self.is_waiting(numbered.key)
            case MachineRestored() | WorkerReturned():
                outage = self._missing(Resource.of(event)).get(Resource.of(event).name)
                return outage is not None and event.time < outage.expected_back

    def advance(self, now: float) -> None:
        if now > self.now:
            if self.setups:
                infer_setups(self, self.now, now)
            self.now = now
        while self.wake_times and self.wake_times[0] <= self.now:
            heapq.heappop(self.wake_times)

    def wake_at(self, moment: float) -> None:
        if moment > self.now:
            heapq.heappush(self.wake_times, moment)

    def _admit(self, jobs: tuple[Job, ...]) -> None:
        for job in jobs:
            self.jobs[job.id] = progress = Progress(
                job, max(self.now, round(job.release, DECIMALS)), tuple(job.steps)
            )
            self.wake_at(progress.ready_since)
            self._operations_seen += len(job.operations)
            self._work_seen += sum(map(job.shortest_time, job.steps))
            self._note_constraints(job)
        self.plan_fits = False

    def _change(self, event: JobChanged) -> None:
        progress = self.jobs[event.job]
        if not (event.quantity and fault_in_change(self, event)):
            self.revise(progress, progress.ordered.model_copy(update=event.changes))

    def revise(self, progress: Progress, ordered: Job, reports: Reports | None = None) -> None:
        """Work that is running takes longer, or less long, by as much as its time has changed."""
        old = progress.job
        progress.revise(ordered, reports)
        job = progress.job
        if job.release != old.release and not progress.last_machine:
            progress.ready_since = max(self.now, round(job.release, DECIMALS))
            self.wake_at(progress.ready_since)
        if (job.release, job.quantity, job.operations) == (old.release, old.quantity, old.operations):
            return
        for running in progress.in_hand:
            time = job.time_on(running.key[1], running.machine, running.worker)
            if more := most_probable(time) - most_probable(running.time):
                self.expect(running, max(self.work_left(running) + more, 0.0))
            running.time = time
        self._note_constraints(job)
        self.plan_fits = False

    def _change_shop(self, event: ShopChanged) -> None:
        raise InputError("only a live twin can follow a change of its shop")

    def _hold(self, event: JobHeld | JobReleased) -> None:
        self.held = self.held | {event.job} if isinstance(event, JobHeld) else self.held - {event.job}
        for name in self.on_hold():
            for step in self.jobs[name].waiting:
                self.unplan((name, step))
        self.plan_fits = False

    def _pin(self, event: OperationPinned | OperationUnpinned) -> None:
        pin = pin_of(event)
        if isinstance(event, OperationUnpinned) or not fault_in_change(self, event):
            progress = self.jobs[event.job]
            self.revise(progress, with_step(progress.ordered, event.key[1], pinned=pin))
            if pin and event.key in self.planned and self.planned[event.key].machine != pin.machine:
                self.unplan(event.key)

    def _count(self, event: OperationProgressed) -> None:
        if (progress := self.jobs.get(event.job)) is None:
            return
        step = event.key[1]
        last = progress.reports.get(step, Report(event.time, 0.0))
        if event.time < last.time:
            return
        scrap = last.scrap if event.scrap is None else event.scrap
        report = Report(event.time, event.quantity + scrap, scrap)
        self.revise(progress, progress.ordered, progress.reports | {step: report})
        if running := progress.running_step(step):  # it goes on as if the rest had begun then
            running.expected_work, running.is_reported = most_probable(running.time), False
            since = min(event.time, self._last_worked(running))
            running.expected_end = self._after(running, since, running.expected_work)

    def _pause(self, event: OperationPaused) -> None:
        """Later steps that it feeds with transfer lots are put aside with it."""
        progress = self.jobs.get(event.job)
        if not (
            progress and (paused := progress.running_step(event.key[1])) and paused.started <= event.time
        ):
            return
        in_hand = progress.in_hand
        going_on, stopped = in_hand[: in_hand.index(paused)], in_hand[in_hand.index(paused) :]
        rests = [(running, self.rest_of(running)) for running in stopped]
        for running in stopped:
            self._release(running)
        *feeding, progress.running = going_on or (None,)
        progress.feeding = tuple(filter(None, feeding))
        for running, rest in reversed(rests):
            self._put_back(progress, running.key[1], running.held, rest)
        if progress.running:
            progress.last_step, progress.last_machine = progress.running.key[1], progress.running.machine
            progress.last_worker = progress.running.worker
        if progress.is_cancelled:
            self._cancel(progress)

    def _put_back(self, progress: Progress, step: int, held: Resources, rest: float) -> None:
        """The step is next again, with this much work left there, and free to run anywhere at any time."""
        reports = with_work_left(progress.ordered, progress.reports, step, held[:2], rest, self.now)
        progress.waiting, progress.ready_since = (step, *progress.waiting), self.now
        progress.last_step, progress.last_machine = step, held.machine
        self.revise(progress, with_step(progress.ordered, step, pinned=None, pausable=True), reports)
        self.plan_fits = False

    def _cancel(self, progress: Progress) -> None:
        for step in progress.waiting:
            self.unplan((progress.job.id, step))
            self.plan_fits = False
        progress.waiting, progress.is_cancelled = (), True
        self._retire_if_done(progress)

    def _skip(self, event: OperationSkipped) -> None:
        progress = self.jobs[event.job]
        self.unplan(event.key)
        progress.waiting = tuple(step for step in progress.waiting if step != event.operation)
        self.plan_fits = False
        self._retire_if_done(progress)

    def _open_again(self, job: str) -> Progress:
        progress = self.jobs[job] = self.jobs.get(job) or self.finished.pop(job)
        return progress

    def _add(self, event: OperationAdded) -> None:
        progress = self._open_again(event.job)
        progress.revise(progress.ordered.with_operation(event.work))
        job, rest = progress.job, progress.steps_after(int(event.after or 0))
        progress.waiting = (
            *progress.waiting[: len(progress.waiting) - len(rest)],
            len(job.operations),
            *rest,
        )
        self._note_constraints(job)
        self.plan_fits = False

    def _note_constraints(self, job: Job) -> None:
        if job.is_constrained:
            self.is_constrained, self.is_shared = True, self.is_shared or job.is_shared

    def _retire_if_done(self, progress: Progress) -> None:
        if not progress.waiting and not progress.running:
            self.finished[progress.job.id] = self.jobs.pop(progress.job.id)
            if self.held:
                self.held -= {progress.job.id}

    def _start(self, event: OperationStarted) -> None:
        progress, machine, queue = self.jobs[event.job], event.machine, self.queues[event.machine]
        _, step = key = event.key
        if not queue or queue[0] != key:
            self.plan_fits = False  # facts win, and the plan gives way
        self.unplan(key)
        time = progress.job.time_on(step, machine, event.worker)
        work = most_probable(time)
        end = self.hours_of(machine, event.worker).after(event.time, work)
        running = self.running[machine] = Running(key, machine, time, event.time, work, end, event.worker)
        progress.feeding, progress.running = progress.in_hand, running
        progress.waiting, progress.last_machine = progress.steps_after(step), machine
        progress.last_step, progress.last_worker = step, event.worker
        if machine in self.setups:
            self.setups[machine] = SetupProgress(progress.job.family)

    def _finish(self, event: OperationFinished) -> None:
        progress = self.jobs[event.job]
        self._end_work(progress, progress.running_step(event.key[1]) if progress.feeding else None)

    def _end_work(self, progress: Progress, last: Running | None = None) -> None:
        """Of the steps in hand up to the `last`, or of all."""
        in_hand = progress.in_hand
        count = in_hand.index(last) + 1 if last else len(in_hand)
        for running in in_hand[:count]:
            self._release(running)
        progress.feeding = in_hand[count:-1]
        if count == len(in_hand):
            progress.running, progress.ready_since = None, self.now
            self._retire_if_done(progress)

    def _release(self, running: Running) -> None:
        del self.running[running.machine]
        if setup := self.setups.get(running.machine):
            setup.free_since = self.now
        if running.worker:
            self.worker_free_since[running.worker] = self.now

    def _extend(self, event: OperationOverran) -> None:
        if running := self.jobs[event.job].running_step(event.key[1]):
            remaining = self.expected_remaining(running) if event.remaining is None else event.remaining
            self.expect(running, remaining)

    def expect(self, running: Running, remaining: float) -> None:
        running.expected_work += remaining - self.work_left(running)
        running.expected_end = self.end_after(running, remaining)

    def _fail(self, event: Stop) -> None:
        resource = Resource.of(event)
        outage = self._missing(resource).setdefault(resource.name, Outage(event.time, event.time))
        outage.expected_back = round(
            self.expected_return(outage) if event.until is None else event.until, DECIMALS
        )

    def _restore(self, resource: Resource, time: float) -> None:
        kind, name = resource
        if name not in self._missing(resource):
            return
        paused = [(it, self.work_left(it)) for it in self.running.values() if getattr(it, kind) == name]
        del self._missing(resource)[name]
        for running, left in paused:
            since = min((outage.since for outage in self.stops_of(running)), default=time)
            running.expected_end = self._after(running, since, left)
        if kind == "worker":
            self.worker_free_since[name] = time
        elif setup := self.setups.get(name):
            setup.free_since = time

    def _tick(self) -> None:
        for _, outage in self.overdue_returns():
            outage.expected_back = self.expected_return(outage)

    def follow(self, planned: Assignment, revision: int) -> None:
        self.revision, self.plan_fits, self.planned = revision, True, planned
        for queue in self.queues.values():
            queue.clear()
        for key, held in self.planned.items():
            self.queues[held.machine].append(key)

    def unplan(self, key: OperationKey) -> None:
        if key in self.planned:
            self.queues[self.planned.pop(key).machine].remove(key)
