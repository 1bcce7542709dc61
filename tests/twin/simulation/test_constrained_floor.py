"""The constraints, skips and rework: on the floor, in the Monte Carlo kernel and live."""

import random

import pytest
from pytest import approx

from events import JobCancelled, OperationAdded, OperationSkipped, read_events, read_history, write_events
from scenarios import compare
from scheduler import Job, Shop, solve
from tests.constrained import assert_keeps_constraints, constrained_scenario, constrained_shop
from tests.shops import job, shop_of
from tests.twin.live.helpers import event, facts_in, feed_of, finished, started
from twin import Scenario, robustness, simulate
from twin.analysis.hindsight import with_hindsight
from twin.live import LiveTwin
from twin.state.history import History
from twin.state.readiness import backlog_of
from twin.state.shop_state import ShopState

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


def test_the_part_that_comes_last_is_the_critical_one():
    jobs = [job("Pump", {"Z": 1}, after=["A", "B"]), job("A", {"X": 2}), job("B", {"Y": 4})]
    shop = Shop(machines=[{"id": name} for name in "XYZ"], transport={"X": {"Z": 5}}, jobs=jobs)
    assert robustness(shop, replications=10).critical_machines == {"X": 1, "Y": 0, "Z": 1}


def test_parts_that_come_together_are_both_critical():
    jobs = [job("Pump", {"Z": 1}, after=["A", "B"]), job("A", {"X": 2}), job("B", {"Y": 2})]
    assert robustness(shop_of(*jobs), replications=10).critical_machines == {"X": 1, "Y": 1, "Z": 1}


def test_a_setup_for_a_job_that_was_not_foreseen_begins_only_when_it_is_known():
    shop = Shop(machines=[{"id": "M", "set_up_for": "a", "setups": {"a": {"b": 3}}}], jobs=[])
    arrival = {"type": "job.arrived", "time": 10, "jobs": [job("B", {"M": 1}, family="b")]}
    for strategy in ("reoptimize", "dispatch:fifo"):
        assert simulate(Scenario(shop=shop, events=[arrival]), strategy=strategy).makespan == 14


def test_an_assembly_is_cancelled_with_its_part():
    shop = shop_of(job("Part", {"M": 2}, {"M": 2}), job("Pump", {"M": 1}, after=["Part"]))
    run = simulate(Scenario(shop=shop, events=[{"type": "job.cancelled", "time": 1, "job": "Part"}]))
    assert [each.job for each in run.events if isinstance(each, JobCancelled)] == ["Part", "Pump"]


def test_a_skipped_step_is_left_out_and_rework_goes_in_between():
    events = [
        {"type": "operation.skipped", "time": 1, "job": "A", "operation": 2},
        {
            "type": "operation.added",
            "time": 1,
            "job": "A",
            "operation": 5,
            "after": 3,
            "work": {"times": {"M": 7}},
        },
    ]
    shop = shop_of(job("A", {"M": 2}, {"M": 3}, {"M": 4}, {"M": 5}))
    run = simulate(Scenario(shop=shop, events=events), strategy="right-shift")
    assert [(row.operation, row.end) for row in run.operations] == [(1, 2), (3, 6), (5, 13), (4, 18)]
    assert run.figures["flow_time"] == 18


def test_inspection_finds_the_same_under_every_strategy_as_often_as_stated():
    steps = [{"name": name, "times": {"X": 1, "Y": 2}} for name in ("cut", "grind")]
    shop = shop_of(*(Job(id=f"J{number}", operations=steps) for number in range(400)))
    chances = {"skips": {"probability": 0.3}, "rework": {"probability": 0.1, "operations": ["cut"]}}
    found = []
    for rule in ("spt", "mwr"):
        events = simulate(Scenario(shop=shop, **chances), strategy=f"dispatch:{rule}").events
        found.append(
            [
                {each.key for each in events if isinstance(each, kind)}
                for kind in (OperationSkipped, OperationAdded)
            ]
        )
    assert found[0] == found[1]
    assert list(map(len, found[0])) == [approx(0.3 * 0.9 * 400, abs=25), approx(40, abs=17)]


def scenario_of(*jobs, x=None, y=None, transport=None, **fields):
    machines = [{"id": "X"} | (x or {}), {"id": "Y"} | (y or {}), {"id": "Z"}]
    return Scenario(shop=Shop(machines=machines, transport=transport or {}, jobs=jobs), **fields)


def setup_of(time):
    return {"set_up_for": "a", "setups": {"a": {"b": time}}}


def x_then_y(**first):
    return Job(id="A", operations=[{"times": {"X": 2}, **first}, {"name": "cut", "times": {"Y": 2}}])


EITHER = {"X": 2, "Y": 4}
RIVAL = job("B", {"X": 2}, {"Z": 3})
FAILURE = {"type": "machine.failed", "time": 1, "machine": "X", "until": 10}
REWORK = {"type": "operation.added", "time": 1, "job": "A", "operation": 3, "work": {"times": {"Y": 4}}}
SKIP = {"type": "operation.skipped", "time": 1, "job": "B", "operation": 2}
KNOWN = {
    # X looks quicker, but would end at 11 or 12. The constraint costs 1 on Y too.
    "calendar": (scenario_of(job("A", EITHER), x={"closed": [[1, 10]]}, y={"closed": [[1, 2]]}), 5),
    "setup": (scenario_of(job("A", EITHER, family="b"), x=setup_of(9), y=setup_of(1)), 5),
    "transport": (scenario_of(job("A", {"Z": 1}, EITHER), transport={"Z": {"X": 9, "Y": 1}}), 6),
    "failure and calendar": (scenario_of(job("A", EITHER), y={"closed": [[1, 2]]}, events=[FAILURE]), 5),
    "failure": (scenario_of(job("A", EITHER), events=[FAILURE]), 4),
    # B goes first on X, and all ends at 6. In each case after that, A must go first: B first takes longer.
    "nothing": (scenario_of(x_then_y(), RIVAL), 6),
    "wait": (scenario_of(x_then_y(wait=4), RIVAL), 8),
    "assembly": (scenario_of(x_then_y(), RIVAL, job("C", {"Y": 4}, after=["A"])), 8),
    "scripted rework": (scenario_of(x_then_y(), RIVAL, events=[REWORK]), 8),
    "random rework": (scenario_of(x_then_y(), RIVAL, rework={"probability": 1, "operations": ["cut"]}), 7),
    "skip": (scenario_of(x_then_y(), RIVAL, events=[SKIP]), 4),
}


@pytest.mark.parametrize(("scenario", "makespan"), KNOWN.values(), ids=KNOWN)
def test_hindsight_knows_the_constraints_and_the_rework(scenario, makespan):
    study = compare(scenario, "dispatch:fifo", replications=1, hindsight=True, workers=1)
    assert study.values("hindsight") == [makespan]


def test_hindsight_keeps_the_constraints_when_they_all_come_together():
    scenario = constrained_scenario(6, inspects=True)
    run = with_hindsight(scenario, "makespan", 0, 0)
    assert len(run.operations) == run.shop.operation_count > 5
    jobs = {each.id: each for each in run.shop.jobs}
    assert_keeps_constraints(scenario.shop, jobs, run.operations, is_planned=False)


@pytest.mark.parametrize("seed", range(8))
def test_the_live_twin_reaches_the_floors_state_from_a_shuffled_feed(seed, tmp_path):
    scenario = constrained_scenario(6 * seed, inspects=True)
    lines = feed_of(scenario, strategy="right-shift", effort=20, seed=seed)[:25]
    (tmp_path / "trace.jsonl").write_bytes(b"\n".join(lines))
    state = ShopState(scenario.shop, scenario.duration_model)
    for each in read_events(tmp_path / "trace.jsonl"):
        state.apply(each)
    random.Random(seed).shuffle(lines)
    with LiveTwin(scenario, tmp_path / "journal.db", effort=20) as twin:
        for line in lines:
            twin.submit([line])
            twin.settle()
        with twin.locked() as coordinator:
            assert facts_in(coordinator.store.timeline.state) == facts_in(state)
        begun = {
            each.key for each in read_events(tmp_path / "trace.jsonl") if each.type == "operation.started"
        }
        assert {row.key for row in twin.plan.operations} - begun == set(backlog_of(state).operation_keys())
        assert {each.job for each in twin.forecast(replications=10).jobs} == state.jobs.keys()


def test_live_nothing_overruns_at_night_and_the_forecast_knows_the_shifts(tmp_path):
    fields = {"start": "2026-03-02T09:00Z", "time_unit": "hours", "machines": [{"id": "M"}]}
    jobs = [job("A", {"M": 8}), job("B", {"M": 2}, after=["A"])]
    shop = Shop(**fields, shifts=[{"days": "Mon-Fri", "start": "9:00", "end": "16:00"}], jobs=jobs)
    with LiveTwin(shop, tmp_path / "journal.db", wall_clock=False, effort=20) as twin:
        twin.submit([started(0, "A", 1, "M"), event("2026-03-02T23:00", "clock.ticked")])
        twin.settle()
        assert "operation.overran" not in {each.type for each in read_history(tmp_path / "journal.db")}
        assert [each.promise_date for each in twin.forecast().jobs] == [
            "2026-03-03T10:00:00+00:00",
            "2026-03-03T12:00:00+00:00",
        ]
        rework = event(26, "operation.added", job="A", operation=2, work={"times": {"M": 1}})
        twin.submit([finished(25, "A", 1), rework])
        twin.settle()
        assert [(row.key, row.start_date) for row in twin.plan.operations] == [
            (("A", 2), "2026-03-03T11:00:00+00:00"),
            (("B", 1), "2026-03-03T12:00:00+00:00"),
        ]
