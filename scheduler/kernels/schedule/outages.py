"""When a machine is down, or a worker has left, in one of a block of futures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import exponential
from scheduler.kernels.schedule.arrays import Indices, Reals, share, signed


class Downtime(NamedTuple):
    mean_uptime: Reals  # of each machine; infinite if it never fails by chance
    mean_repair: Reals
    streams: NDArray[np.uint64]  # of each machine's times up, and of its repairs
    scripted_start: Indices  # each machine's share of the next, and then each worker's
    scripted: Reals  # from and until, in order of time


class Outages(NamedTuple):
    """Those of one machine, in one future."""

    downtime: Downtime
    drawn: Reals  # see below
    seed: np.uint64
    replication: int


# The present or next failure by chance and its number; and the present or next outage of any kind.
FAILS_AT, BACK_AT, FAILURES, NEXT_FROM, NEXT_UNTIL = range(5)


@inlined
def is_ever_down(downtime: Downtime, machine: int) -> bool:
    return bool(downtime.mean_uptime[machine] < np.inf or len(share(downtime.scripted_start, machine)))


@inlined
def next_outage(outages: Outages, hours: int, now: float) -> tuple[float, float]:
    """The first to begin, of those that are not over by `now`, for a machine and any worker as `hours_of`
    numbers them. A machine is asked in order of time."""
    drawn, machines = outages.drawn, len(outages.downtime.mean_uptime)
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
    downtime, drawn, seed, replication = outages
    scripted = _next_scripted(downtime, machine, now)
    if downtime.mean_uptime[machine] == np.inf:
        return scripted
    while drawn[BACK_AT] <= now:
        drawn[FAILURES] += 1
        number = int(drawn[FAILURES])
        up = exponential(
            downtime.streams[machine, 0], number, seed, replication, downtime.mean_uptime[machine]
        )
        down = exponential(
            downtime.streams[machine, 1], number, seed, replication, downtime.mean_repair[machine]
        )
        drawn[FAILS_AT] = drawn[BACK_AT] + up
        drawn[BACK_AT] += up + down
    by_chance = drawn[FAILS_AT], drawn[BACK_AT]
    return scripted if scripted < by_chance else by_chance
