"""The timing model of `scheduler/schedule/timing.py`, in arrays. Searches call it with ticks and expected
durations, and Monte Carlo with floats, sampled durations and outages.

A plain problem has `None` for its constraints, and a search has `None` for its outages. numba compiles a
function once for each type of its arguments, and drops the branches that test one for `None`. So neither
pays for what it does not have, not even in compile time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import RandomState, below
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import (
    SAME_MOMENT,
    Constraints,
    Indices,
    ProblemArrays,
    Schedule,
    Usage,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.calendars import Time, open_time_at, work_through
from scheduler.kernels.schedule.outages import Outages, next_outage


@inlined
def run(
    constraints: Constraints | None,
    outages: Outages | None,
    machine: int,
    ready: Any,
    work: Any,
    expected: Any,
    pausable: bool,
) -> tuple[Any, Any]:
    """When work last starts or resumes, and when it ends. It does not start on a machine that is down."""
    if outages is None:
        return work_through(constraints, machine, ready, work, expected, pausable)
    while True:
        # A shade less, so that rounding cannot push work that just fits past a closing or a failure.
        start, end = work_through(
            constraints, machine, ready, work - SAME_MOMENT, expected - SAME_MOMENT, pausable
        )
        fails_at, ready = next_outage(outages, machine, start)
        if fails_at > start + SAME_MOMENT:
            if end <= fails_at:
                return start, end + SAME_MOMENT
            work -= open_time_at(constraints, machine, fails_at) - open_time_at(constraints, machine, start)
            pausable = True


@inlined
def setup_between(constraints: Constraints, machine: int, earlier: int, following: int) -> Any:
    """`earlier` may be the machine's marker."""
    if earlier >= len(constraints.pausable):
        return constraints.first_setup[machine, constraints.family[following]]
    table = constraints.setup_table[machine]
    return constraints.setup[table, constraints.family[earlier], constraints.family[following]]


@inlined
def setup_of(constraints: Constraints | None, machine: int, earlier: int, following: int) -> int:
    """In ticks. Either node may be the machine's marker."""
    if constraints is None:
        return 0
    is_last = following >= len(constraints.pausable)
    return 0 if is_last else int(setup_between(constraints, machine, earlier, following))


@inlined
def set_up_by(
    constraints: Constraints, outages: Outages | None, machine: int, earlier: int, following: int, free: Time
) -> Any:
    """What the arc between two operations on a machine allows."""
    setup = setup_between(constraints, machine, earlier, following)
    if outages is not None and not setup:
        return free
    return run(constraints, outages, machine, free, setup, setup, True)[1]


@inlined
def job_lag(constraints: Constraints, earlier: int, source: int, target: int) -> Any:
    """Of an arc in a job or an assembly, from an operation on one machine to another machine."""
    return (
        constraints.lag[earlier] + constraints.transport[constraints.site[source], constraints.site[target]]
    )


@inlined
def job_ready(
    constraints: Constraints, end: NDArray[Any], machine_of: Indices, operation: int, mode: int, machine: int
) -> Any:
    """When the operation's parts can be at this mode's machine."""
    ready = constraints.release[mode]
    for arc in share(constraints.before_start, operation):
        earlier = constraints.before[np.uint32(arc)]
        ready = later(ready, end[earlier] + job_lag(constraints, earlier, machine_of[earlier], machine))
    return ready


@inlined
def time_operation(
    constraints: Constraints,
    outages: Outages | None,
    end: NDArray[Any],
    machine_of: Indices,
    place: tuple[int, int, int, int],
    work: Time,
    expected: Time,
) -> tuple[Time, Time, Time]:
    """When its machine is set up, when it starts and when it ends. `place` is the operation, its mode, that
    mode's machine, and the node that it goes right behind."""
    operation, mode, machine, behind = place
    ready = job_ready(constraints, end, machine_of, operation, mode, machine)
    set_up = set_up_by(constraints, outages, machine, behind, operation, end[behind])
    ready = later(ready, set_up)
    start, finish = run(constraints, outages, machine, ready, work, expected, constraints.pausable[operation])
    return set_up, start, finish


@inlined
def waited_for(
    problem: ProblemArrays, constraints: Constraints | None, schedule: Schedule, operation: int, bias: int
) -> np.uint32:
    """The node that held it up last. A `bias` of 1 settles a tie for its job."""
    node, in_job = schedule.machine_predecessor[operation], problem.job_predecessor[operation]
    if constraints is None:
        return np.uint32(in_job if schedule.end[in_job] + bias > schedule.end[node] else node)
    machine = schedule.machine[operation]
    latest = set_up_by(constraints, None, machine, node, operation, schedule.end[node]) - bias
    for arc in share(constraints.before_start, operation):
        earlier = constraints.before[arc]
        arrival = schedule.end[earlier] + job_lag(constraints, earlier, schedule.machine[earlier], machine)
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
            delay += _delay_of(constraints, schedule.usage, schedule, pin)
    return delay


@inlined
def _delay_of(constraints: Constraints, usage: Usage | None, schedule: Schedule, pin: int) -> int:
    """With one mode, its end tells when it started."""
    if usage is None:
        return int(max(schedule.end[constraints.pinned[pin]] - constraints.pinned_end[pin], 0))
    return int(max(usage.start[constraints.pinned[pin]] - constraints.pinned_start[pin], 0))


@inlined
def late_pin(constraints: Constraints | None, schedule: Schedule, random: RandomState) -> int:
    """One of them, at random."""
    if constraints is not None:
        pin = below(random, len(constraints.pinned))
        for _ in range(len(constraints.pinned)):
            if _delay_of(constraints, schedule.usage, schedule, pin):
                break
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
