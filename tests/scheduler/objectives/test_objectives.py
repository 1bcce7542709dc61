"""Objectives, weighted sums, fronts and idle time, held against brute force."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx

from scenarios import load_scenario, load_shop
from scheduler import (
    DisjunctiveGraph,
    InputError,
    check_plan,
    read_front,
    read_plan,
    solve,
    solve_front,
    with_due_dates,
    write_plan,
)
from scheduler.objectives.definitions import OBJECTIVES
from tests.oracles import assert_lawful, every_outcome, objectives_at, undominated
from tests.shops import TIME_KINDS, job, random_scenario, random_shop, shop_of
from twin import Scenario, simulate

KINDS = ("whole", "zeros", "decimal", "fuzzy")
MIXED = {"makespan": 1, "max_workload": 0.5, "earliness_tardiness": 2, "weighted_tardiness": 0.25}
BOTH = "makespan,earliness_tardiness"


@cache
def small(seed):
    shop = random_shop(seed, KINDS[seed % len(KINDS)], steps=2)
    return shop, every_outcome(shop)


@pytest.mark.kernels
@pytest.mark.parametrize("weights", [*({name: 1} for name in OBJECTIVES), MIXED], ids=str)
def test_hybrid_finds_the_optimum_of_each_objective(weights):
    factors = [weights.get(name, 0) for name in OBJECTIVES]
    for seed in range(24):
        shop, outcomes = small(seed)
        plan = solve(shop, objective=weights, effort=60_000, seed=seed)
        assert plan.value == approx(min(np.dot(factors, each) for each in outcomes), abs=1e-6), seed
        assert check_plan(shop, plan) == []


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("algorithm", "objective", "effort"),
    [
        ("hybrid", BOTH, 150_000),
        ("hybrid", "weighted_tardiness,max_workload,total_workload", 50_000),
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
    one, two = (search(shop, objective=objective, effort=150_000, threads=count) for count in (1, 2))
    assert one.model_dump(exclude={"seconds"}) == two.model_dump(exclude={"seconds"})


def test_a_workload_objective_still_gets_a_short_plan():
    shop = shop_of(job("A", {"X": 5}, {"Y": 1}), job("B", {"X": 1}, {"Y": 5}))
    assert solve(shop, objective="max_workload", effort=5000).makespan == 7


def test_fuzzy_objectives_by_hand():
    shop = shop_of(job("A", {"X": (1, 2, 7)}, due=2, weight=2), job("B", {"Y": (2, 3, 4)}, due=5, release=1))
    figures = solve(shop, effort=10).objectives
    assert figures["fuzzy_total_workload"] == (3, 5, 11)
    assert figures["fuzzy_flow_time"] == (1.5, 2.5, 5.5)
    assert figures["fuzzy_weighted_tardiness"] == (-2, 0, 10)  # A alone is late, by (-1, 0, 5)
    assert figures["fuzzy_earliness_tardiness"] == (-0.5, 0.5, 3.5)  # and B is early by (0, 1, 2)


class TestIdleTime:
    def test_a_job_waits_for_its_due_date_only_if_asked(self):
        shop = shop_of(job("A", {"X": 2}, {"X": 1}, due=10))
        assert solve(shop, objective="earliness_tardiness", effort=100).value == 7
        plan = solve(shop, objective="earliness_tardiness", idle=True, effort=100)
        assert [(row.start, row.end) for row in plan.operations] == [(0, 2), (9, 10)]
        assert DisjunctiveGraph.of(shop, plan).makespan == 10

    def test_a_job_is_made_late_if_two_others_gain(self):
        shop = shop_of(*(job(name, {"X": 2}, due=20) for name in "ABC"))
        plan = solve(shop, objective="earliness_tardiness", idle=True, effort=100)
        assert [row.end for row in plan.operations] == [18, 20, 22]

    @pytest.mark.kernels
    @pytest.mark.parametrize(
        "weights", [{"earliness_tardiness": 1}, MIXED, {"earliness_tardiness": 3, "flow_time": 1}], ids=str
    )
    def test_no_other_timing_of_the_same_order_is_better(self, weights):
        factors = [weights.get(name, 0) for name in OBJECTIVES]
        for seed in range(4):
            shop = random_shop(seed, steps=2)
            plan = solve(shop, objective=weights, idle=True, effort=2000)
            assert check_plan(shop, plan) == []
            assert plan.value == approx(
                min(np.dot(factors, each) for each in self.timings(shop, plan)), abs=1e-6
            )

    @staticmethod
    def timings(shop, plan):
        for holds in product(range(0, 31), repeat=len(shop.jobs)):
            ready, load = {job.id: job.release for job in shop.jobs}, dict.fromkeys(shop.machine_ids, 0)
            free, hold = (
                dict(load),
                {(job.id, len(job.operations)): at for job, at in zip(shop.jobs, holds, strict=True)},
            )
            for row in plan.operations:
                load[row.machine] += row.end - row.start
                end = max(ready[row.job], free[row.machine], hold.get(row.key, 0)) + row.end - row.start
                ready[row.job] = free[row.machine] = end
            yield objectives_at(shop.jobs, ready, load.values())

    @pytest.mark.kernels
    @pytest.mark.parametrize("algorithm", ["hybrid", "dhs"])
    def test_fronts_with_idle_time_are_valid_and_undominated(self, algorithm):
        early = shop_of(job("A", {"X": 3}, due=10), job("B", {"Y": 10}, due=10))
        assert solve_front(early, BOTH, algorithm=algorithm, idle=True, effort=200).points == [(10, 0)]
        for seed, kind in enumerate(TIME_KINDS):
            shop = random_shop(seed, kind, jobs=5)
            front = solve_front(shop, f"{BOTH},flow_time", algorithm=algorithm, idle=True, effort=2000)
            assert front.points == undominated(front.points)
            assert not any(check_plan(shop, plan) for plan in front.front)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("makespan,flowtime", "did you mean 'flow_time'"),
        ("makespan,", "unknown name ''"),
        ("makespan=1,flow_time", "give each name a weight"),
        ("makespan=1,makespan=2", "twice"),
        ("makespan=-1", "weight of makespan must be a number"),
        ("makespan=nan", "weight of makespan must be a number"),
        ({"makespan": 0}, "at least one weight"),
        ("makespan,flow_time", "call solve_front"),
        ("weighted_tardiness", "needs due dates"),
        (["makespan"], "must be text"),
    ],
)
def test_a_bad_objective_is_named(objective, message):
    with pytest.raises(InputError, match=message):
        solve(load_shop("kacem1"), objective=objective)


def test_a_front_is_stored_and_read_again(folder):
    front = solve_front(with_due_dates(load_shop("lei1")), BOTH, effort=3000)
    for name in ("front.json", "front.yaml"):
        write_plan(front, name)
        assert read_front(name) == front
    with pytest.raises(InputError, match="a Pareto front, not one plan"):
        read_plan("front.json")


@pytest.mark.parametrize("objective", [BOTH, "makespan=1,flow_time=1", "max_workload"])
def test_ctrl_c_keeps_what_was_found(objective):
    def interrupt(*_):
        raise KeyboardInterrupt

    shop, search = with_due_dates(load_shop("reman8")), solve_front if objective == BOTH else solve
    result = search(shop, objective=objective, seconds=60, on_progress=interrupt)
    assert result.interrupted
    assert check_plan(shop, result.front[0] if objective == BOTH else result) == []


class TestInTheTwin:
    def test_an_urgent_arrival_goes_first_only_for_the_objective_that_minds(self):
        shop = shop_of(job("A", {"X": 4}, {"X": 4}, due=50))
        arrival = {"type": "job.arrived", "time": 1, "jobs": [job("B", {"X": 2}, due=6)]}
        scenario = Scenario(shop=shop, events=[arrival])
        assert simulate(scenario).figures["weighted_tardiness"] == 4
        assert simulate(scenario, objective="weighted_tardiness").figures["weighted_tardiness"] == 0

    def test_a_changed_due_date_is_answered(self):
        shop = shop_of(job("A", {"X": 4}, due=4), job("B", {"X": 4}, due=8), job("C", {"X": 4}, due=12))
        changes = [
            {"type": "job.changed", "time": 1, "job": name, "due": due} for name, due in (("B", 12), ("C", 8))
        ]
        run = simulate(Scenario(shop=shop, events=changes), objective="weighted_tardiness")
        assert [row.job for row in run.operations] == ["A", "C", "B"]

    def test_pinned_work_counts_toward_the_workload(self):
        shop = shop_of(job("A", {"X": 1}, {"X": 9}), machines=["X", "Y"])
        arrival = {
            "type": "job.arrived",
            "time": 0.5,
            "jobs": [job("B", {"X": 1, "Y": 10.0}, {"X": 3, "Y": 4})],
        }
        run = simulate(Scenario(shop=shop, events=[arrival]), strategy="append", objective="max_workload")
        assert {row.key: row.machine for row in run.operations if row.job == "B"} == {
            ("B", 1): "X",
            ("B", 2): "Y",
        }

    @pytest.mark.kernels
    @pytest.mark.parametrize("strategy", ["reoptimize", "stable", "append", "fill-gaps"])
    def test_every_objective_works_with_every_strategy(self, strategy):
        for seed, objective in enumerate([*list(OBJECTIVES)[1:], MIXED] * 2):
            assert_lawful(simulate(random_scenario(seed), strategy=strategy, objective=objective, effort=40))
        # Side by side they end sooner, and both on X they take less work.
        arrival = {"type": "job.arrived", "time": 1, "jobs": [job(name, {"X": 2, "Y": 3}) for name in "AB"]}
        scenario = Scenario(shop=shop_of(machines="XY"), events=[arrival])
        for objective, machines in (("makespan", {"X", "Y"}), ("total_workload", {"X"})):
            run = simulate(scenario, strategy=strategy, objective=objective, effort=40)
            assert {row.machine for row in run.operations} == machines

    def test_a_floor_cannot_follow_a_front(self):
        with pytest.raises(InputError, match="give weights"):
            simulate(load_scenario("reman1"), objective="makespan,flow_time")
