"""What the tabu searches share: their memory, their record, and the choice among moves."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import RandomState, below, random_state
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    Schedule,
    Solution,
    Times,
    copy_into,
    machine_count,
    signed,
)
from scheduler.kernels.schedule.timing import is_changed, price_of_changes

# The fields of `TabuState.progress`.
MOVES_MADE, BEST_COST, BEST_WORKLOAD = range(3)

SHORTEST_TENURE = 4
CHANGES_IN_A_MOVE = 3  # the most that it can make to a published plan, or undo


class TabuState(NamedTuple):
    """One tabu search. It lives in arrays so that it can be run in slices."""

    best: Solution
    progress: Times
    tabu_until: Times  # for each mode, the move from which it may be taken again
    random: RandomState
    path: Indices


class Choice(NamedTuple):
    """The best move seen so far in a step."""

    score: int
    ties: int
    operation: int
    mode: int
    behind: int  # a node; in the search with workers, a cut


NO_CHOICE = Choice(NEVER, 0, 0, 0, 0)


def new_tabu_state(problem: ProblemArrays, start: Solution, cost: int, seed: int) -> TabuState:
    operations = len(start.order)
    return TabuState(
        best=start.copy(),
        progress=np.array([0, cost, problem.mode_time.take(start.mode).sum()], np.int64),
        tabu_until=np.zeros(len(problem.mode_time), np.int64),
        random=random_state(seed),
        path=np.zeros(operations, np.uint32),
    )


@inlined
def start_of_block(schedule: Schedule, tabu: TabuState, block_end: int, length: int) -> int:
    """A block is a stretch of the path on one machine. The path is listed backward, so the start's index is
    the higher."""
    path, index = tabu.path, block_end
    while index + 1 < length and path[index + 1] == schedule.machine_predecessor[path[index]]:
        index += 1
    return index


@inlined
def forbid_return(schedule: Schedule, tabu: TabuState, operation: int, most_extra_moves: int) -> None:
    tenure = SHORTEST_TENURE + below(tabu.random, 2 + most_extra_moves)
    tabu.tabu_until[schedule.mode[operation]] = tabu.progress[MOVES_MADE] + tenure


@inlined
def keep_if_best(problem: ProblemArrays, schedule: Schedule, tabu: TabuState, makespan: int) -> None:
    if makespan > tabu.progress[BEST_COST]:
        return
    cost, workload = makespan + price_of_changes(problem, schedule), 0
    for machine in range(machine_count(problem)):
        workload += schedule.workload[machine]
    if (cost, workload) < (tabu.progress[BEST_COST], tabu.progress[BEST_WORKLOAD]):
        tabu.progress[BEST_COST], tabu.progress[BEST_WORKLOAD] = cost, workload
        copy_into(tabu.best.mode, schedule.mode)
        copy_into(tabu.best.order, schedule.order)


@inlined
def consider(tabu: TabuState, score: int, operation: int, mode: int, behind: int, choice: Choice) -> Choice:
    """The better of this move and `choice`. Among equals, each is as likely to stay."""
    if score > choice.score:
        return choice
    ties = choice.ties + 1 if score == choice.score else 1
    if ties > 1 and below(tabu.random, ties):
        return Choice(score, ties, choice.operation, choice.mode, choice.behind)
    return Choice(score, ties, signed(operation), signed(mode), signed(behind))


@inlined
def price_of_move(problem: ProblemArrays, schedule: Schedule, operation: int, mode: int, behind: int) -> int:
    """A move gives three operations a new predecessor: itself, its old successor and its new one."""
    if not problem.change_price:
        return 0
    source, target = schedule.machine[operation], problem.mode_machine[mode]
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
