"""Setups and transport happen on the floor: they take time there, and failures and new plans interrupt
them."""

import pytest

from scheduler import Shop
from tests.shops import job
from twin import Scenario, simulate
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
