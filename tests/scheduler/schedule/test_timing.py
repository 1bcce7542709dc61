"""The timing model exists once in Python and once in kernels. Everything that uses it gives the same
times."""

from dataclasses import replace

import pytest
from pytest import approx

from scheduler import Plan, check_plan
from scheduler.kernels.schedule.arrays import empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan
from tests.constrained import shop_with_everything
from tests.futures import ends_in_futures
from tests.scheduler.helpers import random_solution
from tests.shops import TIME_KINDS, random_shop
from tests.staffed import staffed_shop_with_everything
from twin import Exact, Scenario, simulate

pytestmark = pytest.mark.kernels
SHOPS = pytest.mark.parametrize("shop_of", [shop_with_everything, staffed_shop_with_everything])


def any_plan(shop, seed):
    problem = Problem(Backlog.of(shop), replace(Goal.of("expected_makespan"), durations=Exact()), fuzzy=False)
    solution = random_solution(problem, seed)
    timed = TimedPlan(problem.backlog, problem.assignment(solution))
    return problem, solution, Plan(operations=timed.rows())


def ends_of(rows):
    return approx({row.key: row.end for row in rows}, abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
@SHOPS
def test_python_the_search_monte_carlo_and_the_floor_give_the_same_times(shop_of, seed):
    shop = shop_of(seed)
    problem, solution, plan = any_plan(shop, seed)
    assert check_plan(shop, plan) == []

    schedule = empty_schedule(problem.arrays)
    load(problem.arrays, solution, schedule)
    # Times with many decimals are rounded to ticks.
    error = 1e-6 if problem.ticks.is_exact else len(problem.keys) / problem.ticks.per_unit
    searched = {key: problem.value_at(end) for key, end in zip(problem.keys, schedule.end, strict=False)}
    grain = (problem.ticks.grain - 1) / problem.ticks.unit
    assert searched == approx({row.key: row.end for row in plan.operations}, abs=error + grain)

    scenario = Scenario(shop=shop, durations=Exact())
    assert ends_in_futures(scenario, plan, 0, 0, 1) == [ends_of(plan.operations)]
    ran = simulate(scenario, strategy="right-shift", plan=plan).operations
    assert {row.key: (row.start, row.end) for row in ran} == {
        row.key: approx((row.start, row.end), abs=1e-6) for row in plan.operations
    }


@pytest.mark.parametrize("seed", range(0, 36, 6))
@SHOPS
def test_the_search_for_a_risk_times_its_futures_in_the_same_way(shop_of, seed):
    problem, solution, plan = any_plan(shop_of(seed), seed)
    assert problem.value_at(problem.cost(solution)) == approx(plan.makespan, rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
@SHOPS
def test_with_overruns_and_failures_monte_carlo_and_the_floor_end_each_operation_together(shop_of, seed):
    shop, down = shop_of(seed), seed % 11
    failure = {"type": "machine.failed", "time": down, "machine": f"M{2 + seed % 2}", "until": down + 7}
    absences = [
        {"type": "worker.left", "time": seed % 17, "worker": it.id, "until": 19} for it in shop.workers[1:]
    ]
    scenario = Scenario(
        shop=shop,
        durations=None if shop.is_fuzzy else {"model": "most-probable", "probability": 0.5},
        breakdowns={"mean_time_between": 40, "mean_repair": 3, "machines": ["M1", "M2"]},
        events=[failure, *absences],
    )
    plan = any_plan(shop, seed)[2]
    runs = (simulate(scenario, strategy="right-shift", plan=plan, seed=3, replication=it) for it in range(3))
    assert ends_in_futures(scenario, plan, 3, 0, 3) == [ends_of(run.operations) for run in runs]


@pytest.mark.parametrize("kind", TIME_KINDS)
def test_a_plain_shop_gets_the_times_that_the_whole_model_would_give(kind):
    for seed in range(5):
        problem, solution, plan = any_plan(random_shop(seed, kind, jobs=8, steps=5), seed)
        whole = TimedPlan(replace(problem.backlog, is_constrained=True), problem.assignment(solution))
        assert whole.rows() == list(plan.operations)
