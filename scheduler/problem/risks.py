"""A problem's sampled futures, for the goals that are risks."""

import numpy as np

from scheduler.kernels.sampling.futures import Sample, new_sample
from scheduler.kernels.schedule.arrays import Times
from scheduler.kernels.schedule.trials import Workspace
from scheduler.objectives.definitions import RISKS
from scheduler.objectives.goal import Goal
from scheduler.problem.ticks import Triples
from scheduler.stochastic.durations import moments_of


class Risks:
    def __init__(self, goal: Goal, mode_ticks: Triples) -> None:
        self._weight = np.array([goal.weights.get(name, 0.0) for name in RISKS])
        self._shapes = goal.durations.shapes(mode_ticks)
        self._moments = moments_of(self._shapes)

    def sample_for(self, space: Workspace) -> Sample:
        return new_sample(space, self._weight, self._shapes)

    def padded_times(self, deviations: float) -> Times:
        """Each mode's mean time plus this many standard deviations, in ticks."""
        mean, deviation = self._moments
        return np.maximum(np.rint(mean + deviations * deviation), 1).astype(np.int64)
