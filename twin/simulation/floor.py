"""The SimPy floor. It alone knows true durations, future arrivals and repair times."""

import math
from collections.abc import Callable, Generator
from functools import partial
from itertools import count, takewhile
from typing import Any

import simpy

from events import (
    Event,
    JobArrived,
    JobCancelled,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationSkipped,
    OperationStarted,
)
from scheduler.model.job import Job, OperationKey
from scheduler.model.times import DECIMALS
from scheduler.stochastic.streams import RandomStreams
from twin.planning.loop import Supervisor
from twin.scenario import Arrivals, Breakdowns, Scenario
from twin.script import with_repairs
from twin.simulation.random_work import copies_of, groups_of, rework_for, skipped_among

Story = Generator[simpy.Event, Any, None]

# SimPy's clock counts whole ticks, so that sums which should meet at one instant do.
TICKS_PER_UNIT: int = 10**DECIMALS


class Floor:
    def __init__(
        self, scenario: Scenario, twin: Supervisor, streams: RandomStreams, on_event: Callable[[Event], None]
    ) -> None:
        self._twin, self._streams, self._on_event = twin, streams, on_event
        self._scenario, self._durations = scenario, scenario.duration_model
        self._added: set[OperationKey] = set()
        self._never_made: set[str] = set()  # the jobs that were cancelled with steps to go
        self._env = simpy.Environment()
        self._has_events = True
        self._event_numbers = count(1)
        self._event_ids: set[str | None] = set()
        self._work: dict[str, simpy.Process | None] = {}  # what a failure would interrupt
        self._repaired: dict[str, simpy.Event] = {}  # for each machine that is down
        self._faults: dict[str, dict[str, float | None]] = {}  # why it is, and until when each was announced
        self._job_ids = {job.id for job in scenario.scripted_jobs}
        self._order_sources = [self._env.process(self._script(scenario.events))]
        if scenario.arrivals:
            arrivals = self._arrivals(scenario.arrivals, groups_of(scenario.arriving_kinds))
            self._order_sources.append(self._env.process(arrivals))
        if breakdowns := scenario.breakdowns:
            for machine in scenario.shop.machine_ids:
                if breakdowns.machines is None or machine in breakdowns.machines:
                    self._env.process(self._breakdowns(machine, breakdowns))

    @property
    def _now(self) -> float:
        return self._env.now / TICKS_PER_UNIT

    def _until(self, moment: float) -> simpy.Event:
        whole = math.floor(moment)
        ticks = whole * TICKS_PER_UNIT + round((moment - whole) * TICKS_PER_UNIT)
        return self._env.timeout(max(ticks - self._env.now, 0))

    def run(self) -> None:
        env, twin = self._env, self._twin
        alarm = math.inf
        while True:
            while env.peek() == env.now:  # settle the whole instant before anything is decided
                env.step()
            # An abandoned timeout also stops the clock. Acting on it would leak what the floor knows.
            if self._has_events or alarm <= self._now:
                for event in twin.respond(self._now):
                    self._record(event)
                for key, machine in twin.starts().items():
                    self._start(key, machine)
                self._has_events = False
                was_set_for, alarm = alarm, twin.next_alarm
                if alarm < math.inf and (alarm != was_set_for or alarm <= self._now):
                    self._until(alarm)
            if not twin.state.jobs and not any(source.is_alive for source in self._order_sources):
                return
            env.step()

    def _record(self, event: Event) -> None:
        while event.id in self._event_ids:  # a script may reuse the ids of another trace
            event = event.model_copy(update={"id": f"{event.id}+"})
        self._event_ids.add(event.id)
        self._on_event(event)

    def _report(self, event: Event) -> None:
        self._record(event)
        self._twin.observe(event)
        self._has_events = True

    def _stamp(self, event_id: str | None = None) -> dict[str, Any]:
        return {"id": event_id or f"floor-{next(self._event_numbers)}", "time": self._now}

    def _start(self, key: OperationKey, machine: str) -> None:
        job, step = key
        time = self._twin.state.jobs[job].job.time_on(step, machine)
        duration = self._durations.sample(time, self._streams.of_operation(job, step))
        self._report(OperationStarted(**self._stamp(), job=job, operation=step, machine=machine))
        self._env.process(self._operation(key, machine, duration))

    def _operation(self, key: OperationKey, machine: str, work_left: float) -> Story:
        calendar = self._twin.state.layout.calendar(machine)
        while True:
            end = calendar.after(self._now, work_left)
            self._work[machine] = self._env.active_process
            try:
                yield self._until(end)
                break
            except simpy.Interrupt:
                work_left = calendar.open_between(self._now, end)
                if work_left <= 0:  # the failure came just as the work was done
                    break
                while machine in self._repaired:
                    yield self._repaired[machine]
        self._work.pop(machine, None)
        self._finish(*key)

    def _finish(self, name: str, step: int) -> None:
        """With what inspection then finds. Rework is told first, so that the job never seems complete."""
        progress, rework, skips = self._twin.state.jobs[name], self._scenario.rework, self._scenario.skips
        may_fail = (name, step) not in self._added
        work = rework_for(progress.job, step, rework, self._streams) if rework and may_fail else None
        if work:
            self._add(OperationAdded(**self._stamp(), job=name, operation=step, after=step, work=work))
        self._report(OperationFinished(**self._stamp(), job=name, operation=step))
        own_steps = takewhile(lambda later: (name, later) not in self._added, progress.waiting)
        for skipped in skipped_among(progress.job, list(own_steps), skips, self._streams) if skips else ():
            self._report(OperationSkipped(**self._stamp(), job=name, operation=skipped))

    def _add(self, event: OperationAdded) -> None:
        """It gets the next number, which rework by chance may have moved on from that of a script."""
        state = self._twin.state
        if state.can_add_to(event.job):
            number = len((state.jobs.get(event.job) or state.finished[event.job]).job.operations) + 1
            self._added.add((event.job, number))
            self._report(event.model_copy(update={"operation": number}))

    def _change_orders(self, event: JobArrived | JobCancelled) -> None:
        """What would need a part that is never made is cancelled too."""
        jobs = self._twin.state.jobs
        if isinstance(event, JobCancelled) and event.job in jobs and jobs[event.job].waiting:
            self._never_made.add(event.job)
        self._report(event)
        while self._never_made and (
            doomed := [
                name
                for name, progress in jobs.items()
                if not progress.last_machine and self._never_made.intersection(progress.job.after)
            ]
        ):
            self._never_made.update(doomed)
            for name in doomed:
                self._report(JobCancelled(**self._stamp(), job=name))

    def _fail(self, event: MachineFailed, cause: str) -> None:
        faults = self._faults.setdefault(event.machine, {})
        faults[cause] = event.until
        if len(faults) > 1:  # it is back when the last fault is mended
            announced = [until for until in faults.values() if until is not None and until >= self._now]
            event = event.model_copy(update={"until": max(announced, default=None)})
        self._repaired.setdefault(event.machine, self._env.event())
        if work := self._work.pop(event.machine, None):
            work.interrupt()
        self._report(event)

    def _mend(self, machine: str, cause: str, scripted: MachineRestored | None = None) -> None:
        del self._faults[machine][cause]
        if not self._faults[machine]:
            self._repaired.pop(machine).succeed()
            self._report(scripted or MachineRestored(**self._stamp(), machine=machine))

    def _script(self, events: tuple[Event, ...]) -> Story:
        for scripted in with_repairs(events):
            yield self._until(scripted.time)
            event = scripted.model_copy(update=self._stamp(scripted.id))
            if isinstance(event, MachineFailed):
                self._fail(event, "script")
            elif isinstance(event, MachineRestored):
                self._mend(event.machine, "script", event)
            elif isinstance(event, JobArrived | JobCancelled):
                self._change_orders(event)
            elif isinstance(event, OperationAdded):
                self._add(event)
            elif not isinstance(event, OperationSkipped) or self._twin.state.is_waiting(event.key):
                self._report(event)

    def _breakdowns(self, machine: str, breakdowns: Breakdowns) -> Story:
        for number in count(1):
            up = self._streams.exponential(f"uptime {machine}", number, breakdowns.mean_time_between)
            yield self._until(self._now + up)
            # The planner is told the mean, never the true time.
            expected_back = round(self._now + breakdowns.mean_repair, DECIMALS)
            self._fail(MachineFailed(**self._stamp(), machine=machine, until=expected_back), "chance")
            down = self._streams.exponential(f"repair {machine}", number, breakdowns.mean_repair)
            yield self._until(self._now + down)
            self._mend(machine, "chance")

    def _arrivals(self, arrivals: Arrivals, groups: list[list[Job]]) -> Story:
        for number in count(1) if arrivals.count is None else range(1, arrivals.count + 1):
            moment = self._now + self._streams.exponential("arrival", number, 1 / arrivals.rate)
            if arrivals.until is not None and moment > arrivals.until:
                return
            yield self._until(moment)
            group = groups[int(self._streams.uniform("arrival kind", number) * len(groups))]
            jobs = copies_of(group, self._now, partial(self._unused_name, number))
            self._report(JobArrived(**self._stamp(), jobs=jobs))

    def _unused_name(self, number: int, kind: str) -> str:
        name = f"{kind}#{number}"
        while name in self._job_ids:
            name += "+"
        return name
