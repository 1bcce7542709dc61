"""The thesis's rules do what it says."""

from collections import Counter

import numpy as np
import pytest

from scenarios import load_shop
from scheduler import solve
from scheduler.algorithms.thesis import initialising
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.shops import job, random_shop, shop_of

LS_WORKLOADS = {
    "lei1": (33, 50, 64), "lei2": (54, 75, 96), "lei3": (49, 72, 89), "lei4": (25, 39, 57),
    "lei5": (52, 76, 109), "reman1": (15, 28, 39), "reman2": (31, 45, 65), "reman3": (51, 76, 102),
    "reman4": (46, 72, 103), "reman5": (72, 101, 137), "reman6": (56, 88, 119), "reman7": (66, 122, 172),
    "reman8": (62, 101, 139),
}  # fmt: skip


@pytest.mark.parametrize("name", LS_WORKLOADS)
def test_ls_gives_the_workloads_of_tables_8_2_and_8_8(name):
    plan = solve(load_shop(f"{name}.ffjs"), algorithm="rule:ls")
    assert plan.objectives["fuzzy_max_workload"] == LS_WORKLOADS[name]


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
    assert [problem.assignment(each)["A", 1].machine for each in chosen] == ["Y", "Z"]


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


def built(rule, shop, count):
    problem, random = Problem(Backlog.of(shop)), np.random.default_rng(0)
    return [problem.assignment(next(initialising.mixed(rule, 1, problem, random))) for _ in range(count)]


def test_the_faster_of_two_is_never_the_slowest():
    plans = built("faster-of-two", shop_of(job("A", {"X": 3, "Y": 1, "Z": 2}, {"X": 5})), 600)
    counts = Counter(plan["A", 1].machine for plan in plans)
    assert counts == pytest.approx({"Y": 400, "Z": 200}, abs=40)


@pytest.mark.parametrize(("order", "first"), [("random", 60), ("random-job", 300), ("by-step", 0)])
def test_how_often_a_short_job_goes_first(order, first):
    plans = built(f"random+{order}", shop_of(job("A", *[{"X": 1}] * 9), job("B", {"X": 1})), 600)
    assert sum(next(iter(plan)) == ("B", 1) for plan in plans) == pytest.approx(first, rel=0.25)
    assert all([step for name, step in plan if name == "A"] == [*range(1, 10)] for plan in plans)


@pytest.mark.kernels
def test_gs_in_order_counts_the_load_of_what_is_listed_earlier_and_least_load_no_time():
    shop = shop_of(job("A", {"X": 3, "Y": 4}, {"X": 2, "Y": 4}), job("B", {"X": 2, "Y": 3}))
    assert [machines_by(f"{rule}+by-step", shop) for rule in ("gs-in-order", "least-load")] == ["XXY", "XYX"]


@pytest.mark.kernels
def test_the_baselines_of_chapter_5_fill_idle_time():
    shop = shop_of(job("A", {"X": 5}, {"Y": 1}), job("B", {"Z": 1}, {"Y": 4}))
    assert [solve(shop, algorithm=f"rule:{rule}").makespan for rule in ("least-load+by-step", "msc")] == [
        10,
        6,
    ]


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("rule", "printed"),
    [("mreo", 76.4), ("mrew", 107.4), ("gs-in-order+random-job", 84.4), ("minend+random-job", 61.2)],
)
def test_mean_makespans_on_reman2_are_near_those_of_table_8_5(rule, printed):
    problem = Problem(Backlog.of(load_shop("reman2.ffjs")))
    solutions = initialising.mixed(rule, 200, problem, np.random.default_rng(0))
    assert np.mean([problem.value_at(problem.cost(each)) for each in solutions]) == pytest.approx(
        printed, rel=0.1
    )


def test_an_ensemble_keeps_its_shares(monkeypatch):
    monkeypatch.setattr(initialising.Initialiser, "build", lambda rule, *_: rule.name)
    random = np.random.default_rng(0)
    assert Counter(initialising.mixed("fabc-ensemble", 50, None, random)) == {
        "random": 30,
        "minend": 10,
        "gs": 10,
    }
    assert len(initialising.shares_of("ensemble")) == 1 + 4 * 4
    assert Counter(initialising.mixed("ls:3/gs+mwr", 8, None, random)) == {"ls": 6, "gs+mwr": 2}
