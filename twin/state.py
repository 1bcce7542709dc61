"""The shop's state: a fold over its events, and nothing else. It holds only the past."""

import heapq
import math
from collections import deque
from dataclasses import dataclass

from events import (
    ClockTicked,
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationFinished,
    OperationOverran,
    OperationStarted,
    PlanRevised,
)
from scheduler.backlog import Backlog, OpenJob
from scheduler.model.durations import Durations
from scheduler.model.plan import Assignment
from scheduler.model.shop import Job, OperationKey, Shop
from scheduler.model.times import DECIMALS, Fuzzy, most_probable

# An operation that has outlasted its distribution is expected to take this much longer again.
SHARE_MORE_WHEN_OVERDUE = 0.1


@dataclass(slots=True)
class Running:
    key: OperationKey
    machine: str
    time: float | Fuzzy
    started: float
    expected_work: float
    expected_end: float  # if its machine is down: as it stood at the failure


@dataclass(slots=True)
class Outage:
    since: float
    expected_back: float


@dataclass(slots=True)
class Progress:
    job: Job
    ready_since: float
    next_step: int = 1
    running: Running | None = None

    @property
    def has_waiting_steps(self) -> bool:
        return self.next_step <= len(self.job.operations)


class ShopState:
    def __init__(self, shop: Shop, durations: Durations) -> None:
        self.durations = durations
        self.now = 0.0
        self.jobs: dict[str, Progress] = {}  # those with work left
        self.running: dict[str, Running] = {}  # by machine
        self.outages: dict[str, Outage] = {}
        self.revision = 0
        self.planned: Assignment = {}  # the published plan, less what has started since
        self.queues: dict[str, deque[OperationKey]] = {machine: deque() for machine in shop.machine_ids}
        self.plan_fits = False  # whether the published plan still covers just the waiting work, in order
        self._releases: list[float] = []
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
            case JobArrived():
                self._admit(event.jobs)
            case JobChanged() if event.job in self.jobs:
                self._change(event)
            case JobCancelled() if event.job in self.jobs:
                self._cancel(self.jobs[event.job])
            case MachineFailed():
                self._fail(event)
            case MachineRestored():
                self._restore(event.machine, event.time)
            case ClockTicked():
                self._tick()

    def advance(self, now: float) -> None:
        self.now = max(self.now, now)
        while self._releases and self._releases[0] <= self.now:
            heapq.heappop(self._releases)

    def _admit(self, jobs: tuple[Job, ...]) -> None:
        for job in jobs:
            self.jobs[job.id] = progress = Progress(job, max(self.now, round(job.release, DECIMALS)))
            if progress.ready_since > self.now:
                heapq.heappush(self._releases, progress.ready_since)
            self._operations_seen += len(job.operations)
            self._work_seen += sum(operation.shortest_time for operation in job.operations)
        self.plan_fits = False

    def _change(self, event: JobChanged) -> None:
        self.jobs[event.job].job = self.jobs[event.job].job.model_copy(update=event.changes)

    def _cancel(self, progress: Progress) -> None:
        for step in range(progress.next_step, len(progress.job.operations) + 1):
            self._unplan((progress.job.id, step))
            self.plan_fits = False
        progress.next_step = len(progress.job.operations) + 1
        if not progress.running:
            del self.jobs[progress.job.id]

    def _start(self, event: OperationStarted) -> None:
        progress, queue = self.jobs[event.job], self.queues[event.machine]
        if not queue or queue[0] != event.key:
            self.plan_fits = False  # facts win, and the plan gives way
        self._unplan(event.key)
        operation = progress.job.operations[event.operation - 1]
        time = operation.times.get(event.machine)
        if time is None:  # the routing does not allow this machine, but facts win
            time = operation.shortest_time
        work = most_probable(time)
        running = Running(
            event.key, event.machine, time, event.time, work, round(event.time + work, DECIMALS)
        )
        progress.running = self.running[event.machine] = running
        progress.next_step = event.operation + 1

    def _finish(self, event: OperationFinished) -> None:
        self._end_work(self.jobs[event.job])

    def _end_work(self, progress: Progress) -> None:
        if progress.running:
            del self.running[progress.running.machine]
        progress.running, progress.ready_since = None, self.now
        if not progress.has_waiting_steps:
            del self.jobs[progress.job.id]

    def _extend(self, event: OperationOverran) -> None:
        if running := self.jobs[event.job].running:
            remaining = self.expected_remaining(running) if event.remaining is None else event.remaining
            self.expect(running, remaining)

    def expect(self, running: Running, remaining: float) -> None:
        running.expected_work += remaining - self.work_left(running)
        running.expected_end = round(self._last_worked(running) + remaining, DECIMALS)

    def _fail(self, event: MachineFailed) -> None:
        outage = self.outages.setdefault(event.machine, Outage(event.time, event.time))
        outage.expected_back = round(
            self.guess_back(outage) if event.until is None else event.until, DECIMALS
        )

    def _restore(self, machine: str, time: float) -> None:
        if machine in self.outages:
            if running := self.running.get(machine):
                running.expected_end = round(time + self.work_left(running), DECIMALS)
            del self.outages[machine]

    def _tick(self) -> None:
        for machine in self.overdue_machines():
            self.outages[machine].expected_back = self.guess_back(self.outages[machine])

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

    def work_left(self, running: Running) -> float:
        return round(running.expected_end - self._last_worked(running), DECIMALS)

    def work_done(self, running: Running) -> float:
        return running.expected_work - self.work_left(running)

    def guess_back(self, outage: Outage) -> float:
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

    def next_expectation(self) -> float:
        """The next moment at which something should end, come back or be released."""
        ends = [
            running.expected_end for machine, running in self.running.items() if machine not in self.outages
        ]
        returns = [outage.expected_back for outage in self.outages.values()]
        return min([*ends, *returns, self.next_release()])

    def next_release(self) -> float:
        return self._releases[0] if self._releases else math.inf

    def is_waiting(self, key: OperationKey) -> bool:
        return key[0] in self.jobs and key[1] >= self.jobs[key[0]].next_step

    def is_free(self, machine: str) -> bool:
        return machine not in self.running and machine not in self.outages

    def can_start(self, progress: Progress) -> bool:
        return progress.running is None and progress.ready_since <= self.now

    def planned_starts(self) -> Assignment:
        """The operations that are first in their queues and can start now."""
        starts = {}
        for machine, queue in self.queues.items():
            if queue and self.is_free(machine):
                job, step = queue[0]
                if self.jobs[job].next_step == step and self.can_start(self.jobs[job]):
                    starts[job, step] = machine
        return starts

    def machine_ready(self, machine: str) -> float:
        running, outage = self.running.get(machine), self.outages.get(machine)
        if outage:
            back = max(outage.expected_back, self.now)
            return round(back + max(self.work_left(running), 0.0), DECIMALS) if running else back
        return max(running.expected_end, self.now) if running else self.now

    def backlog(self) -> Backlog:
        """The operations that have not started, with everything expected of those that have."""
        machine_ready = {machine: self.machine_ready(machine) for machine in self.queues}
        jobs = {}
        for name, progress in self.jobs.items():
            if progress.has_waiting_steps:
                running = progress.running
                ready = machine_ready[running.machine] if running else max(progress.ready_since, self.now)
                jobs[name] = OpenJob(progress.job, progress.next_step, ready)
        return Backlog(machine_ready, jobs)
