"""The timing model of `scheduler/schedule/sharing.py`, in arrays: workers, setters, tools and transfer lots.

Operations are timed in the plan's order, from the first, and each then occupies its workers and tools. A
problem without any of this has `None` for its usage.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import (
    NEVER,
    NO_OPERATION,
    Constraints,
    Indices,
    Sharing,
    Usage,
    share,
    signed,
)
from scheduler.kernels.schedule.calendars import Time, work_back, work_through
from scheduler.kernels.schedule.constraints import job_lag, job_ready, run, setup_between
from scheduler.kernels.schedule.outages import Outages

NOBODY = 0
FLOAT_RESOLUTION = 1e-9


@inlined
def hours_of(sharing: Sharing, machine: int, worker: int) -> int:
    """What stands for the machine in the arithmetic of open time, while it needs this worker."""
    return signed(worker) * len(sharing.setter_start) + signed(machine)


@inlined
def own_hours(sharing: Sharing, unit: int) -> int:
    """Those of a worker alone. A tool is always there."""
    return hours_of(
        sharing, len(sharing.setter_start) - 1, signed(unit) if unit < len(sharing.rate) else NOBODY
    )


@inlined
def free_all(usage: Usage, since: NDArray[Any]) -> None:
    for unit in range(len(since)):
        usage.free[unit], usage.holder[unit] = since[unit], len(usage.setter)


@inlined
def time_shared(
    constraints: Constraints,
    usage: Usage,
    outages: Outages | None,
    end: NDArray[Any],
    machine_of: Indices,
    place: tuple[int, int, int, int],
    work: Time,
    expected: Time,
) -> Any:
    """Returns its end, and notes its other times in `usage`. `place` is as for `time_operation`."""
    sharing, (operation, mode, machine, behind) = usage.sharing, place
    worker = signed(sharing.mode_worker[mode])
    hours = hours_of(sharing, machine, worker)
    unit, unit_ready = worker, usage.free[worker]
    for arc in share(sharing.tool_start, operation):
        first_free = _first_free(usage, sharing.tools[np.uint32(arc)])
        if usage.free[first_free] > unit_ready:
            unit, unit_ready = first_free, usage.free[first_free]

    setter, set_up, setup = NOBODY, end[behind], setup_between(constraints, machine, behind, operation)
    if setup:
        setter = _setter_for(constraints, usage, operation, machine, set_up, setup)
        since = later(set_up, usage.free[setter])
        set_up = run(constraints, outages, hours_of(sharing, machine, setter), since, setup, setup, True)[1]
        if setter != NOBODY and set_up - (since - usage.free[setter]) > unit_ready:
            unit, unit_ready = setter, set_up - (since - usage.free[setter])

    arrival = job_ready(constraints, usage.first_lot, machine_of, operation, mode, machine)
    lead, last_pieces = work, arrival  # the work that it can do before the last pieces come, and when they do
    for arc in share(constraints.before_start, operation):
        earlier = constraints.before[np.uint32(arc)]
        if sharing.transfer[earlier] < 1:
            lag = job_lag(constraints, earlier, machine_of[earlier], machine)
            lead = work - _part(constraints, work, sharing.transfer[earlier])
            expected_lead = expected - _part(constraints, expected, sharing.transfer[earlier])
            unhindered = work_back(constraints, hours, usage.expected_end[earlier] + lag, expected_lead, True)
            last_pieces = end[earlier] + lag
            arrival = later(arrival, min(unhindered, last_pieces))

    transfer = sharing.transfer[operation]
    lot = _part(constraints, work, transfer) if transfer < 1 else work
    done, ready = min(lead, lot), later(later(arrival, set_up), unit_ready)
    start, finish = run(constraints, outages, hours, ready, done, expected, constraints.pausable[operation])
    first_lot = finish
    while done < work:
        if done == lead and last_pieces > finish:
            finish = last_pieces
        until = min(lead if lead > done else work, lot if lot > done else work)
        finish = run(constraints, outages, hours, finish, until - done, until - done, True)[1]
        first_lot, done = finish if until == lot else first_lot, until
    finish = later(finish, last_pieces)
    if transfer < 1:
        rest = expected - _part(constraints, expected, transfer)
        usage.expected_end[operation] = work_through(constraints, hours, first_lot, rest, rest, True)[1]
    usage.first_lot[operation] = first_lot if transfer < 1 else finish
    usage.setter[operation], usage.set_up[operation], usage.start[operation] = setter, set_up, start
    usage.arrival[operation], usage.unit_ready[operation] = arrival, unit_ready
    usage.unit[operation], usage.unit_holder[operation] = unit, usage.holder[unit]
    return finish


@inlined
def occupy(usage: Usage, operation: int, mode: int, end: Time) -> None:
    """Once it has been timed in this mode."""
    sharing, setter = usage.sharing, usage.setter[operation]
    if setter != NOBODY:
        usage.free[setter], usage.holder[setter] = usage.set_up[operation], operation
    worker = sharing.mode_worker[mode]
    if worker != NOBODY:
        usage.free[worker], usage.holder[worker] = end, operation
    for arc in share(sharing.tool_start, operation):
        unit = _first_free(usage, sharing.tools[np.uint32(arc)])
        usage.free[unit], usage.holder[unit] = end, operation


@inlined
def _first_free(usage: Usage, tool: int) -> int:
    first = signed(usage.sharing.unit_start[tool])
    for unit in share(usage.sharing.unit_start, tool):
        first = unit if usage.free[unit] < usage.free[first] else first
    return first


@inlined
def _setter_for(
    constraints: Constraints, usage: Usage, operation: int, machine: int, since: Time, setup: Time
) -> int:
    """The one that it has been given, or else as `best_setter` chooses. Nobody if the machine needs none."""
    sharing, best = usage.sharing, signed(usage.given_setter[operation])
    if best != NOBODY:
        return best
    least = (float(NEVER), 0.0, 0.0)
    for index in share(sharing.setter_start, machine):
        setter = sharing.setters[np.uint32(index)]
        free, hours = usage.free[setter], hours_of(sharing, machine, setter)
        end = work_through(constraints, hours, later(since, free), setup, setup, True)[1]
        rank = float(end), sharing.rate[setter], -float(free)
        if rank < least:
            best, least = signed(setter), rank
    return best


@inlined
def _part(constraints: Constraints, work: Time, transfer: float) -> Time:
    """That share of it, in whole ticks."""
    step = float(constraints.grain) if constraints.grain >= 1 else FLOAT_RESOLUTION
    return min(type(work)(np.rint(work * transfer / step) * step), work)


@inlined
def holder_waited_for(usage: Usage | None, operation: int) -> int:
    """If a worker or a tool held it up last, the operation that had that unit. Else `NO_OPERATION`."""
    if usage is None:
        return NO_OPERATION
    ready, holder = usage.unit_ready[operation], signed(usage.unit_holder[operation])
    is_last = ready >= usage.set_up[operation] and ready >= usage.arrival[operation]
    return holder if is_last and holder < len(usage.setter) else NO_OPERATION


@inlined
def setter_rate(usage: Usage | None, operation: int) -> float:
    if usage is None:
        return 0.0
    return float(usage.sharing.rate[usage.setter[operation]])


@inlined
def has_another_worker(usage: Usage | None, operation: int, mode: int) -> int:
    """1 if this mode's worker differs from the operation's published one, else 0."""
    if usage is None:
        return 0
    published = usage.sharing.published_worker[operation]
    return int(published >= 0 and published != usage.sharing.mode_worker[mode])
