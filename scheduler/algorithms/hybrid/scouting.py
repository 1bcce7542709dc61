"""The first plans of a search."""

from functools import partial

import numpy as np

from scheduler.algorithms.hybrid.bees import Start
from scheduler.kernels.schedule.arrays import shortest_times
from scheduler.kernels.search.greedy import Preferences, greedy_solution
from scheduler.problem.problem import Problem


def scout(problem: Problem, random: np.random.Generator) -> Start:
    """A greedy plan that trades start time, extra processing time and work remaining at random."""
    arrays = problem.arrays
    shortest = shortest_times(arrays).astype(np.float64)
    work_so_far = np.cumsum(shortest)
    work_remaining = work_so_far[arrays.job_start[1:] - 1][problem.job_of] - work_so_far + shortest
    extra_weight, urgency = random.uniform(0.5, 4), random.uniform(0, 0.25)
    noise = random.uniform(0, shortest.mean() / 2, len(shortest))
    handicap = noise - extra_weight * shortest - urgency * work_remaining
    return partial(greedy_solution, arrays, Preferences(1 + extra_weight, extra_weight, handicap, noise))
