"""Addressed randomness, and the durations that follow from it. `scheduler/luck.py` is the plain form.

An operation's luck is a 32-bit hash, so that many futures fit in one vector. A triangular time takes its
halves as two uniform numbers, and lies between them as the mode lies between the bounds. That needs no
square root.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.schedule.arrays import Reals

PEAK_BITS = 15
ALL_STEPS = 0xFFFF << PEAK_BITS
FIRST_MULTIPLIER, SECOND_MULTIPLIER = 0x21F0AAAD, 0x735A2D97


class Shapes(NamedTuple):
    """Each duration's distribution. Its luck is turned into a share of `width`, which is added to `least`."""

    least: Reals
    width: Reals
    below_peak: Reals  # the mode's share of the width; or else the chance of being on time
    is_triangular: bool
    least_overrun: float  # as a share of the width


@inlined
def mixed(state: np.uint64, value: np.uint64) -> np.uint64:
    """One step of SplitMix64."""
    bits = (state ^ value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def exponential(stream: np.uint64, index: int, seed: np.uint64, replication: int, mean: float) -> float:
    bits = mixed(mixed(mixed(stream, np.uint64(index)), seed), np.uint64(replication))
    return float(-mean * np.log((np.int64(bits >> np.uint64(12)) + 0.5) / 2.0**52))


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
def overrun_share(draw: np.uint32, below_peak: float, least_overrun: float) -> float:
    beyond = (np.float64(draw) + 0.5) / 2.0**32 - below_peak
    return float(least_overrun + beyond * ((1 - least_overrun) / (1 - below_peak)) if beyond > 0 else 0.0)
