"""Pauses, pieces, pins, holds and changed orders, and what the twin says when it infers."""

import logging
import random
from datetime import UTC, datetime, timedelta

import pytest

from scenarios import calibrate
from scheduler import InputError, Job, Shop, solve
from tests.shops import job, shop_of
from tests.twin.live.helpers import (
    SHOP,
    arrived,
    doing,
    event,
    eventually,
    finished,
    paused,
    plans_in,
    retracted,
    rows_of,
    started,
    state_after,
    take,
)
from tests.twin.live.mistakes import scenario_and_feed, with_other_reports
from twin import Scenario, simulate
from twin.live.status import status_of

LOT = shop_of(job("L", {"M1": 2, "M2": 4}, {"M3": 1}, quantity=10))


def progressed(time, operation, quantity, **scrap):
    return event(time, "operation.progressed", job="L", operation=operation, quantity=quantity, **scrap)


def test_paused_work_frees_its_machine_and_its_rest_runs_on_any_other(open_twin):
    twin = open_twin(LOT)
    state = state_after(twin, started(0, "L", 1, "M1"), paused(5, "L", 1))
    assert (doing(state), rows_of(twin)) == ({}, {("L", 1): ("M1", 5, 20), ("L", 2): ("M3", 20, 30)})
    assert state_after(twin, started(6, "L", 1, "M2")).machine_ready("M2") == 6 + 30
    take(twin, paused(16, "L", 1), started(16, "L", 1, "M1"))
    assert rows_of(twin) == {("L", 2): ("M3", 26, 36)}


def test_pieces_tell_what_is_left_and_scrap_spares_the_later_steps(open_twin):
    twin = open_twin(LOT)
    take(twin, started(0, "L", 1, "M1"), progressed(10, 1, 2))
    assert rows_of(twin) == {("L", 2): ("M3", 26, 36)}
    take(twin, progressed(12, 1, 5, scrap=3))
    assert rows_of(twin) == {("L", 2): ("M3", 16, 23)}
    take(twin, progressed(13, 1, 6), paused(13, "L", 1))
    assert rows_of(twin) == {("L", 1): ("M1", 13, 15), ("L", 2): ("M3", 15, 22)}


def test_a_report_that_agrees_with_the_plan_publishes_nothing(open_twin):
    twin = open_twin(LOT)
    take(twin, started(0, "L", 1, "M1"), progressed(4.1, 1, 2))
    assert twin.plan.revision == 1


def test_a_new_quantity_or_release_changes_running_and_waiting_work(open_twin):
    twin = open_twin(LOT)
    take(twin, event(0, "job.changed", job="L", release=3))
    assert rows_of(twin)["L", 1] == ("M1", 3, 23)
    take(twin, started(3, "L", 1, "M1"), progressed(11, 1, 4), event(12, "job.changed", job="L", quantity=15))
    assert rows_of(twin) == {("L", 2): ("M3", 33, 48)}


def test_work_that_is_taken_as_done_is_told_everywhere_and_comes_back_with_later_word(open_twin, caplog):
    twin, told = open_twin(), "A/1 was taken as done, because B/1 started on M2"
    with caplog.at_level(logging.WARNING):
        take(twin, started(0, "A", 1, "M2"), rush := started(2, "B", 1, "M2"))
    assert (caplog.messages, told in plans_in("journal.db")[1].reason) == ([told], True)
    assert [(it.text, it.event) for it in status_of(twin).taken_as_done] == [(told, rush["id"])]
    state = state_after(twin, finished(4, "B", 1), started(4, "A", 1, "M2"))
    assert (state.machine_ready("M2"), state.assumptions) == (4 + 4, ())
    state = state_after(twin, finished(9, "A", 2))
    assert [(it.job, it.operation) for it in state.assumptions] == [("A", 1)]
    assert state_after(twin, finished(10, "A", 1)).assumptions == ()


def test_a_held_job_and_what_waits_for_it_leave_the_plan_and_the_forecast(open_twin):
    twin = open_twin(Shop(**dict(SHOP) | {"jobs": [*SHOP.jobs, job("C", {"M3": 1}, after="A")]}))
    take(twin, started(0, "A", 1, "M1"), event(1, "job.held", job="A"))
    assert ({name for name, _ in rows_of(twin)}, status_of(twin).on_hold) == ({"B"}, ["A", "C"])
    assert [it.job for it in twin.forecast(replications=10).jobs] == ["B"]
    take(twin, event(2, "job.released", job="A"))
    assert set(rows_of(twin)) >= {("A", 2), ("C", 1)}


def test_a_pin_is_kept_until_it_is_lifted_and_an_impossible_one_is_refused(open_twin):
    twin = open_twin(
        Shop(**dict(LOT) | {"machines": [{"id": "M1"}, {"id": "M2", "closed": [[0, 5]]}, {"id": "M3"}]})
    )
    pin = {"job": "L", "operation": 1, "machine": "M2"}
    take(twin, event(0, "operation.pinned", **pin, start=7))
    assert rows_of(twin)["L", 1] == ("M2", 7, 47)
    wrong = [event(1, "operation.pinned", **pin | other) for other in ({"machine": "M3"}, {"start": 2})]
    first, second = (it.reason for it in twin.submit(wrong))
    assert ("its machines are M1, M2" in first, "M2 is closed then" in second) == (True, True)
    take(twin, event(1, "operation.unpinned", job="L", operation=1))
    assert rows_of(twin)["L", 1] == ("M1", 1, 21)


def coded(*codes):
    steps = [{"code": code, "name": f"step {code}", "times": {"M1": 1}} for code in codes]
    return shop_of(Job(id="J", operations=steps))


@pytest.mark.parametrize("given", [10, "10", "0010", "00010", "step 0010", 1])
def test_a_step_is_known_by_its_code_its_name_or_its_position(open_twin, given):
    twin = open_twin(coded(*(f"{10 * n:04}" for n in range(1, 13))))
    state = state_after(twin, started(0, "J", given, "M1"))
    assert (doing(state), state.assumptions, twin.plan.operations[-1].code) == ({"M1": ("J", 1)}, (), "0120")


def test_a_number_that_is_a_code_too_means_what_is_running_or_next_and_else_the_position(open_twin):
    twin = open_twin(coded("2", "4", "6", "8", "10"))
    assert doing(state_after(twin, started(0, "J", 2, "M1"))) == {"M1": ("J", 1)}
    assert state_after(twin, finished(1, "J", 2)).jobs["J"].waiting == (2, 3, 4, 5)
    assert state_after(twin, finished(2, "J", 4)).jobs["J"].waiting == (3, 4, 5)
    assert state_after(twin, event(3, "operation.skipped", job="J", operation=4)).jobs["J"].waiting == (3, 5)
    assert state_after(twin, event(3, "operation.skipped", job="J", operation=10)).jobs["J"].waiting == (3,)
    assert "(2, 4, 6, 8, 10), not '3'" in twin.submit([finished(4, "J", "3")])[0].reason


def test_a_twin_that_starts_in_mid_shift_knows_how_far_the_work_has_come(open_twin):
    twin = open_twin(
        Shop(**dict(LOT) | {"start": "2026-03-02T10:00Z", "time_unit": "minutes"}), wall_clock=False
    )
    earlier = [started("2026-03-02T09:45Z", "L", 1, "M1"), started(-30, "N", 1, "M2")]
    state = state_after(twin, *earlier, arrived(1, job("N", {"M2": 40})))
    assert (state.machine_ready("M1"), state.machine_ready("M2"), state.now) == (5, 10, 1)
    assert "over a year before" in twin.submit([finished("1970-01-01T00:00Z", "L", 1)])[0].reason
    take(twin, event(2, "machine.failed", machine="M3", until=120))
    assert "expected back at Mon 2026-03-02 12:00" in twin.plan.reason


def test_a_twin_that_starts_without_jobs_takes_later_fuzzy_times_as_uncertain(open_twin):
    twin = open_twin(shop_of(machines=["M1"]))
    take(twin, arrived(0, job("F", {"M1": [1, 2, 5]}, due=2)))
    assert twin.forecast().jobs[0].on_time == pytest.approx(0.25, abs=0.02)


def test_published_times_follow_small_delays_as_they_build_up(open_twin):
    twin = open_twin(shop_of(job("J", *[{"M1": 10}] * 8)), strategy="right-shift")
    for step in range(1, 7):
        take(twin, started(10.6 * step - 10, "J", step, "M1"), finished(10.6 * step, "J", step))
        assert rows_of(twin)["J", step + 1][1] >= 10.6 * step - 1
    assert twin.plan.revision == 4


def test_by_the_wall_clock_work_that_does_not_start_is_planned_later(open_twin, monkeypatch):
    monkeypatch.setattr("twin.live.drift.LEAST_SECONDS", 0)
    twin = open_twin(
        Shop(**dict(SHOP) | {"start": datetime.now(UTC) - timedelta(seconds=9), "time_unit": "seconds"})
    )
    first = twin.plan
    assert eventually(lambda: twin.plan.revision > first.revision and "behind" in twin.plan.reason, 20)


def test_holds_pins_and_quantities_can_be_scripted():
    script = [
        {"type": "job.held", "time": 0, "job": "L"},
        {"type": "job.changed", "time": 1, "job": "L", "quantity": 2},
        {"type": "operation.pinned", "time": 2, "job": "L", "operation": "1", "machine": "M2"},
        {"type": "job.released", "time": 6, "job": "L"},
    ]
    for strategy in ("reoptimize", "right-shift", "dispatch:fifo"):
        rows = simulate(Scenario(shop=LOT, events=script), strategy=strategy, effort=50).operations
        assert [(it.machine, it.start, it.end) for it in rows] == [("M2", 6, 14), ("M3", 14, 16)]
    with pytest.raises(ValueError, match="on hold for ever"):
        Scenario(shop=LOT, events=script[:1])


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(15))
def test_whatever_is_reported_or_retracted_the_plan_has_just_the_waiting_work(open_twin, seed):
    (scenario, feed), draw = scenario_and_feed(seed), random.Random(seed)
    feed = with_other_reports(draw, scenario, feed)
    twin = open_twin(scenario, effort=10, objective=draw.choice(["makespan", "flow_time"]))
    for number, report in enumerate(feed):
        slip = [retracted(report["time"], draw.choice(feed[: number + 1]))] * (draw.random() < 0.15)
        state = state_after(twin, report, *slip)
        waiting = {
            (name, step)
            for name, it in state.jobs.items()
            if name not in state.on_hold()
            for step in it.waiting
        }
        assert (set(state.planned), twin.troubles) == (waiting, {})
        for key, held in state.planned.items():
            assert held.machine in state.jobs[key[0]].job.times(key[1])
        if number % 9 == 0:
            assert status_of(twin).open_jobs >= len(twin.forecast(replications=2).jobs)


def test_a_twin_begins_from_an_agreed_plan_but_only_once(open_twin):
    agreed = solve(SHOP, algorithm="rule:lpt")
    rows = [it.model_copy(update={"machine": "M2"}) if it.key == ("A", 1) else it for it in agreed.operations]
    agreed = agreed.model_copy(update={"operations": rows})
    with open_twin(plan=agreed) as twin:
        take(twin)
        assert (twin.plan.revision, twin.plan.assignment()) == (1, {it.key: it.machine for it in rows})
        take(twin, event(1, "machine.failed", machine="M2", until=50))
        revision = twin.plan.revision
    with open_twin(plan=agreed) as twin:
        assert (twin.plan.revision, rows_of(twin)["A", 1][0]) == (revision, "M1")
    with pytest.raises(InputError, match="not for this shop: L/1 is not in the shop"):
        open_twin(plan=solve(LOT, algorithm="rule:spt"))


def test_calibration_leaves_out_mistakes_and_pauses_and_knows_codes(open_twin):
    twin, feed = open_twin(coded(*(str(10 * n) for n in range(1, 7)))), []
    for n in range(1, 7):
        code, at = str(10 * n), 10 * n
        feed += [
            started(at, "J", code, "M1"),
            wrong := finished(at + 0.5, "J", code),
            retracted(at + 0.6, wrong),
        ]
        feed += [paused(at + 1, "J", code), started(at + 5, "J", code, "M1"), finished(at + 7, "J", code)]
    take(twin, *feed)
    assert calibrate("journal.db", replications=2).corrections == [(None, "M1", 3)]
