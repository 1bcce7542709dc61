"""When a machine cannot work, in each of a block of futures: it has failed, or it is closed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.sampling.draws import exponential
from scheduler.kernels.schedule.arrays import Indices, Reals, share, signed

SAME_MOMENT = 5e-9  # the floor rounds each time to nine decimals


class Windows(NamedTuple):
    start: Indices  # each machine's share of the next two, in order of time
    since: Reals
    until: Reals


class Downtime(NamedTuple):
    mean_uptime: Reals  # of each machine; infinite if it never fails by chance
    mean_repair: Reals
    uptime_stream: NDArray[np.uint64]
    repair_stream: NDArray[np.uint64]
    known: Windows  # closed, or down by script


class Drawn(NamedTuple):
    """For each machine and lane: its next or present failure by chance."""

    fails_at: Reals
    back_at: Reals
    failures: NDArray[np.int64]


class Future(NamedTuple):
    seed: np.uint64
    replication: int
    lane: int


@inlined
def is_ever_down(downtime: Downtime, machine: int) -> bool:
    return bool(downtime.mean_uptime[machine] < np.inf or len(share(downtime.known.start, machine)))


@inlined
def next_window(windows: Windows, machine: int, now: float) -> tuple[float, float]:
    """The first that is not over by `now`."""
    low, end = signed(windows.start[machine]), signed(windows.start[machine + 1])
    high = end
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if windows.until[middle] > now else (middle + 1, high)
    return (windows.since[low], windows.until[low]) if low < end else (np.inf, np.inf)


@inlined
def next_outage(
    downtime: Downtime, drawn: Drawn, machine: int, now: float, future: Future
) -> tuple[float, float]:
    """The first to begin, of those that are not over by `now`. A machine is asked in order of time."""
    seed, replication, lane = future
    known = next_window(downtime.known, machine, now)
    if downtime.mean_uptime[machine] == np.inf:
        return known
    while drawn.back_at[machine, lane] <= now:
        number = drawn.failures[machine, lane] = drawn.failures[machine, lane] + 1
        up = exponential(
            downtime.uptime_stream[machine], number, seed, replication, downtime.mean_uptime[machine]
        )
        down = exponential(
            downtime.repair_stream[machine], number, seed, replication, downtime.mean_repair[machine]
        )
        drawn.fails_at[machine, lane] = drawn.back_at[machine, lane] + up
        drawn.back_at[machine, lane] += up + down
    by_chance = drawn.fails_at[machine, lane], drawn.back_at[machine, lane]
    return known if known < by_chance else by_chance


@inlined
def worked_until(
    downtime: Downtime, drawn: Drawn, machine: int, now: float, work: float, future: Future
) -> float:
    """Work does not start on a machine that is down, and what is interrupted resumes."""
    while True:
        fails_at, back_at = next_outage(downtime, drawn, machine, now, future)
        if fails_at > now + SAME_MOMENT:
            if now + work <= fails_at + SAME_MOMENT:
                return now + work
            work -= fails_at - now
        now = back_at
