"""The constraints, live."""

import random

import pytest

from events import read_events, read_history
from scheduler import Shop
from tests.constrained import constrained_scenario
from tests.shops import job
from tests.twin.live.helpers import event, facts_in, feed_of, finished, started, state_after
from tests.waits import shop_with
from twin.live import LiveTwin
from twin.planning.situation import Repair
from twin.state.readiness import backlog_of
from twin.state.shop_state import ShopState


def test_live_the_wait_counts_from_the_real_finish_also_after_a_restart(tmp_path):
    with LiveTwin(shop_with(), tmp_path / "journal.db", effort=20) as twin:
        twin.submit([started(0, "A", 1, "X")])
        assert twin.forecast(replications=2).mean_end == 8
        twin.submit([finished(1, "A", 1)])
    with LiveTwin(shop_with(), tmp_path / "journal.db", effort=20) as twin:
        twin.submit([event(2, "clock.ticked")])
        assert twin.forecast(replications=2).mean_end == 7


@pytest.mark.parametrize(("wait", "way"), [(50, 0), (0, 50)])
def test_a_finished_part_is_not_forgotten_while_its_assembly_waits_for_it(open_twin, monkeypatch, wait, way):
    monkeypatch.setattr("twin.live.facts.MOST_JOBS_KEPT", 1)
    part = {"id": "Part", "operations": [{"times": {"X": 1}, "wait": wait}]}
    jobs = [part, job("Whole", {"Y": 1}, after=["Part"]), job("B", {"Y": 1}), job("C", {"Y": 1})]
    shop = Shop(machines=[{"id": "X"}, {"id": "Y"}], transport={"X": {"Y": way}}, jobs=jobs)
    twin = open_twin(shop, algorithm="rule:spt")
    state = state_after(twin, finished(1, "Part", 1), finished(2, "B", 1))
    assert Repair(state).graph.start(("Whole", 1)) == 51
    assert list(state_after(twin, finished(51, "C", 1)).finished) == ["C"]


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
