"""The moves. Each gives some operations new keys in the order, and perhaps new modes."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.randomness import below, uniform
from scheduler.kernels.schedule.arrays import Constraints, Usage, share, signed
from scheduler.kernels.schedule.constraints import setup_of
from scheduler.kernels.schedule.moving import other_mode
from scheduler.kernels.schedule.sharing import NOBODY
from scheduler.kernels.window.state import ANY_MODE, FIRST, MOVED, STOP, Window

SHARE_TO_ANOTHER_MACHINE, SHARE_OF_EXCHANGES, SHARE_OF_RUNS = 0.45, 0.25, 0.15
# Where units are shared.
SHARE_AMONG_WORKERS, SHARE_KEEPING_THE_WORKER = 0.25, 0.7
SHARE_OF_PASSES, SHARE_IN_ANY_MODE, SHARE_OF_TRADES, SHARE_OF_TRADED_PLACES = 0.35, 0.3, 0.5, 0.5
MOST_RANKS_APART = 30
LONGEST_SHIFT = 8.0  # in typical times
# A move that adds one typical time of work is tried only once in e to this power.
DISLIKE_OF_WORK = 5.0


@subroutine
def propose(window: Window, constraints: Constraints | None, usage: Usage | None) -> bool:
    """Whether the move is worth timing."""
    operation, rival = _any_operation(window), _any_operation(window)
    if not window.tuning.fills_gaps and window.price[rival] > window.price[operation]:
        operation = rival
    if uniform(window.space.random) < window.tuning.share_of_job_moves:
        _shift_job(window, operation)
    elif usage is not None and uniform(window.space.random) < SHARE_AMONG_WORKERS:
        if not _move_among_workers(window, usage, operation):
            return False
    elif not _move_among_neighbours(window, constraints, usage, operation):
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
    """The whole job moves, or the part that is free to. One that moves ahead may also close its gaps."""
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
def _move_among_neighbours(
    window: Window, constraints: Constraints | None, usage: Usage | None, operation: int
) -> bool:
    """It passes an operation that is near in time, on its own machine or on another, or the two change
    places. On its own machine, it may take along the run of operations that need no setup between them."""
    problem, schedule, random = window.space.problem, window.space.schedule, window.space.random
    mode = signed(schedule.mode[operation])
    own = signed(schedule.machine[operation])
    time = window.tuning.weighed_time
    if uniform(random) < SHARE_TO_ANOTHER_MACHINE:
        mode = other_mode(problem, random, operation, mode)
        rival = other_mode(problem, random, operation, schedule.mode[operation])
        mode = rival if time[rival] < time[mode] and below(random, 2) else mode
        if usage is not None and uniform(random) < SHARE_KEEPING_THE_WORKER:
            mode = _mode_on(window, usage, operation, problem.mode_machine[mode])
    machine, way = signed(problem.mode_machine[mode]), 2 * below(random, 2) - 1
    other, kind = _neighbour(window, operation, machine, way), uniform(random)
    work = time[mode] - time[schedule.mode[operation]]
    if other < 0:
        if mode == schedule.mode[operation]:
            return False
        _put(window, operation, window.key[operation])
    elif kind < SHARE_OF_EXCHANGES:
        its_mode = _mode_on(window, usage, other, own)
        if its_mode < 0 or window.space.job_of[other] == window.space.job_of[operation]:
            return False
        if schedule.machine_successor[operation] != other and schedule.machine_successor[other] != operation:
            work += time[its_mode] - time[schedule.mode[other]]
            work += _in_place_of(window, constraints, operation, other)
            work += _in_place_of(window, constraints, other, operation)
        _put_with_its_job(window, operation, window.key[other])
        _put_with_its_job(window, other, window.key[operation])
        window.new_mode[other] = its_mode
    else:
        is_run = machine == own and kind < SHARE_OF_EXCHANGES + SHARE_OF_RUNS
        work += _pass(window, constraints, operation, other, way, is_run)
    window.new_mode[operation] = mode
    return _is_worth_the_work(window, work)


@inlined
def _is_worth_the_work(window: Window, work: int) -> bool:
    return bool(
        work <= 0
        or uniform(window.space.random) < np.exp(-DISLIKE_OF_WORK * work / window.tuning.typical_time)
    )


@subroutine
def _move_among_workers(window: Window, usage: Usage, operation: int) -> bool:
    """It passes an operation that has a unit that it needs. Or it takes the worker of one that is near in the
    order, and the two may change workers."""
    schedule, random, worker_of = window.space.schedule, window.space.random, usage.sharing.mode_worker
    own, way, kind = signed(worker_of[schedule.mode[operation]]), 2 * below(random, 2) - 1, uniform(random)
    if own == NOBODY or kind < SHARE_OF_PASSES:
        other = _next_rival(window, usage, operation, way)
        if other < 0:
            return False
        _put_with_its_job(window, operation, window.key[other] + way)
        if uniform(random) < SHARE_IN_ANY_MODE:
            window.new_mode[operation] = ANY_MODE
        return True
    rank = signed(schedule.rank[operation]) + way * (1 + below(random, 1 + below(random, MOST_RANKS_APART)))
    if not window.counts[FIRST] <= rank < window.counts[STOP]:
        return False
    other, time = signed(schedule.order[np.uint32(rank)]), window.tuning.weighed_time
    mode = _mode_with(window, usage, operation, signed(worker_of[schedule.mode[other]]))
    if mode < 0 or window.space.job_of[other] == window.space.job_of[operation]:
        return False
    work = time[mode] - time[schedule.mode[operation]]
    if uniform(random) < SHARE_OF_TRADES:
        its_mode = _mode_with(window, usage, other, own)
        if its_mode < 0:
            return False
        keys = window.key[operation], window.key[other]
        swaps = uniform(random) < SHARE_OF_TRADED_PLACES
        _put_with_its_job(window, operation, keys[1] if swaps else keys[0])
        _put_with_its_job(window, other, keys[0] if swaps else keys[1])
        window.new_mode[other] = its_mode
        work += time[its_mode] - time[schedule.mode[other]]
    else:
        _put_with_its_job(window, operation, window.key[other] + 2 * below(random, 2) - 1)
    window.new_mode[operation] = mode
    return _is_worth_the_work(window, work)


@inlined
def _next_rival(window: Window, usage: Usage, operation: int, way: int) -> int:
    """One of the next few in the order that have its worker, its setter or one of its tools; or -1."""
    schedule, sharing, found = window.space.schedule, usage.sharing, -1
    worker, tools = sharing.mode_worker[schedule.mode[operation]], share(sharing.tool_start, operation)
    rank = signed(schedule.rank[operation]) + way
    while window.counts[FIRST] <= rank < window.counts[STOP]:
        other = schedule.order[np.uint32(rank)]
        is_rival = worker != NOBODY and (
            worker == sharing.mode_worker[schedule.mode[other]] or worker == usage.setter[other]
        )
        is_rival |= usage.setter[operation] != NOBODY and usage.setter[operation] == usage.setter[other]
        for own in tools:
            for its in share(sharing.tool_start, other):
                is_rival |= sharing.tools[own] == sharing.tools[its]
        if is_rival:
            found = signed(other)
            if below(window.space.random, 2):
                break
        rank += way
    return found


@inlined
def _mode_with(window: Window, usage: Usage, operation: int, worker: int) -> int:
    """On its own machine if that can be; or -1."""
    problem, found = window.space.problem, -1
    for mode in share(problem.mode_start, operation):
        if usage.sharing.mode_worker[mode] == worker:
            if problem.mode_machine[mode] == window.space.schedule.machine[operation]:
                return mode
            found = mode
    return found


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
def _mode_on(window: Window, usage: Usage | None, operation: int, machine: int) -> int:
    """With its own worker if that can be; or -1."""
    found = -1
    for mode in share(window.space.problem.mode_start, operation):
        if window.space.problem.mode_machine[mode] == machine:
            if usage is None:
                return mode
            worker_of = usage.sharing.mode_worker
            if worker_of[mode] == worker_of[window.space.schedule.mode[operation]]:
                return mode
            found = mode
    return found


@subroutine
def _setups_between(constraints: Constraints | None, machine: int, nodes: tuple[int, int, int, int]) -> int:
    """What a run adds to a machine's setups. The nodes are: before it, its first, its last, and after it."""
    before, first, last, after = nodes
    added = setup_of(constraints, machine, before, first) + setup_of(constraints, machine, last, after)
    return added - setup_of(constraints, machine, before, after)


@inlined
def _in_place_of(window: Window, constraints: Constraints | None, operation: int, other: int) -> int:
    """The setup time that it adds, if it takes the place of `other`."""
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
                starts = constraints.following_start if way > 0 else constraints.before_start
                for arc in share(starts, operation):
                    gap = way * (key_of(window, others[arc]) - window.new_key[operation])
                    if window.is_inside[others[arc]] and gap <= 0:
                        return False
    return True
