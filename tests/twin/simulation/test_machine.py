"""Setups and transport happen on the floor: they take time there, and failures and new plans interrupt
them."""

import pytest
from pytest import approx

from scheduler import Shop, solve
from tests.futures import ends_in_futures
from tests.shops import job, random_shop, shop_of
from twin import Scenario, robustness, simulate
from twin.simulation.machine import FloorMachine

LATHE = {"id": "M", "set_up_for": "a", "setups": {"a": {"b": 4, "c": 3}, "b": {"c": 5}, "c": {"b": 1}}}


def starts_of(scenario, **settings):
    return {row.job: row.start for row in simulate(scenario, effort=20, **settings).operations}


def test_a_failure_interrupts_a_setup_which_then_goes_on():
    failure = {"type": "machine.failed", "time": 1, "machine": "M", "until": 6}
    shop = Shop(machines=[LATHE], jobs=[job("B", {"M": 1}, family="b")])
    assert starts_of(Scenario(shop=shop, events=[failure])) == {"B": 9}


def test_a_setup_is_given_up_for_a_job_that_a_new_plan_puts_first():
    rush = {"type": "job.arrived", "time": 2, "jobs": [job("C", {"M": 1}, family="c", due=0)]}
    scenario = Scenario(shop=Shop(machines=[LATHE], jobs=[job("B", {"M": 1}, family="b")]), events=[rush])
    assert starts_of(scenario, objective="weighted_tardiness") == {"C": 5, "B": 7}


@pytest.mark.parametrize(("process", "start"), [("_set_up", 14), ("_transport", 13)])
def test_work_waits_for_the_process_on_the_floor_and_not_for_what_the_twin_expects(
    process, start, monkeypatch
):
    usual = getattr(FloorMachine, process)

    def slower(machine, *arguments):
        yield from usual(machine, *arguments)
        yield machine._env.until(machine._env.time + 10 * (machine._name == "M"))

    monkeypatch.setattr(FloorMachine, process, slower)
    shop = Shop(
        machines=[LATHE, {"id": "S"}],
        transport={"S": {"M": 2}},
        jobs=[job("B", {"S": 1}, {"M": 1}, family="b")],
    )
    assert starts_of(shop) == {"B": start}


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


def test_scripted_rework_with_a_fuzzy_time_varies_in_a_crisp_shop():
    rework = {
        "type": "operation.added",
        "time": 1,
        "job": "A",
        "operation": 2,
        "work": {"times": {"X": [1, 2, 9]}},
    }
    scenario = Scenario(shop=shop_of(job("A", {"X": 2})), events=[rework])
    ends = [simulate(scenario, strategy="dispatch:fifo", replication=it).makespan for it in range(200)]
    assert sum(ends) / len(ends) == approx(2 + (1 + 2 + 9) / 3, abs=0.3)
