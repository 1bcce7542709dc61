"""A search over the order of whole jobs, in a plain shop. Each in turn takes the earliest gaps that are left.

To let one job overtake another takes many moves of single operations, and most of them go uphill.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below, other_than
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.schedule.arrays import (
    Indices,
    Reals,
    Times,
    copy_into,
    job_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.moving import assign, earliest_gap
from scheduler.kernels.schedule.scoring import measure, weighted_sum
from scheduler.kernels.schedule.timing import link
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.search.cooling import CoolingSchedule, accepts

COST, BEST_COST = range(2)


class Ordering(NamedTuple):
    """One run. It lives in arrays so that it can be run in slices."""

    jobs: Indices
    costs: Reals
    best_mode: Indices
    best_end: Times
    cooling: CoolingSchedule
    extra_weight: float  # an operation takes the machine with the least end plus this times its duration


@kernel
def reorder(space: Workspace, ordering: Ordering, trials: int) -> None:
    """The workspace's schedule must have every operation on a machine. It keeps neither order nor tails."""
    space = by_reference(space)
    jobs, costs, unchanged = ordering.jobs, ordering.costs, 0
    if costs[COST] == np.inf:
        costs[COST] = _place_from(space, ordering, 0)
    for _ in range(trials):
        source = below(space.random, len(jobs))
        target = other_than(space.random, len(jobs), source)
        _shift(jobs, source, target)
        cost = _place_from(space, ordering, min(source, target, unchanged))
        if accepts(ordering.cooling, space.random, cost - costs[COST], 0.0):
            costs[COST], unchanged = cost, len(jobs)
        else:
            _shift(jobs, target, source)
            unchanged = min(source, target)


@inlined
def _shift(jobs: Indices, source: int, target: int) -> None:
    moved, step = jobs[source], 1 if target > source else -1
    for place in range(source, target, step):
        jobs[place] = jobs[place + step]
    jobs[target] = moved


@subroutine
def _place_from(space: Workspace, ordering: Ordering, first: int) -> float:
    """Take the jobs from this place on out of the schedule, and put them back in order. Returns the cost."""
    problem, schedule = space.problem, space.schedule
    for place in range(first, job_count(problem)):
        for operation in share(problem.job_start, ordering.jobs[place]):
            link(schedule, schedule.machine_predecessor[operation], schedule.machine_successor[operation])
            schedule.workload[schedule.machine[operation]] -= schedule.duration[operation]
    for place in range(first, job_count(problem)):
        for operation in share(problem.job_start, ordering.jobs[place]):
            _place(space, operation, ordering.extra_weight)
    measure(problem, space.scoring, schedule.end, schedule.workload, space.values)
    cost = weighted_sum(space.scoring, space.values)
    if cost < ordering.costs[BEST_COST]:
        ordering.costs[BEST_COST] = cost
        copy_into(ordering.best_mode, schedule.mode)
        copy_into(ordering.best_end, schedule.end[: operation_count(problem)])
    return cost


@inlined
def _place(space: Workspace, operation: int, extra_weight: float) -> None:
    problem, schedule = space.problem, space.schedule
    job_ready = schedule.end[problem.job_predecessor[operation]]
    least, best_mode, best_behind, best_end = np.inf, 0, np.uint32(0), 0
    for mode in share(problem.mode_start, operation):
        duration = problem.mode_time[mode]
        weighed = (1 + extra_weight) * duration
        if job_ready + weighed < least:
            marker = np.uint32(operation_count(problem) + problem.mode_machine[mode])
            behind, start = earliest_gap(problem, schedule, marker, mode, job_ready)
            if start + weighed < least:
                least, best_mode, best_behind, best_end = start + weighed, mode, behind, start + duration
    assign(problem, schedule, operation, best_mode, signed(best_behind))
    schedule.end[operation] = best_end
