"""Trying a move out: make it, time it exactly, then keep it or take it back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.arrays import (
    Constraints,
    Indices,
    ProblemArrays,
    Reals,
    Schedule,
    Solution,
    Times,
    copy_into,
    empty_schedule,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.compiling import inlined, kernel, subroutine
from scheduler.kernels.constraints import is_tied_to_marked, pin_delay
from scheduler.kernels.moving import relink
from scheduler.kernels.randomness import RandomState, random_state
from scheduler.kernels.references import by_reference
from scheduler.kernels.scoring import (
    NO_IDLE,
    OBJECTIVE_COUNT,
    Scoring,
    hold_early_jobs,
    measure,
    weighted_sum,
)
from scheduler.kernels.timing import load, price_of_changes, update_ends


class Bench(NamedTuple):
    """One schedule under work, and the room that the work needs. The schedule's queues are not kept up."""

    problem: ProblemArrays
    scoring: Scoring
    schedule: Schedule
    values: Reals  # each objective, as last measured
    random: RandomState
    job_of: Indices
    kept_end: Times  # the ends before the moves on trial
    held_end: Times
    shortlist: Indices  # room for a list of operations
    carried: Indices
    is_carried: NDArray[np.bool_]


class Place(NamedTuple):
    operation: int
    option: int
    behind: int


def new_bench(problem: ProblemArrays, scoring: Scoring, seed: int) -> Bench:
    schedule, operations = empty_schedule(problem), len(problem.job_predecessor)
    return Bench(
        problem,
        scoring,
        schedule,
        values=np.zeros(OBJECTIVE_COUNT),
        random=random_state(seed),
        job_of=np.repeat(np.arange(len(scoring.due), dtype=np.uint32), np.diff(problem.job_start)),
        kept_end=np.zeros_like(schedule.end),
        held_end=np.zeros_like(schedule.end),
        shortlist=np.zeros(operations, np.uint32),
        carried=np.zeros(operations, np.uint32),
        is_carried=np.zeros(len(schedule.end), np.bool_),
    )


@kernel
def put_on(bench: Bench, solution: Solution) -> float:
    """Make the bench's schedule that of `solution`. Returns its cost."""
    return lay_out(by_reference(bench), solution)


@subroutine
def lay_out(bench: Bench, solution: Solution) -> float:
    load(bench.problem, solution, bench.schedule)
    keep(bench)
    return cost_of(bench)


@subroutine
def cost_of(bench: Bench) -> float:
    """Measure the schedule. Returns its weighted sum, plus the price of changes and of missed pins."""
    problem, scoring, schedule = bench.problem, bench.scoring, bench.schedule
    if scoring.idle_horizon == NO_IDLE:
        measure(problem, scoring, schedule.end, schedule.workload, bench.values)
    else:
        hold_early_jobs(problem, scoring, schedule, bench.held_end)
        measure(problem, scoring, bench.held_end, schedule.workload, bench.values)
    prices = price_of_changes(problem, schedule) + scoring.pin_price * pin_delay(
        problem.constraints, schedule
    )
    return weighted_sum(scoring, bench.values) + prices


@inlined
def place_of(bench: Bench, operation: int) -> Place:
    schedule = bench.schedule
    return Place(
        signed(operation), signed(schedule.option[operation]), signed(schedule.machine_predecessor[operation])
    )


@subroutine
def shift(bench: Bench, place: Place) -> int:
    """Move without timing. Returns the first rank whose end may be stale."""
    operation, option, behind = place
    ranks = relink(bench.problem, bench.schedule, operation, option, behind, bench.carried, bench.is_carried)
    return ranks[0]


@subroutine
def try_out(bench: Bench, place: Place) -> None:
    update_ends(bench.problem, bench.schedule, shift(bench, place))


@inlined
def keep(bench: Bench) -> None:
    copy_into(bench.kept_end, bench.schedule.end)


@inlined
def take_back(bench: Bench, old_place: Place) -> None:
    shift(bench, old_place)
    copy_into(bench.schedule.end, bench.kept_end)


@inlined
def save(bench: Bench, target: Solution) -> None:
    copy_into(target.option, bench.schedule.option)
    copy_into(target.order, bench.schedule.order)


@inlined
def start_of(bench: Bench, node: int) -> int:
    return int(bench.schedule.end[node] - bench.schedule.duration[node])


@inlined
def may_follow(bench: Bench, operation: int, other: int, is_thorough: bool) -> bool:
    """True only if `other`, an operation, is not waiting for the rest of this operation's job."""
    return not _job_may_reach(bench, bench.problem.constraints, operation, other, is_thorough)


@inlined
def _job_may_reach(
    bench: Bench, constraints: Constraints | None, operation: int, other: int, is_thorough: bool
) -> bool:
    if constraints is not None:
        found = False
        for arc in share(constraints.following_start, operation):
            found = found or _may_reach(bench, constraints.following[arc], other, is_thorough)
        return found
    next_in_job = bench.problem.job_successor[operation]
    return next_in_job < operation_count(bench.problem) and _may_reach(bench, next_in_job, other, is_thorough)


@inlined
def may_precede(bench: Bench, operation: int, other: int, is_thorough: bool) -> bool:
    """True only if the earlier steps of this operation's job are not waiting for `other`."""
    return not _may_reach_job(bench, bench.problem.constraints, operation, other, is_thorough)


@inlined
def _may_reach_job(
    bench: Bench, constraints: Constraints | None, operation: int, other: int, is_thorough: bool
) -> bool:
    if constraints is not None:
        found = False
        for arc in share(constraints.before_start, operation):
            found = found or _may_reach(bench, other, constraints.before[arc], is_thorough)
        return found
    previous = bench.problem.job_predecessor[operation]
    return previous < operation_count(bench.problem) and _may_reach(bench, other, previous, is_thorough)


@inlined
def _may_reach(bench: Bench, source: int, target: int, is_thorough: bool) -> bool:
    """Times rule out most paths. The moves that they leave in doubt are long ones, which seldom help."""
    if source != target and start_of(bench, target) < bench.schedule.end[source]:
        return False
    return not is_thorough or _reaches(bench, signed(source), signed(target))


@subroutine
def _reaches(bench: Bench, source: int, target: int) -> bool:
    schedule, is_reached = bench.schedule, bench.is_carried
    ranks = range(signed(schedule.rank[source]), signed(schedule.rank[target]) + 1)
    for rank in ranks:
        node = schedule.order[rank]
        in_job, on_machine = bench.problem.job_predecessor[node], schedule.machine_predecessor[node]
        is_tied = node == source or is_reached[in_job] or is_reached[on_machine]
        is_reached[node] = is_tied or is_tied_to_marked(bench.problem.constraints, node, 1, is_reached)
    answer = bool(is_reached[target])
    for rank in ranks:
        is_reached[schedule.order[rank]] = False
    return answer


@subroutine
def hopped(bench: Bench, operation: int, hops: int, is_thorough: bool) -> Place:
    """Up to `hops` places later on the operation's machine, or earlier if negative, closing no cycle."""
    schedule, operations = bench.schedule, operation_count(bench.problem)
    behind = schedule.machine_predecessor[operation]
    for _ in range(-hops):
        if behind >= operations or not may_precede(bench, operation, behind, is_thorough):
            break
        behind = schedule.machine_predecessor[behind]
    passed = schedule.machine_successor[operation]
    for _ in range(hops):
        if passed >= operations or not may_follow(bench, operation, passed, is_thorough):
            break
        behind, passed = passed, schedule.machine_successor[passed]
    return Place(signed(operation), signed(schedule.option[operation]), signed(behind))
