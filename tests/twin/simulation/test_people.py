"""Workers, setters, tools and transfer lots on the floor."""

import pytest
from pytest import approx

from events import PlanRevised
from scheduler import InputError, Plan, Shop, solve
from tests.staffed import (
    FAST_BEHIND_SLOW,
    GOES_HOME,
    ONE_SETTER,
    assert_shares_fairly,
    one_step,
    staffed_scenario,
)
from twin import Scenario, robustness, simulate
from twin.analysis.hindsight import with_hindsight
from twin.state.history import History

pytestmark = pytest.mark.kernels
STRATEGIES = ["reoptimize", "append", "fill-gaps", "right-shift", "stable", "dispatch:atcs", "dispatch:spt"]
OBJECTIVES = ["weighted_tardiness", "makespan", "cost=1,flow_time=2"]


def spans(run):
    return {row.key: (row.start, row.end) for row in run.operations}


def leaves(worker, time, **until):
    return {"type": "worker.left", "time": time, "worker": worker, **until}


def test_300_runs_with_every_resource_and_disturbance_end_and_share_fairly():
    for seed in range(300):
        scenario, strategy = staffed_scenario(seed, inspects=seed % 2), STRATEGIES[seed % len(STRATEGIES)]
        run = simulate(
            scenario, strategy=strategy, objective=OBJECTIVES[seed % 3], effort=5, seed=seed, threads=1
        )
        history = History.of(scenario.shop, run.events)
        assert history.completion.keys() | history.cancelled.keys() == history.jobs.keys()
        for rows in (run.operations, *(plan.operations for plan in run.plans[-3:])):
            assert_shares_fairly(scenario.shop, history.jobs, rows)


@pytest.mark.parametrize("strategy", ["reoptimize", "dispatch:lpt"])
def test_the_floor_does_the_cases_that_are_worked_by_hand(strategy):
    run = simulate(ONE_SETTER, strategy=strategy, effort=20)
    assert spans(run) == {("Long", 1): (4, 14), ("Short", 1): (8, 11)}
    assert [(row.setup.start, row.setup.end) for row in run.operations] == [(4, 8), (0, 4)]
    assert run.figures["cost"] == 82
    assert spans(simulate(GOES_HOME, strategy=strategy, effort=20)) == {("Weld", 1): (0, 26)}
    overlapped = spans(simulate(FAST_BEHIND_SLOW, strategy=strategy, effort=20))
    assert overlapped == {("Lot", 1): (0, 40), ("Lot", 2): (35, 43), ("Lot", 3): (37, 57)}


def test_an_operation_pauses_until_both_its_worker_and_its_machine_are_back():
    failure = {"type": "machine.failed", "time": 3, "machine": "M", "until": 6}
    scenario = Scenario(shop=GOES_HOME, events=[leaves("Wanda", 2, until=4), failure])
    run = simulate(scenario, strategy="right-shift", effort=20)
    # 2 before she leaves, 2 from 6 to the end of her day, and the other 6 on the next.
    assert (spans(run), run.figures["overruns"]) == ({("Weld", 1): (0, 30)}, 0)
    assert robustness(scenario, solve(GOES_HOME, effort=1), replications=3).makespan.mean == approx(30)


def test_a_setup_rests_while_its_setter_is_away():
    run = simulate(
        Scenario(shop=ONE_SETTER, events=[leaves("Sam", 1, until=6)]), strategy="right-shift", effort=20
    )
    assert spans(run) == {("Long", 1): (9, 19), ("Short", 1): (13, 16)}


@pytest.mark.parametrize("strategy", ["reoptimize", "dispatch:fifo"])
def test_another_worker_takes_over_the_waiting_work_of_one_who_leaves(strategy):
    jobs = [one_step("J", "M", 1, workers={"M": {"Quick": 2, "Slow": 5}}) | {"release": 3}]
    shop = Shop(machines=[{"id": "M"}], workers=[{"id": "Quick"}, {"id": "Slow"}], jobs=jobs)
    run = simulate(Scenario(shop=shop, events=[leaves("Quick", 1, until=50)]), strategy=strategy, effort=20)
    assert [(row.worker, row.end) for row in run.operations] == [("Slow", 8)]


def test_a_rule_begins_no_setup_that_its_setter_would_leave_half_done():
    shop = ONE_SETTER.model_dump() | {"workers": [{"id": "Sam", "closed": [[2, 20]]}]}
    jobs = [one_step("Other", "A", 1, "b"), one_step("Same", "A", 9, "a")]
    run = simulate(Shop(**shop | {"jobs": jobs}), strategy="dispatch:spt")
    assert spans(run) == {("Same", 1): (0, 9), ("Other", 1): (24, 25)}


def test_a_plan_that_gives_a_pin_a_worker_who_is_away_is_refused():
    pinned = one_step("J", "M", 1, workers=["Here", "Away"], pinned={"machine": "M", "start": 5})
    shop = Shop(
        machines=[{"id": "M"}], workers=[{"id": "Here"}, {"id": "Away", "closed": [[0, 9]]}], jobs=[pinned]
    )
    plan = Plan(
        operations=[{"job": "J", "operation": 1, "machine": "M", "worker": "Away", "start": 9, "end": 10}]
    )
    with pytest.raises(InputError, match="J/1 is pinned at a time when Away is not there"):
        simulate(Scenario(shop=shop, events=[leaves("Here", 1, until=2)]), plan=plan, effort=20)


def test_an_early_return_is_answered():
    events = [leaves("Wanda", 0, until=30), {"type": "worker.returned", "time": 1, "worker": "Wanda"}]
    assert spans(simulate(Scenario(shop=GOES_HOME, events=events), effort=20)) == {("Weld", 1): (1, 27)}


def test_a_step_waits_for_the_last_pieces_of_one_whose_machine_has_failed():
    failure = {"type": "machine.failed", "time": 38, "machine": "Saw", "until": 68}
    run = simulate(Scenario(shop=FAST_BEHIND_SLOW, events=[failure]), strategy="right-shift", effort=20)
    assert spans(run) == {("Lot", 1): (0, 70), ("Lot", 2): (35, 73), ("Lot", 3): (37, 78)}
    assert not any(isinstance(event, PlanRevised) and event.time > 0 for event in run.events)


def test_monte_carlo_traces_the_critical_path_through_a_setter():
    # Both setups, and then the long job, are critical if the short one is set up first.
    plan = solve(ONE_SETTER, algorithm="rule:spt")
    result = robustness(ONE_SETTER, plan, replications=3)
    assert (result.makespan.mean, set(result.critical_operations.values())) == (approx(18), {1.0})


def test_hindsight_is_no_worse_than_what_it_starts_from():
    for seed in range(4):
        scenario = staffed_scenario(seed, inspects=seed % 2)
        rival = simulate(scenario, strategy="dispatch:spt", seed=seed)
        assert with_hindsight(scenario, "makespan", seed, 0, [rival]).makespan <= rival.makespan


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (leaves("Wanda", 1), "'Wanda' would never come back; give 'until', or a later worker.returned"),
        (leaves("Wenda", 1, until=2), "unknown worker 'Wenda'"),
        (leaves("Wanda", 3, until=2), "'until' is 2, before the worker left at 3"),
        (
            {"type": "worker.returned", "time": 1, "worker": "Wanda"},
            "returns, but no worker.left comes before",
        ),
    ],
)
def test_a_script_about_workers_must_make_sense(event, message):
    with pytest.raises(ValueError, match=message):
        Scenario(shop=GOES_HOME, events=[event])
