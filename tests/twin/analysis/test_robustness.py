"""The Monte Carlo kernel, held against the floor and against known distributions."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from scenarios import load_scenario, load_shop
from scheduler import DisjunctiveGraph, InputWarning, Shop, solve
from tests.futures import makespans_in_futures
from tests.shops import TIME_KINDS, job, random_scenario, random_shop, shop_of
from twin import MostProbable, Scenario, Triangular, robustness, simulate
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


def test_the_part_that_comes_last_is_the_critical_one():
    jobs = [job("Pump", {"Z": 1}, after=["A", "B"]), job("A", {"X": 2}), job("B", {"Y": 4})]
    shop = Shop(machines=[{"id": name} for name in "XYZ"], transport={"X": {"Z": 5}}, jobs=jobs)
    assert robustness(shop, replications=10).critical_machines == {"X": 1, "Y": 0, "Z": 1}


def test_parts_that_come_together_are_both_critical():
    jobs = [job("Pump", {"Z": 1}, after=["A", "B"]), job("A", {"X": 2}), job("B", {"Y": 2})]
    assert robustness(shop_of(*jobs), replications=10).critical_machines == {"X": 1, "Y": 1, "Z": 1}
