import pytest

from scenarios import load_scenario
from scheduler import Plan
from tests.shops import arrival, job, shop_of
from tests.staffed import assert_shares_fairly, staffed_scenario
from twin import Periodic, Scenario, simulate
from twin.state.history import History


def reviews(scenario, trigger):
    """The times at which the strategy is asked."""
    times = []
    simulate(scenario, strategy=lambda situation: times.append(situation.now), trigger=trigger)
    return times


def test_triggers_by_hand():
    events = [
        arrival(1, job("harmless", {"Z": 1})),
        {"type": "machine.failed", "time": 2, "machine": "Y", "until": 4},  # Y is idle until then
        {"type": "machine.failed", "time": 3, "machine": "X", "until": 9},
        {"type": "machine.restored", "time": 5.5, "machine": "X"},
    ]
    scenario = Scenario(shop=shop_of(job("A", {"X": 4}, {"Y": 6}), machines="XYZ"), events=events)
    assert reviews(scenario, "if-affected") == [3, 5.5]
    assert reviews(scenario, "always") == [1, 2, 3, 4, 5.5]
    assert reviews(scenario, "periodic:2.5") == reviews(scenario, Periodic(2.5)) == [2.5, 5]
    assert reviews(scenario, lambda situation: bool(situation.new)) == [1]


def second_plan(shop, trigger, *events, **settings):
    return simulate(Scenario(shop=shop, events=events), trigger=trigger, effort=20, **settings).plans[1]


# B waits until 6 for its first step, so M2 is idle until then.
GAP = shop_of(job("B", {"M1": 6}, {"M2": 2}, due=8))


@pytest.mark.parametrize("objective", ["makespan", "weighted_tardiness"])
@pytest.mark.parametrize(("time", "fits"), [(5, True), (6, False)])
def test_a_new_job_that_fits_into_a_gap_needs_no_search(objective, time, fits):
    new = arrival(1, job("N", {"M2": time}, due=7))
    plan = second_plan(GAP, "if-no-gap", new, objective=objective)
    assert ("fits into idle time" in plan.reason, plan.makespan) == (fits, 8 if fits else 9)
    assert "Replanned" in second_plan(GAP, "if-affected", new, objective=objective).reason


def test_waiting_work_moves_up_into_the_gap_that_a_delay_opens():
    shop = shop_of(job("A", {"M1": 2}, {"M2": 2}), job("B", {"M2": 2}))
    rows = [("A", 1, "M1", 0, 2), ("A", 2, "M2", 2, 4), ("B", 1, "M2", 4, 6)]
    given = Plan(
        operations=[
            dict(zip(("job", "operation", "machine", "start", "end"), it, strict=True)) for it in rows
        ]
    )
    plan = second_plan(
        shop, "if-no-gap", {"type": "machine.failed", "time": 1, "machine": "M1", "until": 2}, plan=given
    )
    assert ("fits into idle time" in plan.reason, plan.makespan) == (True, 5)


def test_on_arrival_searches_for_nothing_else():
    plans = simulate(load_scenario("reman2"), trigger="on-arrival", effort=20).plans
    assert [plan.cause for plan in plans] == ["start", "job.arrived", "job.arrived"]


@pytest.mark.parametrize("seed", range(20))
def test_gaps_are_filled_fairly_under_every_constraint(seed):
    scenario = staffed_scenario(seed, inspects=seed % 2)
    run = simulate(scenario, trigger="if-no-gap", algorithm="rule:fifo")
    assert_shares_fairly(scenario.shop, History.of(run.shop, run.events).jobs, run.operations)


@pytest.mark.parametrize(("algorithm", "machine"), [("fdhs", "Steady"), ("hybrid", "Erratic")])
def test_a_method_of_the_thesis_is_judged_by_the_fuzzy_makespan(algorithm, machine):
    shop = shop_of(job("A", {"Steady": [5, 5, 5], "Erratic": [4, 4, 40]}, release=2), job("B", {"Other": 1}))
    rows = [("A", 1, "Erratic", 2, 6), ("B", 1, "Other", 0, 1)]
    given = Plan(
        operations=[
            dict(zip(("job", "operation", "machine", "start", "end"), it, strict=True)) for it in rows
        ]
    )
    run = simulate(shop, trigger="periodic:0.5", algorithm=algorithm, plan=given)
    assert next(row.machine for row in run.operations if row.job == "A") == machine
