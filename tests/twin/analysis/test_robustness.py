"""The Monte Carlo kernel, held against the floor and against known distributions."""

import csv
import json
import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from scenarios import load_scenario, load_shop
from scheduler import DisjunctiveGraph, InputError, InputWarning, check_plan, solve
from scheduler.stochastic.streams import RandomStreams
from tests.futures import makespans_in_futures
from tests.oracles import assert_lawful
from tests.shops import TIME_KINDS, job, random_scenario, random_shop, shop_of
from twin import MostProbable, Pins, Scenario, Triangular, robustness, simulate
from twin.analysis.robustness import replay_of


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(24))
def test_the_kernel_and_the_floor_agree_replication_by_replication(seed):
    draw, shop = random.Random(seed), random_shop(seed, TIME_KINDS[seed % 6], jobs=6, steps=4)
    failures = [event for event in random_scenario(seed).events if event.type.startswith("machine")]
    scenario = Scenario(
        shop=shop,
        durations=draw.choice([None, Triangular(spread=1.7), MostProbable(probability=0.4)]),
        breakdowns=draw.choice([None, {"mean_time_between": 7, "mean_repair": 2, "machines": ["M1", "M3"]}]),
        events=failures if seed % 4 < 2 else (),
    )
    plan, first = solve(shop, effort=100), 2**33 * (seed % 2) + 125
    runs = [
        simulate(scenario, strategy="right-shift", plan=plan, seed=seed, replication=first + n)
        for n in range(6)
    ]
    assert makespans_in_futures(scenario, plan, seed, first, 6) == approx(
        [run.makespan for run in runs], abs=1e-6
    )


@pytest.mark.kernels
def test_every_figure_is_that_of_the_floors_runs():
    shop = random_shop(3, "fuzzy", jobs=5, steps=4)
    scenario, plan = (
        Scenario(shop=shop, breakdowns={"mean_time_between": 9, "mean_repair": 40}),
        solve(shop, effort=100),
    )
    result = robustness(scenario, plan, replications=150, seed=2)
    runs = [simulate(scenario, strategy="right-shift", plan=plan, seed=2, replication=n) for n in range(150)]
    makespans = sorted(run.makespan for run in runs)
    assert (result.makespan.mean, result.makespan.stdev) == approx(
        (np.mean(makespans), np.std(makespans, ddof=1))
    )
    assert result.makespan.quantile(0.9) == approx(makespans[134], rel=0.015)
    assert result.makespan.cvar(0.9) == approx(np.mean(makespans[135:]), rel=0.015)
    assert result.weighted_tardiness.mean == approx(
        np.mean([run.figures["weighted_tardiness"] for run in runs])
    )
    for each in shop.jobs:
        ends = [max(row.end for row in run.operations if row.job == each.id) for run in runs]
        assert result.on_time[each.id] == np.mean(np.array(ends) <= each.due)
        assert np.mean(np.array(ends) <= result.promise(each.id, 0.8) + 1e-6) == approx(0.81, abs=0.011)


@pytest.mark.kernels
def test_two_triangles_in_parallel_give_the_distribution_of_their_maximum():
    shop = shop_of(job("A", {"X": (0, 2, 10)}, due=5), job("B", {"Y": (1, 4, 5)}))
    result, grid = robustness(shop, replications=400_000), np.linspace(0, 10, 100_001)
    first, second = stats.triang(0.2, 0, 10), stats.triang(0.75, 1, 4)
    both = first.cdf(grid) * second.cdf(grid)
    assert result.makespan.mean == approx(np.trapezoid(1 - both, grid), abs=0.01)
    assert result.makespan.quantile(0.95) == approx(first.ppf(0.95), abs=0.02)
    assert result.promise("B", 0.3) == approx(second.ppf(0.3), abs=0.02)
    assert result.on_time == {"A": approx(first.cdf(5), abs=0.003)}
    a_is_last = np.trapezoid(first.pdf(grid) * second.cdf(grid), grid)
    assert result.critical_operations["A", 1] == result.critical_machines["X"] == approx(a_is_last, abs=0.005)


def test_operations_have_independent_draws():
    draws = np.array(
        [
            [RandomStreams(0, n).of_operation(f"J{j}", s) for j in (1, 2, 3) for s in (1, 2)]
            for n in range(4000)
        ]
    )
    halves = np.hstack([draws, draws * 2**16 % 1])
    assert abs(np.corrcoef(halves.T) - np.eye(12)).max() < 0.06
    assert stats.kstest(halves.ravel(), "uniform").pvalue > 0.01


def test_with_exact_times_what_has_no_slack_is_always_critical():
    shop = load_shop("kacem2")
    plan = solve(shop, effort=2000)
    result, graph = robustness(shop, plan, replications=300), DisjunctiveGraph.of(shop, plan)
    assert result.critical_operations == {row.key: graph.slack(row.key) == 0 for row in plan.operations}
    assert result.makespan.ci == (plan.makespan, plan.makespan)
    assert result.makespan.quantile(0.5) == result.makespan.cvar(0.99) == plan.makespan


def test_the_intervals_cover_a_known_mean_in_95_of_100_studies():
    shop = shop_of(job("A", {"X": (1, 2, 6)}, {"X": (0, 3, 3)}))
    replay = replay_of(Scenario(shop=shop), solve(shop, effort=1))
    intervals = [replay.spread(seed, 40, 1).makespan.ci for seed in range(1000)]
    assert 930 <= sum(low <= 5 <= high for low, high in intervals) <= 970


def test_threads_change_nothing():
    shop = load_shop("reman5")
    plan = solve(shop, effort=100)
    one, two = (robustness(shop, plan, replications=300_001, threads=count) for count in (1, 2))
    assert one == two
    assert one.records() == two.records()


def test_what_is_left_out_is_said():
    with pytest.warns(InputWarning, match="arrivals"):
        assert robustness(load_scenario("reman1"), replications=1).makespan.ci is None


def test_the_command_tests_a_stored_plan(folder, shoptwin):
    # The plan is from before there was Y, which a new search would choose.
    for name, times in (("old.json", {"X": (1, 2, 6)}), ("shop.json", {"X": (1, 2, 6), "Y": 1})):
        (folder / name).write_text(shop_of(job("=A", times, due=6)).model_dump_json())
    shoptwin("solve old.json --out plan.json")
    result = json.loads(shoptwin("robustness shop.json --plan plan.json --json --csv jobs.csv").out)
    assert result["makespan"]["ci"] == approx([3, 3], abs=0.02)
    assert result["makespan"]["p95"] == approx(5, abs=0.01)
    assert [
        (row["job"], row["on_time"]) for row in csv.DictReader((folder / "jobs.csv").read_text().splitlines())
    ] == [("'=A", "1.0")]
    assert "plan.json: the plan does not fit the shop" in shoptwin("robustness lei1 --plan plan.json").err


class TestPlanningForRisk:
    # Fuzzy arithmetic prefers X (5.5 against 5.9), though its mean is 6. Z is the safest, and the slowest.
    SHOP = shop_of(job("A", {"X": (2, 4, 12), "Y": (1.9, 5.9, 9.9), "Z": 7}, due=4))

    @pytest.mark.kernels
    @pytest.mark.parametrize(
        ("objective", "machine", "value"),
        [
            ("makespan", "X", 5.5),
            ("expected_makespan", "Y", 5.9),
            ("p95_makespan", "Z", 7),
            ("expected_tardiness", "Y", 2.0),
        ],
    )
    def test_each_objective_by_hand(self, objective, machine, value):
        plan = solve(self.SHOP, objective=objective, effort=5000)
        assert (plan.operations[0].machine, plan.value) == (machine, approx(value, abs=0.03))

    def test_it_beats_the_fuzzy_plan_in_futures_that_neither_has_seen(self):
        shop = load_shop("reman4")
        plans = [solve(shop, objective=name, effort=200_000) for name in ("makespan", "expected_makespan")]
        fuzzy, hedged = (robustness(shop, plan, replications=20_000, seed=9).makespan.mean for plan in plans)
        assert hedged < 0.98 * fuzzy
        assert plans[1].objectives["expected_makespan"] == approx(hedged, abs=0.1)

    def test_seed_and_effort_fix_the_plan_on_any_number_of_threads(self):
        one, two = (
            solve(load_shop("lei5"), objective="p95_makespan", effort=50_000, threads=n) for n in (1, 2)
        )
        assert one.operations == two.operations

    @pytest.mark.kernels
    @pytest.mark.parametrize(
        "objective", ["p95_makespan", "expected_tardiness=2,expected_makespan=1,flow_time=1"]
    )
    def test_it_works_on_any_shop_and_under_any_strategy(self, objective):
        for seed, strategy in enumerate(["reoptimize", "stable", "append", "fill-gaps"] * 2):
            scenario = random_scenario(seed)
            plan = solve(scenario.shop, objective=objective, durations=scenario.durations, effort=300)
            assert check_plan(scenario.shop, plan) == []
            assert_lawful(simulate(scenario, strategy=strategy, objective=objective, effort=20))

    def test_a_strategy_can_name_its_own_objective(self):
        arrival = {"type": "job.arrived", "time": 1, "jobs": self.SHOP.jobs}
        scenario = Scenario(shop=shop_of(machines=["X", "Y", "Z"]), events=[arrival])
        run = simulate(scenario, strategy=lambda situation: Pins(objective="p95_makespan"))
        assert run.operations[0].machine == "Z"

    def test_an_algorithm_that_cannot_names_one_that_can(self):
        with pytest.raises(InputError, match="use hybrid"):
            solve(self.SHOP, algorithm="fabc", objective="expected_makespan")
