"""A problem's sampled futures, for the goals that are risks."""

from functools import cached_property

import numpy as np

from scheduler.goal import RISKS, Goal
from scheduler.kernels.arrays import Reals, Times
from scheduler.kernels.futures import Sample, new_sample
from scheduler.kernels.trials import Bench
from scheduler.model.durations import moments_of, shapes_of
from scheduler.ticks import Triples


class Risks:
    def __init__(self, goal: Goal, option_ticks: Triples) -> None:
        self._weight = np.array([goal.weights.get(name, 0.0) for name in RISKS])
        self._shapes = shapes_of(goal.durations, option_ticks)

    def sample_for(self, bench: Bench) -> Sample:
        return new_sample(bench, self._weight, self._shapes)

    def padded_times(self, deviations: float) -> Times:
        """Each option's mean time plus this many standard deviations, in ticks."""
        mean, deviation = self._moments
        return np.maximum(np.rint(mean + deviations * deviation), 1).astype(np.int64)

    @cached_property
    def _moments(self) -> tuple[Reals, Reals]:
        return moments_of(self._shapes)
