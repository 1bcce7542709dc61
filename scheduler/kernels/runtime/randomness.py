"""SplitMix64 (Steele, Lea and Flood, 2014), with its state in an array that the caller owns."""

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined

RandomState = NDArray[np.uint64]
GOLDEN_GAMMA = 0x9E3779B97F4A7C15


def random_state(seed: int) -> RandomState:
    return np.array([seed], np.uint64)


@inlined
def mixed(state: np.uint64, value: np.uint64) -> np.uint64:
    """One step of SplitMix64."""
    bits = (state ^ value) + np.uint64(GOLDEN_GAMMA)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _bits(state: RandomState) -> np.uint64:
    bits = mixed(state[0], np.uint64(0))
    state[0] += np.uint64(GOLDEN_GAMMA)
    return bits


@inlined
def below(state: RandomState, limit: int) -> int:
    """A whole number from 0 up to, but not including, `limit`."""
    return int(np.int64((_bits(state) >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32)))


@inlined
def uniform(state: RandomState) -> float:
    """From 0 up to, but not including, 1."""
    return float(np.int64(_bits(state) >> np.uint64(11)) * 2.0**-53)


@inlined
def other_than(state: RandomState, limit: int, excluded: int) -> int:
    """Like `below`, but never `excluded`, unless there is no other."""
    return (excluded + 1 + below(state, limit - 1)) % limit
