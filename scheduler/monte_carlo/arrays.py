"""One plan, and what can stop its machines, as the arrays that the Monte Carlo kernel takes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scheduler.errors import InputError
from scheduler.kernels.sampling.replay import FixedPlan
from scheduler.kernels.schedule.arrays import offsets
from scheduler.kernels.schedule.outages import EXPONENTIAL, Downtime
from scheduler.model.job import label
from scheduler.model.plan import Assignment
from scheduler.model.shifts import Window
from scheduler.problem.constraints import ConstraintTables
from scheduler.problem.modes import Modes, worker_numbers
from scheduler.problem.ticks import triples
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan, resources_in
from scheduler.schedule.timing import ready_at
from scheduler.stochastic.distributions import CHANCES, Exponential
from scheduler.stochastic.durations import Durations, long_durations
from scheduler.stochastic.intervals import Intervals, RandomFailures, unit_table
from scheduler.stochastic.streams import failure_streams, operation_key, stream_key

REPAIRS_IN_A_BAD_FUTURE = 20  # beyond those to be expected
DEVIATIONS_IN_A_BAD_FUTURE = 6  # of every duration at once
NEVER_FAILS = RandomFailures(Intervals(math.inf, Exponential()), Intervals(0.0, Exponential()), False)


@dataclass(frozen=True)
class Failures:
    """For each machine that has them: its failures by chance, and the windows in which it is down. For
    each worker: the windows of unplanned absence."""

    by_chance: Mapping[str, RandomFailures] = field(default_factory=dict)
    scripted: Mapping[str, Sequence[Window]] = field(default_factory=dict)
    absences: Mapping[str, Sequence[Window]] = field(default_factory=dict)


def fixed_plan(
    backlog: Backlog, assignment: Assignment, durations: Durations, failures: Failures, origin: float
) -> FixedPlan:
    keys, none, jobs = list(assignment), len(assignment), backlog.jobs.values()
    row_of = {key: row for row, key in enumerate(keys)}
    index_of = {name: index for index, name in enumerate(backlog.machine_ready)}
    last_on, machine_predecessor = {name: none + 1 + index for name, index in index_of.items()}, []
    for row, (name, _, _) in enumerate(assignment.values()):
        machine_predecessor.append(last_on[name])
        last_on[name] = row
    machine = np.array([index_of[held.machine] for held in assignment.values()], np.uint32)
    times, before = triples(backlog.time(*placed) for placed in assignment.items()), backlog.predecessors
    releases = [ready_at(backlog.job_limits(*placed)) for placed in assignment.items()]
    plan = FixedPlan(
        row=np.arange(none, dtype=np.uint32),
        job_predecessor=np.array(
            [row_of[before[key][0]] if before[key] else none for key in keys], np.uint32
        ),
        machine_predecessor=np.array(machine_predecessor, np.uint32),
        machine=machine,
        release=np.maximum(np.array(releases, np.float64) - origin, 0),
        machine_ready=np.maximum(triples(backlog.machine_ready.values())[:, 1] - origin, 0),
        expected=times[:, 1].copy(),
        key=np.array([operation_key(*key) for key in keys], np.uint32),
        shapes=durations.shapes(times),
        last_operation=np.array([row_of[backlog.last_key(name)] for name in backlog.jobs], np.uint32),
        due=np.array([math.inf if job.due is None else job.due - origin for job, _, _ in jobs]),
        weight=np.array([job.weight for job, _, _ in jobs]),
        constraints=None,
        sharing=None,
    )
    if not (backlog.is_constrained and keys):
        return plan
    _require_no_lots_where_wear_counts(backlog, assignment, failures)
    # No future outlasts the plan's end, and then all of its work again at the slowest.
    number_of, timed = worker_numbers(backlog.layout), TimedPlan(backlog, assignment)
    worker = np.array([number_of[held.worker] for held in assignment.values()], np.uint32)
    tables = ConstraintTables(
        backlog, keys, Modes(offsets([1] * none), machine, worker, times), origin, fuzzy=False
    )
    outages = (*failures.scripted.values(), *failures.absences.values())
    back_at = (until for windows in outages for _, until in windows)
    work = float(long_durations(plan.shapes, DEVIATIONS_IN_A_BAD_FUTURE).sum()) + tables.most_lag * none
    if plan.shapes.quantiles is not None:  # and one at the very end of its tail
        work += float(plan.shapes.width.max())
    by_chance = failures.by_chance.values()
    repairs = sum((work / up.mean + REPAIRS_IN_A_BAD_FUTURE) * down.mean for up, down, _ in by_chance)
    repairs += max((it.down.longest_tabulated for it in by_chance), default=0.0)
    tables.reach(max([timed.makespan, *back_at]) - origin, work + repairs)
    setters = {key: held.setter for key, held in resources_in(timed).items()}
    return plan._replace(constraints=tables.arrays(None), sharing=tables.sharing(None, setters))


def _require_no_lots_where_wear_counts(backlog: Backlog, assignment: Assignment, failures: Failures) -> None:
    """The kernel splits work at such failures, and at transfer lots, but not at both."""
    for key, held in assignment.items():
        if failures.by_chance.get(held.machine, NEVER_FAILS).by_busy_time and any(
            backlog.jobs[name].job.operations[step - 1].transfer < 1
            for name, step in (key, *backlog.predecessors[key])
        ):
            raise InputError(
                f"{label(key)} sends or gets transfer lots on {held.machine!r}, which fails by busy time. "
                "Monte Carlo of a fixed plan cannot time that: use simulate or compare"
            )


def downtime_of(
    machines: Sequence[str], workers: Iterable[str], failures: Failures, origin: float
) -> Downtime:
    by_chance = [failures.by_chance.get(machine, NEVER_FAILS) for machine in machines]
    shapes = [(up.shape, down.shape) for up, down, _ in by_chance]
    tables = {it: table for pair in shapes for it in pair if (table := unit_table(it)) is not None}
    row_of = {shape: row for row, shape in enumerate(tables)}
    scripted = [failures.scripted.get(machine, ()) for machine in machines]
    scripted += [failures.absences.get(worker, ()) for worker in workers]
    return Downtime(
        means=np.array([(up.mean, down.mean) for up, down, _ in by_chance], np.float64),
        shapes=np.array([[row_of.get(it, EXPONENTIAL) for it in pair] for pair in shapes], np.int64),
        tables=np.array(list(tables.values()), np.float64).reshape(-1, len(CHANCES)),
        by_busy_time=np.array([it.by_busy_time for it in by_chance], np.bool_),
        streams=np.array(
            [list(map(stream_key, failure_streams(machine))) for machine in machines], np.uint64
        ),
        scripted_start=offsets(list(map(len, scripted))),
        scripted=np.array([window for each in scripted for window in each], np.float64).reshape(-1, 2)
        - origin,
    )
