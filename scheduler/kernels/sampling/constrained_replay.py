"""One operation of a fixed plan under constraints, in one future, timed as the floor would."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.sampling.downtime import (
    SAME_MOMENT,
    Downtime,
    Drawn,
    Future,
    Windows,
    next_outage,
    next_window,
    worked_until,
)
from scheduler.kernels.schedule.arrays import Indices, Reals, share


class Ties(NamedTuple):
    before_start: Indices  # each operation's share of the next two: those that bring it parts
    before: Indices
    travel: Reals
    setup: Reals
    machine_ready: Reals
    unbroken: Reals  # the open time that each needs ahead of it to start; 0 if it may pause
    is_instant: np.ndarray  # whether it is expected to take no time, and so starts on a closed machine too
    closed: Windows
    breakdowns: Downtime  # without the closed windows


@inlined
def set_up(
    ties: Ties, downtime: Downtime, drawn: Drawn, operation: int, machine: int, free: float, future: Future
) -> float:
    free = max(free, ties.machine_ready[machine])
    setup = ties.setup[operation]
    return worked_until(downtime, drawn, machine, free, setup, future) if setup > 0 else free


@inlined
def parts_arrive(ties: Ties, end: Reals, operation: int, lane: int) -> tuple[float, int]:
    """When the last does, and from which operation."""
    latest, source = 0.0, len(ties.setup)
    for arc in share(ties.before_start, operation):
        arrival = end[ties.before[arc], lane] + ties.travel[arc]
        if arrival >= latest:
            latest, source = arrival, int(np.int64(ties.before[arc]))
    return latest, source


@inlined
def started(
    ties: Ties, downtime: Downtime, drawn: Drawn, operation: int, machine: int, now: float, future: Future
) -> float:
    hindrances = ties.breakdowns if ties.is_instant[operation] else downtime
    while True:
        fails_at, back_at = next_outage(hindrances, drawn, machine, now, future)
        if fails_at > now + SAME_MOMENT:
            if ties.unbroken[operation] == 0:
                return now
            closes_at, back_at = next_window(ties.closed, machine, now)
            if now + ties.unbroken[operation] <= closes_at + SAME_MOMENT:
                return now
        now = back_at
