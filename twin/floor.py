"""The SimPy floor. It alone knows true durations, future arrivals and repair times."""

import math
from collections.abc import Callable, Generator
from itertools import count
from typing import Any

import simpy

from events import (
    Event,
    JobArrived,
    MachineFailed,
    MachineRestored,
    OperationFinished,
    OperationStarted,
)
from scheduler.luck import Luck
from scheduler.model.shop import Job, OperationKey
from scheduler.model.times import DECIMALS
from twin.loop import Supervisor
from twin.scenario import Arrivals, Breakdowns, Scenario
from twin.script import with_repairs

Story = Generator[simpy.Event, Any, None]

# SimPy's clock counts whole ticks, so that sums which should meet at one instant do.
TICKS_PER_UNIT: int = 10**DECIMALS


class Floor:
    def __init__(
        self, scenario: Scenario, twin: Supervisor, luck: Luck, on_event: Callable[[Event], None]
    ) -> None:
        self._twin, self._luck, self._on_event = twin, luck, on_event
        self._durations = scenario.duration_model
        self._env = simpy.Environment()
        self._has_news = True
        self._event_numbers = count(1)
        self._event_ids: set[str | None] = set()
        self._work: dict[str, simpy.Process | None] = {}  # what a failure would interrupt
        self._repaired: dict[str, simpy.Event] = {}  # for each machine that is down
        self._faults: dict[str, dict[str, float | None]] = {}  # why it is, and until when each was announced
        self._job_ids = {job.id for job in scenario.scripted_jobs}
        self._order_sources = [self._env.process(self._script(scenario.events))]
        if scenario.arrivals:
            arrivals = self._arrivals(scenario.arrivals, scenario.arriving_kinds)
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
            if self._has_news or alarm <= self._now:
                for event in twin.respond(self._now):
                    self._record(event)
                for key, machine in twin.starts().items():
                    self._start(key, machine)
                self._has_news = False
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
        self._has_news = True

    def _stamp(self, event_id: str | None = None) -> dict[str, Any]:
        return {"id": event_id or f"floor-{next(self._event_numbers)}", "time": self._now}

    def _start(self, key: OperationKey, machine: str) -> None:
        job, step = key
        time = self._twin.state.jobs[job].job.operations[step - 1].times[machine]
        duration = self._durations.sample(time, self._luck.of_operation(job, step))
        self._report(OperationStarted(**self._stamp(), job=job, operation=step, machine=machine))
        self._env.process(self._operation(key, machine, duration))

    def _operation(self, key: OperationKey, machine: str, work_left: float) -> Story:
        while True:
            end = round(self._now + work_left, DECIMALS)
            self._work[machine] = self._env.active_process
            try:
                yield self._until(end)
                break
            except simpy.Interrupt:
                work_left = round(end - self._now, DECIMALS)
                if work_left <= 0:  # the failure came just as the work was done
                    break
                while machine in self._repaired:
                    yield self._repaired[machine]
        self._work.pop(machine, None)
        self._report(OperationFinished(**self._stamp(), job=key[0], operation=key[1]))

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
            else:
                self._report(event)

    def _breakdowns(self, machine: str, breakdowns: Breakdowns) -> Story:
        for number in count(1):
            up = self._luck.exponential(f"uptime {machine}", number, breakdowns.mean_time_between)
            yield self._until(self._now + up)
            # The planner is told the mean, never the true time.
            expected_back = round(self._now + breakdowns.mean_repair, DECIMALS)
            self._fail(MachineFailed(**self._stamp(), machine=machine, until=expected_back), "chance")
            down = self._luck.exponential(f"repair {machine}", number, breakdowns.mean_repair)
            yield self._until(self._now + down)
            self._mend(machine, "chance")

    def _arrivals(self, arrivals: Arrivals, kinds: tuple[Job, ...]) -> Story:
        for number in count(1) if arrivals.count is None else range(1, arrivals.count + 1):
            moment = self._now + self._luck.exponential("arrival", number, 1 / arrivals.rate)
            if arrivals.until is not None and moment > arrivals.until:
                return
            yield self._until(moment)
            kind = kinds[int(self._luck.uniform("arrival kind", number) * len(kinds))]
            name = f"{kind.id}#{number}"
            while name in self._job_ids:
                name += "+"
            due = None if kind.due is None else round(self._now + kind.due - kind.release, DECIMALS)
            job = kind.model_copy(update={"id": name, "release": self._now, "due": due})
            self._report(JobArrived(**self._stamp(), jobs=(job,)))
