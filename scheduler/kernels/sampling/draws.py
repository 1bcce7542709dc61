"""Durations from addressed random numbers. `scheduler/stochastic` has the plain form.

An operation's draw is a 32-bit hash, so that many futures fit in one vector. A triangular time takes its
halves as two uniform numbers, and lies between them as the peak lies between the bounds. That needs no
square root.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import also_in_kernels, inlined
from scheduler.kernels.schedule.arrays import Indices, Reals

PEAK_BITS = 15
ALL_STEPS = 0xFFFF << PEAK_BITS
FIRST_MULTIPLIER, SECOND_MULTIPLIER = 0x21F0AAAD, 0x735A2D97
# A table has this many equally likely cells, and the last is divided into as many again, for long tails.
CELLS = 4096


class Shapes(NamedTuple):
    """Each duration's distribution. Its draw is turned into a share of `width`, which is added to `least`."""

    least: Reals
    width: Reals
    below_peak: Reals  # the chance of at most the most probable time; with a table, the share ruled out
    is_triangular: bool
    least_overrun: float = 0.0  # as a share of the width; longer ones are equally likely
    quantiles: Reals | None = None  # a table of shares, for any other distribution


@also_in_kernels
def cell_of(draw: int) -> int:
    """Where a 32-bit draw falls in a table."""
    return max(draw >> 20, (draw >> 8) - (CELLS - 1) ** 2)


@inlined
def set_future(futures: Indices, lane: int, hashed: np.uint64) -> None:
    futures[0, lane], futures[1, lane] = np.uint32(hashed), np.uint32(hashed >> np.uint64(32))


@inlined
def operation_draw(key: np.uint32, future_low: np.uint32, future_high: np.uint32) -> np.uint32:
    bits = np.uint32(np.uint32(key ^ future_low) * np.uint32(FIRST_MULTIPLIER))
    bits = np.uint32(np.uint32(bits ^ np.uint32(bits >> np.uint32(15))) + future_high)
    return np.uint32(bits * np.uint32(SECOND_MULTIPLIER))


@inlined
def triangular_steps(draw: np.uint32, peak_steps: np.uint32) -> np.int32:
    """A share of the width, out of `ALL_STEPS`."""
    one, other = np.uint32(draw >> np.uint32(16)), np.uint32(draw & np.uint32(0xFFFF))
    lower, higher = min(one, other), max(one, other)
    return np.int32(
        np.uint32(lower << np.uint32(PEAK_BITS)) + np.uint32(peak_steps * np.uint32(higher - lower))
    )


@inlined
def share_of_width(
    draw: np.uint32, below_peak: float, least_overrun: float, quantiles: Reals | None
) -> float:
    """For a distribution that is not triangular."""
    if quantiles is not None:
        ruled_out = np.uint64(below_peak * 2.0**32)
        among_rest = np.uint64(draw) * (np.uint64(2**32) - ruled_out) >> np.uint64(32)
        return float(quantiles[np.uint32(cell_of(int(np.int64(ruled_out + among_rest))))])
    beyond = (np.float64(draw) + 0.5) / 2.0**32 - below_peak
    return float(least_overrun + beyond * ((1 - least_overrun) / (1 - below_peak)) if beyond > 0 else 0.0)
