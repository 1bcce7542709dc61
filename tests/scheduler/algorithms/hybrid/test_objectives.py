"""Objectives, weighted sums and fronts, held against brute force."""

from functools import cache
from itertools import count

import numpy as np
import pytest
from pytest import approx

from scenarios import load_shop
from scheduler import (
    check_plan,
    solve,
    solve_front,
    with_due_dates,
)
from scheduler.objectives.definitions import OBJECTIVES
from tests.oracles import every_outcome, undominated
from tests.shops import BOTH, MIXED, job, random_shop, shop_of, with_rates

KINDS = ("whole", "zeros", "decimal", "fuzzy")


@cache
def small(seed):
    shop = with_rates(random_shop(seed, KINDS[seed % len(KINDS)], steps=2))
    return shop, every_outcome(shop)


@pytest.mark.kernels
@pytest.mark.parametrize("weights", [*({name: 1} for name in OBJECTIVES), MIXED], ids=str)
def test_hybrid_finds_the_optimum_of_each_objective(weights):
    factors = [weights.get(name, 0) for name in OBJECTIVES]
    for seed in range(24):
        shop, outcomes = small(seed)
        plan = solve(
            shop, objective=weights, effort=60_000 if "earliness_tardiness" in weights else 6000, seed=seed
        )
        assert plan.value == approx(min(np.dot(factors, each) for each in outcomes), abs=1e-6), seed
        assert check_plan(shop, plan) == []


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("algorithm", "objective", "effort"),
    [
        ("hybrid", BOTH, 150_000),
        ("hybrid", "weighted_tardiness,max_workload,total_workload", 50_000),
        ("hybrid", "cost,weighted_tardiness", 50_000),
        ("dhs:memory_size=200,groups=10", "flow_time,total_workload", 10_000),
    ],
)
def test_a_front_is_the_whole_true_front(algorithm, objective, effort):
    columns = [list(OBJECTIVES).index(name) for name in objective.split(",")]
    for seed in range(12):
        shop, outcomes = small(seed)
        front = solve_front(shop, objective, algorithm=algorithm, effort=effort, seed=seed)
        true = undominated({tuple(each[column] for column in columns) for each in outcomes})
        assert np.round(front.points, 7).tolist() == list(map(list, true)), seed
        assert not any(check_plan(shop, plan) for plan in front.front)


@pytest.mark.kernels
def test_a_crowded_front_keeps_its_extremes():
    shop = shop_of(*(job(f"J{n}", {"X": 2**n, "Y": 2 ** (n + 1)}) for n in range(11)))
    points = solve_front(shop, "total_workload,max_workload", effort=50_000).points
    assert len(points) == 100
    assert (points[0], points[-1][1]) == ((2047, 2047), 1365)


@pytest.mark.parametrize("objective", [BOTH, "weighted_tardiness", "max_workload", "makespan=1,flow_time=1"])
def test_seed_and_effort_fix_the_result_on_any_number_of_threads(objective):
    shop, search = with_due_dates(load_shop("lei5"), 0), solve_front if objective == BOTH else solve
    one, two = (search(shop, objective=objective, effort=150_000, threads=threads) for threads in (1, 2))
    assert one.model_dump(exclude={"seconds"}) == two.model_dump(exclude={"seconds"})


def test_a_workload_objective_still_gets_a_short_plan():
    shop = shop_of(job("A", {"X": 5}, {"Y": 1}), job("B", {"X": 1}, {"Y": 5}))
    assert solve(shop, objective="max_workload", effort=5000).makespan == 7


@pytest.mark.parametrize("objective", [BOTH, "makespan=1,flow_time=1", "max_workload"])
def test_ctrl_c_keeps_what_was_found(objective):
    def interrupt(*_):
        if next(reports) > 3:  # on a busy machine, nothing has been found by the first
            raise KeyboardInterrupt

    reports = count()

    shop, search = with_due_dates(load_shop("reman8")), solve_front if objective == BOTH else solve
    result = search(shop, objective=objective, seconds=60, on_progress=interrupt)
    assert result.interrupted
    assert check_plan(shop, result.front[0] if objective == BOTH else result) == []
