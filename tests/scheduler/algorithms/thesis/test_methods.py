"""The thesis's methods do what it says."""

from itertools import pairwise

import pytest

from scenarios import compare, load_shop
from scheduler import check_plan, solve
from scheduler.algorithms.thesis.evolution import Evolution
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.thesis import Abc, Dhs, Fabc, Fdhs
from tests.oracles import assert_lawful
from tests.shops import TIME_KINDS, random_scenario, random_shop, with_rates
from twin import Scenario, simulate

SMALL = [
    Dhs(memory_size=21, groups=4),
    Abc(food_sources=7, limit=2),
    Fdhs(memory_size=11),
    Fabc(employed=3, limit=2),
]


@pytest.mark.kernels
@pytest.mark.parametrize("method", SMALL, ids=str)
def test_a_method_serves_every_objective_and_records_its_convergence(method):
    for seed, objective in enumerate([*OBJECTIVES, "makespan=1,weighted_tardiness=2"] * 3):
        shop = with_rates(random_shop(seed, TIME_KINDS[seed % len(TIME_KINDS)], jobs=8, steps=5))
        plan = solve(shop, algorithm=method, objective=objective, effort=600, seed=seed)
        assert check_plan(shop, plan) == []
        assert all(a[0] < b[0] and a[1] >= b[1] - 1e-4 for a, b in pairwise(plan.convergence))
        assert plan.convergence[-1] == (plan.effort, plan.value)
        assert plan == solve(
            shop, algorithm=plan.algorithm, objective=objective, effort=600, seed=seed
        ).model_copy(update={"seconds": plan.seconds})


@pytest.mark.kernels
@pytest.mark.parametrize("method", SMALL, ids=str)
@pytest.mark.parametrize("strategy", ["reoptimize", "stable", "append", "fill-gaps"])
def test_a_method_drives_the_twin_under_every_strategy(method, strategy, monkeypatch):
    searches, usual = [], type(method).run
    monkeypatch.setattr(type(method), "run", lambda *arguments: searches.append(usual(*arguments)))
    for seed in range(6):
        assert_lawful(
            simulate(random_scenario(seed), algorithm=method, strategy=strategy, effort=40, seed=seed)
        )
    assert len(searches) > 6  # not just the first plans


@pytest.mark.parametrize(
    ("algorithm", "name", "printed"),
    [
        ("dhs:generations=20", "order1", 66),
        ("abc:generations=100", "reman2.fjs", 36),
        ("fdhs", "lei2", 45),
        ("fdhs", "lei6", 52.4),
        ("fabc", "lei3", 44.5),
        ("fabc", "lei6", 52.5),
    ],
)
def test_a_method_comes_near_a_printed_best_which_its_first_population_does_not(algorithm, name, printed):
    plans = [solve(load_shop(name), algorithm=algorithm, seed=seed) for seed in range(3)]
    first = solve(load_shop(name), algorithm=f"{algorithm.partition(':')[0]}:generations=0")
    assert min(plan.value for plan in plans) <= 1.03 * printed < first.value


def test_the_thesis_sets_the_generations_unless_a_budget_does():
    shop = load_shop("lei1")
    assert solve(shop, algorithm="fdhs").effort == 150 + 1000 * 150
    assert (
        solve(shop, algorithm="dhs:memory_size=10", objective="flow_time").effort == 10 + (10 * 10 * 10) * 10
    )
    assert solve(shop, algorithm="fdhs", effort=300_000).effort == 300_000
    assert solve(shop, algorithm="fdhs:generations=2", effort=300_000).effort == 450


@pytest.mark.parametrize("algorithm", ["tdhs", "tabc", "fdhs", "tfabc"])
@pytest.mark.parametrize(
    "budget", [{"effort": 1}, {"effort": 50}, {"effort": 1000}, {"seconds": 1e-6}], ids=str
)
def test_a_method_searches_under_any_budget(algorithm, budget, monkeypatch):
    counts, usual = [], Evolution.count
    monkeypatch.setattr(Evolution, "count", lambda run, made: (counts.append(made), usual(run, made)))
    solve(load_shop("lei1"), algorithm=algorithm, effort=1)  # the kernels' rehearsal counts too
    counts.clear()
    solve(load_shop("lei1"), algorithm=algorithm, **budget)
    built_by_rules = counts.count(1)
    assert 3 <= built_by_rules <= max(3, budget.get("effort", 0) / 20 + 1)
    assert sum(counts) >= 2 * built_by_rules


def test_tdhs_beats_right_shift_after_overruns_at_the_default_effort():
    scenario = Scenario(shop=load_shop("order1"), durations={"model": "most-probable", "factor": [2, 3]})
    study = compare(scenario, ["reoptimize", "right-shift"], algorithms="tdhs", replications=12, workers=1)
    [gap] = study.differences()
    assert sum(study.values("reoptimize")) < sum(study.values("right-shift"))
    assert gap.ci[0] * gap.ci[1] > 0
