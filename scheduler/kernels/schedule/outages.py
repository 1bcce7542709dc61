"""When a machine is down, or a worker has left, in one of a block of futures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import mixed
from scheduler.kernels.sampling.draws import cell_of
from scheduler.kernels.schedule.arrays import Indices, Reals, share, signed


class Downtime(NamedTuple):
    means: Reals  # of each machine's times up and down; infinite if it never fails by chance
    streams: NDArray[np.uint64]  # likewise
    shapes: NDArray[np.int64]  # likewise: a row of `tables`, or `EXPONENTIAL`
    tables: Reals  # each with a mean of 1
    by_busy_time: NDArray[np.bool_]
    scripted_start: Indices  # each machine's share of the next, and then each worker's
    scripted: Reals  # from and until, in order of time


class Outages(NamedTuple):
    """Those of one machine, in one future."""

    downtime: Downtime
    drawn: Reals  # see below
    seed: np.uint64
    replication: int


UP, DOWN = range(2)
EXPONENTIAL = -1
# The present or next failure by chance and its number; the present or next outage of any kind; and the work
# that is left before a failure by busy time.
FAILS_AT, BACK_AT, FAILURES, NEXT_FROM, NEXT_UNTIL, WORK_LEFT = range(6)


@inlined
def is_ever_down(downtime: Downtime, machine: int) -> bool:
    return bool(downtime.means[machine, UP] < np.inf or len(share(downtime.scripted_start, machine)))


@inlined
def begin_future(outages: Outages, machine: int) -> None:
    drawn = outages.drawn
    drawn[BACK_AT] = drawn[FAILURES] = drawn[NEXT_UNTIL] = 0.0
    if outages.downtime.by_busy_time[machine]:
        drawn[WORK_LEFT] = interval(outages, machine, UP, 1)


@inlined
def interval(outages: Outages, machine: int, which: int, number: int) -> float:
    """A time up or down, as `Intervals` draws it."""
    downtime, _, seed, replication = outages
    stream, mean = downtime.streams[machine, which], downtime.means[machine, which]
    shape = downtime.shapes[machine, which]
    bits = mixed(mixed(mixed(stream, np.uint64(number)), seed), np.uint64(replication))
    if shape == EXPONENTIAL:
        return float(-mean * np.log((np.int64(bits >> np.uint64(12)) + 0.5) / 2.0**52))
    return float(mean * downtime.tables[shape, cell_of(int(np.int64(bits >> np.uint64(32))))])


@inlined
def next_outage(outages: Outages, hours: int, now: float) -> tuple[float, float]:
    """The first to begin, of those that are not over by `now`, for a machine and any worker as `hours_of`
    numbers them. A machine is asked in order of time."""
    drawn, machines = outages.drawn, len(outages.downtime.means)
    worker, machine = divmod(signed(hours), machines + 1) if hours > machines else (0, signed(hours))
    if drawn[NEXT_UNTIL] <= now:
        drawn[NEXT_FROM], drawn[NEXT_UNTIL] = _look_up(outages, machine, now)
    outage = drawn[NEXT_FROM], drawn[NEXT_UNTIL]
    if worker:
        absence = _next_scripted(outages.downtime, machines + worker - 1, now)
        return absence if absence < outage else outage
    return outage


@inlined
def _next_scripted(downtime: Downtime, owner: int, now: float) -> tuple[float, float]:
    low, end = signed(downtime.scripted_start[owner]), signed(downtime.scripted_start[owner + 1])
    high = end
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if downtime.scripted[middle, 1] > now else (middle + 1, high)
    return (downtime.scripted[low, 0], downtime.scripted[low, 1]) if low < end else (np.inf, np.inf)


@inlined
def _look_up(outages: Outages, machine: int, now: float) -> tuple[float, float]:
    downtime, drawn = outages.downtime, outages.drawn
    scripted = _next_scripted(downtime, machine, now)
    if downtime.means[machine, UP] == np.inf or downtime.by_busy_time[machine]:
        return scripted
    while drawn[BACK_AT] <= now:
        drawn[FAILURES] += 1
        number = int(drawn[FAILURES])
        up, down = interval(outages, machine, UP, number), interval(outages, machine, DOWN, number)
        drawn[FAILS_AT] = drawn[BACK_AT] + up
        drawn[BACK_AT] += up + down
    by_chance = drawn[FAILS_AT], drawn[BACK_AT]
    return scripted if scripted < by_chance else by_chance
