"""The constraints on the floor."""

import pytest
from pytest import approx

from events import JobCancelled, read_events, write_events
from scheduler import Shop, solve
from tests.constrained import assert_keeps_constraints, constrained_scenario, constrained_shop
from tests.shops import job, shop_of
from tests.waits import PAINTED, shop_with
from twin import Scenario, simulate
from twin.state.history import History

STRATEGIES = ["reoptimize", "stable", "append", "fill-gaps", "right-shift", "dispatch:mwr", "dispatch:spt"]


@pytest.mark.parametrize("seed", range(42))
def test_each_strategy_keeps_the_constraints_in_its_plans_and_on_the_floor(seed, tmp_path):
    scenario = constrained_scenario(seed, inspects=seed % 4 > 1)
    run = simulate(scenario, strategy=STRATEGIES[seed % 7], effort=40, seed=seed)
    history = History.of(run.shop, run.events)
    for plan in run.plans:
        known = History.of(run.shop, tuple(run.events[: run.events.index(plan)])).jobs
        unbegun = {name: each.model_copy(update={"after": ()}) for name, each in known.items()}
        assert_keeps_constraints(run.shop, unbegun if history.added else known, plan.operations)
    assert_keeps_constraints(run.shop, history.jobs, run.operations, is_planned=False)
    assert history.jobs.keys() == history.completion.keys() | history.cancelled.keys()
    write_events(run.events, tmp_path / "trace.jsonl")
    assert read_events(tmp_path / "trace.jsonl") == list(run.events)


@pytest.mark.parametrize("seed", range(18))
def test_an_undisturbed_floor_does_just_what_was_planned(seed):
    shop = constrained_shop(seed)
    plan = solve(shop, effort=200)
    run = simulate(Scenario(shop=shop, durations={"model": "exact"}), plan=plan)
    times = [{row.key: (row.start, row.end) for row in rows} for rows in (run.operations, plan.operations)]
    assert times[0] == {key: approx(span) for key, span in times[1].items()}


def test_a_setup_for_a_job_that_was_not_foreseen_begins_only_when_it_is_known():
    shop = Shop(machines=[{"id": "M", "set_up_for": "a", "setups": {"a": {"b": 3}}}], jobs=[])
    arrival = {"type": "job.arrived", "time": 10, "jobs": [job("B", {"M": 1}, family="b")]}
    for strategy in ("reoptimize", "dispatch:fifo"):
        assert simulate(Scenario(shop=shop, events=[arrival]), strategy=strategy).makespan == 14


def test_an_assembly_is_cancelled_with_its_part():
    shop = shop_of(job("Part", {"M": 2}, {"M": 2}), job("Pump", {"M": 1}, after=["Part"]))
    run = simulate(Scenario(shop=shop, events=[{"type": "job.cancelled", "time": 1, "job": "Part"}]))
    assert [each.job for each in run.events if isinstance(each, JobCancelled)] == ["Part", "Pump"]


def test_a_job_with_a_wait_may_arrive_in_a_plain_shop():
    arrival = {"type": "job.arrived", "time": 1, "jobs": [PAINTED]}
    assert simulate(Scenario(shop=shop_with(jobs=[job("B", {"Y": 1})]), events=[arrival])).makespan == 9
