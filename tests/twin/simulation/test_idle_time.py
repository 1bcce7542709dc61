import pytest
from pytest import approx

from scheduler import solve
from tests.futures import ends_in_futures
from tests.shops import job, random_shop, shop_of
from twin import Scenario, robustness, simulate


@pytest.mark.parametrize("strategy", ["right-shift", "reoptimize"])
def test_the_floor_keeps_the_idle_time_of_its_plan(strategy):
    shop = shop_of(job("A", {"X": 2}, {"X": 1}, due=10))
    plan = solve(shop, objective="earliness_tardiness", idle=True, effort=20)
    failure = {"type": "machine.failed", "time": 1, "machine": "X", "until": 2}
    scenario = Scenario(shop=shop, events=[failure])
    run = simulate(scenario, strategy=strategy, plan=plan, objective="earliness_tardiness", effort=20)
    assert (
        run.makespan
        == run.plans[-1].makespan
        == robustness(scenario, plan, replications=2).makespan.mean
        == 10
    )


def test_with_idle_time_the_floor_and_monte_carlo_agree_run_for_run():
    shop = random_shop(2, "fuzzy", jobs=6)
    shop = shop.model_copy(update={"jobs": [it.model_copy(update={"due": it.due + 25}) for it in shop.jobs]})
    plan = solve(shop, objective="earliness_tardiness", idle=True, effort=200)
    scenario = Scenario(shop=shop, breakdowns={"mean_time_between": 20, "mean_repair": 2})
    runs = [simulate(scenario, strategy="right-shift", plan=plan, replication=it) for it in range(5)]
    ends = [approx({row.key: row.end for row in run.operations}, abs=1e-6) for run in runs]
    assert ends_in_futures(scenario, plan, 0, 0, 5) == ends
    assert ends_in_futures(scenario, plan.model_copy(update={"idle": False}), 0, 0, 5) != ends
