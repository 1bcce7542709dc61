"""Tabu search on the disjunctive graph, after Mastrolilli and Gambardella (2000).

Each step takes one critical path, and moves one of its operations to another machine or along its own
block. A move is scored by the longest path that it creates, read from ends and tails without decoding.
For a while afterwards, the operation may not return to the machine, or pass back those that it passed.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel
from scheduler.kernels.runtime.randomness import below
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    Schedule,
    Times,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.moving import relink, requeue
from scheduler.kernels.schedule.timing import last_before, makespan_of, reach_of, update_times
from scheduler.kernels.search.tabu_state import (
    BEST_COST,
    CHANGES_IN_A_MOVE,
    MOVES_MADE,
    NO_CHOICE,
    Choice,
    TabuState,
    consider,
    forbid_return,
    keep_if_best,
    price_of_move,
    start_of_block,
)

POINTS_IN_A_TICK = 4  # of a score, so that a surcharge of less than a tick can break a tie
# How far inside a block an operation may be and still jump to its end. Scoring a jump costs its length.
BLOCK_REACH = 64
# Pairs of operations are hashed to this many slots. Few are tabu at once, and a clash only forbids a move.
PAIR_SLOTS = 8192
# How widely tenures are drawn, for each operation of the critical path.
MACHINE_TENURE, PAIR_TENURE = 0.3, 0.45
LONGEST_PATH_COUNTED = 200


class PlainTabu(NamedTuple):
    """A tabu search, with what a plain shop adds to it."""

    problem: ProblemArrays
    schedule: Schedule
    tabu: TabuState
    surcharge: Times  # in points, for using each mode
    tenure_factor: float  # on how long moves stay tabu
    pair_tabu_until: Indices  # the move from which one operation may go ahead of another again


@kernel
def take_steps(state: PlainTabu, steps: int, good_enough: int) -> None:
    """Search on from `schedule`, and keep the best solution in `tabu`."""
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    makespan = makespan_of(problem, schedule)
    for _ in range(steps):
        if tabu.progress[BEST_COST] <= good_enough:
            return
        tabu.progress[MOVES_MADE] += 1
        length = _trace_critical_path(state, makespan)
        # These come first: they are cheap to score, and the best of them rules out most other machines.
        choice = _best_along_blocks(state, length)
        for index in range(length):
            choice = _try_other_machines(state, tabu.path[index], choice)
        if choice.score == NEVER:
            continue
        _forbid_undoing(state, choice, length)
        _, _, operation, mode, behind = choice
        requeue(problem, schedule, operation, mode, behind)
        first_rank, last_rank = relink(problem, schedule, operation, mode, behind)
        update_times(problem, schedule, first_rank, last_rank)
        makespan = makespan_of(problem, schedule)
        keep_if_best(problem, schedule, tabu, makespan)


@inlined
def _slot(earlier: int, later: int) -> np.uint32:
    return np.uint32((signed(earlier) * 521 + signed(later)) & (PAIR_SLOTS - 1))


@inlined
def _forbid_undoing(state: PlainTabu, choice: Choice, length: int) -> None:
    schedule, tabu = state.schedule, state.tabu
    operation, behind = choice.operation, choice.behind
    length = min(length, LONGEST_PATH_COUNTED)
    if choice.mode != schedule.mode[operation]:
        forbid_return(schedule, tabu, operation, int(MACHINE_TENURE * length * state.tenure_factor))
        return
    shortest = int(2 * state.tenure_factor + 0.5)
    until = tabu.progress[MOVES_MADE] + shortest + below(tabu.random, int(shortest + PAIR_TENURE * length))
    place = signed(schedule.place[operation])
    if behind < len(schedule.order) and schedule.place[behind] > place:
        for passed in range(place + 1, min(signed(schedule.place[behind]), place + BLOCK_REACH) + 1):
            state.pair_tabu_until[_slot(operation, schedule.queue[passed])] = until
        return
    for passed in range(place - 1, place - 1 - BLOCK_REACH, -1):
        if schedule.queue[passed] == behind:
            break
        state.pair_tabu_until[_slot(schedule.queue[passed], operation)] = until


@inlined
def _trace_critical_path(state: PlainTabu, makespan: int) -> int:
    """Write a random critical path into `tabu.path`, from its end backward. Returns its length."""
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    operations, end = operation_count(problem), schedule.end
    node, ties = np.uint32(operations), 0
    for marker in range(max(machine_count(problem), len(problem.beyond))):
        if reach_of(problem, schedule, marker) == makespan:
            ties += 1
            if below(tabu.random, ties) == 0:
                node = last_before(problem, schedule, marker)
    length = 0
    while node < operations:
        tabu.path[length] = node
        length += 1
        in_job, on_machine = problem.job_predecessor[node], schedule.machine_predecessor[node]
        if end[in_job] == end[on_machine]:
            node = in_job if below(tabu.random, 2) else on_machine
        else:
            node = in_job if end[in_job] > end[on_machine] else on_machine
    return length


@inlined
def _best_along_blocks(state: PlainTabu, length: int) -> Choice:
    schedule, tabu = state.schedule, state.tabu
    choice, block_end = NO_CHOICE, 0
    while block_end < length:
        block_start = start_of_block(schedule, tabu, block_end, length)
        block = first, last = tabu.path[block_start], tabu.path[block_end]
        for index in range(block_end, block_start + 1):
            operation = tabu.path[index]
            if operation != last and (operation == first or index - block_end <= BLOCK_REACH):
                choice = _try_later(state, operation, block, choice)
            if operation != first and (operation == last or block_start - index <= BLOCK_REACH):
                choice = _try_earlier(state, operation, block, choice)
        block_end = block_start + 1
    return choice


@inlined
def _try_other_machines(state: PlainTabu, operation: int, choice: Choice) -> Choice:
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    queue, end, tail, own = schedule.queue, schedule.end, schedule.tail, schedule.mode[operation]
    job_ready, job_tail = end[problem.job_predecessor[operation]], tail[problem.job_successor[operation]]
    for signed_mode in share(problem.mode_start, operation):
        mode = np.uint32(signed_mode)
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        marker = np.uint32(operation_count(problem) + machine)
        surcharge = state.surcharge[mode] - state.surcharge[own]
        at_least = max(job_ready + job_tail, end[marker] + schedule.workload[machine] + tail[marker])
        at_least += duration - CHANGES_IN_A_MOVE * problem.change_price
        is_hopeless = POINTS_IN_A_TICK * at_least + surcharge > choice.score
        if is_hopeless | (mode == own) | (tabu.tabu_until[mode] > tabu.progress[MOVES_MADE]):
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
            ahead_of = queue[np.uint32(place + 1)]
            path = max(job_ready, end[queue[place]]) + max(job_tail, tail[ahead_of])
            if path < shortest:
                shortest, behind = path, queue[place]
            if tail[ahead_of] <= job_tail or ahead_of == marker:
                break
            place = np.uint32(place + 1)
        ticks = shortest + duration + price_of_move(problem, schedule, operation, signed_mode, behind)
        choice = consider(tabu, POINTS_IN_A_TICK * ticks + surcharge, operation, signed_mode, behind, choice)
    return choice


@inlined
def _along_block(state: PlainTabu, path: int, operation: int, behind: int, choice: Choice) -> Choice:
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    mode = schedule.mode[operation]
    ticks = path + price_of_move(problem, schedule, operation, mode, behind)
    return consider(tabu, POINTS_IN_A_TICK * ticks, operation, mode, behind, choice)


@inlined
def _try_later(state: PlainTabu, operation: int, block: tuple[int, int], choice: Choice) -> Choice:
    """Only a move that changes an end of the block can shorten the path. A tabu one must promise a record."""
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    end, tail, (first, last) = schedule.end, schedule.tail, block
    next_in_job, limit = problem.job_successor[operation], choice.score // POINTS_IN_A_TICK
    precedes_an_operation = next_in_job < operation_count(problem)
    passed, machine_free, longest = operation, end[schedule.machine_predecessor[operation]], 0
    while passed != last:
        passed = schedule.machine_successor[passed]
        if passed == next_in_job or (
            precedes_an_operation
            and tail[passed] <= tail[next_in_job] - schedule.duration[next_in_job]
            and end[passed] - schedule.duration[passed] >= end[next_in_job]
        ):
            break  # it may be waiting for the operation's own job
        if state.pair_tabu_until[_slot(passed, operation)] > tabu.progress[MOVES_MADE]:
            limit = min(limit, tabu.progress[BEST_COST] - 1)
        machine_free = max(machine_free, end[problem.job_predecessor[passed]]) + schedule.duration[passed]
        longest = max(longest, machine_free + tail[problem.job_successor[passed]])
        if longest > limit:
            break
        if operation == first or passed == last:
            start = max(machine_free, end[problem.job_predecessor[operation]])
            after = max(tail[next_in_job], tail[schedule.machine_successor[passed]])
            path = max(longest, start + schedule.duration[operation] + after)
            if path <= limit:
                choice = _along_block(state, path, operation, passed, choice)
    return choice


@inlined
def _try_earlier(state: PlainTabu, operation: int, block: tuple[int, int], choice: Choice) -> Choice:
    """The mirror image of `_try_later`: ends and tails change roles."""
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    end, tail, (first, last) = schedule.end, schedule.tail, block
    previous_in_job, limit = problem.job_predecessor[operation], choice.score // POINTS_IN_A_TICK
    follows_an_operation = previous_in_job < operation_count(problem)
    passed, machine_tail, longest = operation, tail[schedule.machine_successor[operation]], 0
    while passed != first:
        passed = schedule.machine_predecessor[passed]
        if passed == previous_in_job or (
            follows_an_operation
            and end[passed] <= end[previous_in_job] - schedule.duration[previous_in_job]
            and tail[passed] - schedule.duration[passed] >= tail[previous_in_job]
        ):
            break  # the operation's own job may be waiting for it
        if state.pair_tabu_until[_slot(operation, passed)] > tabu.progress[MOVES_MADE]:
            limit = min(limit, tabu.progress[BEST_COST] - 1)
        machine_tail = max(machine_tail, tail[problem.job_successor[passed]]) + schedule.duration[passed]
        longest = max(longest, end[problem.job_predecessor[passed]] + machine_tail)
        if longest > limit:
            break
        if operation == last or passed == first:
            behind = schedule.machine_predecessor[passed]
            after = max(machine_tail, tail[problem.job_successor[operation]])
            path = max(longest, max(end[behind], end[previous_in_job]) + schedule.duration[operation] + after)
            if path <= limit:
                choice = _along_block(state, path, operation, behind, choice)
    return choice
