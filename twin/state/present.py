"""What is known of a shop at one moment, and what is expected of the work in hand."""

import math
from collections import deque
from collections.abc import Collection

from events import (
    PlanRevised,
)
from events.steps import AboutAStep, with_numbers
from events.stoppages import Resource
from scheduler.model.calendars import Calendar
from scheduler.model.job import Operation, OperationKey
from scheduler.model.layout import Setups
from scheduler.model.plan import Assignment, Plan, assignment_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, most_probable
from scheduler.schedule.backlog import idle_starts
from scheduler.schedule.timing import job_arc
from scheduler.stochastic.durations import Durations
from twin.state.progress import Outage, Progress, Running, SetupProgress

# An operation that has outlasted its distribution is expected to take this much longer again.
SHARE_MORE_WHEN_OVERDUE = 0.1


class Present:
    """`ShopState` changes it, event by event. A `plan` that the shop begins with may have idle time, which is
    kept."""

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
        self.held: frozenset[str] = frozenset()
        self.revision = 0
        self.planned: Assignment = {}  # the published plan, less what has started since
        self.queues: dict[str, deque[OperationKey]] = {machine: deque() for machine in shop.machine_ids}
        self.plan_fits = False  # whether the published plan still covers just the waiting work, in order
        self.not_before = idle_starts(shop, plan)
        self.wake_times = sorted(self.not_before.values())  # a heap of moments at which work may start
        self._operations_seen, self._work_seen = 0, 0.0

    def assignment_in(self, plan: PlanRevised) -> Assignment:
        return assignment_of(plan.operations, as_listed=self.layout.lists_in_order)

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]

    def numbered(self, event: AboutAStep) -> AboutAStep | None:
        """With its steps as positions. None if its job or its step is not known."""
        if (progress := self.jobs.get(event.job) or self.finished.get(event.job)) is None:
            return None
        running = [each.key[1] for each in reversed(progress.in_hand)]
        return with_numbers(event, progress.job.operations, running, progress.waiting)

    def is_waiting(self, key: OperationKey) -> bool:
        return key[0] in self.jobs and key[1] in self.jobs[key[0]].waiting

    def on_hold(self) -> frozenset[str]:
        """The jobs that are held, and those that wait for them."""
        found = frozenset(name for name in self.held if self.jobs[name].waiting) if self.held else self.held
        while found and (
            more := {name for name, it in self.jobs.items() if found.intersection(it.awaited)} - found
        ):
            found |= more
        return found

    def can_add_to(self, job: str) -> bool:
        progress = self.jobs.get(job) or self.finished.get(job)
        return progress is not None and not progress.is_cancelled

    def is_free(self, machine: str) -> bool:
        return machine not in self.running and machine not in self.outages

    def setups_left(self, machine: str) -> Setups:
        return setup.times_left(self.layout, machine, self.now) if (setup := self.setups.get(machine)) else {}

    def setup_left(self, machine: str) -> float:
        """For the operation that is next."""
        return self.setup_left_to(machine, self.next_family(machine))

    def setup_left_to(self, machine: str, family: str | None) -> float:
        setup = self.setups.get(machine)
        return setup.time_left(self.layout, machine, self.now, family) if setup else 0.0

    def next_family(self, machine: str) -> str | None:
        return self.jobs[queue[0][0]].job.family if (queue := self.queues[machine]) else None

    def _missing(self, resource: Resource) -> dict[str, Outage]:
        """Those of its kind."""
        return self.outages if resource.kind == "machine" else self.absences

    def stoppages(self) -> list[tuple[Resource, Outage]]:
        of_machines = [(Resource("machine", name), each) for name, each in self.outages.items()]
        return of_machines + [(Resource("worker", name), each) for name, each in self.absences.items()]

    def stops_of(self, running: Running) -> list[Outage]:
        """Why it cannot go on."""
        stops = [self.outages[running.machine]] if running.machine in self.outages else []
        return [*stops, self.absences[running.worker]] if running.worker in self.absences else stops

    def working(self) -> Collection[Running]:
        """What is running, and has its machine and its worker."""
        if not (self.outages or self.absences):
            return self.running.values()
        return [running for running in self.running.values() if not self.stops_of(running)]

    def _last_worked(self, running: Running) -> float:
        stops = self.stops_of(running) if self.outages or self.absences else ()
        return min(outage.since for outage in stops) if stops else self.now

    def hours_of(self, machine: str, worker: str | None) -> Calendar:
        """A real floor may report a worker of another shift, who is then taken to be there for this work."""
        calendar = self.layout.calendar(machine, worker)
        return calendar if worker is None or calendar.longest_spell else self.layout.calendar(machine)

    def _after(self, running: Running, moment: float, work: float) -> float:
        return self.hours_of(running.machine, running.worker).after(moment, work)

    def end_after(self, running: Running, work: float) -> float:
        return self._after(running, self._last_worked(running), work)

    def work_left(self, running: Running) -> float:
        calendar = self.hours_of(running.machine, running.worker)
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

    def rest_of(self, running: Running) -> float:
        """The work to expect of it, whether it has overrun or not."""
        return left if (left := self.work_left(running)) > 0 else self.expected_remaining(running)

    def overdue_operations(self) -> list[Running]:
        return [running for running in self.working() if running.expected_end <= self.now]

    def overdue_returns(self) -> list[tuple[Resource, Outage]]:
        if not (self.outages or self.absences):
            return []
        return [
            (resource, outage) for resource, outage in self.stoppages() if outage.expected_back <= self.now
        ]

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
