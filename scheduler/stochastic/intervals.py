"""Random lengths of time: the gaps between arrivals, and a machine's times up and down."""

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from scheduler.kernels.schedule.arrays import Reals
from scheduler.stochastic.distributions import (
    CHANCES,
    AnyTabulated,
    ByMean,
    Exponential,
    Tabulated,
    looked_up,
    table_of,
)
from scheduler.stochastic.streams import RandomStreams

# Both are well above the clock's resolution, so that time always moves on.
LEAST_MEAN, LEAST_SHARE_OF_MEAN = 1e-6, 1e-6


def _without_mean(shape: Tabulated) -> Tabulated:
    if isinstance(shape, ByMean) and shape.mean != 1:
        raise ValueError("leave out 'mean': this gives only the shape, which is scaled to the mean beside it")
    return shape


Shape = Annotated[AnyTabulated, Field(discriminator="model"), AfterValidator(_without_mean)]


@lru_cache(maxsize=64)
def unit_table(shape: Tabulated) -> Reals | None:
    """With a mean of 1. An exponential time needs none: the floor and the kernel both work it out."""
    if isinstance(shape, Exponential):
        return None
    table = table_of(shape)
    return np.maximum(table / np.average(table, weights=CHANCES), LEAST_SHARE_OF_MEAN)


class Intervals(NamedTuple):
    mean: float
    shape: Tabulated

    def draw(self, streams: RandomStreams, stream: str, number: int) -> float:
        if (table := unit_table(self.shape)) is None:
            return streams.exponential(stream, number, self.mean)
        return self.mean * looked_up(table, streams.uniform(stream, number))

    @property
    def longest_tabulated(self) -> float:
        return 0.0 if (table := unit_table(self.shape)) is None else self.mean * float(table[-1])


class RandomFailures(NamedTuple):
    """Those of one machine."""

    up: Intervals
    down: Intervals
    by_busy_time: bool  # whether only work on operations uses up its time up
