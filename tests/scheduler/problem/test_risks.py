"""Planning for a risk."""

import pytest
from pytest import approx

from scenarios import load_shop
from scenarios.benchmarks.generated_orders import BookShape, order_book
from scheduler import InputError, check_plan, solve
from tests.oracles import assert_lawful
from tests.shops import job, random_scenario, shop_of
from twin import Pins, Scenario, robustness, simulate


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


@pytest.mark.kernels
def test_a_plan_for_expected_tardiness_leaves_slack_in_a_book_with_shifts():
    book = order_book(60, 3, BookShape(allowance=2), fuzzy=True)
    plain, risk = (
        robustness(book, solve(book, objective=name, effort=40_000), replications=500).weighted_tardiness.mean
        for name in ("weighted_tardiness", "expected_tardiness")
    )
    assert risk < 0.9 * plain
