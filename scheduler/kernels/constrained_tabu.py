"""Tabu search for the makespan, under constraints.

A tail has no length of its own when machines close. So each operation gets its latest start instead, timed
backward from the makespan. A move is scored by how far it would overshoot those, in the open time of its
machine, where work and setups simply add up. The move that is chosen is then timed exactly.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.arrays import (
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
from scheduler.kernels.compiling import inlined, kernel, subroutine
from scheduler.kernels.constraints import (
    job_ready,
    late_pin,
    open_time_at,
    parts_done,
    pin_delay,
    setup_between,
    travel,
    waited_for,
    work_back,
)
from scheduler.kernels.moving import relink, requeue
from scheduler.kernels.randomness import below
from scheduler.kernels.references import by_reference
from scheduler.kernels.timing import makespan_of, update_ends
from scheduler.kernels.walks import (
    BEST_COST,
    MOVES_MADE,
    Choice,
    Walk,
    consider,
    forbid_return,
    keep_if_best,
    price_of_move,
)

BLOCK_REACH = 24
# A move off the critical path can help too: work put between two families may shorten their setup. Small
# shops have few other moves, so the chance of a random one is this, over the square of the operations.
WANDERING = 20
MOST_PENALTY = 2.0**60


class Tour(NamedTuple):
    """A walk, with the room that constraints need."""

    problem: ProblemArrays
    constraints: Constraints
    schedule: Schedule
    walk: Walk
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


def new_tour(
    problem: ProblemArrays, schedule: Schedule, walk: Walk, pin_price: float, work_weight: int
) -> Tour:
    constraints = problem.constraints
    assert constraints
    deadline, latest_start, opens, closes = np.full((4, len(schedule.end)), NEVER, np.int64)
    deadline[constraints.pinned] = constraints.pinned_end
    return Tour(
        problem, constraints, schedule, walk, pin_price, work_weight, deadline, latest_start, opens, closes
    )


@kernel
def take_steps(tour: Tour, steps: int, good_enough: int) -> None:
    tour = by_reference(tour)
    problem, schedule, walk = tour.problem, tour.schedule, tour.walk
    for step in range(steps + 1):
        makespan, delay = makespan_of(problem, schedule), pin_delay(problem.constraints, schedule)
        penalty = int(min(tour.pin_price * delay, MOST_PENALTY))
        keep_if_best(problem, schedule, walk, makespan - makespan % tour.constraints.grain + penalty)
        if step == steps or walk.progress[BEST_COST] <= good_enough:
            return
        walk.progress[MOVES_MADE] += 1
        _time_backward(tour, makespan)
        length = _trace_path(tour, makespan, delay > 0 and below(walk.random, 4) > 0)
        choice = _choose_move(tour, length, makespan)
        if choice.score == NEVER or below(walk.random, operation_count(problem) ** 2) < WANDERING:
            choice = _any_move(tour)
        if choice.score < NEVER:
            _, _, operation, option, behind = choice
            forbid_return(schedule, walk, operation, length * 4 // 5)
            requeue(problem, schedule, operation, option, behind)
            ranks = relink(problem, schedule, operation, option, behind, walk.carried, walk.is_carried)
            update_ends(problem, schedule, ranks[0])


@inlined
def _job_latest(tour: Tour, operation: int, machine: int, makespan: int) -> int:
    """The latest end on this machine that its job allows."""
    constraints, latest = tour.constraints, min(makespan, tour.deadline[operation])
    for arc in share(constraints.following_start, operation):
        later = constraints.following[np.uint32(arc)]
        latest = min(
            latest, tour.latest_start[later] - travel(constraints, machine, tour.schedule.machine[later])
        )
    return int(latest)


@subroutine
def _time_backward(tour: Tour, makespan: int) -> None:
    constraints, schedule, operations = tour.constraints, tour.schedule, operation_count(tour.problem)
    for rank in range(operations - 1, -1, -1):
        operation = schedule.order[np.uint32(rank)]
        machine, later = schedule.machine[operation], schedule.machine_successor[operation]
        end = _job_latest(tour, operation, machine, makespan)
        if later < operations:
            setup = setup_between(constraints, machine, operation, later)
            end = min(end, work_back(constraints, machine, tour.latest_start[later], setup, True))
        work, pausable = schedule.duration[operation], constraints.pausable[operation]
        tour.latest_start[operation] = work_back(constraints, machine, end, work, pausable)


@subroutine
def _trace_path(tour: Tour, makespan: int, to_a_pin: bool) -> int:
    """Like a critical path, from its end backward. Returns its length."""
    problem, constraints, schedule, walk = tour.problem, tour.constraints, tour.schedule, tour.walk
    operations, node, ties = operation_count(problem), 0, 0
    for machine in range(machine_count(problem)):
        last = signed(schedule.machine_predecessor[operations + machine])
        if last < operations and schedule.end[last] == makespan:
            ties += 1
            node = last if below(walk.random, ties) == 0 else node
    if to_a_pin:
        node = late_pin(problem.constraints, schedule, walk.random)
    length = 0
    while node < operations:
        walk.path[length], machine = node, signed(schedule.machine[node])
        length += 1
        ready = job_ready(constraints, schedule, node, schedule.option[node], machine)
        tour.opens[node] = open_time_at(constraints, machine, ready)
        tour.closes[node] = open_time_at(constraints, machine, _job_latest(tour, node, machine, makespan))
        node = signed(waited_for(problem, problem.constraints, schedule, node, below(walk.random, 2)))
    return length


@subroutine
def _choose_move(tour: Tour, length: int, makespan: int) -> Choice:
    path, predecessor = tour.walk.path, tour.schedule.machine_predecessor
    choice, block_end = Choice(NEVER, 0, 0, 0, 0), 0
    while block_end < length:
        block_start = block_end
        while block_start + 1 < length and path[block_start + 1] == predecessor[path[block_start]]:
            block_start += 1
        block = signed(path[block_start]), signed(path[block_end])
        for index in range(block_end, block_start + 1):
            operation = signed(path[index])
            bounds = _bounds_of(tour, operation)
            choice = _try_other_machines(tour, operation, bounds, makespan, choice)
            choice = _try_later(tour, operation, bounds, block, makespan, choice)
            choice = _try_earlier(tour, operation, bounds, block, makespan, choice)
        block_end = block_start + 1
    return choice


@subroutine
def _any_move(tour: Tour) -> Choice:
    problem, schedule, random = tour.problem, tour.schedule, tour.walk.random
    operations = operation_count(problem)
    operation = below(random, operations)
    first_option, bounds = signed(problem.option_start[operation]), _bounds_of(tour, operation)
    option = first_option + below(random, signed(problem.option_start[operation + 1]) - first_option)
    behind, choice = operations + signed(problem.option_machine[option]), Choice(NEVER, 0, 0, 0, 0)
    while True:
        ahead_of = signed(schedule.machine_successor[behind])
        if ahead_of == operation:
            ahead_of = signed(schedule.machine_successor[operation])
        elif ahead_of >= operations or _may_precede(tour, bounds, ahead_of):
            is_taken = below(random, choice.ties + 1) == 0
            choice = Choice(0, choice.ties + 1, operation, option, behind if is_taken else choice.behind)
        if ahead_of >= operations or not _may_follow(tour, bounds, ahead_of):
            return choice
        behind = ahead_of


@inlined
def _bounds_of(tour: Tour, operation: int) -> Bounds:
    constraints, parts_latest, next_done, next_latest = tour.constraints, -NEVER, NEVER, NEVER
    for arc in share(constraints.before_start, operation):
        parts_latest = max(parts_latest, tour.latest_start[constraints.before[arc]])
    for arc in share(constraints.following_start, operation):
        next_done = min(next_done, tour.schedule.end[constraints.following[arc]])
        next_latest = min(next_latest, tour.latest_start[constraints.following[arc]])
    done = parts_done(tour.problem, tour.problem.constraints, tour.schedule, operation)
    return Bounds(done, parts_latest, next_done, next_latest)


@inlined
def _may_follow(tour: Tour, bounds: Bounds, other: int) -> bool:
    """Both times rise along every arc. If either is lower, `other` cannot be waiting for this job."""
    return bool(tour.schedule.end[other] < bounds.next_done or tour.latest_start[other] < bounds.next_latest)


@inlined
def _may_precede(tour: Tour, bounds: Bounds, other: int) -> bool:
    return bool(
        tour.schedule.end[other] > bounds.parts_done or tour.latest_start[other] > bounds.parts_latest
    )


@inlined
def _setup(tour: Tour, machine: int, earlier: int, later: int) -> int:
    """Either may be the machine's marker."""
    return (
        setup_between(tour.constraints, machine, earlier, later)
        if later < operation_count(tour.problem)
        else 0
    )


@inlined
def _added_setups(tour: Tour, machine: int, earlier: int, operation: int, later: int) -> int:
    both = _setup(tour, machine, earlier, operation) + _setup(tour, machine, operation, later)
    return both - _setup(tour, machine, earlier, later)


@inlined
def _own_setups(tour: Tour, operation: int) -> int:
    schedule = tour.schedule
    earlier, later = schedule.machine_predecessor[operation], schedule.machine_successor[operation]
    return _added_setups(tour, schedule.machine[operation], earlier, operation, later)


@inlined
def _free_from(tour: Tour, machine: int, node: int) -> int:
    return open_time_at(tour.constraints, machine, tour.schedule.end[node])


@inlined
def _needed_from(tour: Tour, machine: int, node: int, makespan: int) -> int:
    return open_time_at(tour.constraints, machine, min(tour.latest_start[node], makespan))


@inlined
def _try_other_machines(tour: Tour, operation: int, bounds: Bounds, makespan: int, choice: Choice) -> Choice:
    problem, constraints, schedule, walk = tour.problem, tour.constraints, tour.schedule, tour.walk
    queue, operations = schedule.queue, operation_count(problem)
    own_work = schedule.duration[operation] + _own_setups(tour, operation)
    for option in share(problem.option_start, operation):
        if option == schedule.option[operation] or walk.tabu_until[option] > walk.progress[MOVES_MADE]:
            continue
        machine, duration = signed(problem.option_machine[option]), problem.option_time[option]
        opens = open_time_at(
            constraints, machine, job_ready(constraints, schedule, operation, option, machine)
        )
        closes = open_time_at(constraints, machine, _job_latest(tour, operation, machine, makespan))
        at_least = duration + (tour.work_weight * (duration - own_work) >> 1) - 3 * problem.change_price
        if opens - closes + at_least > choice.score:
            continue
        place = signed(problem.queue_start[machine])
        span = signed(schedule.queue_end[machine]) - place
        while span > 1:  # bisect for the last node that ends before the job is ready
            half = span >> 1
            place += half if schedule.end[queue[place + half]] <= bounds.parts_done else 0
            span -= half
        while queue[place] < operations and _may_precede(tour, bounds, queue[place]):
            if opens - _needed_from(tour, machine, queue[place], makespan) + at_least > choice.score:
                break
            place -= 1
        while True:
            behind, ahead_of = signed(queue[place]), signed(queue[place + 1])
            free = _free_from(tour, machine, behind)
            if free - closes + at_least > choice.score:
                break
            start = max(opens, free + _setup(tour, machine, behind, operation))
            needed = _needed_from(tour, machine, ahead_of, makespan) - _setup(
                tour, machine, operation, ahead_of
            )
            more_work = duration + _added_setups(tour, machine, behind, operation, ahead_of) - own_work
            score = start + duration - min(closes, needed) + (tour.work_weight * more_work >> 1)
            score += price_of_move(problem, schedule, operation, option, behind)
            choice = consider(walk, score, operation, option, behind, choice)
            if ahead_of >= operations or not _may_follow(tour, bounds, ahead_of):
                break
            place += 1
    return choice


@inlined
def _along_block(
    tour: Tour,
    place: tuple[int, int, int],
    overshoot: int,
    changes_an_end: bool,
    makespan: int,
    choice: Choice,
) -> Choice:
    """Inside a block, only saving setups can shorten the path. A tabu move must promise a new best."""
    (behind, operation, ahead_of), schedule, walk = place, tour.schedule, tour.walk
    option = signed(schedule.option[operation])
    more_work = _added_setups(tour, schedule.machine[operation], behind, operation, ahead_of)
    more_work -= _own_setups(tour, operation)
    is_tabu = walk.tabu_until[option] > walk.progress[MOVES_MADE]
    if (is_tabu and makespan + overshoot >= walk.progress[BEST_COST]) or not (
        changes_an_end or more_work < 0
    ):
        return choice
    score = overshoot + (tour.work_weight * more_work >> 1)
    score += price_of_move(tour.problem, schedule, operation, option, behind)
    return consider(walk, score, operation, option, behind, choice)


@inlined
def _try_later(
    tour: Tour, operation: int, bounds: Bounds, block: tuple[int, int], makespan: int, choice: Choice
) -> Choice:
    schedule, (first, last) = tour.schedule, block
    machine, behind = signed(schedule.machine[operation]), signed(schedule.machine_predecessor[operation])
    passed, free, worst = operation, _free_from(tour, machine, behind), -NEVER
    for _ in range(BLOCK_REACH):
        if passed == last or not _may_follow(tour, bounds, schedule.machine_successor[passed]):
            break
        passed = signed(schedule.machine_successor[passed])
        free = (
            max(free + _setup(tour, machine, behind, passed), tour.opens[passed]) + schedule.duration[passed]
        )
        worst, behind = max(worst, free - tour.closes[passed]), passed
        ahead_of = signed(schedule.machine_successor[passed])
        start = max(free + _setup(tour, machine, passed, operation), tour.opens[operation])
        needed = _needed_from(tour, machine, ahead_of, makespan) - _setup(tour, machine, operation, ahead_of)
        overshoot = max(worst, start + schedule.duration[operation] - min(tour.closes[operation], needed))
        changes_an_end = operation == first or passed == last
        choice = _along_block(
            tour, (passed, operation, ahead_of), overshoot, changes_an_end, makespan, choice
        )
    return choice


@inlined
def _try_earlier(
    tour: Tour, operation: int, bounds: Bounds, block: tuple[int, int], makespan: int, choice: Choice
) -> Choice:
    schedule, (first, last) = tour.schedule, block
    machine, ahead_of = signed(schedule.machine[operation]), signed(schedule.machine_successor[operation])
    passed, needed, worst = operation, _needed_from(tour, machine, ahead_of, makespan), -NEVER
    for _ in range(BLOCK_REACH):
        if passed == first or not _may_precede(tour, bounds, schedule.machine_predecessor[passed]):
            break
        passed = signed(schedule.machine_predecessor[passed])
        needed = min(needed - _setup(tour, machine, passed, ahead_of), tour.closes[passed])
        needed -= schedule.duration[passed]
        worst, ahead_of = max(worst, tour.opens[passed] - needed), passed
        behind = signed(schedule.machine_predecessor[passed])
        free = _free_from(tour, machine, behind) + _setup(tour, machine, behind, operation)
        latest_end = min(tour.closes[operation], needed - _setup(tour, machine, operation, passed))
        overshoot = max(worst, max(free, tour.opens[operation]) + schedule.duration[operation] - latest_end)
        changes_an_end = operation == last or passed == first
        choice = _along_block(tour, (behind, operation, passed), overshoot, changes_an_end, makespan, choice)
    return choice
