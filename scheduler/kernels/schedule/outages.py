"""When a machine is down, in one of a block of futures."""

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
    scripted_start: Indices  # each machine's share of the next
    scripted: Reals  # from and until, in order of time


class Outages(NamedTuple):
    """Those of one future."""

    downtime: Downtime
    drawn: (
        Reals  # for each machine: when its present or next failure by chance begins and ends, and its number
    )
    seed: np.uint64
    replication: int


FAILS_AT, BACK_AT, FAILURES = range(3)


@inlined
def is_ever_down(downtime: Downtime, machine: int) -> bool:
    return bool(downtime.mean_uptime[machine] < np.inf or len(share(downtime.scripted_start, machine)))


@inlined
def next_outage(outages: Outages, machine: int, now: float) -> tuple[float, float]:
    """The first to begin, of those that are not over by `now`. A machine is asked in order of time."""
    downtime, drawn, seed, replication = outages
    low, end = signed(downtime.scripted_start[machine]), signed(downtime.scripted_start[machine + 1])
    high = end
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if downtime.scripted[middle, 1] > now else (middle + 1, high)
    scripted = (downtime.scripted[low, 0], downtime.scripted[low, 1]) if low < end else (np.inf, np.inf)
    if downtime.mean_uptime[machine] == np.inf:
        return scripted
    while drawn[machine, BACK_AT] <= now:
        drawn[machine, FAILURES] += 1
        number = int(drawn[machine, FAILURES])
        up = exponential(
            downtime.streams[machine, 0], number, seed, replication, downtime.mean_uptime[machine]
        )
        down = exponential(
            downtime.streams[machine, 1], number, seed, replication, downtime.mean_repair[machine]
        )
        drawn[machine, FAILS_AT] = drawn[machine, BACK_AT] + up
        drawn[machine, BACK_AT] += up + down
    by_chance = drawn[machine, FAILS_AT], drawn[machine, BACK_AT]
    return scripted if scripted < by_chance else by_chance
