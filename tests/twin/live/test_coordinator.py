"""How the live twin answers: repairs, searches and overruns."""

import threading
from datetime import UTC, datetime, timedelta

import pytest

from events import OperationOverran, read_history
from scheduler import Shop
from tests import oracles
from tests.shops import job, random_scenario, shop_of
from tests.twin.live.helpers import (
    SHOP,
    arrived,
    event,
    eventually,
    finished,
    plans_in,
    reported,
    started,
    take,
)
from tests.twin.live.pipe import Pipe
from twin import Pins, Run
from twin.live.remote import run_floor
from twin.live.service import Service


def overruns():
    return [each for each in read_history("journal.db") if isinstance(each, OperationOverran)]


@pytest.mark.parametrize("seed", range(12))
def test_a_floor_that_obeys_the_plans_leaves_a_valid_history(seed, open_twin):
    scenario, strategy = random_scenario(seed), ("reoptimize", "stable", "append", "fill-gaps")[seed % 4]
    trigger = ("if-affected", "always", "periodic:3")[seed % 3]
    events, plans = Pipe("events"), Pipe("plans")
    service = Service(open_twin(scenario, strategy=strategy, trigger=trigger), events, plans)
    thread = threading.Thread(target=service.run)
    thread.start()
    try:
        run = run_floor(scenario, events, plans, seed=seed)
    finally:
        service.stop()
        thread.join()
    history = list(read_history("journal.db"))
    oracles.assert_lawful(Run(scenario.shop, {}, tuple(history)))
    assert run.plans == plans_in("journal.db")


def test_a_repair_comes_first_and_then_a_better_plan(open_twin):
    twin = open_twin()
    take(twin, event(0, "machine.failed", machine="M1", until=100))
    _, repair, better = plans_in("journal.db")
    assert (repair.cause, better.cause) == ("machine.failed", "machine.failed")
    assert (repair.makespan, better.makespan) == (107, 11)


class Slow:
    """A strategy that holds its first search until it is let go."""

    def __init__(self):
        self.is_waiting, self.may_go = threading.Event(), threading.Event()

    def __call__(self, situation):
        self.is_waiting.set()
        assert self.may_go.wait(60)
        return Pins()


@pytest.mark.parametrize(
    ("meanwhile", "end"),
    [
        ([started(1, "A", 1, "M2"), arrived(1, job("C", {"M3": 1}))], 14),
        (
            [event(1, "machine.restored", machine="M1"), event(1, "machine.failed", machine="M2", until=50)],
            57,
        ),
        ([event(1, "job.cancelled", job="A")], 8),
    ],
)
def test_events_are_taken_in_and_repaired_for_during_a_search_whose_plan_must_then_fit(
    meanwhile, end, open_twin
):
    twin = open_twin(strategy=(slow := Slow()))
    twin.submit([event(0, "machine.failed", machine="M1", until=100)])
    assert slow.is_waiting.wait(60)
    twin.submit(meanwhile)
    eventually(lambda: twin.plan.time == 1)
    repair = twin.plan
    slow.may_go.set()
    twin.settle()
    assert twin.plan.makespan == end
    for plan in plans_in("journal.db")[repair.revision :]:
        assert {row.key for row in plan.operations} == {row.key for row in repair.operations}
        assert min(row.start for row in plan.operations) >= 1
        assert plan.makespan < repair.makespan


def test_a_strategy_that_raises_is_reported_and_the_floor_still_gets_repairs(open_twin):
    twin = open_twin(strategy=lambda situation: 1 / 0)
    take(twin, arrived(1, job("C", {"M1": 50})))
    assert ("C", 1) in twin.plan.assignment()
    assert "ZeroDivisionError" in twin.troubles["search"]


def test_a_floor_that_obeys_gets_no_new_plan(open_twin):
    twin = open_twin()
    rows = twin.plan.operations
    reports = [finished(row.end, *row.key) for row in rows]
    reports += [started(row.start, *row.key, row.machine) for row in rows]
    for report in sorted(reports, key=lambda each: each["time"]):
        take(twin, report)
    assert len(reported("journal.db")) == 8
    assert twin.plan.revision == 1


def test_an_overrun_is_noticed_by_event_time_once_and_is_remembered(open_twin):
    with open_twin() as twin:
        take(twin, started(0, "A", 1, "M1"), event(4, "clock.ticked"))
        assert not overruns()
        take(twin, event(10, "clock.ticked"))
        assert twin.plan.cause == "operation.overran"
        assert next(row.start for row in twin.plan.operations if row.job == "A") >= 11
    revision = twin.plan.revision
    twin = open_twin()
    take(twin, event(10.2, "clock.ticked"))
    assert [(each.key, each.time, each.remaining) for each in overruns()] == [(("A", 1), 10, 1)]
    assert twin.plan.revision == revision


def test_an_overrun_is_noticed_by_the_wall_clock_and_events_may_have_dates(open_twin):
    now = datetime.now(UTC)
    shop = Shop(**dict(SHOP) | {"start": now - timedelta(seconds=100), "time_unit": "seconds"})
    twin = open_twin(shop)
    twin.submit([started((datetime.now(UTC) - timedelta(seconds=3.7)).isoformat(), "A", 1, "M1")])
    assert eventually(overruns)[0].time > 100.3


def test_a_machine_that_is_not_back_when_announced_is_expected_later(open_twin):
    twin = open_twin(shop_of(job("A", {"M1": 1})))
    take(twin, event(0, "machine.failed", machine="M1", until=5))
    take(twin, event(6, "clock.ticked"))
    assert twin.plan.operations[0].start == 12


def test_events_that_a_crash_left_unanswered_are_answered_after_it(open_twin):
    twin = open_twin()
    with twin.locked() as coordinator:  # its threads never get a turn
        twin.submit([event(1, "job.cancelled", job="A")])
        coordinator.store.journal.close()
        twin._is_closing = True
    again = open_twin()
    again.settle()
    assert ({row.job for row in again.plan.operations}, again.plan.cause) == ({"B"}, "job.cancelled")


def test_a_restart_keeps_the_rate_of_arrivals(open_twin):
    with open_twin(algorithm="rule:spt") as twin:
        take(twin, *(arrived(time, job(f"C{time}", {"M3": 1})) for time in range(1, 6)))
        rates = twin._planner.arrivals.at(6)
    assert open_twin(algorithm="rule:spt")._planner.arrivals.at(6) == rates != {}
