"""A plan's machines and order, with the arcs and the exact times that follow from them."""

import math
from collections.abc import Iterator
from functools import cached_property

from scheduler.errors import InputError
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, PlannedOperation, in_time_order, row_of
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, exceeds, most_probable, rounded
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import IN_JOB, ON_MACHINE, Arc, Limit, fuzzy_ready_at, job_arc, ready_at

Times = dict[OperationKey, float]
Arcs = dict[OperationKey, dict[OperationKey, Arc]]  # into each operation, by their sources


def arcs_of(backlog: Backlog, assignment: Assignment) -> tuple[Arcs, dict[str, OperationKey]]:
    """With each machine's first operation."""
    arcs, first_on, last_on = Arcs(), dict[str, OperationKey](), dict[str, OperationKey]()
    layout, predecessors, has_lags = backlog.layout, backlog.predecessors, backlog.is_constrained
    for key, machine in assignment.items():
        into = arcs[key] = dict.fromkeys(predecessors[key], IN_JOB)
        if has_lags:
            for earlier in into:
                into[earlier] = job_arc(layout, backlog.operation(earlier), assignment[earlier], machine)
        if (previous := last_on.get(machine)) is None:
            first_on[machine] = key
        elif has_lags:
            setup = layout.setup(machine, backlog.family(previous), backlog.family(key))
            into[previous] = backlog.mode(key, machine).machine.arc(setup, into.get(previous, ON_MACHINE))
        else:
            into.setdefault(previous, ON_MACHINE)
        last_on[machine] = key
    return arcs, first_on


class TimedPlan:
    """Each operation starts as early as the timing model allows, and takes its most probable time."""

    def __init__(self, backlog: Backlog, assignment: Assignment) -> None:
        self._backlog, self._assignment = backlog, assignment
        self._arcs, self._first_on = arcs_of(backlog, assignment)
        starts, ends, durations = Times(), Times(), Times()
        self._starts, self._ends, self._durations = starts, ends, durations
        jobs, is_plain = backlog.jobs, not (backlog.is_constrained or backlog.not_before)
        for (key, machine), into in zip(assignment.items(), self._arcs.values(), strict=True):
            time = jobs[key[0]].job.time_on(key[1], machine)
            duration = durations[key] = time[1] if isinstance(time, Fuzzy) else time
            if is_plain and len(into) == 2:  # most of a replan: no lag, calendar or release can matter
                one, other = into
                start = starts[key] = ends[one] if ends[one] > ends[other] else ends[other]
                ends[key] = rounded(start + duration)
                continue
            ready = ready_at([*self._outer_limits(key), *((ends[it], arc) for it, arc in into.items())])
            starts[key], ends[key] = backlog.mode(key, machine).run(float(ready), duration)
            if starts[key] == math.inf:
                raise InputError(f"{label(key)} may not pause, and {machine} is never open for long enough")
        self.makespan = max(ends.values(), default=0.0)

    def _outer_limits(self, key: OperationKey, *, fuzzy: bool = False) -> list[Limit]:
        """Those that do not come from the plan's own operations."""
        backlog, machine = self._backlog, self._assignment[key]
        is_first = self._first_on[machine] == key
        return [*backlog.job_limits(key, machine, fuzzy=fuzzy), backlog.machine_limit(key, machine, is_first)]

    @cached_property
    def _fuzzy_times(self) -> dict[OperationKey, tuple[Fuzzy, Fuzzy]]:
        times: dict[OperationKey, tuple[Fuzzy, Fuzzy]] = {}
        for key, machine in self._assignment.items():
            limits = [(times[earlier][1], arc) for earlier, arc in self._arcs[key].items()]
            ready = fuzzy_ready_at([*self._outer_limits(key, fuzzy=True), *limits])
            mode = self._backlog.mode(key, machine)
            starts, ends = zip(*map(mode.run, ready, as_fuzzy(mode.time)), strict=True)
            times[key] = Fuzzy(*starts), Fuzzy(*ends)
        return times

    def start(self, operation: OperationKey) -> float:
        """When the `operation`, a `(job, step)`, starts."""
        return self._starts[operation]

    def end(self, operation: OperationKey) -> float:
        """When the `operation`, a `(job, step)`, ends."""
        return self._ends[operation]

    def fuzzy_end(self, operation: OperationKey) -> Fuzzy:
        """The end of the `operation` as a triple, by fuzzy arithmetic. Planned idle time is left out."""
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
        return {
            key: (arc.calendar.earliest_start(free, arc.setup, True), arc.calendar.after(free, arc.setup))
            for key in self._assignment
            for free, arc in self._limits(key)
            if arc.setup
        }

    def _limits(self, key: OperationKey) -> Iterator[tuple[float, Arc]]:
        yield from ((most_probable(end), arc) for end, arc in self._outer_limits(key))
        yield from ((self._ends[earlier], arc) for earlier, arc in self._arcs[key].items())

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
