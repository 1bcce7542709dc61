"""Trying a move out: make it, time it exactly, then keep it or take it back."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import RandomState, random_state
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    NO_OPERATION,
    Constraints,
    Indices,
    ProblemArrays,
    Reals,
    Schedule,
    Solution,
    Times,
    Usage,
    copy_into,
    empty_schedule,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import is_tied_to_marked, pin_delay, setup_of
from scheduler.kernels.schedule.moving import list_ahead_of, relink
from scheduler.kernels.schedule.scoring import (
    NO_IDLE,
    OF_THE_SHOP,
    Done,
    Scoring,
    cost_of_work,
    hold_early_jobs,
    measure,
    price_of_delays,
    weighted_sum,
)
from scheduler.kernels.schedule.sharing import setter_rate
from scheduler.kernels.schedule.timing import lay_out, link_up, price_of_changes, update_ends


class Workspace(NamedTuple):
    """One schedule under work, and the room that the work needs. The schedule's queues are not kept up."""

    problem: ProblemArrays
    scoring: Scoring
    schedule: Schedule
    values: Reals  # each objective, as last measured
    zeros: Reals  # as many
    random: RandomState
    jobs: Indices  # all, in any order
    job_of: Indices
    kept_end: Times  # the ends before the moves on trial
    spare_end: Times  # room for other ends: with idle time, or in one sampled future
    shortlist: Indices  # room for a list of operations
    kept: Solution  # only where units are shared, because there the whole order matters


class Place(NamedTuple):
    operation: int
    mode: int
    behind: int
    ahead_of: int  # an operation that it must also precede, for a worker or a tool; or `NO_OPERATION`


def new_workspace(problem: ProblemArrays, scoring: Scoring, seed: int) -> Workspace:
    schedule, operations = empty_schedule(problem), len(problem.job_predecessor)
    return Workspace(
        problem,
        scoring,
        schedule,
        values=np.zeros(len(scoring.weight)),
        zeros=np.zeros(len(scoring.weight)),
        random=random_state(seed),
        jobs=np.arange(len(scoring.due), dtype=np.uint32),
        job_of=np.repeat(np.arange(len(scoring.due), dtype=np.uint32), np.diff(problem.job_start)),
        kept_end=np.zeros_like(schedule.end),
        spare_end=np.zeros_like(schedule.end),
        shortlist=np.zeros(operations, np.uint32),
        kept=Solution(*np.zeros((2, operations if problem.sharing else 0), np.uint32)),
    )


@kernel
def score_solution(space: Workspace, solution: Solution) -> float:
    """Make the workspace's schedule that of `solution`. Returns its cost."""
    return load_and_score(all_by_reference(space), solution)


@subroutine
def load_and_score(space: Workspace, solution: Solution) -> float:
    lay_out(space.problem, solution, space.schedule)
    keep(space)
    return cost_of(space)


@subroutine
def cost_of(space: Workspace) -> float:
    """Measure the schedule. Returns its weighted sum, plus the prices of changes, delays and missed pins."""
    problem, scoring, schedule = space.problem, space.scoring, space.schedule
    end, setup_time, cost = schedule.end, 0.0, 0.0
    if scoring.idle_horizon != NO_IDLE:
        end = space.spare_end
        hold_early_jobs(problem, scoring, schedule, end)
    for objective in scoring.measured:
        if scoring.form[objective, OF_THE_SHOP]:
            setup_time, cost = _setup_time_and_cost(space)
    done = Done(end, schedule.workload, setup_time, cost)
    measure(problem, scoring, done, space.jobs, space.zeros, space.values)
    prices = price_of_changes(problem, schedule) + price_of_delays(scoring, end, schedule.order)
    prices += scoring.pin_price * pin_delay(problem.constraints, schedule)
    return weighted_sum(scoring, space.values) + prices


@inlined
def _setup_time_and_cost(space: Workspace) -> tuple[float, float]:
    schedule, setup_time = space.schedule, 0
    cost = cost_of_work(space.scoring, schedule.mode, schedule.order)
    for operation in schedule.order:
        machine = schedule.machine[operation]
        setup = setup_of(
            space.problem.constraints, machine, schedule.machine_predecessor[operation], operation
        )
        setup_time += setup
        cost += setup * (space.scoring.machine_rate[machine] + setter_rate(schedule.usage, operation))
    return float(setup_time), cost


@inlined
def place_of(space: Workspace, operation: int) -> Place:
    schedule = space.schedule
    mode, behind = signed(schedule.mode[operation]), signed(schedule.machine_predecessor[operation])
    return Place(signed(operation), mode, behind, NO_OPERATION)


@subroutine
def shift(space: Workspace, place: Place) -> int:
    """Move without timing. Returns the first rank whose end may be stale."""
    ranks = relink(space.problem, space.schedule, place.operation, place.mode, place.behind)
    _settle_order(space, space.schedule.usage, place)
    return ranks[0]


@inlined
def _settle_order(space: Workspace, usage: Usage | None, place: Place) -> None:
    """Where units are shared, the order decides. Overlaps can hide a cycle from the tests on times, but the
    order never has one."""
    if usage is not None:
        if place.ahead_of != NO_OPERATION:
            list_ahead_of(space.problem, space.schedule, place.operation, place.ahead_of)
        link_up(space.problem, Solution(space.schedule.mode, space.schedule.order), space.schedule)


@subroutine
def try_out(space: Workspace, place: Place) -> None:
    update_ends(space.problem, space.schedule, shift(space, place))


@inlined
def keep(space: Workspace) -> None:
    copy_into(space.kept_end, space.schedule.end)
    if len(space.kept.order):
        save(space, space.kept)


@inlined
def take_back(space: Workspace, old_place: Place) -> None:
    _move_back(space, space.schedule.usage, old_place)
    copy_into(space.schedule.end, space.kept_end)


@inlined
def _move_back(space: Workspace, usage: Usage | None, old_place: Place) -> None:
    if usage is None:
        shift(space, old_place)
    else:
        link_up(space.problem, space.kept, space.schedule)


@inlined
def save(space: Workspace, target: Solution) -> None:
    copy_into(target.mode, space.schedule.mode)
    copy_into(target.order, space.schedule.order)


@inlined
def start_of(space: Workspace, node: int) -> int:
    return int(space.schedule.end[node] - space.schedule.duration[node])


@inlined
def may_pass(
    space: Workspace, constraints: Constraints | None, operation: int, other: int, way: int, is_thorough: bool
) -> bool:
    """Whether it can go behind the operation `other`, or with a negative `way` ahead of it. True only if
    `other` is not waiting for the rest of this operation's job, or its earlier steps are not waiting for
    `other`."""
    if constraints is None:
        node = (space.problem.job_successor if way > 0 else space.problem.job_predecessor)[operation]
        return node >= operation_count(space.problem) or not _may_reach(space, node, other, way, is_thorough)
    for arc in share(constraints.following_start if way > 0 else constraints.before_start, operation):
        node = (constraints.following if way > 0 else constraints.before)[arc]
        if _may_reach(space, node, other, way, is_thorough):
            return False
    return True


@inlined
def _may_reach(space: Workspace, node: int, other: int, way: int, is_thorough: bool) -> bool:
    """Times rule out most paths. The moves that they leave in doubt are long ones, which seldom help."""
    source, target = (node, other) if way > 0 else (other, node)
    if source != target and start_of(space, target) < space.schedule.end[source]:
        return False
    return not is_thorough or _reaches(space, signed(source), signed(target))


@subroutine
def _reaches(space: Workspace, source: int, target: int) -> bool:
    schedule, is_reached = space.schedule, space.schedule.is_carried
    ranks = range(signed(schedule.rank[source]), signed(schedule.rank[target]) + 1)
    for rank in ranks:
        node = schedule.order[rank]
        in_job, on_machine = space.problem.job_predecessor[node], schedule.machine_predecessor[node]
        is_tied = node == source or is_reached[in_job] or is_reached[on_machine]
        is_reached[node] = is_tied or is_tied_to_marked(space.problem.constraints, node, 1, is_reached)
    answer = bool(is_reached[target])
    for rank in ranks:
        is_reached[schedule.order[rank]] = False
    return answer


@subroutine
def hopped(space: Workspace, operation: int, hops: int, is_thorough: bool) -> Place:
    """Up to `hops` places later on the operation's machine, or earlier if negative, closing no cycle."""
    schedule, operations = space.schedule, operation_count(space.problem)
    constraints, behind = space.problem.constraints, schedule.machine_predecessor[operation]
    for _ in range(-hops):
        if behind >= operations or not may_pass(space, constraints, operation, behind, -1, is_thorough):
            break
        behind = schedule.machine_predecessor[behind]
    passed = schedule.machine_successor[operation]
    for _ in range(hops):
        if passed >= operations or not may_pass(space, constraints, operation, passed, 1, is_thorough):
            break
        behind, passed = passed, schedule.machine_successor[passed]
    return Place(signed(operation), signed(schedule.mode[operation]), signed(behind), NO_OPERATION)
