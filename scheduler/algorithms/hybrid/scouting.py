"""The first plans of a search for the makespan, a risk or a front."""

from functools import partial

import numpy as np

from scheduler.algorithms.hybrid.bees import Start
from scheduler.kernels.dispatch.builder import built
from scheduler.kernels.dispatch.priorities import TUNED, Policy
from scheduler.kernels.schedule.arrays import operation_of_modes
from scheduler.problem.problem import Problem


def scout(problem: Problem, random: np.random.Generator) -> Start:
    """A plan by a rule that trades waiting, extra processing time and work remaining at random."""
    arrays, facts = problem.arrays, problem.facts
    extra_weight, urgency = random.uniform(0.5, 4), random.uniform(0, 0.25)
    noise = random.uniform(0, facts.typical_time / 2, len(facts.work_left))
    of_operation = noise - extra_weight * facts.shortest_time - urgency * facts.work_left
    handicap = of_operation[operation_of_modes(arrays.mode_start)] + extra_weight * arrays.mode_time
    policy = Policy(
        TUNED,
        minds_setups=True,
        extra_weight=extra_weight,
        handicap=handicap,
        slack_price=np.zeros_like(noise),
        setup_price=1 + extra_weight,
        wait_price=1.0,
    )
    return partial(built, arrays, facts, policy)
