"""Calendars, setups, transport, assembly and pins, as a kernel asks about them.

A plain problem has `None` for its constraints. numba compiles a function once for each type of its arguments,
and drops the branches that test one for `None`. So a plain shop pays nothing, not even in compile time.
"""

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import RandomState, below
from scheduler.kernels.schedule.arrays import (
    Constraints,
    ProblemArrays,
    Schedule,
    operation_count,
    share,
    signed,
)


@inlined
def _window_at(constraints: Constraints, calendar: int, moment: int) -> np.uint32:
    """One that ends before `moment`, or the first that does not."""
    bucket = min(moment >> constraints.bucket_bits, constraints.first_window.shape[1] - 1)
    return np.uint32(constraints.first_window[calendar, np.uint32(bucket)])


@inlined
def work_through(
    constraints: Constraints, machine: int, ready: int, work: int, pausable: bool
) -> tuple[int, int]:
    """Its start and its end. What operations of no length have added to `ready` is carried along."""
    calendar = constraints.calendar[machine]
    if calendar == 0 or work < constraints.grain:
        return ready, ready + work
    remainder = ready % constraints.grain if constraints.grain > 1 else 0
    start, window = ready - remainder, _window_at(constraints, calendar, ready - remainder)
    needed = 1 if pausable else work
    while start + needed > constraints.closed_from[window]:
        start, window = max(start, constraints.closed_until[window]), np.uint32(window + 1)
    end = start + work
    while end > constraints.closed_from[window]:
        end += constraints.closed_until[window] - constraints.closed_from[window]
        window = np.uint32(window + 1)
    return start + remainder, end + remainder


@inlined
def open_time_at(constraints: Constraints, machine: int, moment: int) -> int:
    """How long the machine has been open by then."""
    calendar = constraints.calendar[machine]
    if calendar == 0 or moment <= 0:
        return int(moment)
    window = _window_at(constraints, calendar, moment)
    while constraints.closed_until[window] <= moment:
        window = np.uint32(window + 1)
    return int(min(moment, constraints.closed_from[window]) - constraints.closed_before[window])


@inlined
def work_back(constraints: Constraints, machine: int, end: int, work: int, pausable: bool) -> int:
    """The latest start that lets the work end by then."""
    calendar = constraints.calendar[machine]
    if calendar == 0 or work < constraints.grain or end <= 0:
        return int(end - work)
    window, first = _window_at(constraints, calendar, end), constraints.first_window[calendar, 0]
    while constraints.closed_from[window] < end:
        window = np.uint32(window + 1)
    while window > first and end - work < constraints.closed_until[np.uint32(window - 1)]:
        window = np.uint32(window - 1)
        work -= max(end - constraints.closed_until[window], 0) * pausable
        end = constraints.closed_from[window]
    return int(end - work)


@inlined
def setup_between(constraints: Constraints, machine: int, earlier: int, later: int) -> int:
    """`earlier` may be the machine's marker."""
    if earlier >= len(constraints.pausable):
        return int(constraints.first_setup[machine, constraints.family[later]])
    table = constraints.setup_table[machine]
    return int(constraints.setup[table, constraints.family[earlier], constraints.family[later]])


@inlined
def set_up_by(constraints: Constraints, machine: int, earlier: int, later: int, free: int) -> int:
    return work_through(
        constraints, machine, free, setup_between(constraints, machine, earlier, later), True
    )[1]


@inlined
def travel(constraints: Constraints, source: int, target: int) -> int:
    return int(constraints.transport[constraints.site[source], constraints.site[target]])


@inlined
def job_ready(constraints: Constraints, schedule: Schedule, operation: int, mode: int, machine: int) -> int:
    """When the operation's parts can be at this mode's machine."""
    ready = constraints.release[mode]
    for arc in share(constraints.before_start, operation):
        earlier = constraints.before[np.uint32(arc)]
        ready = max(ready, schedule.end[earlier] + travel(constraints, schedule.machine[earlier], machine))
    return int(ready)


@inlined
def span_behind(
    problem: ProblemArrays,
    constraints: Constraints,
    schedule: Schedule,
    operation: int,
    mode: int,
    behind: int,
) -> tuple[int, int]:
    """Its start and end with this mode, right behind that node."""
    machine = problem.mode_machine[mode]
    ready = max(
        job_ready(constraints, schedule, operation, mode, machine),
        set_up_by(constraints, machine, behind, operation, schedule.end[behind]),
    )
    return work_through(constraints, machine, ready, problem.mode_time[mode], constraints.pausable[operation])


@inlined
def time_exactly(
    problem: ProblemArrays, constraints: Constraints, schedule: Schedule, first_rank: int
) -> None:
    for rank in range(first_rank, operation_count(problem)):
        operation = schedule.order[np.uint32(rank)]
        mode, behind = schedule.mode[operation], schedule.machine_predecessor[operation]
        schedule.end[operation] = span_behind(problem, constraints, schedule, operation, mode, behind)[1]


@inlined
def waited_for(
    problem: ProblemArrays, constraints: Constraints | None, schedule: Schedule, operation: int, bias: int
) -> np.uint32:
    """The node that held it up last. A `bias` of 1 settles a tie for its job."""
    node, in_job = schedule.machine_predecessor[operation], problem.job_predecessor[operation]
    if constraints is None:
        return np.uint32(in_job if schedule.end[in_job] + bias > schedule.end[node] else node)
    machine = schedule.machine[operation]
    latest = set_up_by(constraints, machine, node, operation, schedule.end[node]) - bias
    for arc in share(constraints.before_start, operation):
        earlier = constraints.before[arc]
        arrival = schedule.end[earlier] + travel(constraints, schedule.machine[earlier], machine)
        if arrival > latest:
            node, latest = earlier, arrival
    is_released_last = constraints.release[schedule.mode[operation]] > latest
    return np.uint32(operation_count(problem) if is_released_last else signed(node))


@inlined
def parts_done(
    problem: ProblemArrays, constraints: Constraints | None, schedule: Schedule, operation: int
) -> int:
    """When all has ended that the operation waits for, on whichever machine it runs."""
    done = schedule.end[problem.job_predecessor[operation]]
    if constraints is not None:
        for arc in share(constraints.before_start, operation):
            done = max(done, schedule.end[constraints.before[arc]])
    return int(done)


@inlined
def pin_delay(constraints: Constraints | None, schedule: Schedule) -> int:
    """By how much, in all, pinned operations are late."""
    delay = 0
    if constraints is not None:
        for pin in range(len(constraints.pinned)):
            delay += max(schedule.end[constraints.pinned[pin]] - constraints.pinned_end[pin], 0)
    return delay


@inlined
def late_pin(constraints: Constraints | None, schedule: Schedule, random: RandomState) -> int:
    """One of them, at random. There must be one."""
    if constraints is not None:
        pin = below(random, len(constraints.pinned))
        while schedule.end[constraints.pinned[pin]] <= constraints.pinned_end[pin]:
            pin = (pin + 1) % len(constraints.pinned)
        return signed(constraints.pinned[pin])
    return 0


@inlined
def is_tied_to_marked(
    constraints: Constraints | None, operation: int, direction: int, is_marked: NDArray[np.bool_]
) -> bool:
    """Whether it waits for a marked operation or, in the negative direction, one waits for it."""
    found = False
    if constraints is not None:
        starts = constraints.before_start if direction > 0 else constraints.following_start
        others = constraints.before if direction > 0 else constraints.following
        for arc in share(starts, operation):
            found |= is_marked[others[np.uint32(arc)]]
    return found
