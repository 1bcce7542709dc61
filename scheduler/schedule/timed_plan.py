"""A plan's machines and order, with the arcs and the exact times that follow from them."""

import math
from dataclasses import replace
from functools import cached_property

from scheduler.errors import InputError
from scheduler.model.calendars import ALWAYS_OPEN
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, PlannedOperation, in_time_order, row_of
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, exceeds, most_probable, rounded
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import (
    IN_JOB,
    ON_MACHINE,
    Arc,
    Limit,
    fuzzy_ready_at,
    job_arc,
    ready_at,
    setup_arc,
)

Times = dict[OperationKey, float]
Arcs = dict[OperationKey, dict[OperationKey, Arc]]  # into each operation, by their sources


def arcs_of(backlog: Backlog, assignment: Assignment) -> Arcs:
    arcs, last_on = Arcs(), dict[str, OperationKey]()
    layout, predecessors, has_lags = backlog.layout, backlog.predecessors, backlog.is_constrained
    for key, machine in assignment.items():
        into = arcs[key] = {}
        for it in predecessors[key]:
            into[it] = job_arc(layout, backlog.operation(it), assignment[it], machine) if has_lags else IN_JOB
        if previous := last_on.get(machine):
            arc = into.setdefault(previous, ON_MACHINE)
            if machine in layout.setups:
                setup = layout.setup(machine, backlog.family(previous), backlog.family(key))
                into[previous] = setup_arc(layout, machine, setup, arc)
        last_on[machine] = key
    return arcs


class TimedPlan:
    """Each operation starts as early as the timing model allows, and takes its most probable time."""

    def __init__(self, backlog: Backlog, assignment: Assignment, holds: Times | None = None) -> None:
        backlog = replace(backlog, not_before=holds) if holds else backlog
        self._backlog, self._assignment = backlog, assignment
        self._starts, self._ends, self._durations = Times(), Times(), Times()
        if backlog.is_constrained or backlog.not_before:
            self._time()
        else:
            self._time_without_lags()
        self.makespan = max(self._ends.values(), default=0.0)

    def _time(self) -> None:
        for key, machine in self._assignment.items():
            mode, ready = self._backlog.mode(key, machine), ready_at(self._outer_limits(key))
            for earlier, arc in self._arcs[key].items():
                ready = max(ready, arc.ready_after(self._ends[earlier]))
            self._durations[key] = most_probable(mode.time)
            self._starts[key], self._ends[key] = mode.run(float(ready), self._durations[key])
            if self._starts[key] == math.inf:
                raise InputError(f"{label(key)} may not pause, and {machine} is never open for long enough")

    def _time_without_lags(self) -> None:
        """What `_time` comes to in a plain shop, which must not pay for arcs and calendars."""
        backlog, starts, ends, durations = self._backlog, self._starts, self._ends, self._durations
        job_free = {name: float(most_probable(job.ready)) for name, job in backlog.jobs.items()}
        machine_free = {name: float(most_probable(time)) for name, time in backlog.machine_ready.items()}
        time_on = {name: job.time_on for name, (job, _, _) in backlog.jobs.items()}
        for key, machine in self._assignment.items():
            name, step = key
            time, of_job, of_machine = time_on[name](step, machine), job_free[name], machine_free[machine]
            duration = durations[key] = time[1] if isinstance(time, Fuzzy) else time
            start = starts[key] = of_job if of_job > of_machine else of_machine
            ends[key] = job_free[name] = machine_free[machine] = rounded(start + duration)

    @cached_property
    def _arcs(self) -> Arcs:
        return arcs_of(self._backlog, self._assignment)

    @cached_property
    def _first_on(self) -> dict[str, OperationKey]:
        return {machine: key for key, machine in reversed(self._assignment.items())}

    def _outer_limits(self, key: OperationKey, *, fuzzy: bool = False) -> list[Limit]:
        """Those that do not come from the plan's own operations."""
        backlog, machine = self._backlog, self._assignment[key]
        limits = backlog.job_limits(key, machine, fuzzy=fuzzy)
        return [*limits, backlog.machine_limit(key, machine)] if self._first_on[machine] == key else limits

    @cached_property
    def _fuzzy_times(self) -> dict[OperationKey, tuple[Fuzzy, Fuzzy]]:
        times: dict[OperationKey, tuple[Fuzzy, Fuzzy]] = {}
        for key, machine in self._assignment.items():
            limits = [(times[earlier][1], arc) for earlier, arc in self._arcs[key].items()]
            ready = fuzzy_ready_at([*self._outer_limits(key, fuzzy=True), *limits])
            mode = self._backlog.mode(key, machine)
            start = ready if mode.calendar is ALWAYS_OPEN else Fuzzy(*map(mode.start_from, ready))
            times[key] = start, Fuzzy(*map(mode.calendar.after, start, as_fuzzy(mode.time)))
        return times

    def start(self, operation: OperationKey) -> float:
        """Returns when the `operation`, a `(job, step)`, starts."""
        return self._starts[operation]

    def end(self, operation: OperationKey) -> float:
        """Returns when the `operation`, a `(job, step)`, ends."""
        return self._ends[operation]

    def fuzzy_end(self, operation: OperationKey) -> Fuzzy:
        """Returns the end of the `operation` by fuzzy arithmetic, which leaves planned idle time out."""
        return self._fuzzy_times[operation][1]

    def assignment(self) -> Assignment:
        """Returns each operation's machine, in the plan's order."""
        return dict(self._assignment)

    def workloads(self) -> dict[str, float]:
        """Returns the processing time of each machine that has work."""
        loads: dict[str, float] = {}
        for key, machine in self._assignment.items():
            loads[machine] = round(loads.get(machine, 0.0) + self._durations[key], DECIMALS)
        return loads

    def setups(self) -> dict[OperationKey, tuple[float, float]]:
        """Returns the start and the end of each operation's setup, if it needs one. A machine is set up as
        soon as it is free."""
        found = {}
        for key, into in self._arcs.items():
            for end, arc in (*self._outer_limits(key), *((self._ends[it], arc) for it, arc in into.items())):
                if arc.setup:
                    start = arc.calendar.earliest_start(most_probable(end), arc.setup, True)
                    found[key] = start, arc.calendar.after(start, arc.setup)
        return found

    @property
    def setup_time(self) -> float:
        """The open time that all its setups take."""
        first = (self._backlog.machine_limit(key, machine)[1] for machine, key in self._first_on.items())
        later = (arc for into in self._arcs.values() for arc in into.values())
        return round(sum(arc.setup for arc in (*first, *later)), DECIMALS)

    def missed_pins(self) -> dict[OperationKey, float]:
        """Returns the operations that start after the time that they are pinned at, and by how much."""
        keys = self._assignment if self._backlog.is_constrained else ()
        pins = ((key, self._backlog.operation(key).pinned_start) for key in keys)
        return {
            key: self.start(key) - at for key, at in pins if at is not None and exceeds(self.start(key), at)
        }

    def rows(self, *, fuzzy: bool = False) -> list[PlannedOperation]:
        """Returns the plan's rows, in order of time. With `fuzzy`, they have their fuzzy times too."""
        triples = map((self._fuzzy_times if fuzzy else {}).get, self._assignment)
        columns = self._assignment.values(), self._starts.values(), self._ends.values(), triples
        return in_time_order(map(row_of, self._assignment, *columns))
