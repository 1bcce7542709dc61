"""The thesis's rules and methods do what it says."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from scenarios import load_shop
from scheduler import InputError, check_plan, solve, solve_front
from scheduler.algorithms import algorithm_from
from scheduler.algorithms.thesis import initialising
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.thesis import Abc, Dhs, Fabc, Fdhs
from tests.oracles import assert_lawful
from tests.shops import TIME_KINDS, job, random_scenario, random_shop, shop_of
from twin import simulate

SMALL = [
    Dhs(memory_size=21, groups=4),
    Abc(food_sources=7, limit=2),
    Fdhs(memory_size=11),
    Fabc(employed=3, limit=2),
]


def machines_by(rule, shop, seed=0):
    plan = solve(shop, algorithm=f"rule:{rule}", seed=seed)
    return "".join(row.machine for row in sorted(plan.operations, key=lambda row: row.key))


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("rule", "outcomes"),
    [
        ("ls", {"XYX"}),  # B does not see A's load
        ("gs", {"XYY", "YYX"}),  # whichever job goes second does
        ("global-min", {"YYX"}),  # B's 2 is the least of all
        ("two-step", {"YYX"}),  # A/2 has no choice and goes first; B is shorter than A/1
    ],
)
def test_machine_rules_by_hand(rule, outcomes):
    shop = shop_of(job("A", {"X": 3, "Y": 4}, {"Y": 0.5}), job("B", {"X": 2, "Y": 4}))
    assert {machines_by(rule, shop, seed) for seed in range(12)} == outcomes


@pytest.mark.kernels
def test_mct_weighs_only_the_fastest_and_the_first_free_machine():
    ready = {"X": 10.0, "Y": 0.0, "Z": 1.0}
    problem = Problem(Backlog(ready, Backlog.of(shop_of(job("A", {"X": 1, "Y": 9, "Z": 2}))).jobs))
    chosen = [
        initialising.SINGLES[rule].build(problem, np.random.default_rng(0)) for rule in ("mct", "minend")
    ]
    assert [problem.assignment(each)["A", 1] for each in chosen] == ["Y", "Z"]


@pytest.mark.parametrize(
    ("rule", "key"),
    [("mwr", lambda left: -sum(left)), ("mor", lambda left: -len(left)), ("spt", lambda left: left[0])],
)
def test_an_order_rule_always_takes_the_job_that_it_ranks_first(rule, key):
    for seed in range(10):
        problem = Problem(Backlog.of(random_shop(seed, jobs=6, steps=5)))
        solution = initialising.PAIRS[f"random+{rule}"].build(problem, np.random.default_rng(seed))
        durations = np.split(problem.arrays.mode_time[solution.mode], problem.arrays.job_start[1:-1])
        left = [each.tolist() for each in durations]
        for job_index in problem.job_of[solution.order]:
            assert key(left[job_index]) == min(map(key, filter(None, left)))
            left[job_index].pop(0)


def test_an_ensemble_keeps_its_shares(monkeypatch):
    monkeypatch.setattr(initialising.Initialiser, "build", lambda rule, *_: rule.name)
    random = np.random.default_rng(0)
    assert Counter(initialising.mixed("fabc-ensemble", 50, None, random)) == {
        "random": 30,
        "minend": 10,
        "gs": 10,
    }
    assert Counter(initialising.mixed("ls:3/gs+mwr", 8, None, random)) == {"ls": 6, "gs+mwr": 2}


@pytest.mark.kernels
@pytest.mark.parametrize("method", SMALL, ids=str)
def test_a_method_serves_every_objective_and_records_its_convergence(method):
    for seed, objective in enumerate([*OBJECTIVES, "makespan=1,weighted_tardiness=2"] * 3):
        shop = random_shop(seed, TIME_KINDS[seed % len(TIME_KINDS)], jobs=8, steps=5)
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
        ("fabc", "lei3", 44.5),
    ],
)
def test_a_method_comes_near_a_printed_best_which_its_first_population_does_not(algorithm, name, printed):
    plans = [solve(load_shop(name), algorithm=algorithm, seed=seed) for seed in range(3)]
    first = solve(load_shop(name), algorithm=f"{algorithm.partition(':')[0]}:generations=0")
    assert min(plan.value for plan in plans) <= 1.03 * printed < first.value


def test_the_thesis_sets_the_generations_unless_a_budget_does():
    shop = load_shop("lei1")
    assert solve(shop, algorithm="fdhs").effort == 150 + 1000 * 150
    assert solve(shop, algorithm="dhs:memory_size=10").effort == 10 + (10 * 10 * 10) * 10
    assert solve(shop, algorithm="fdhs", effort=300_000).effort == 300_000
    assert solve(shop, algorithm="fdhs:generations=2", effort=300_000).effort == 450


def test_a_name_and_an_instance_are_the_same():
    assert algorithm_from("fabc: p1=0.5, start=gs:1/minend:3") == Fabc(p1=0.5, start="gs:1/minend:3")
    assert str(algorithm_from("tfabc:limit=9")) == "fabc:limit=9,start=tfabc-ensemble"


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("dhs:hcmr=0.9", "did you mean 'hmcr'"),
        ("dhs:par=2", "par: must be less than or equal to 1"),
        ("abc:limit=many", "limit: must be a whole number"),
        ("fdhs:200", "as in generations=100"),
        ("fabc:start=minned", "did you mean 'minend'"),
        ("fabc:start=gs:0", "share of gs"),
        ("fabc:employed=900000000", "too many"),
        ("hybrid:size=2", "no parameters"),
        (Dhs, "an instance"),
    ],
)
def test_a_bad_parameter_is_named(algorithm, message):
    with pytest.raises(InputError, match=message):
        solve(load_shop("kacem1"), algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["abc", "fdhs", "fabc", "rule:minend", "rule:edd"])
def test_an_algorithm_without_fronts_names_those_that_have_them(algorithm):
    with pytest.raises(InputError, match="use hybrid or dhs"):
        solve_front(load_shop("kacem1"), "makespan,max_workload", algorithm=algorithm)
