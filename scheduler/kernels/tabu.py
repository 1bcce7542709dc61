"""Tabu search on the disjunctive graph, after Mastrolilli and Gambardella (2000).

Each step takes one critical path, and moves one of its operations to another machine or along its own
block. A move is scored by the longest path that it creates, read from ends and tails without decoding.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    Schedule,
    Solution,
    Times,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.compiling import inlined, kernel
from scheduler.kernels.moving import move
from scheduler.kernels.randomness import RandomState, below, random_state
from scheduler.kernels.timing import is_changed, makespan_of, price_of_changes

# The fields of `Walk.progress`.
MOVES_MADE, BEST_COST, BEST_WORKLOAD = range(3)

SHORTEST_TENURE = 4
# How far inside a block an operation may be and still jump to its end. Scoring a jump costs its length.
BLOCK_REACH = 64


class Walk(NamedTuple):
    """One tabu search. It lives in arrays so that it can be run in slices."""

    best: Solution
    progress: Times
    tabu_until: Times  # for each option, the move from which it may be taken again
    random: RandomState
    workload_weight: int  # what two ticks more of processing time add to a move's score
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


def new_walk(problem: ProblemArrays, start: Solution, cost: int, seed: int, workload_weight: int) -> Walk:
    operations = len(start.order)
    return Walk(
        best=start.copy(),
        progress=np.array([0, cost, problem.option_time[start.option].sum()], np.int64),
        tabu_until=np.zeros(len(problem.option_time), np.int64),
        random=random_state(seed),
        workload_weight=workload_weight,
        path=np.zeros(operations, np.uint32),
        carried=np.zeros(operations, np.uint32),
        is_carried=np.zeros(operations + len(problem.ready), np.bool_),
    )


@kernel
def take_steps(problem: ProblemArrays, schedule: Schedule, walk: Walk, steps: int, good_enough: int) -> None:
    """Walk on from `schedule`, and keep the best solution in `walk`."""
    makespan = makespan_of(problem, schedule)
    for _ in range(steps):
        if walk.progress[BEST_COST] <= good_enough:
            return
        walk.progress[MOVES_MADE] += 1
        length = _trace_critical_path(problem, schedule, walk, makespan)
        choice = _choose_move(problem, schedule, walk, length)
        if choice.score == NEVER:
            continue
        forbid_return(schedule, walk, choice.operation, length)
        move(problem, schedule, choice.operation, choice.option, choice.behind, walk.carried, walk.is_carried)
        makespan = makespan_of(problem, schedule)
        keep_if_best(problem, schedule, walk, makespan)


@inlined
def forbid_return(schedule: Schedule, walk: Walk, operation: int, path_length: int) -> None:
    tenure = SHORTEST_TENURE + below(walk.random, 2 + path_length * 4 // 5)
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
def _trace_critical_path(problem: ProblemArrays, schedule: Schedule, walk: Walk, makespan: int) -> int:
    """Write a random critical path into `walk.path`, from its end backward. Returns its length."""
    operations, end = operation_count(problem), schedule.end
    node, ties = np.uint32(0), 0
    for machine in range(machine_count(problem)):
        last = schedule.machine_predecessor[operations + machine]
        if last < operations and end[last] == makespan:
            ties += 1
            if below(walk.random, ties) == 0:
                node = last
    length = 0
    while node < operations:
        walk.path[length] = node
        length += 1
        in_job, on_machine = problem.job_predecessor[node], schedule.machine_predecessor[node]
        if end[in_job] == end[on_machine]:
            node = in_job if below(walk.random, 2) else on_machine
        else:
            node = in_job if end[in_job] > end[on_machine] else on_machine
    return length


@inlined
def _choose_move(problem: ProblemArrays, schedule: Schedule, walk: Walk, length: int) -> Choice:
    choice = Choice(NEVER, 0, 0, 0, 0)
    block_end = 0
    while block_end < length:
        last = walk.path[block_end]
        block_start = block_end
        while block_start + 1 < length and (
            walk.path[block_start + 1] == schedule.machine_predecessor[walk.path[block_start]]
        ):
            block_start += 1
        first = walk.path[block_start]
        for index in range(block_end, block_start + 1):
            operation = walk.path[index]
            choice = _try_other_machines(problem, schedule, walk, operation, choice)
            if operation != last and (operation == first or index - block_end <= BLOCK_REACH):
                choice = _try_later(problem, schedule, walk, operation, first, last, choice)
            if operation != first and (operation == last or block_start - index <= BLOCK_REACH):
                choice = _try_earlier(problem, schedule, walk, operation, first, last, choice)
        block_end = block_start + 1
    return choice


@inlined
def _limit(walk: Walk, option: int, choice: Choice) -> int:
    """The highest score worth looking at along a block. A tabu move must promise a new best."""
    if walk.tabu_until[option] > walk.progress[MOVES_MADE]:
        return min(choice.score, int(walk.progress[BEST_COST]) - 1)
    return choice.score


@inlined
def _try_other_machines(
    problem: ProblemArrays, schedule: Schedule, walk: Walk, operation: int, choice: Choice
) -> Choice:
    queue, end, tail = schedule.queue, schedule.end, schedule.tail
    job_ready, job_tail = end[problem.job_predecessor[operation]], tail[problem.job_successor[operation]]
    for option in share(problem.option_start, operation):
        machine, duration = problem.option_machine[option], problem.option_time[option]
        surcharge = walk.workload_weight * (duration - schedule.duration[operation]) >> 1
        at_least = max(job_ready + job_tail, schedule.workload[machine]) + duration + surcharge
        if at_least - 3 * problem.change_price > choice.score or option == schedule.option[operation]:
            continue
        if walk.tabu_until[option] > walk.progress[MOVES_MADE]:
            continue

        # Bisect for the last node that ends before the job is ready. No cycle can close from behind it
        # up to the first node whose tail is no longer than the job's.
        place = problem.queue_start[machine]
        span = np.uint32(schedule.queue_end[machine] - place)
        while span > 1:
            half = np.uint32(span >> 1)
            middle = np.uint32(place + half)
            place = middle if end[queue[middle]] <= job_ready else place
            span = np.uint32(span - half)
        shortest, behind = NEVER, queue[place]
        while True:
            next_tail = tail[queue[np.uint32(place + 1)]]
            path = max(job_ready, end[queue[place]]) + max(job_tail, next_tail)
            if path < shortest:
                shortest, behind = path, queue[place]
            if next_tail <= job_tail:
                break
            place = np.uint32(place + 1)
        score = shortest + duration + surcharge
        choice = consider(problem, schedule, walk, score, operation, option, behind, choice)
    return choice


@inlined
def _try_later(
    problem: ProblemArrays,
    schedule: Schedule,
    walk: Walk,
    operation: int,
    first: int,
    last: int,
    choice: Choice,
) -> Choice:
    """Only a move that changes an end of the block can shorten the path."""
    end, tail, option = schedule.end, schedule.tail, schedule.option[operation]
    next_in_job = problem.job_successor[operation]
    limit = _limit(walk, option, choice)
    passed, machine_free, longest = operation, end[schedule.machine_predecessor[operation]], 0
    while passed != last:
        passed = schedule.machine_successor[passed]
        if passed == next_in_job or (
            tail[passed] <= tail[next_in_job] - schedule.duration[next_in_job]
            and end[passed] - schedule.duration[passed] >= end[next_in_job]
        ):
            break  # it may be waiting for the operation's own job
        machine_free = max(machine_free, end[problem.job_predecessor[passed]]) + schedule.duration[passed]
        longest = max(longest, machine_free + tail[problem.job_successor[passed]])
        if longest > limit:
            break
        if operation == first or passed == last:
            start = max(machine_free, end[problem.job_predecessor[operation]])
            after = max(tail[next_in_job], tail[schedule.machine_successor[passed]])
            score = max(longest, start + schedule.duration[operation] + after)
            if score <= limit:
                choice = consider(problem, schedule, walk, score, operation, option, passed, choice)
    return choice


@inlined
def _try_earlier(
    problem: ProblemArrays,
    schedule: Schedule,
    walk: Walk,
    operation: int,
    first: int,
    last: int,
    choice: Choice,
) -> Choice:
    end, tail, option = schedule.end, schedule.tail, schedule.option[operation]
    previous_in_job = problem.job_predecessor[operation]
    follows_an_operation = previous_in_job < operation_count(problem)
    limit = _limit(walk, option, choice)
    passed, machine_tail, longest = operation, tail[schedule.machine_successor[operation]], 0
    while passed != first:
        passed = schedule.machine_predecessor[passed]
        if passed == previous_in_job or (
            follows_an_operation
            and end[passed] <= end[previous_in_job] - schedule.duration[previous_in_job]
            and tail[passed] - schedule.duration[passed] >= tail[previous_in_job]
        ):
            break  # the operation's own job may be waiting for it
        machine_tail = max(machine_tail, tail[problem.job_successor[passed]]) + schedule.duration[passed]
        longest = max(longest, end[problem.job_predecessor[passed]] + machine_tail)
        if longest > limit:
            break
        if operation == last or passed == first:
            behind = schedule.machine_predecessor[passed]
            after = max(machine_tail, tail[problem.job_successor[operation]])
            score = max(
                longest, max(end[behind], end[previous_in_job]) + schedule.duration[operation] + after
            )
            if score <= limit:
                choice = consider(problem, schedule, walk, score, operation, option, behind, choice)
    return choice


@inlined
def consider(
    problem: ProblemArrays,
    schedule: Schedule,
    walk: Walk,
    score: int,
    operation: int,
    option: int,
    behind: int,
    choice: Choice,
) -> Choice:
    """The better of this move and `choice`. Among equals, each is as likely to stay."""
    if problem.change_price:
        score += problem.change_price * _further_changes(problem, schedule, operation, option, behind)
    if score > choice.score:
        return choice
    ties = choice.ties + 1 if score == choice.score else 1
    if ties > 1 and below(walk.random, ties):
        return Choice(score, ties, choice.operation, choice.option, choice.behind)
    return Choice(score, ties, signed(operation), signed(option), signed(behind))


@inlined
def _further_changes(
    problem: ProblemArrays, schedule: Schedule, operation: int, option: int, behind: int
) -> int:
    """A move gives three operations a new predecessor: itself, its old successor and its new one."""
    source, target = schedule.machine[operation], problem.option_machine[option]
    was_behind, was_ahead_of = schedule.machine_predecessor[operation], schedule.machine_successor[operation]
    ahead_of = schedule.machine_successor[behind]
    return (
        is_changed(problem, operation, target, behind)
        - is_changed(problem, operation, source, was_behind)
        + is_changed(problem, was_ahead_of, source, was_behind)
        - is_changed(problem, was_ahead_of, source, operation)
        + is_changed(problem, ahead_of, target, operation)
        - is_changed(problem, ahead_of, target, behind)
    )
