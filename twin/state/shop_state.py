"""The shop's state: a fold over its events, and nothing else. It holds only the past."""

import heapq
import math
from collections import deque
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
)
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment, Plan
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, most_probable
from scheduler.schedule.backlog import idle_starts
from scheduler.stochastic.durations import Durations
from twin.state.progress import Outage, Progress, Running, SetupProgress

# An operation that has outlasted its distribution is expected to take this much longer again.
SHARE_MORE_WHEN_OVERDUE = 0.1
Relief = JobCancelled | OperationSkipped | MachineRestored  # the events that can free capacity


class ShopState:
    """A `plan` that the shop begins with may have idle time, which is kept."""

    def __init__(self, shop: Shop, durations: Durations, plan: Plan | None = None) -> None:
        self.durations, self.layout, self.clock = durations, shop.layout, shop.clock
        self.is_constrained = not self.layout.is_plain
        self.now = 0.0
        self.jobs: dict[str, Progress] = {}  # those with work left
        self.finished: dict[str, Progress] = {}  # the others: rework can bring them back
        self.setups = {each.id: SetupProgress(each.set_up_for) for each in shop.machines if each.setups}
        self.running: dict[str, Running] = {}  # by machine
        self.outages: dict[str, Outage] = {}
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
                self._start(event)
            case OperationFinished():
                self._finish(event)
            case OperationOverran():
                self._extend(event)
            case PlanRevised():
                self.follow(event.assignment(), event.revision)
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
            case MachineFailed():
                self._fail(event)
            case MachineRestored():
                self._restore(event.machine, event.time)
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
            case MachineRestored():
                return (
                    event.machine in self.outages and event.time < self.outages[event.machine].expected_back
                )

    def advance(self, now: float) -> None:
        if now > self.now:
            for machine in filter(self.is_free, self.setups):
                self.set_up(machine, self.now, now)
            self.now = now
        while self.wake_times and self.wake_times[0] <= self.now:
            heapq.heappop(self.wake_times)

    def wake_at(self, moment: float) -> None:
        if moment > self.now:
            heapq.heappush(self.wake_times, moment)

    def set_up(self, machine: str, since: float, until: float) -> None:
        """Setups are not reported, so a free machine is taken to be at the one that is next."""
        open_time = self.layout.calendar(machine).open_between(since, until)
        self.setups[machine].work_on(self.next_family(machine), open_time)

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
            self.is_constrained |= job.is_constrained
        self.plan_fits = False

    def _change(self, event: JobChanged) -> None:
        self.jobs[event.job].job = self.jobs[event.job].job.model_copy(update=event.changes)

    def _cancel(self, progress: Progress) -> None:
        for step in progress.waiting:
            self._unplan((progress.job.id, step))
            self.plan_fits = False
        progress.waiting, progress.is_cancelled = (), True
        self._retire_if_done(progress)

    def _skip(self, event: OperationSkipped) -> None:
        progress = self.jobs[event.job]
        self._unplan(event.key)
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
        self.is_constrained |= job.is_constrained
        self.plan_fits = False

    def _retire_if_done(self, progress: Progress) -> None:
        if not progress.waiting and not progress.running:
            self.finished[progress.job.id] = self.jobs.pop(progress.job.id)

    def _start(self, event: OperationStarted) -> None:
        progress, machine, queue = self.jobs[event.job], event.machine, self.queues[event.machine]
        if not queue or queue[0] != event.key:
            self.plan_fits = False  # facts win, and the plan gives way
        self._unplan(event.key)
        time = progress.job.time_on(event.operation, machine)
        work = most_probable(time)
        end = self.layout.calendar(machine).after(event.time, work)
        progress.running = self.running[machine] = Running(event.key, machine, time, event.time, work, end)
        progress.waiting, progress.last_machine = progress.steps_after(event.operation), machine
        progress.last_step = event.operation
        if machine in self.setups:
            self.setups[machine] = SetupProgress(progress.job.family)

    def _finish(self, event: OperationFinished) -> None:
        self._end_work(self.jobs[event.job])

    def _end_work(self, progress: Progress) -> None:
        if progress.running:
            del self.running[progress.running.machine]
            if setup := self.setups.get(progress.running.machine):
                setup.free_since = self.now
        progress.running, progress.ready_since = None, self.now
        self._retire_if_done(progress)

    def _extend(self, event: OperationOverran) -> None:
        if running := self.jobs[event.job].running:
            remaining = self.expected_remaining(running) if event.remaining is None else event.remaining
            self.expect(running, remaining)

    def expect(self, running: Running, remaining: float) -> None:
        running.expected_work += remaining - self.work_left(running)
        running.expected_end = self._after(running, self._last_worked(running), remaining)

    def _fail(self, event: MachineFailed) -> None:
        outage = self.outages.setdefault(event.machine, Outage(event.time, event.time))
        outage.expected_back = round(
            self.expected_return(outage) if event.until is None else event.until, DECIMALS
        )

    def _restore(self, machine: str, time: float) -> None:
        if machine in self.outages:
            if running := self.running.get(machine):
                running.expected_end = self._after(running, time, self.work_left(running))
            if setup := self.setups.get(machine):
                setup.free_since = time
            del self.outages[machine]

    def _tick(self) -> None:
        for machine in self.overdue_machines():
            self.outages[machine].expected_back = self.expected_return(self.outages[machine])

    def follow(self, planned: Assignment, revision: int) -> None:
        self.revision, self.plan_fits, self.planned = revision, True, planned
        for queue in self.queues.values():
            queue.clear()
        for key, machine in self.planned.items():
            self.queues[machine].append(key)

    def _unplan(self, key: OperationKey) -> None:
        if key in self.planned:
            self.queues[self.planned.pop(key)].remove(key)

    def _last_worked(self, running: Running) -> float:
        return self.outages[running.machine].since if running.machine in self.outages else self.now

    def _after(self, running: Running, moment: float, work: float) -> float:
        return self.layout.calendar(running.machine).after(moment, work)

    def work_left(self, running: Running) -> float:
        return self.layout.calendar(running.machine).open_between(
            self._last_worked(running), running.expected_end
        )

    def work_done(self, running: Running) -> float:
        return running.expected_work - self.work_left(running)

    def expected_return(self, outage: Outage) -> float:
        """With no better word, a machine stays down as long again, and for one operation at least."""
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
        return [
            running
            for machine, running in self.running.items()
            if running.expected_end <= self.now and machine not in self.outages
        ]

    def overdue_machines(self) -> list[str]:
        return [machine for machine, outage in self.outages.items() if outage.expected_back <= self.now]

    def is_waiting(self, key: OperationKey) -> bool:
        return key[0] in self.jobs and key[1] in self.jobs[key[0]].waiting

    def is_free(self, machine: str) -> bool:
        return machine not in self.running and machine not in self.outages

    def machine_ready(self, machine: str) -> float:
        running, outage = self.running.get(machine), self.outages.get(machine)
        if outage:
            back = max(outage.expected_back, self.now)
            return self._after(running, back, max(self.work_left(running), 0.0)) if running else back
        return max(running.expected_end, self.now) if running else self.now
