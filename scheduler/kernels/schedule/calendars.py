"""The arithmetic of open time. A plain problem has `None` for its constraints, and is always open.

A `machine` may also be one together with a worker, as `hours_of` numbers them.
"""

from typing import Any, TypeVar

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import Constraints

Time = TypeVar("Time", int, float)  # ticks, or the floats of Monte Carlo


@inlined
def _window_at(constraints: Constraints, calendar: int, moment: float) -> np.uint32:
    """One that ends before `moment`, or the first that does not."""
    bucket = min(int(moment) >> constraints.bucket_bits, constraints.first_window.shape[1] - 1)
    return np.uint32(constraints.first_window[calendar, np.uint32(bucket)])


@inlined
def work_through(
    constraints: Constraints | None, machine: int, ready: Any, work: Any, expected: Any, pausable: bool
) -> tuple[Any, Any]:
    """Its start, which depends on the `expected` work, and its end. What operations of no length have added
    to `ready` is carried along."""
    if constraints is None:
        return ready, ready + work
    calendar, grain = constraints.calendar[machine], constraints.grain
    if calendar == 0 or (work < grain and expected < grain):
        return ready, ready + work
    remainder, least = ready % grain if grain > 1 else 0, min(grain, 1)
    start, window = ready - remainder, _window_at(constraints, calendar, ready - remainder)
    needed = least if pausable else expected
    while start + needed > constraints.closed_from[window]:
        start, window = later(start, constraints.closed_until[window]), np.uint32(window + 1)
    end = start + work
    while end > constraints.closed_from[window]:
        end += constraints.closed_until[window] - constraints.closed_from[window]
        window = np.uint32(window + 1)
    return start + remainder, end + remainder


@inlined
def open_time_at(constraints: Constraints | None, machine: int, moment: Time) -> Time:
    """How long the machine has been open by then."""
    if constraints is None:
        return moment
    calendar = constraints.calendar[machine]
    if calendar == 0 or moment <= 0:
        return moment
    window = _window_at(constraints, calendar, moment)
    while constraints.closed_until[window] <= moment:
        window = np.uint32(window + 1)
    opened: Time = min(moment, constraints.closed_from[window]) - constraints.closed_before[window]
    return opened


@inlined
def work_back(constraints: Constraints, machine: int, end: Time, work: Time, pausable: bool) -> Time:
    """The latest start that lets the work end by then."""
    calendar = constraints.calendar[machine]
    if calendar == 0 or work < constraints.grain or end <= 0:
        return end - work
    window, first = _window_at(constraints, calendar, end), constraints.first_window[calendar, 0]
    while constraints.closed_from[window] < end:
        window = np.uint32(window + 1)
    while window > first and end - work < constraints.closed_until[np.uint32(window - 1)]:
        window = np.uint32(window - 1)
        work -= max(end - constraints.closed_until[window], 0) * pausable
        end = constraints.closed_from[window]
    return end - work
