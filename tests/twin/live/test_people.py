"""Workers and transfer lots, as a real floor reports them."""

import random

import pytest

from scheduler import Shop
from tests.staffed import FAST_BEHIND_SLOW, one_step, staffed_scenario
from tests.twin.live.helpers import event, facts_in, feed_of, finished, started, state_after, take
from tests.twin.live.test_facts import facts_after
from twin import Scenario, simulate
from twin.live import LiveTwin, WhatIf
from twin.live.facts import ReportedState
from twin.live.rest_of_work import scenario_from
from twin.state.shop_state import ShopState

pytestmark = pytest.mark.kernels
SHOP = Shop(
    machines=[{"id": "A"}, {"id": "B"}],
    workers=[{"id": "Quick"}, {"id": "Slow"}],
    jobs=[
        one_step("J", "A", 1, workers={"A": {"Slow": 30, "Quick": 4}}),
        one_step("K", "B", 1, workers={"B": {"Quick": 2, "Slow": 20}}) | {"release": 1},
    ],
)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.db"


def rows(twin):
    return {row.job: (row.worker, row.start) for row in twin.plan.operations}


def test_the_plan_follows_a_worker_who_leaves_and_returns(journal):
    with LiveTwin(SHOP, journal, effort=50) as twin:
        take(twin, started(0, "J", 1, "A") | {"worker": "Quick"})
        assert rows(twin)["K"] == ("Quick", 4)
        take(twin, event(1, "worker.left", worker="Quick", until=10) | {"id": "left"})
        assert rows(twin) == {"K": ("Quick", 13)}
        assert [job.mean_end for job in twin.forecast(replications=10).jobs] == [13, 15]
        take(twin, event(2, "worker.returned", worker="Quick"))
        assert rows(twin) == {"K": ("Quick", 5)}
        supposed = twin.forecast(WhatIf(away={"Quick": 100}), replications=10)
        assert [job.mean_end for job in supposed.jobs] == [105, 22]


def test_a_start_without_a_worker_has_the_planned_one_even_after_a_restart(journal):
    with LiveTwin(SHOP, journal, effort=50) as twin:
        take(twin, started(0, "J", 1, "A"), event(1, "operation.overran", job="J", operation=1, remaining=5))
        assert rows(twin) == {"K": ("Quick", 6)}
    with LiveTwin(SHOP, journal, effort=50) as twin:
        take(twin, event(2, "operation.overran", job="J", operation=1, remaining=7))
        assert rows(twin) == {"K": ("Quick", 9)}


def ends_after(shop, journal, *reports):
    """By the forecast, and by the simulated floor that promises use."""
    with LiveTwin(shop, journal, algorithm="rule:spt", wall_clock=False) as twin:
        state = state_after(twin, *reports)
        forecast = {it.job: it.mean_end for it in twin.forecast(replications=2).jobs}
    rest, plan = scenario_from(state, Scenario(shop=shop))
    run = simulate(rest, plan=plan, strategy="right-shift", algorithm="rule:spt")
    return forecast, {row.job: state.now + row.end for row in run.operations}


@pytest.mark.parametrize("needs", [{"workers": ["W"]}, {"tools": ["T"]}])
def test_work_that_is_reported_with_the_same_worker_or_tool_goes_on_side_by_side(journal, needs):
    jobs = [one_step(name, name, time, **needs) for name, time in {"A": 10, "B": 6, "C": 1}.items()]
    shop = Shop(machines=[{"id": it} for it in "ABC"], workers=[{"id": "W"}], tools=[{"id": "T"}], jobs=jobs)
    ends = {"A": 10, "B": 7, "C": 11}
    assert ends_after(shop, journal, started(0, "A", 1, "A"), started(1, "B", 1, "B")) == (ends, ends)


def test_a_start_by_a_worker_of_another_shift_takes_its_usual_time(journal):
    early, late = ([{"days": "Mon-Fri", "start": f"{hour}:00", "end": f"{hour + 4}:00"}] for hour in (10, 14))
    shop = Shop(
        start="2026-03-02T10:00Z",
        time_unit="hours",
        machines=[{"id": "A", "shifts": early}],
        workers=[{"id": "Kim", "shifts": late}, {"id": "W"}],
        jobs=[one_step("J", "A", 2, workers=["W"])],
    )
    assert ends_after(shop, journal, started(0, "J", 1, "A") | {"worker": "Kim"}) == ({"J": 2}, {"J": 2})


def test_an_unknown_worker_is_rejected(journal):
    with LiveTwin(SHOP, journal, effort=50) as twin:
        receipts = twin.submit(
            [event(1, "worker.left", worker="Quack"), started(0, "J", 1, "A") | {"worker": "X"}]
        )
    assert [(it.status, it.reason[:14]) for it in receipts] == [("rejected", "unknown worker")] * 2


def test_a_shop_without_workers_ignores_what_a_plant_says_of_its_people_and_setups(journal):
    with LiveTwin(FAST_BEHIND_SLOW, journal, effort=50) as twin:
        take(twin, started(0, "Lot", 1, "Saw") | {"worker": "Bob", "setup": 15})
        with twin.locked(changes=False) as coordinator:
            assert coordinator.state().running["Saw"].held == ("Saw", None, None)


def test_a_job_with_a_transfer_lot_runs_on_two_machines_at_once(journal):
    with LiveTwin(FAST_BEHIND_SLOW, journal, effort=50) as twin:
        take(twin, started(0, "Lot", 1, "Saw"), started(35, "Lot", 2, "Drill"))
        with twin.locked(changes=False) as coordinator:
            assert coordinator.state().running.keys() == {"Saw", "Drill"}
        take(twin, started(37, "Lot", 3, "Polisher"), finished(43, "Lot", 2))
        with twin.locked(changes=False) as coordinator:
            assert coordinator.state().running.keys() == {"Polisher"}


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 6, 8])
def test_a_feed_gives_the_floors_own_state_in_any_order_and_from_the_journal(seed):
    scenario = staffed_scenario(seed)
    states = [kind(scenario.shop, scenario.duration_model) for kind in (ShopState, ReportedState)]
    for each in simulate(scenario, strategy="dispatch:fifo", seed=seed).events:
        if each.type not in ("clock.ticked", "operation.overran"):
            for state in states:
                state.apply(each)
            assert facts_in(states[0]) == facts_in(states[1])
    lines = feed_of(scenario, seed=seed)[:30]
    expected, _ = facts_after(scenario, lines, 1000)
    assert facts_after(scenario, random.Random(seed).sample(lines, len(lines)), 3) == (expected, expected)
