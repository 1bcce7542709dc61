"""The shop's state: a fold over its events, and nothing else. It holds only the past."""

import heapq
import math
from collections import deque
from collections.abc import Collection
from typing import assert_never

from events import (
    ClockTicked,
    DispatchRevised,
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationSkipped,
    OperationStarted,
    PlanRevised,
    TwinSettled,
    WorkerLeft,
    WorkerReturned,
)
from events.stoppages import Resource, Return, Stop
from scheduler.model.job import Job, Operation, OperationKey
from scheduler.model.layout import Setups
from scheduler.model.plan import Assignment, Plan, assignment_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, most_probable
from scheduler.schedule.backlog import idle_starts
from scheduler.schedule.timing import job_arc
from scheduler.stochastic.durations import Durations
from twin.state.progress import Outage, Progress, Running, SetupProgress
from twin.state.turns import take_turns

# An operation that has outlasted its distribution is expected to take this much longer again.
SHARE_MORE_WHEN_OVERDUE = 0.1
Relief = JobCancelled | OperationSkipped | Return  # the events that can free capacity


class ShopState:
    """A `plan` that the shop begins with may have idle time, which is kept."""

    def __init__(self, shop: Shop, durations: Durations, plan: Plan | None = None) -> None:
        self.durations, self.layout, self.clock = durations, shop.layout, shop.clock
        self.is_constrained = not self.layout.is_plain
        self.is_shared = bool(self.layout.setters)
        self.now = 0.0
        self.jobs: dict[str, Progress] = {}  # those with work left
        self.finished: dict[str, Progress] = {}  # the others: rework can bring them back
        self.setups = {each.id: SetupProgress(each.set_up_for) for each in shop.machines if each.setups}
        self.running: dict[str, Running] = {}  # by machine
        self.outages: dict[str, Outage] = {}
        self.absences: dict[str, Outage] = {}  # by worker
        self.worker_free_since: dict[str, float] = {}
        self.revision = 0
        self.planned: Assignment = {}  # the published plan, less what has started since
        self.queues: dict[str, deque[OperationKey]] = {machine: deque() for machine in shop.machine_ids}
        self.plan_fits = False  # whether the published plan still covers just the waiting work, in order
        self.not_before = idle_starts(shop, plan)
        self.wake_times = sorted(self.not_before.values())  # a heap of moments at which work may start
        self._operations_seen, self._work_seen = 0, 0.0
        self._admit(shop.jobs)

    def apply(self, event: Event) -> None:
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
            case DispatchRevised() | TwinSettled():
                pass
            case _:
                assert_never(event)

    def is_relieved_by(self, event: Relief) -> bool:
        """Whether it frees capacity. Ask before it is applied."""
        match event:
            case JobCancelled():
                return event.job in self.jobs and self.jobs[event.job].waiting != ()
            case OperationSkipped():
                return self.is_waiting(event.key)
            case MachineRestored() | WorkerReturned():
                outage = self._missing(Resource.of(event)).get(Resource.of(event).name)
                return outage is not None and event.time < outage.expected_back

    def assignment_in(self, plan: PlanRevised) -> Assignment:
        return assignment_of(plan.operations, as_listed=self.layout.lists_in_order)

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]

    def advance(self, now: float) -> None:
        if now > self.now:
            if self.setups:
                self.set_up(self.now, now)
            self.now = now
        while self.wake_times and self.wake_times[0] <= self.now:
            heapq.heappop(self.wake_times)

    def wake_at(self, moment: float) -> None:
        if moment > self.now:
            heapq.heappush(self.wake_times, moment)

    def set_up(self, since: float, until: float) -> None:
        """Setups are not reported, so a free machine is taken to be at the one that is next, once any setter
        has come to it. `since` 0 means since each became free."""
        setters = self.layout.setters
        for machine, setup in self.setups.items():
            if (setup.target or self.queues[machine]) and self.is_free(machine) and machine not in setters:
                open_time = self.layout.calendar(machine).open_between(since or setup.free_since, until)
                setup.work_on(self.next_family(machine), open_time)
        if setters and any(self.is_free(machine) and self.setup_left(machine) for machine in setters):
            self._set_up_by_setters(since, until)

    def _set_up_by_setters(self, since: float, until: float) -> None:
        free_since = dict(self.worker_free_since)

        def work_on(machine: str, setter: str) -> bool:
            setup, calendar = self.setups[machine], self.layout.calendar(machine, setter)
            start = max(since, setup.free_since, free_since.get(setter, 0.0))
            free_since[setter] = calendar.after(start, self.setup_left(machine))
            setup.work_on(self.next_family(machine), max(calendar.open_between(start, until), 0.0))
            return not self.setup_left(machine)

        take_turns(self, self.setup_left, work_on)

    def setups_left(self, machine: str) -> Setups:
        return setup.times_left(self.layout, machine, self.now) if (setup := self.setups.get(machine)) else {}

    def setup_left(self, machine: str) -> float:
        """For the operation that is next."""
        return self.setups_left(machine).get(self.next_family(machine) or "", 0.0)

    def next_family(self, machine: str) -> str | None:
        return self.jobs[queue[0][0]].job.family if (queue := self.queues[machine]) else None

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
        self.jobs[event.job].job = self.jobs[event.job].job.model_copy(update=event.changes)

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

    def can_add_to(self, job: str) -> bool:
        progress = self.jobs.get(job) or self.finished.get(job)
        return progress is not None and not progress.is_cancelled

    def _add(self, event: OperationAdded) -> None:
        progress = self.jobs[event.job] = self.jobs.get(event.job) or self.finished.pop(event.job)
        job = progress.job = progress.job.with_operation(event.work)
        rest = progress.steps_after(event.after or 0)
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

    def _start(self, event: OperationStarted) -> None:
        progress, machine, queue = self.jobs[event.job], event.machine, self.queues[event.machine]
        if not queue or queue[0] != event.key:
            self.plan_fits = False  # facts win, and the plan gives way
        self.unplan(event.key)
        time = progress.job.time_on(event.operation, machine, event.worker)
        work = most_probable(time)
        end = self.layout.calendar(machine, event.worker).after(event.time, work)
        running = self.running[machine] = Running(
            event.key, machine, time, event.time, work, end, event.worker
        )
        progress.feeding, progress.running = progress.in_hand, running
        progress.waiting, progress.last_machine = progress.steps_after(event.operation), machine
        progress.last_step, progress.last_worker = event.operation, event.worker
        if machine in self.setups:
            self.setups[machine] = SetupProgress(progress.job.family)

    def _finish(self, event: OperationFinished) -> None:
        progress = self.jobs[event.job]
        self._end_work(progress, progress.running_step(event.operation) if progress.feeding else None)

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
        if running := self.jobs[event.job].running_step(event.operation):
            remaining = self.expected_remaining(running) if event.remaining is None else event.remaining
            self.expect(running, remaining)

    def expect(self, running: Running, remaining: float) -> None:
        running.expected_work += remaining - self.work_left(running)
        running.expected_end = self._after(running, self._last_worked(running), remaining)

    def _missing(self, resource: Resource) -> dict[str, Outage]:
        """Those of its kind."""
        return self.outages if resource.kind == "machine" else self.absences

    def stoppages(self) -> list[tuple[Resource, Outage]]:
        of_machines = [(Resource("machine", name), each) for name, each in self.outages.items()]
        return of_machines + [(Resource("worker", name), each) for name, each in self.absences.items()]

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

    def stops_of(self, running: Running) -> list[Outage]:
        """Why it cannot go on."""
        return [*filter(None, (self.outages.get(running.machine), self.absences.get(running.worker or "")))]

    def _last_worked(self, running: Running) -> float:
        stops = self.stops_of(running) if self.outages or self.absences else ()
        return min(outage.since for outage in stops) if stops else self.now

    def working(self) -> Collection[Running]:
        """What is running, and has its machine and its worker."""
        if not (self.outages or self.absences):
            return self.running.values()
        return [running for running in self.running.values() if not self.stops_of(running)]

    def _after(self, running: Running, moment: float, work: float) -> float:
        return self.layout.calendar(running.machine, running.worker).after(moment, work)

    def work_left(self, running: Running) -> float:
        calendar = self.layout.calendar(running.machine, running.worker)
        return calendar.open_between(self._last_worked(running), running.expected_end)

    def work_done(self, running: Running) -> float:
        return running.expected_work - self.work_left(running)

    def expected_return(self, outage: Outage) -> float:
        """With no better word, a machine or a worker stays away as long again, and for one operation at
        least."""
        wait = max(self.now - outage.since, self.typical_time or 1.0)
        return round(self.now + self._noticeable(wait), DECIMALS)

    def _noticeable(self, wait: float) -> float:
        """A wait long enough to move the clock."""
        return max(wait, 1e-6, 4 * math.ulp(self.now))

    @property
    def typical_time(self) -> float:
        """The mean of the shortest times of all operations seen so far."""
        return self._work_seen / max(self._operations_seen, 1)

    def expected_remaining(self, running: Running) -> float:
        """The work still to expect of an operation that has overrun."""
        spent = self.work_done(running)
        remaining = self.durations.remaining(running.time, spent)
        return round(
            self._noticeable(remaining if remaining > 0 else spent * SHARE_MORE_WHEN_OVERDUE), DECIMALS
        )

    def overdue_operations(self) -> list[Running]:
        return [running for running in self.working() if running.expected_end <= self.now]

    def overdue_returns(self) -> list[tuple[Resource, Outage]]:
        if not (self.outages or self.absences):
            return []
        return [
            (resource, outage) for resource, outage in self.stoppages() if outage.expected_back <= self.now
        ]

    def is_waiting(self, key: OperationKey) -> bool:
        return key[0] in self.jobs and key[1] in self.jobs[key[0]].waiting

    def is_free(self, machine: str) -> bool:
        return machine not in self.running and machine not in self.outages

    def machine_ready(self, machine: str) -> float:
        if (running := self.running.get(machine)) is None:
            return max(self.outages[machine].expected_back, self.now) if machine in self.outages else self.now
        end = max(running.expected_end, self.now)
        if (self.outages or self.absences) and (stops := self.stops_of(running)):
            back = max(self.now, *(outage.expected_back for outage in stops))
            end = self._after(running, back, max(self.work_left(running), 0.0))
        return max(end, self._end_with_last_pieces(running)) if self.is_shared else end

    def _end_with_last_pieces(self, running: Running) -> float:
        """Its share of work after them, if the step before it still runs."""
        in_hand = self.jobs[running.key[0]].in_hand
        if in_hand[0] is running:
            return 0.0
        feeder = in_hand[in_hand.index(running) - 1]
        operation = self.operation(feeder.key)
        arc = job_arc(self.layout, operation, feeder.machine, running.machine)
        return self._after(
            running,
            arc.ready_after(self.machine_ready(feeder.machine)),
            operation.transfer * most_probable(running.time),
        )
