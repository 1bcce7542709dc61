"""A plan's machines and order, with the arcs and the exact times that follow from them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice, repeat

from scheduler.errors import InputError
from scheduler.model.calendars import ALWAYS_OPEN
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, PlannedOperation, PlannedSetup, Resources, in_time_order, row_of
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, exceeds, most_probable, rounded
from scheduler.schedule.arcs import Arcs, Node, SetupNode, Times, arcs_of, operation_of
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.sharing import SharedTiming
from scheduler.schedule.timing import Limit, Mode, fuzzy_ready_at, ready_at


class TimedPlan:
    """Each operation starts as early as the timing model allows, and takes its most probable time."""

    def __init__(
        self,
        backlog: Backlog,
        assignment: Assignment,
        holds: Mapping[OperationKey, float] | None = None,
        *,
        beginning: "TimedPlan | None" = None,
    ) -> None:
        backlog = replace(backlog, not_before=holds) if holds else backlog
        self._backlog, self._assignment = backlog, assignment
        self._shared = shared = SharedTiming(backlog, assignment) if backlog.is_shared else None
        self._starts, self._ends, self._durations = Times(), Times(), Times()
        if shared:
            self._assignment, self._starts, self._ends = shared.assignment, shared.starts, shared.ends
            self._durations = {node: most_probable(mode.time) for node, mode in shared.modes.items()}
        elif backlog.is_constrained or backlog.not_before:
            self._time(beginning)
        else:
            self._time_without_lags()
        self.makespan = max(self._ends.values(), default=0.0)
        if self.makespan == math.inf:
            key = operation_of(next(node for node, start in self._starts.items() if start == math.inf))
            machine, worker, _ = assignment[key]
            cause = f"{machine} is never open for long enough" + f" with {worker} there" * bool(worker)
            raise InputError(
                f"{label(key)}{' may not pause, and' if not backlog.operation(key).pausable else ':'} {cause}"
            )

    def _time(self, beginning: "TimedPlan | None") -> None:
        """A `beginning` is the same backlog's plan of the first operations, which need not be timed again."""
        if beginning:
            self._starts, self._ends = dict(beginning._starts), dict(beginning._ends)
            self._durations = dict(beginning._durations)
            self._arcs = arcs_of(self._backlog, self._assignment, beginning._arcs)
        starts, ends, arcs, mode_of = self._starts, self._ends, self._arcs, self._backlog.mode
        for key, held in islice(self._assignment.items(), len(starts), None):
            mode, limits = mode_of(key, held), self._outer_limits(key)
            ready = ready_at(limits) if limits else 0.0
            for earlier, arc in arcs[key].items():
                if (allowed := arc.ready_after(ends[earlier])) > ready:
                    ready = allowed
            work = self._durations[key] = most_probable(mode.time)
            starts[key], ends[key] = mode.run(float(ready), work)
            if starts[key] == math.inf:
                return

    def _time_without_lags(self) -> None:
        """What `_time` comes to in a plain shop, which must not pay for arcs and calendars."""
        backlog, starts, ends, durations = self._backlog, self._starts, self._ends, self._durations
        job_free = {name: float(most_probable(job.ready)) for name, job in backlog.jobs.items()}
        machine_free = {name: float(most_probable(time)) for name, time in backlog.machine_ready.items()}
        jobs = {name: job for name, (job, _, _) in backlog.jobs.items()}
        for key, (machine, _, _) in self._assignment.items():
            name, step = key
            job, of_job, of_machine = jobs[name], job_free[name], machine_free[machine]
            time = job.operations[step - 1].times.get(machine)  # the usual case of `time_on`, without a call
            if time is None or job.quantity != 1:
                time = job.time_on(step, machine)
            duration = durations[key] = time[1] if isinstance(time, Fuzzy) else time
            start = starts[key] = of_job if of_job > of_machine else of_machine
            ends[key] = job_free[name] = machine_free[machine] = rounded(start + duration)

    @cached_property
    def _arcs(self) -> Arcs:
        return self._shared.arcs if self._shared else arcs_of(self._backlog, self._assignment)

    @cached_property
    def _first_on(self) -> dict[str, OperationKey]:
        return {held.machine: key for key, held in reversed(self._assignment.items())}

    def _mode(self, node: Node) -> Mode:
        if self._shared:
            return self._shared.modes[node]
        key = operation_of(node)
        return self._backlog.mode(key, self._assignment[key])

    def _outer_limits(self, node: Node, *, fuzzy: bool = False) -> list[Limit]:
        """Those that do not come from the plan's own nodes."""
        if self._shared:
            return self._shared.limits[node]
        backlog, key = self._backlog, operation_of(node)
        held = self._assignment[key]
        limits, is_first = backlog.job_limits(key, held, fuzzy=fuzzy), self._first_on[held.machine] == key
        return [*limits, backlog.machine_limit(key, held.machine)] if is_first else limits

    @cached_property
    def _fuzzy_times(self) -> dict[Node, tuple[Fuzzy, Fuzzy]]:
        times: dict[Node, tuple[Fuzzy, Fuzzy]] = {}
        for node, into in self._arcs.items():
            limits = [(times[earlier][1], arc) for earlier, arc in into.items()]
            ready, mode = fuzzy_ready_at([*self._outer_limits(node, fuzzy=True), *limits]), self._mode(node)
            start = ready if mode.calendar is ALWAYS_OPEN else Fuzzy(*map(mode.start_from, ready))
            times[node] = start, Fuzzy(*map(mode.calendar.after, start, as_fuzzy(mode.time)))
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

    def assignment(self) -> dict[OperationKey, str]:
        """Returns each operation's machine, in the plan's order."""
        return {key: held.machine for key, held in self._assignment.items()}

    def workloads(self) -> dict[str, float]:
        """Returns the processing time of each machine that has work."""
        loads: dict[str, float] = {}
        for key, (machine, _, _) in self._assignment.items():
            loads[machine] = round(loads.get(machine, 0.0) + self._durations[key], DECIMALS)
        return loads

    def setups(self) -> dict[OperationKey, tuple[float, float]]:
        """Returns the start and the end of each operation's setup, if it needs one. A machine is set up as
        soon as it and any setter are free."""
        found = {}
        for node, into in self._arcs.items():
            if isinstance(node, SetupNode):
                found[operation_of(node)] = self._starts[node], self._ends[node]
            for end, arc in (*self._outer_limits(node), *((self._ends[it], arc) for it, arc in into.items())):
                if arc.setup:
                    start = arc.calendar.earliest_start(most_probable(end), arc.setup, True)
                    found[operation_of(node)] = start, arc.calendar.after(start, arc.setup)
        return found

    def _setup_times(self) -> Iterator[tuple[Resources, float]]:
        backlog, last_on = self._backlog, dict[str, OperationKey]()
        for key, held in self._assignment.items():
            if previous := last_on.get(held.machine):
                yield held, backlog.layout.setup(held.machine, backlog.family(previous), backlog.family(key))
            else:
                yield held, backlog.machine_limit(key, held.machine)[1].setup
            last_on[held.machine] = key

    @property
    def setup_time(self) -> float:
        """The open time that all its setups take."""
        return round(sum(setup for _, setup in self._setup_times()), DECIMALS)

    @property
    def cost(self) -> float:
        """What its operations and setups cost, at the rates of their machines and workers."""
        rate = self._backlog.layout.rate
        of_work = sum(
            rate(it.machine, it.worker) * self._durations[key] for key, it in self._assignment.items()
        )
        return round(
            of_work + sum(rate(it.machine, it.setter) * setup for it, setup in self._setup_times()), DECIMALS
        )

    def missed_pins(self) -> dict[OperationKey, float]:
        """Returns the operations that start after the time that they are pinned at, and by how much."""
        keys = self._assignment if self._backlog.is_constrained else ()
        pins = ((key, self._backlog.operation(key).pinned_start) for key in keys)
        return {
            key: self.start(key) - at for key, at in pins if at is not None and exceeds(self.start(key), at)
        }

    def rows(self, *, fuzzy: bool = False) -> list[PlannedOperation]:
        """Returns the plan's rows. With `fuzzy`, they have their fuzzy times too. They are in order of time,
        or in the plan's own order if the shop has setters or several of one tool."""
        keys = self._assignment
        triples = map((self._fuzzy_times if fuzzy else {}).get, keys)
        codes = self._backlog.codes(keys)
        if not self._shared:
            starts, ends = self._starts.values(), self._ends.values()
            return in_time_order(map(row_of, keys, keys.values(), starts, ends, triples, repeat(None), codes))
        times = map(self.start, keys), map(self.end, keys)
        rows = map(row_of, keys, keys.values(), *times, triples, map(self._planned_setup, keys), codes)
        return list(rows) if self._backlog.layout.lists_in_order else in_time_order(rows)

    def _planned_setup(self, key: OperationKey) -> PlannedSetup | None:
        if not (setter := self._assignment[key].setter):
            return None
        return PlannedSetup(
            start=self._starts[SetupNode(*key)], end=self._ends[SetupNode(*key)], worker=setter
        )


def resources_in(plan: TimedPlan) -> Assignment:
    """With the setters that the timing has chosen."""
    return plan._assignment


def sharing_in(plan: TimedPlan) -> SharedTiming | None:
    return plan._shared
