import pytest

from scenarios import load_scenario
from scheduler import (
    InputError,
)
from scheduler.objectives.definitions import OBJECTIVES
from tests.oracles import assert_lawful
from tests.shops import MIXED, job, random_scenario, shop_of, with_rates
from twin import Scenario, simulate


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
            scenario = random_scenario(seed)
            scenario = scenario.model_copy(update={"shop": with_rates(scenario.shop)})
            assert_lawful(simulate(scenario, strategy=strategy, objective=objective, effort=40))
        # Side by side they end sooner, and both on X they take less work.
        arrival = {"type": "job.arrived", "time": 1, "jobs": [job(name, {"X": 2, "Y": 3}) for name in "AB"]}
        scenario = Scenario(shop=shop_of(machines="XY"), events=[arrival])
        for objective, machines in (("makespan", {"X", "Y"}), ("total_workload", {"X"})):
            run = simulate(scenario, strategy=strategy, objective=objective, effort=40)
            assert {row.machine for row in run.operations} == machines

    def test_a_floor_cannot_follow_a_front(self):
        with pytest.raises(InputError, match="give weights"):
            simulate(load_scenario("reman1"), objective="makespan,flow_time")
