"""What the tabu searches share: their memory, their record, and the choice among moves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.arrays import (
    Indices,
    ProblemArrays,
    Schedule,
    Solution,
    Times,
    machine_count,
    operation_count,
    signed,
)
from scheduler.kernels.compiling import inlined
from scheduler.kernels.randomness import RandomState, below, random_state
from scheduler.kernels.timing import is_changed, price_of_changes

# The fields of `Walk.progress`.
MOVES_MADE, BEST_COST, BEST_WORKLOAD = range(3)

SHORTEST_TENURE = 4


class Walk(NamedTuple):
    """One tabu search. It lives in arrays so that it can be run in slices."""

    best: Solution
    progress: Times
    tabu_until: Times  # for each option, the move from which it may be taken again
    random: RandomState
    path: Indices
    carried: Indices
    is_carried: NDArray[np.bool_]


class Choice(NamedTuple):
    """The best move seen so far in a step."""

    score: int
    ties: int
    operation: int
    option: int
    behind: int


def new_walk(problem: ProblemArrays, start: Solution, cost: int, seed: int) -> Walk:
    operations = len(start.order)
    return Walk(
        best=start.copy(),
        progress=np.array([0, cost, problem.option_time.take(start.option).sum()], np.int64),
        tabu_until=np.zeros(len(problem.option_time), np.int64),
        random=random_state(seed),
        path=np.zeros(operations, np.uint32),
        carried=np.zeros(operations, np.uint32),
        is_carried=np.zeros(operations + len(problem.ready), np.bool_),
    )


@inlined
def forbid_return(schedule: Schedule, walk: Walk, operation: int, most_extra_moves: int) -> None:
    tenure = SHORTEST_TENURE + below(walk.random, 2 + most_extra_moves)
    walk.tabu_until[schedule.option[operation]] = walk.progress[MOVES_MADE] + tenure


@inlined
def keep_if_best(problem: ProblemArrays, schedule: Schedule, walk: Walk, makespan: int) -> None:
    if makespan > walk.progress[BEST_COST]:
        return
    cost, workload = makespan + price_of_changes(problem, schedule), 0
    for machine in range(machine_count(problem)):
        workload += schedule.workload[machine]
    if (cost, workload) < (walk.progress[BEST_COST], walk.progress[BEST_WORKLOAD]):
        walk.progress[BEST_COST], walk.progress[BEST_WORKLOAD] = cost, workload
        for index in range(operation_count(problem)):
            walk.best.option[index], walk.best.order[index] = schedule.option[index], schedule.order[index]


@inlined
def consider(walk: Walk, score: int, operation: int, option: int, behind: int, choice: Choice) -> Choice:
    """The better of this move and `choice`. Among equals, each is as likely to stay."""
    if score > choice.score:
        return choice
    ties = choice.ties + 1 if score == choice.score else 1
    if ties > 1 and below(walk.random, ties):
        return Choice(score, ties, choice.operation, choice.option, choice.behind)
    return Choice(score, ties, signed(operation), signed(option), signed(behind))


@inlined
def price_of_move(
    problem: ProblemArrays, schedule: Schedule, operation: int, option: int, behind: int
) -> int:
    """A move gives three operations a new predecessor: itself, its old successor and its new one."""
    if not problem.change_price:
        return 0
    source, target = schedule.machine[operation], problem.option_machine[option]
    was_behind, was_ahead_of = schedule.machine_predecessor[operation], schedule.machine_successor[operation]
    ahead_of = schedule.machine_successor[behind]
    return problem.change_price * (
        is_changed(problem, operation, target, behind)
        - is_changed(problem, operation, source, was_behind)
        + is_changed(problem, was_ahead_of, source, was_behind)
        - is_changed(problem, was_ahead_of, source, operation)
        + is_changed(problem, ahead_of, target, operation)
        - is_changed(problem, ahead_of, target, behind)
    )
