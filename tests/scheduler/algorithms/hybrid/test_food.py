import math

import numpy as np
import pytest

from scenarios.benchmarks.generated import generated_shop
from scheduler.algorithms.hybrid.food import MIXES, food_source, mixed, survivors
from scheduler.algorithms.rules import solution_by_rule
from scheduler.kernels.schedule.arrays import empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog


def sources_of(problem, rules):
    for rule in rules:
        solution, schedule = solution_by_rule(rule, problem), empty_schedule(problem.arrays)
        yield food_source(schedule, solution, load(problem.arrays, solution, schedule), 0)


@pytest.mark.parametrize("mix", MIXES)
def test_a_mix_keeps_each_job_in_order(mix):
    problem = Problem(Backlog.of(generated_shop(300)))
    own, partner = sources_of(problem, ("spt", "lpt"))
    for seed in range(20):
        child = mixed(own, partner, mix(own, partner, problem.job_of, np.random.default_rng(seed)), None)
        assert (np.diff(child.order.argsort().reshape(-1, 10)) > 0).all()
        assert not np.array_equal(child.mode, own.solution.mode)


def test_a_copy_of_the_best_source_gives_way_to_a_worse_one():
    best, other = sorted(
        sources_of(Problem(Backlog.of(generated_shop(300))), ("spt", "mwr")), key=lambda it: it.cost
    )
    kept = survivors([best, best._replace(tie_break=math.inf), other], 2, spacing=1)
    assert [each.cost for each in kept] == [best.cost, other.cost]
