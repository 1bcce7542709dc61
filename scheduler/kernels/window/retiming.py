"""Timing a window in its new order, from the first operation that a move reaches."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.schedule.arrays import Constraints, Usage, machine_count, share, signed
from scheduler.kernels.schedule.constraints import setup_of, time_operation
from scheduler.kernels.schedule.sharing import free_all, has_another_worker, occupy, setter_rate, time_shared
from scheduler.kernels.schedule.timing import first_fit, is_changed
from scheduler.kernels.window.state import ANY_MODE, FIRST, MOVED, STOP, Window, sort_by_key

NO_GAP = GIVEN_UP = -1


@inlined
def set_mode(window: Window, operation: int, mode: int) -> None:
    problem, schedule = window.space.problem, window.space.schedule
    schedule.workload[schedule.machine[operation]] -= schedule.duration[operation]
    schedule.mode[operation], schedule.machine[operation] = mode, problem.mode_machine[mode]
    schedule.duration[operation] = problem.mode_time[mode]
    schedule.workload[problem.mode_machine[mode]] += problem.mode_time[mode]


@subroutine
def retime(window: Window, constraints: Constraints | None, usage: Usage | None) -> tuple[int, float, int]:
    """Returns the setup time, or `GIVEN_UP`, the setups' cost, and the number of changes to the published
    plan. They count up to each machine's first operation behind the window. The order and the sequences stay
    as they were. Where units are shared, the whole window is timed, and its new order goes to the
    `shortlist`."""
    problem, schedule, rate = window.space.problem, window.space.schedule, window.space.scoring.machine_rate
    order, moved, count, stop = schedule.order, window.moved, window.counts[MOVED], window.counts[STOP]
    has_costs = len(window.space.scoring.mode_cost) > 0
    sort_by_key(moved, window.new_key, 0, count)
    for machine in range(machine_count(problem)):
        window.last_node[machine] = window.last_before[machine]
        window.gap_end[machine] = problem.queue_start[machine] + 1
    first_key = window.new_key[moved[0]] if count else 0
    rank, setup_time, setup_cost, changes, listed = window.counts[FIRST], 0, 0.0, 0, 0
    if usage is not None:
        free_all(usage, window.units_before)
    while (
        usage is None
        and count
        and not window.is_moved[order[np.uint32(rank)]]
        and window.key[order[np.uint32(rank)]] <= first_key
    ):
        operation = order[np.uint32(rank)]
        machine, end = schedule.machine[operation], window.space.kept_end[operation]
        if problem.change_price:
            changes += is_changed(problem, operation, machine, window.last_node[machine])
        _append(window, operation, machine, window.kept_start[operation], end)
        if constraints is not None:
            setup_time += window.setup[operation]
            if has_costs:
                setup_cost += window.setup[operation] * rate[machine]
        rank += 1
    done, delay, kept_end = 0, 0, window.space.kept_end
    while rank < stop or done < count:
        operation = order[np.uint32(min(rank, stop - 1))]
        if done < count and (rank == stop or window.new_key[moved[done]] < window.key[operation]):
            operation = moved[done]
            done += 1
            mode = window.new_mode[operation]
            if mode == ANY_MODE:
                mode = _best_mode(window, constraints, usage, operation)
            set_mode(window, operation, mode)
        else:
            rank += 1
            if window.is_moved[operation]:
                continue
        machine = schedule.machine[operation]
        gap, start, end = _earliest(window, constraints, usage, operation, schedule.mode[operation])
        if usage is not None:
            occupy(usage, operation, schedule.mode[operation], end)
            window.space.shortlist[np.uint32(listed)] = operation
            listed += 1
        if gap == NO_GAP:
            setup = setup_of(constraints, machine, window.last_node[machine], operation)
            setup_time += setup
            if constraints is not None and has_costs:
                setup_cost += setup * (rate[machine] + setter_rate(usage, operation))
            if problem.change_price:
                changes += is_changed(problem, operation, machine, window.last_node[machine])
                changes += has_another_worker(usage, operation, schedule.mode[operation])
            _append(window, operation, machine, start, end)
        else:
            _fill(window, operation, gap, start, end)
        before = problem.job_predecessor[operation]
        delay += end - kept_end[operation] - schedule.end[before] + kept_end[before]
        if delay > window.tuning.most_delay and done == count > 0:
            return GIVEN_UP, 0.0, 0
    for machine in range(machine_count(problem)):
        setup = setup_of(constraints, machine, window.last_node[machine], window.first_after[machine])
        if setup:
            setup_time, setup_cost = setup_time + setup, setup_cost + setup * rate[machine]
        if problem.change_price:
            changes += is_changed(problem, window.first_after[machine], machine, window.last_node[machine])
    return setup_time, setup_cost, changes


@inlined
def _append(window: Window, operation: int, machine: int, start: int, end: int) -> None:
    behind, ends = window.last_node[machine], window.space.schedule.end
    if window.tuning.fills_gaps:
        gap = window.gap_end[machine]
        window.gap_behind[gap], window.gap_until[gap] = behind, start
        window.gap_end[machine], window.start[operation] = gap + (start > ends[behind]), start
    window.last_node[machine], ends[operation] = operation, end


@inlined
def _behind(
    window: Window, constraints: Constraints | None, operation: int, mode: int, node: int
) -> tuple[int, int]:
    """Its start and its end, right behind this node."""
    problem, schedule = window.space.problem, window.space.schedule
    machine, work = problem.mode_machine[mode], problem.mode_time[mode]
    if constraints is None:
        start = max(schedule.end[problem.job_predecessor[operation]], schedule.end[node])
        if len(problem.booked_from):
            start = first_fit(problem, machine, start, work)
        return start, start + work
    place = operation, mode, machine, node
    _, start, end = time_operation(constraints, None, schedule.end, schedule.machine, place, work, work)
    return start, end


@inlined
def _earliest(
    window: Window, constraints: Constraints | None, usage: Usage | None, operation: int, mode: int
) -> tuple[int, int, int]:
    """The first gap that it fits into, or `NO_GAP`, with its start and its end."""
    problem, ends = window.space.problem, window.space.schedule.end
    machine, work = problem.mode_machine[mode], problem.mode_time[mode]
    node, found = window.last_node[machine], NO_GAP
    if usage is not None and constraints is not None:
        return NO_GAP, 0, _end_if_shared(window, constraints, usage, signed(operation), signed(mode))
    if window.tuning.fills_gaps:
        soonest_end = ends[problem.job_predecessor[operation]] + work
        gap = np.uint32(window.gap_end[machine] - 1)
        # A gap of no length comes first in each machine's share.
        while window.gap_until[gap] >= soonest_end:
            behind = window.gap_behind[gap]
            if window.gap_until[gap] - ends[behind] >= work and _fits(
                window, constraints, operation, mode, gap
            ):
                node, found = behind, signed(gap)
            gap = np.uint32(gap - 1)
    start, end = _behind(window, constraints, operation, mode, node)
    return found, start, end


@subroutine
def _end_if_shared(window: Window, constraints: Constraints, usage: Usage, operation: int, mode: int) -> int:
    problem, schedule = window.space.problem, window.space.schedule
    machine, work = problem.mode_machine[mode], problem.mode_time[mode]
    place = operation, mode, machine, window.last_node[machine]
    return int(time_shared(constraints, usage, None, schedule.end, schedule.machine, place, work, work))


@inlined
def _fits(window: Window, constraints: Constraints | None, operation: int, mode: int, gap: np.uint32) -> bool:
    if constraints is None and not len(window.space.problem.booked_from):
        return True
    return _fits_exactly(window, constraints, signed(operation), signed(mode), gap)


@subroutine
def _fits_exactly(
    window: Window, constraints: Constraints | None, operation: int, mode: int, gap: np.uint32
) -> bool:
    end = _behind(window, constraints, operation, mode, window.gap_behind[gap])[1]
    return bool(end <= window.gap_until[gap])


@inlined
def _fill(window: Window, operation: int, gap: int, start: int, end: int) -> None:
    schedule = window.space.schedule
    machine, behind = schedule.machine[operation], window.gap_behind[gap]
    window.start[operation], schedule.end[operation] = start, end
    if start > schedule.end[behind]:
        for later in range(signed(window.gap_end[machine]), gap, -1):
            window.gap_behind[later] = window.gap_behind[later - 1]
            window.gap_until[later] = window.gap_until[later - 1]
        window.gap_end[machine] += 1
        window.gap_until[gap] = start
        gap += 1
    window.gap_behind[gap] = operation


@subroutine
def _best_mode(window: Window, constraints: Constraints | None, usage: Usage | None, operation: int) -> int:
    """The one with the least end, where time on the machine counts twice."""
    problem, best, least = window.space.problem, 0, np.inf
    end, weighed_time = window.space.schedule.end, window.tuning.weighed_time
    job_ready = end[problem.job_predecessor[operation]]
    for mode in share(problem.mode_start, operation):
        ready = job_ready
        if usage is not None:
            machine_free = end[window.last_node[problem.mode_machine[mode]]]
            ready = max(usage.free[usage.sharing.mode_worker[mode]], machine_free)
        if ready + problem.mode_time[mode] + weighed_time[mode] < least:
            value = _earliest(window, constraints, usage, operation, mode)[2] + weighed_time[mode]
            if value < least:
                best, least = mode, value
    return best
