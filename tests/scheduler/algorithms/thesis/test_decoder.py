"""The thesis's methods and rules, in shops with constraints."""

import numpy as np
import pytest

from scheduler import InputError, Shop, solve_front
from scheduler.algorithms.search import Search
from scheduler.algorithms.thesis.evolution import Evolution
from scheduler.kernels.schedule.arrays import Solution
from scheduler.kernels.thesis import abc, dhs
from scheduler.kernels.thesis.population import COST
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.thesis import decode_maos
from tests.constrained import (
    assert_keeps_constraints,
    constrained_scenario,
    constrained_shop,
    least_makespan,
    shop_with_everything,
)
from tests.scheduler.algorithms.thesis.test_methods import SMALL
from tests.scheduler.helpers import one_machine, pinned, planned
from tests.shops import job
from tests.staffed import assert_shares_fairly, staffed_scenario, staffed_shop, staffed_shop_with_everything
from twin import simulate
from twin.state.history import History

pytestmark = pytest.mark.kernels

OBJECTIVES = ["makespan", "weighted_tardiness", "makespan=1,flow_time=2"]
RULES = ["rule:minend", "rule:gs+mwr", "rule:ensemble"]


def by_id(shop):
    return {each.id: each for each in shop.jobs}


@pytest.mark.parametrize("algorithm", [*SMALL, *RULES], ids=str)
def test_plans_keep_every_constraint(algorithm):
    for seed, objective in enumerate(OBJECTIVES):
        settings = {"algorithm": algorithm, "objective": objective, "effort": 200, "seed": seed}
        shop, staffed = constrained_shop(seed, jobs=7), staffed_shop(seed, jobs=7)
        assert_keeps_constraints(shop, by_id(shop), planned(shop, **settings).operations)
        assert_shares_fairly(staffed, by_id(staffed), planned(staffed, **settings).operations)
        planned(shop_with_everything(seed), **settings)
        planned(staffed_shop_with_everything(seed), **settings)


@pytest.mark.parametrize("method", SMALL, ids=str)
def test_a_small_shop_gets_its_best_plan(method):
    for seed in range(4):
        shop = constrained_shop(seed, "whole", jobs=4, steps=2)
        assert planned(shop, algorithm=method, effort=5000).makespan == least_makespan(shop)


@pytest.mark.parametrize("make", [shop_with_everything, staffed_shop_with_everything])
def test_after_the_local_searches_each_score_is_that_of_the_timing_model(make):
    for seed, objective in enumerate(OBJECTIVES * 2):
        problem = Problem(Backlog.of(make(seed)), Goal.of(objective))
        run = Evolution(problem, Search(seed=seed), 8, fills_gaps=True)
        run.populate("random", None)
        members, population = np.arange(8), run.population
        dhs.improvise_in_group(run.space, population, members, 0.95, 0.5)
        foraging = abc.Foraging(0.4, 0.95, 0.5, 20, np.zeros(len(problem.machines), np.int64))
        abc.send_bees(run.space, population, foraging, members)
        costs = [problem.cost(Solution(population.mode[row], population.order[row])) for row in members]
        assert population.score[members, COST].tolist() == costs


@pytest.mark.parametrize("algorithm", [*SMALL, "rule:random"], ids=str)
def test_other_work_fills_the_time_around_a_pin(algorithm):
    shop = one_machine(job("long", {"M": 4}), job("part", {"M": 2}), pinned("P", 1, 5, after=["part"]))
    starts = {row.job: row.start for row in planned(shop, algorithm=algorithm, effort=1).operations}
    assert starts == {"part": 0, "P": 5, "long": 6}


@pytest.mark.parametrize(("setup", "start"), [(1, 0), (2, 5)])
def test_a_gap_must_hold_the_setup_behind_it_too(setup, start):
    machines = [{"id": "X"}, {"id": "Y", "setups": {"b": {"a": setup}}}]
    jobs = [job("A", {"X": 3}, {"Y": 2}, family="a"), job("B", {"Y": 2}, family="b")]
    plan = decode_maos(Shop(machines=machines, jobs=jobs), ["X", "Y", "Y"], ["A", "A", "B"])
    assert next(row.start for row in plan.operations if row.job == "B") == start


@pytest.mark.parametrize("method", SMALL, ids=str)
def test_a_method_drives_the_twin_under_constraints(method):
    for seed, strategy in enumerate(["reoptimize", "stable", "append", "fill-gaps"]):
        settings = {"algorithm": method, "strategy": strategy, "effort": 40, "seed": seed}
        run = simulate(constrained_scenario(seed), **settings)
        assert_keeps_constraints(
            run.shop, History.of(run.shop, run.events).jobs, run.operations, is_planned=False
        )
        run = simulate(staffed_scenario(seed), **settings)
        assert_shares_fairly(run.shop, History.of(run.shop, run.events).jobs, run.operations)


def test_dhs_finds_a_front_unless_starts_are_pinned():
    shop = constrained_shop(1, jobs=7)
    for plan in solve_front(shop, "makespan,total_workload", algorithm=SMALL[0], effort=300).front:
        assert_keeps_constraints(shop, by_id(shop), plan.operations)
    with pytest.raises(InputError, match="pinned starts: use hybrid"):
        solve_front(shop_with_everything(0), "makespan,total_workload", algorithm=SMALL[0], effort=300)
