"""Tabu search for the makespan, under constraints.

A tail has no length of its own when machines close. So each operation gets its latest start instead, timed
backward from the makespan. A move is scored by how far it would overshoot those, in the open time of its
machine, where work and setups simply add up. The move that is chosen is then timed exactly.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    ProblemArrays,
    Schedule,
    Times,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.calendars import open_time_at, work_back
from scheduler.kernels.schedule.constraints import (
    job_lag,
    job_ready,
    late_pin,
    parts_done,
    pin_delay,
    setup_between,
    setup_of,
    waited_for,
)
from scheduler.kernels.schedule.moving import random_mode, relink, requeue
from scheduler.kernels.schedule.timing import makespan_of, update_ends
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

BLOCK_REACH = 24
# A move off the critical path can help too: work put between two families may shorten their setup. Small
# shops have few other moves, so the chance of a random one is this, over the square of the operations.
WANDERING = 20
MOST_PENALTY = 2.0**60


class ConstrainedTabu(NamedTuple):
    """A tabu search, with the room that constraints need."""

    problem: ProblemArrays
    constraints: Constraints
    schedule: Schedule
    tabu: TabuState
    pin_price: float
    work_weight: int  # what two ticks more of work and setups add to a score
    deadline: Times  # of each operation, if it is pinned
    latest_start: Times
    # For the operations of the path, in open time: what their jobs allow.
    opens: Times
    closes: Times


class Bounds(NamedTuple):
    """The first and last of an operation's job neighbours, by their ends and by their latest starts."""

    parts_done: int
    parts_latest: int
    next_done: int
    next_latest: int


def new_constrained_tabu(
    problem: ProblemArrays, schedule: Schedule, tabu: TabuState, pin_price: float, work_weight: int
) -> ConstrainedTabu:
    constraints = problem.constraints
    assert constraints
    deadline, latest_start, opens, closes = np.full((4, len(schedule.end)), NEVER, np.int64)
    deadline[constraints.pinned] = constraints.pinned_end
    return ConstrainedTabu(
        problem, constraints, schedule, tabu, pin_price, work_weight, deadline, latest_start, opens, closes
    )


@kernel
def take_steps(state: ConstrainedTabu, steps: int, good_enough: int) -> None:
    state = by_reference(state)
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    for step in range(steps + 1):
        makespan, delay = makespan_of(problem, schedule), pin_delay(problem.constraints, schedule)
        penalty = int(min(state.pin_price * delay, MOST_PENALTY))
        keep_if_best(problem, schedule, tabu, makespan - makespan % state.constraints.grain + penalty)
        if step == steps or tabu.progress[BEST_COST] <= good_enough:
            return
        tabu.progress[MOVES_MADE] += 1
        _time_backward(state, makespan)
        length = _trace_path(state, makespan, delay > 0 and below(tabu.random, 4) > 0)
        choice = _choose_move(state, length, makespan)
        if choice.score == NEVER or below(tabu.random, operation_count(problem) ** 2) < WANDERING:
            choice = _any_move(state)
        if choice.score < NEVER:
            _, _, operation, mode, behind = choice
            forbid_return(schedule, tabu, operation, length * 4 // 5)
            requeue(problem, schedule, operation, mode, behind)
            ranks = relink(problem, schedule, operation, mode, behind)
            update_ends(problem, schedule, ranks[0])


@inlined
def _job_latest(state: ConstrainedTabu, operation: int, machine: int, makespan: int) -> int:
    """The latest end on this machine that its job allows."""
    constraints, latest = state.constraints, min(makespan, state.deadline[operation])
    for arc in share(constraints.following_start, operation):
        later = constraints.following[np.uint32(arc)]
        lag = job_lag(constraints, operation, machine, state.schedule.machine[later])
        latest = min(latest, state.latest_start[later] - lag)
    return int(latest)


@inlined
def _allowed_by_job(state: ConstrainedTabu, operation: int, mode: int, makespan: int) -> tuple[int, int]:
    """Its earliest start and its latest end, in the open time of this mode's machine."""
    constraints = state.constraints
    schedule = state.schedule
    machine = signed(state.problem.mode_machine[mode])
    ready = job_ready(constraints, schedule.end, schedule.machine, operation, mode, machine)
    latest = _job_latest(state, operation, machine, makespan)
    return open_time_at(constraints, machine, ready), open_time_at(constraints, machine, latest)


@subroutine
def _time_backward(state: ConstrainedTabu, makespan: int) -> None:
    constraints, schedule, operations = state.constraints, state.schedule, operation_count(state.problem)
    for rank in range(operations - 1, -1, -1):
        operation = schedule.order[np.uint32(rank)]
        machine, later = schedule.machine[operation], schedule.machine_successor[operation]
        end = _job_latest(state, operation, machine, makespan)
        if later < operations:
            setup = setup_between(constraints, machine, operation, later)
            end = min(end, work_back(constraints, machine, state.latest_start[later], setup, True))
        work, pausable = schedule.duration[operation], constraints.pausable[operation]
        state.latest_start[operation] = work_back(constraints, machine, end, work, pausable)


@subroutine
def _trace_path(state: ConstrainedTabu, makespan: int, to_a_pin: bool) -> int:
    """Like a critical path, from its end backward. Returns its length."""
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    operations, node, ties = operation_count(problem), 0, 0
    for machine in range(machine_count(problem)):
        last = signed(schedule.machine_predecessor[operations + machine])
        if last < operations and schedule.end[last] == makespan:
            ties += 1
            node = last if below(tabu.random, ties) == 0 else node
    if to_a_pin:
        node = late_pin(problem.constraints, schedule, tabu.random)
    length = 0
    while node < operations:
        tabu.path[length] = node
        length += 1
        state.opens[node], state.closes[node] = _allowed_by_job(
            state, node, signed(schedule.mode[node]), makespan
        )
        node = signed(waited_for(problem, problem.constraints, schedule, node, below(tabu.random, 2)))
    return length


@subroutine
def _choose_move(state: ConstrainedTabu, length: int, makespan: int) -> Choice:
    path, choice, block_end = state.tabu.path, NO_CHOICE, 0
    while block_end < length:
        block_start = start_of_block(state.schedule, state.tabu, block_end, length)
        block = signed(path[block_start]), signed(path[block_end])
        for index in range(block_end, block_start + 1):
            operation = signed(path[index])
            bounds = _bounds_of(state, operation)
            choice = _try_other_machines(state, operation, bounds, makespan, choice)
            choice = _try_later(state, operation, bounds, block, makespan, choice)
            choice = _try_earlier(state, operation, bounds, block, makespan, choice)
        block_end = block_start + 1
    return choice


@subroutine
def _any_move(state: ConstrainedTabu) -> Choice:
    problem, schedule, random = state.problem, state.schedule, state.tabu.random
    operations = operation_count(problem)
    operation = below(random, operations)
    mode, bounds = random_mode(problem, random, operation), _bounds_of(state, operation)
    behind, choice = operations + signed(problem.mode_machine[mode]), NO_CHOICE
    while True:
        ahead_of = signed(schedule.machine_successor[behind])
        if ahead_of == operation:
            ahead_of = signed(schedule.machine_successor[operation])
        elif ahead_of >= operations or _may_precede(state, bounds, ahead_of):
            is_taken = below(random, choice.ties + 1) == 0
            choice = Choice(0, choice.ties + 1, operation, mode, behind if is_taken else choice.behind)
        if ahead_of >= operations or not _may_follow(state, bounds, ahead_of):
            return choice
        behind = ahead_of


@inlined
def _bounds_of(state: ConstrainedTabu, operation: int) -> Bounds:
    constraints, parts_latest, next_done, next_latest = state.constraints, -NEVER, NEVER, NEVER
    for arc in share(constraints.before_start, operation):
        parts_latest = max(parts_latest, state.latest_start[constraints.before[arc]])
    for arc in share(constraints.following_start, operation):
        next_done = min(next_done, state.schedule.end[constraints.following[arc]])
        next_latest = min(next_latest, state.latest_start[constraints.following[arc]])
    done = parts_done(state.problem, state.problem.constraints, state.schedule, operation)
    return Bounds(done, parts_latest, next_done, next_latest)


@inlined
def _may_follow(state: ConstrainedTabu, bounds: Bounds, other: int) -> bool:
    """Both times rise along every arc. If either is lower, `other` cannot be waiting for this job."""
    return bool(
        state.schedule.end[other] < bounds.next_done or state.latest_start[other] < bounds.next_latest
    )


@inlined
def _may_precede(state: ConstrainedTabu, bounds: Bounds, other: int) -> bool:
    return bool(
        state.schedule.end[other] > bounds.parts_done or state.latest_start[other] > bounds.parts_latest
    )


@inlined
def _added_setups(state: ConstrainedTabu, machine: int, earlier: int, operation: int, later: int) -> int:
    added = setup_of(state.constraints, machine, earlier, operation)
    added += setup_of(state.constraints, machine, operation, later)
    return added - setup_of(state.constraints, machine, earlier, later)


@inlined
def _own_setups(state: ConstrainedTabu, operation: int) -> int:
    schedule = state.schedule
    earlier, later = schedule.machine_predecessor[operation], schedule.machine_successor[operation]
    return _added_setups(state, schedule.machine[operation], earlier, operation, later)


@inlined
def _free_from(state: ConstrainedTabu, machine: int, node: int) -> int:
    return int(open_time_at(state.constraints, machine, state.schedule.end[node]))


@inlined
def _needed_from(state: ConstrainedTabu, machine: int, node: int, makespan: int) -> int:
    return open_time_at(state.constraints, machine, min(state.latest_start[node], makespan))


@inlined
def _try_other_machines(
    state: ConstrainedTabu, operation: int, bounds: Bounds, makespan: int, choice: Choice
) -> Choice:
    problem, schedule, tabu = state.problem, state.schedule, state.tabu
    queue, operations = schedule.queue, operation_count(problem)
    own_work = schedule.duration[operation] + _own_setups(state, operation)
    for mode in share(problem.mode_start, operation):
        if mode == schedule.mode[operation] or tabu.tabu_until[mode] > tabu.progress[MOVES_MADE]:
            continue
        machine, duration = signed(problem.mode_machine[mode]), problem.mode_time[mode]
        opens, closes = _allowed_by_job(state, operation, mode, makespan)
        at_least = duration + (state.work_weight * (duration - own_work) >> 1)
        at_least -= CHANGES_IN_A_MOVE * problem.change_price
        if opens - closes + at_least > choice.score:
            continue
        place = signed(problem.queue_start[machine])
        span = signed(schedule.queue_end[machine]) - place
        while span > 1:  # bisect for the last node that ends before the job is ready
            half = span >> 1
            place += half if schedule.end[queue[place + half]] <= bounds.parts_done else 0
            span -= half
        while queue[place] < operations and _may_precede(state, bounds, queue[place]):
            if opens - _needed_from(state, machine, queue[place], makespan) + at_least > choice.score:
                break
            place -= 1
        while True:
            behind, ahead_of = signed(queue[place]), signed(queue[place + 1])
            free = _free_from(state, machine, behind)
            if free - closes + at_least > choice.score:
                break
            start = max(opens, free + setup_of(state.constraints, machine, behind, operation))
            needed = _needed_from(state, machine, ahead_of, makespan)
            needed -= setup_of(state.constraints, machine, operation, ahead_of)
            more_work = duration + _added_setups(state, machine, behind, operation, ahead_of) - own_work
            score = start + duration - min(closes, needed) + (state.work_weight * more_work >> 1)
            score += price_of_move(problem, schedule, operation, mode, behind)
            choice = consider(tabu, score, operation, mode, behind, choice)
            if ahead_of >= operations or not _may_follow(state, bounds, ahead_of):
                break
            place += 1
    return choice


@inlined
def _along_block(
    state: ConstrainedTabu,
    place: tuple[int, int, int],
    overshoot: int,
    changes_an_end: bool,
    makespan: int,
    choice: Choice,
) -> Choice:
    """Inside a block, only saving setups can shorten the path. A tabu move must promise a new best."""
    (behind, operation, ahead_of), schedule, tabu = place, state.schedule, state.tabu
    mode = signed(schedule.mode[operation])
    more_work = _added_setups(state, schedule.machine[operation], behind, operation, ahead_of)
    more_work -= _own_setups(state, operation)
    is_tabu = tabu.tabu_until[mode] > tabu.progress[MOVES_MADE]
    may_shorten = changes_an_end or more_work < 0
    if (is_tabu and makespan + overshoot >= tabu.progress[BEST_COST]) or not may_shorten:
        return choice
    score = overshoot + (state.work_weight * more_work >> 1)
    score += price_of_move(state.problem, schedule, operation, mode, behind)
    return consider(tabu, score, operation, mode, behind, choice)


@inlined
def _try_later(
    state: ConstrainedTabu,
    operation: int,
    bounds: Bounds,
    block: tuple[int, int],
    makespan: int,
    choice: Choice,
) -> Choice:
    schedule, (first, last) = state.schedule, block
    machine, behind = signed(schedule.machine[operation]), signed(schedule.machine_predecessor[operation])
    passed, free, worst = operation, _free_from(state, machine, behind), -NEVER
    for _ in range(BLOCK_REACH):
        if passed == last or not _may_follow(state, bounds, schedule.machine_successor[passed]):
            break
        passed = signed(schedule.machine_successor[passed])
        free = max(free + setup_of(state.constraints, machine, behind, passed), state.opens[passed])
        free += schedule.duration[passed]
        worst, behind = max(worst, free - state.closes[passed]), passed
        ahead_of = signed(schedule.machine_successor[passed])
        start = max(free + setup_of(state.constraints, machine, passed, operation), state.opens[operation])
        needed = _needed_from(state, machine, ahead_of, makespan)
        needed -= setup_of(state.constraints, machine, operation, ahead_of)
        overshoot = max(worst, start + schedule.duration[operation] - min(state.closes[operation], needed))
        changes_an_end = operation == first or passed == last
        choice = _along_block(
            state, (passed, operation, ahead_of), overshoot, changes_an_end, makespan, choice
        )
    return choice


@inlined
def _try_earlier(
    state: ConstrainedTabu,
    operation: int,
    bounds: Bounds,
    block: tuple[int, int],
    makespan: int,
    choice: Choice,
) -> Choice:
    schedule, (first, last) = state.schedule, block
    machine, ahead_of = signed(schedule.machine[operation]), signed(schedule.machine_successor[operation])
    passed, needed, worst = operation, _needed_from(state, machine, ahead_of, makespan), -NEVER
    for _ in range(BLOCK_REACH):
        if passed == first or not _may_precede(state, bounds, schedule.machine_predecessor[passed]):
            break
        passed = signed(schedule.machine_predecessor[passed])
        needed = min(needed - setup_of(state.constraints, machine, passed, ahead_of), state.closes[passed])
        needed -= schedule.duration[passed]
        worst, ahead_of = max(worst, state.opens[passed] - needed), passed
        behind = signed(schedule.machine_predecessor[passed])
        free = _free_from(state, machine, behind) + setup_of(state.constraints, machine, behind, operation)
        setup = setup_of(state.constraints, machine, operation, passed)
        latest_end = min(state.closes[operation], needed - setup)
        overshoot = max(worst, max(free, state.opens[operation]) + schedule.duration[operation] - latest_end)
        changes_an_end = operation == last or passed == first
        choice = _along_block(state, (behind, operation, passed), overshoot, changes_an_end, makespan, choice)
    return choice
