"""The SimPy floor. It alone knows true durations, future arrivals and repair times."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, takewhile
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from events import (
    Event,
    JobArrived,
    JobCancelled,
    JobHeld,
    JobReleased,
    MachineFailed,
    OperationAdded,
    OperationFinished,
    OperationSkipped,
    OperationStarted,
)
from events.kinds.base import unchecked_event
from events.kinds.operations import OperationEvent
from events.stoppages import Resource, Return, Stop
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import DECIMALS
from scheduler.schedule.timing import IN_JOB, Limit, job_arc, mode_of
from scheduler.stochastic.generator import JobGenerator, JobStream
from scheduler.stochastic.intervals import Intervals
from scheduler.stochastic.streams import RandomStreams, failure_streams
from twin.planning.loop import Supervisor
from twin.scenario import Arrivals, Scenario
from twin.script import with_repairs
from twin.simulation.holds import Holds
from twin.simulation.lots import Lot
from twin.simulation.machine import FloorEnvironment, FloorMachine, Stage
from twin.simulation.random_work import copies_of, groups_of, rework_for, skipped_among
from twin.simulation.wear import Wear
from twin.state.readiness import job_limits
from twin.state.turns import take_turns


class Floor:
    def __init__(
        self, scenario: Scenario, twin: Supervisor, streams: RandomStreams, on_event: Callable[[Event], None]
    ) -> None:
        self._twin, self._streams, self._on_event = twin, streams, on_event
        self._scenario, self._durations = scenario, scenario.duration_model
        self._added: set[OperationKey] = set()
        self._never_made: set[str] = set()  # the jobs that were cancelled with steps to go
        self._env = FloorEnvironment()
        self._has_events = True
        self._event_numbers = count(1)
        self._event_ids: set[str | None] = set()
        layout = twin.state.layout
        self._workers = {name: simpy.Resource(self._env) for name in layout.workers}
        self._tools = {name: simpy.Resource(self._env, count) for name, count in layout.tools.items()}
        self._lots: dict[str, Lot] = {}  # by job, if the step that began last has a transfer
        self._machines = {
            each.id: FloorMachine(self._env, layout, each.id, each.set_up_for, self._workers, self._wake)
            for each in scenario.shop.machines
        }
        self._faults: dict[Resource, dict[str, float | None]] = {}  # why each is missing, and until when
        self._holds = Holds(self._env, twin.state, self._report, self._stamp)
        self._job_ids = {job.id for job in scenario.scripted_jobs}
        self._order_sources = [self._env.process(self._script(scenario.events))]
        if scenario.arrivals:
            copies = self._copies(scenario.arrivals, groups_of(scenario.arriving_kinds))
            self._order_sources.append(self._env.process(copies))
        if scenario.generator:
            self._order_sources.append(self._env.process(self._generated(scenario.generator)))
        self._failures, self._wear = scenario.random_failures, dict[str, Wear]()
        for machine, failures in self._failures.items():
            uptime = partial(failures.up.draw, streams, failure_streams(machine)[0])
            if failures.by_busy_time:
                self._wear[machine] = Wear(uptime)
            else:
                self._env.process(self._breakdowns(machine, uptime))

    def run(self) -> None:
        for _ in self.moments():
            pass

    def moments(self) -> Iterator[None]:
        """It stops whenever the twin is about to be asked what should start."""
        env, twin = self._env, self._twin
        alarm = math.inf
        while True:
            self._settle()
            # An abandoned timeout also stops the clock. Acting on it would leak what the floor knows.
            if self._has_events or alarm <= env.time:
                for event in twin.respond(env.time):
                    self._record(event)
                yield
                for key, held in self._ready_among(twin.starts()).items():
                    self._start(key, held)
                self._has_events = False
                was_set_for, alarm = alarm, twin.next_alarm
                if alarm < math.inf and (alarm != was_set_for or alarm <= env.time):
                    env.until(alarm)
            if not twin.state.jobs and not any(source.is_alive for source in self._order_sources):
                return
            env.step()

    def _settle(self) -> None:
        """Nothing is decided until the whole instant has happened."""
        while self._env.peek() == self._env.now:
            self._env.step()

    def _ready_among(self, wanted: Assignment) -> Assignment:
        """Each free machine sets itself up for the first in its queue. Once that job is ready and its turn
        has come, it gets its parts, its worker and its tools. In a plain shop, there is nothing to wait
        for."""
        state, setters = self._twin.state, dict[str, str]()
        if not state.is_constrained:
            return wanted

        def send(machine: str, setter: str) -> bool:
            setters[machine] = setter
            return False

        if state.is_shared:
            turns = take_turns(
                state, lambda name: self._machines[name].setup_left(state.next_family(name)), send
            )
            wanted = {key: held for key, held in wanted.items() if key in turns}
        next_on = {held.machine: key for key, held in wanted.items()}
        for name, machine in self._machines.items():
            if (machine.is_idle and not state.queues[name]) or not state.is_free(name):
                continue
            machine.set_up_for(state.next_family(name), setters.get(name))
            if name in next_on:
                self._expect(next_on[name], wanted[next_on[name]])
            elif machine.expected:
                machine.stop_expecting()
        self._settle()
        return {key: held for key, held in wanted.items() if self._machines[held.machine].is_ready}

    def _expect(self, key: OperationKey, held: Resources) -> None:
        state, machine, lot = self._twin.state, self._machines[held.machine], self._lots.get(key[0])
        token = (
            key,
            held.worker,
            state.jobs[key[0]].job.operations[key[1] - 1].pinned,
            lot and (lot.first_done, lot.end),
        )
        if token == machine.expected:
            return
        progress, limits = state.jobs[key[0]], list[Limit]()
        for end, arc in job_limits(state, progress, held):
            if not (lot and arc.overlap):
                limits.append((end, arc))
            elif (ready := lot.allows_start_at(arc)) is not None:
                limits.append((ready, IN_JOB))
            else:
                machine.stop_expecting()
                return
        needs = [self._tools[name] for name in state.operation(key).tools]
        needs += [self._workers[held.worker]] if held.worker else []
        machine.expect(token, mode_of(state.layout, progress.job, key[1], held), limits, needs)

    def _wake(self) -> None:
        self._has_events = True

    def _record(self, event: Event) -> None:
        while event.id in self._event_ids:  # a script may reuse the ids of another trace
            event = event.model_copy(update={"id": f"{event.id}+"})
        self._event_ids.add(event.id)
        self._on_event(event)

    def _report(self, event: Event) -> None:
        self._record(event)
        self._twin.observe(event)
        self._wake()

    def _stamp(self, event_id: str | None = None) -> dict[str, Any]:
        return {"id": event_id or f"floor-{next(self._event_numbers)}", "time": self._env.time}

    def _start(self, key: OperationKey, held: Resources) -> None:
        state, (name, step), machine = self._twin.state, key, self._machines[held.machine]
        progress, stages, lot = state.jobs[name], [], None
        job, mode = progress.job, mode_of(state.layout, progress.job, step, held)
        work = self._durations.sample(mode.time, self._streams.of_operation(*key))
        if (feeder := self._lots.pop(name, None)) and progress.last_machine:
            arc = job_arc(
                state.layout, job.operations[progress.last_step - 1], progress.last_machine, held.machine
            )
            stages.append(feeder.last_stage(work, arc.lag))
        if (share := job.operations[step - 1].transfer) < 1:
            lot = self._lots[name] = Lot(self._env, share, mode, self._env.event())
            stages.insert(0, lot.first_stage(work, self._wake))
        if wear := self._wear.get(held.machine):
            failures = wear.failures_in(work)
            stages[:0] = [Stage(done, partial(self._wear_out, held.machine, it)) for done, it in failures]
        stages.sort(key=lambda stage: stage.work)
        people: dict[str, Any] = {}
        if state.is_shared:
            is_changed = (
                state.layout.setup(held.machine, setup.family, job.family)
                if (setup := state.setups.get(held.machine))
                else 0
            )
            people = {"worker": held.worker, "setup": machine.last_setup if is_changed else None}
        self._report(
            unchecked_event(
                OperationStarted, **self._stamp(), job=name, operation=step, machine=held.machine, **people
            )
        )
        machine.work(job.family, mode.calendar, work, stages, partial(self._finish, name, step, lot))

    def _finish(self, name: str, step: int, lot: Lot | None) -> None:
        """With what inspection then finds. Rework is told first, so that the job never seems complete."""
        if lot:
            lot.finish()
        progress, rework, skips = self._twin.state.jobs[name], self._scenario.rework, self._scenario.skips
        may_fail = (name, step) not in self._added
        work = rework_for(progress.job, step, rework, self._streams) if rework and may_fail else None
        if work:
            self._add(OperationAdded(**self._stamp(), job=name, operation=step, after=step, work=work))
        self._report(unchecked_event(OperationFinished, **self._stamp(), job=name, operation=step))
        own_steps = takewhile(lambda later: (name, later) not in self._added, progress.waiting)
        for skipped in skipped_among(progress.job, list(own_steps), skips, self._streams) if skips else ():
            self._report(OperationSkipped(**self._stamp(), job=name, operation=skipped))
        if self._scenario.waits:
            self._holds.wait_after(name, step, self._scenario.waits, self._streams)

    def _add(self, event: OperationAdded) -> None:
        """It gets the next number, which rework by chance may have moved on from that of a script."""
        state = self._twin.state
        if state.can_add_to(event.job):
            number = len((state.jobs.get(event.job) or state.finished[event.job]).job.operations) + 1
            self._added.add((event.job, number))
            event = event.model_copy(update={"operation": number})
            self._report(state.numbered(event) or event)

    def _change_orders(self, event: JobArrived | JobCancelled) -> None:
        """What would need a part that is never made is cancelled too."""
        jobs = self._twin.state.jobs
        if isinstance(event, JobCancelled) and event.job in jobs and jobs[event.job].waiting:
            self._never_made.add(event.job)
        self._report(event)
        while self._never_made and (
            without_parts := [
                name
                for name, progress in jobs.items()
                if not progress.last_machine and self._never_made.intersection(progress.job.after)
            ]
        ):
            self._never_made.update(without_parts)
            for name in without_parts:
                self._report(JobCancelled(**self._stamp(), job=name))

    def _fail(self, event: Stop, cause: str) -> None:
        faults = self._faults.setdefault(resource := Resource.of(event), {})
        faults[cause] = event.until
        if len(faults) > 1:  # it is back when the last fault is mended
            announced = [until for until in faults.values() if until is not None and until >= self._env.time]
            event = event.model_copy(update={"until": max(announced, default=None)})
        for machine in self._stopped_by(resource):
            machine.stop(resource.kind)
        self._report(event)

    def _repair(self, resource: Resource, cause: str, scripted: Return | None = None) -> None:
        del self._faults[resource][cause]
        if not self._faults[resource]:
            for machine in self._stopped_by(resource):
                machine.resume(resource.kind)
            self._report(scripted or resource.returns_at(self._env.time).model_copy(update=self._stamp()))

    def _stopped_by(self, resource: Resource) -> list[FloorMachine]:
        if resource.kind == "machine":
            return [self._machines[resource.name]]
        return [
            self._machines[on] for on, it in self._twin.state.running.items() if it.worker == resource.name
        ]

    def _script(self, events: tuple[Event, ...]) -> ProcessGenerator:
        for scripted in with_repairs(events):
            yield self._env.until(scripted.time)
            event = scripted.model_copy(update=self._stamp(scripted.id))
            if isinstance(event, Stop):
                self._fail(event, "script")
            elif isinstance(event, Return):
                self._repair(Resource.of(event), "script", event)
            elif isinstance(event, JobArrived | JobCancelled):
                self._change_orders(event)
            elif isinstance(event, JobHeld | JobReleased):
                self._holds.follow(event)
            elif isinstance(event, OperationAdded):
                self._add(event)
            elif not isinstance(event, OperationEvent):
                self._report(event)
            elif (numbered := self._twin.state.numbered(event)) and self._twin.state.is_waiting(numbered.key):
                self._report(numbered)

    def _breakdowns(self, machine: str, uptime: Callable[[int], float]) -> ProcessGenerator:
        for number in count(1):
            yield self._env.until(self._env.time + uptime(number))
            yield from self._breakdown(machine, number)

    def _wear_out(self, machine: str, number: int) -> simpy.Event:
        return self._env.process(self._breakdown(machine, number))

    def _breakdown(self, machine: str, number: int) -> ProcessGenerator:
        repairs = self._failures[machine].down
        # The planner is told the mean, never the true time.
        expected_back = round(self._env.time + repairs.mean, DECIMALS)
        self._fail(MachineFailed(**self._stamp(), machine=machine, until=expected_back), "chance")
        down = repairs.draw(self._streams, failure_streams(machine)[1], number)
        yield self._env.until(self._env.time + down)
        self._repair(Resource("machine", machine), "chance")

    def _copies(self, arrivals: Arrivals, groups: list[list[Job]]) -> ProcessGenerator:
        gaps = Intervals(1 / arrivals.rate, arrivals.gaps)
        for number, arrival in self._arrivals(arrivals, "arrival", gaps, operator.add):
            yield arrival
            group = groups[int(self._streams.uniform("arrival kind", number) * len(groups))]
            jobs = copies_of(group, self._env.time, partial(self._name_of_copy, number))
            self._report(JobArrived(**self._stamp(), jobs=jobs))

    def _generated(self, generator: JobGenerator) -> ProcessGenerator:
        stream = JobStream(generator, self._scenario.shop)
        gaps = stream.gaps(self._durations)
        for number, arrival in self._arrivals(generator, "generated arrival", gaps, stream.hours.after):
            yield arrival
            job = stream.job(self._unused(f"G{number}"), number, self._env.time, self._streams)
            self._report(JobArrived(**self._stamp(), jobs=(job,)))

    def _arrivals(
        self,
        source: Arrivals | JobGenerator,
        stream: str,
        gaps: Intervals,
        after: Callable[[float, float], float],
    ) -> Iterator[tuple[int, simpy.Event]]:
        """Each with its number. Wait for one before asking for the next."""
        for number in count(1) if source.count is None else range(1, source.count + 1):
            moment = after(self._env.time, gaps.draw(self._streams, stream, number))
            if source.until is not None and moment > source.until:
                return
            yield number, self._env.until(moment)

    def _name_of_copy(self, number: int, kind: str) -> str:
        return self._unused(f"{kind}#{number}")

    def _unused(self, name: str) -> str:
        while name in self._job_ids:
            name += "+"
        return name
