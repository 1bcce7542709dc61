"""The moves. Each gives some operations new keys in the order, and perhaps new modes."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.randomness import below, uniform
from scheduler.kernels.schedule.arrays import Constraints, share, signed
from scheduler.kernels.schedule.constraints import setup_of
from scheduler.kernels.schedule.moving import other_mode
from scheduler.kernels.window.state import ANY_MODE, FIRST, MOVED, STOP, Window

SHARE_TO_ANOTHER_MACHINE, SHARE_OF_EXCHANGES, SHARE_OF_RUNS = 0.45, 0.25, 0.15
LONGEST_SHIFT = 8.0  # in typical times
# A move that adds one typical time of work is tried only once in e to this power.
DISLIKE_OF_WORK = 5.0


@subroutine
def propose(window: Window, constraints: Constraints | None) -> bool:
    """Whether the move is worth timing."""
    operation, rival = _any_operation(window), _any_operation(window)
    if not window.tuning.fills_gaps and window.price[rival] > window.price[operation]:
        operation = rival
    if uniform(window.space.random) < window.tuning.share_of_job_moves:
        _shift_job(window, operation)
    elif not _move_among_neighbours(window, constraints, operation):
        return False
    return _keeps_assemblies(window, constraints)


@inlined
def _any_operation(window: Window) -> int:
    rank = window.counts[FIRST] + below(window.space.random, window.counts[STOP] - window.counts[FIRST])
    return signed(window.space.schedule.order[np.uint32(rank)])


@inlined
def key_of(window: Window, operation: int) -> int:
    return int(window.new_key[operation] if window.is_moved[operation] else window.key[operation])


@subroutine
def _put(window: Window, operation: int, key: int) -> None:
    if not window.is_moved[operation]:
        window.moved[window.counts[MOVED]], window.is_moved[operation] = operation, True
        window.new_mode[operation] = window.old_mode[operation] = window.space.schedule.mode[operation]
        window.counts[MOVED] += 1
    window.new_key[operation] = key


@subroutine
def _put_with_its_job(window: Window, operation: int, key: int) -> None:
    """The job's other operations give way as far as they must."""
    problem = window.space.problem
    _put(window, operation, key)
    for way in (1, -1):
        links, limit = problem.job_successor if way > 0 else problem.job_predecessor, key
        other = signed(links[operation])
        while window.is_inside[other] and way * (key_of(window, other) - limit) <= 0:
            limit += way
            _put(window, other, limit)
            other = signed(links[other])


@inlined
def _shift_job(window: Window, operation: int) -> None:
    """The whole job moves, or the part that is free to. One that moves ahead may also close its ranks."""
    problem, schedule, random = window.space.problem, window.space.schedule, window.space.random
    shift = int((2 * uniform(random) - 1) * 2 * LONGEST_SHIFT * window.tuning.typical_time)
    is_whole, closes_up, first = below(random, 3) == 0, shift < 0 and below(random, 2) == 0, operation
    if is_whole:
        shift = int(2 * uniform(random) * shift)
    while (is_whole or shift < 0) and window.is_inside[problem.job_predecessor[first]]:
        first -= 1
    key = window.key[operation] + shift
    for other in range(operation, first - 1, -1):
        _put(window, other, min(key, window.key[other]) if closes_up else window.key[other] + shift)
        key = window.new_key[other] - 2 * schedule.duration[problem.job_predecessor[other]]
    other = operation
    while (is_whole or shift > 0 or closes_up) and window.is_inside[problem.job_successor[other]]:
        key = window.new_key[other] + 2 * schedule.duration[other]
        other += 1
        _put(window, other, min(key, window.key[other]) if closes_up else window.key[other] + shift)
    if below(random, 2):
        for index in range(window.counts[MOVED]):
            if len(share(problem.mode_start, window.moved[index])) > 1:
                window.new_mode[window.moved[index]] = ANY_MODE


@inlined
def _move_among_neighbours(window: Window, constraints: Constraints | None, operation: int) -> bool:
    """It passes an operation that is near in time, on its own machine or on another, or the two change
    places. On its own machine, it may take along the run of operations that need no setup between them."""
    problem, schedule, random = window.space.problem, window.space.schedule, window.space.random
    mode, own = signed(schedule.mode[operation]), signed(schedule.machine[operation])
    if uniform(random) < SHARE_TO_ANOTHER_MACHINE:
        mode = other_mode(problem, random, operation, mode)
        rival = other_mode(problem, random, operation, schedule.mode[operation])
        mode = rival if problem.mode_time[rival] < problem.mode_time[mode] and below(random, 2) else mode
    machine, way = signed(problem.mode_machine[mode]), 2 * below(random, 2) - 1
    other, kind = _neighbour(window, operation, machine, way), uniform(random)
    work = problem.mode_time[mode] - schedule.duration[operation]
    if other < 0:
        if machine == own:
            return False
        _put(window, operation, window.key[operation])
    elif kind < SHARE_OF_EXCHANGES:
        other_mode_ = _mode_on(window, other, own)
        if other_mode_ < 0 or window.space.job_of[other] == window.space.job_of[operation]:
            return False
        if schedule.machine_successor[operation] != other and schedule.machine_successor[other] != operation:
            work += problem.mode_time[other_mode_] - schedule.duration[other]
            work += _in_place_of(window, constraints, operation, other)
            work += _in_place_of(window, constraints, other, operation)
        _put_with_its_job(window, operation, window.key[other])
        _put_with_its_job(window, other, window.key[operation])
        window.new_mode[other] = other_mode_
    else:
        is_run = machine == own and kind < SHARE_OF_EXCHANGES + SHARE_OF_RUNS
        work += _pass(window, constraints, operation, other, way, is_run)
    window.new_mode[operation] = mode
    return bool(work <= 0 or uniform(random) < np.exp(-DISLIKE_OF_WORK * work / window.tuning.typical_time))


@inlined
def _neighbour(window: Window, operation: int, machine: int, way: int) -> int:
    """One of the next few that the machine has in the order, or -1."""
    schedule, random = window.space.schedule, window.space.random
    found, rank = -1, signed(schedule.rank[operation]) + way
    while window.counts[FIRST] <= rank < window.counts[STOP]:
        if schedule.machine[schedule.order[np.uint32(rank)]] == machine:
            found = signed(schedule.order[np.uint32(rank)])
            break
        rank += way
    links = schedule.machine_successor if way > 0 else schedule.machine_predecessor
    while found >= 0 and below(random, 2) == 0 and window.is_inside[links[found]]:
        found = signed(links[found])
    return found


@inlined
def _mode_on(window: Window, operation: int, machine: int) -> int:
    for mode in share(window.space.problem.mode_start, operation):
        if window.space.problem.mode_machine[mode] == machine:
            return mode
    return -1


@subroutine
def _setups_between(constraints: Constraints | None, machine: int, nodes: tuple[int, int, int, int]) -> int:
    """What a run adds to a machine's setups. The nodes are: before it, its first, its last, and after it."""
    before, first, last, after = nodes
    added = setup_of(constraints, machine, before, first) + setup_of(constraints, machine, last, after)
    return added - setup_of(constraints, machine, before, after)


@inlined
def _in_place_of(window: Window, constraints: Constraints | None, operation: int, other: int) -> int:
    schedule = window.space.schedule
    before, after = signed(schedule.machine_predecessor[other]), signed(schedule.machine_successor[other])
    machine = signed(schedule.machine[other])
    added = _setups_between(constraints, machine, (before, operation, operation, after))
    return added - _setups_between(constraints, machine, (before, other, other, after))


@inlined
def _pass(
    window: Window, constraints: Constraints | None, operation: int, other: int, way: int, is_run: bool
) -> int:
    """Returns the setup time that it adds."""
    schedule = window.space.schedule
    first, last = operation, operation
    if constraints is not None and is_run:
        while not window.setup[first] and _may_join(window, schedule.machine_predecessor[first], other):
            first = signed(schedule.machine_predecessor[first])
        while _may_join(window, schedule.machine_successor[last], other):
            if window.setup[schedule.machine_successor[last]]:
                break
            last = signed(schedule.machine_successor[last])
    member, key = first if way > 0 else last, window.key[other]
    while True:
        key += way
        _put_with_its_job(window, member, key)
        if member == (last if way > 0 else first):
            break
        member = signed((schedule.machine_successor if way > 0 else schedule.machine_predecessor)[member])
    before = other if way > 0 else signed(schedule.machine_predecessor[other])
    nodes = before, first, last, signed(schedule.machine_successor[before])
    added = _setups_between(constraints, signed(schedule.machine[other]), nodes)
    nodes = signed(schedule.machine_predecessor[first]), first, last, signed(schedule.machine_successor[last])
    return added - _setups_between(constraints, signed(schedule.machine[operation]), nodes)


@inlined
def _may_join(window: Window, node: int, passed: int) -> bool:
    return bool(window.is_inside[node] and node != passed)


@inlined
def _keeps_assemblies(window: Window, constraints: Constraints | None) -> bool:
    if constraints is not None:
        for index in range(window.counts[MOVED]):
            operation = window.moved[index]
            for way in (1, -1):
                others = constraints.following if way > 0 else constraints.before
                for arc in share(
                    constraints.following_start if way > 0 else constraints.before_start, operation
                ):
                    gap = way * (key_of(window, others[arc]) - window.new_key[operation])
                    if window.is_inside[others[arc]] and gap <= 0:
                        return False
    return True
