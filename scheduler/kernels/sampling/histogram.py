"""Distributions in fixed memory. Bins are even up to `scale` above `least`, and then widen with the value."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.schedule.arrays import Reals

WIDE_BINS = 1024
WIDE_BINS_IN_A_DOUBLING = 48


class Histograms(NamedTuple):
    least: Reals  # of each
    bins_per_unit: Reals
    even_bins: int
    cells: NDArray[np.float64]  # for each histogram and bin: its count, and the greatest value in it


def new_histograms(least: Reals, scale: Reals, even_bins: int) -> Histograms:
    return Histograms(least, even_bins / scale, even_bins, np.zeros((len(least), even_bins + WIDE_BINS, 2)))


@inlined
def tally(histograms: Histograms, which: int, values: Reals, count: int) -> None:
    least = histograms.least[which]
    bins_per_unit = histograms.bins_per_unit[which]
    cells = histograms.cells[which]
    even_bins = histograms.even_bins
    for lane in range(count):
        value = values[lane]
        place = abs(value - least) * bins_per_unit  # rounding can put a value just below the least
        if place >= even_bins:
            place = even_bins + min(np.log2(place / even_bins) * WIDE_BINS_IN_A_DOUBLING, WIDE_BINS - 1)
        cell = cells[np.uint32(place)]
        cell[0] += 1
        cell[1] = value if value > cell[1] else cell[1]
