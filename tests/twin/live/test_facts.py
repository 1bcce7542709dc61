"""Untidy feeds: what the twin makes of them, and that the order of arrival does not matter."""

import json
import random
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

from events.codec import decode
from events.journal import Entry, Journal, rejections
from events.messages import MOST_BYTES, read_message
from tests.shops import job, random_scenario
from tests.twin.live.helpers import (
    SHOP,
    arrived,
    event,
    facts_in,
    feed_of,
    finished,
    reported,
    started,
    stored_facts,
)
from twin.live import store as store_module
from twin.live.facts import ReportedState
from twin.live.store import EventStore
from twin.live.timeline import Timeline
from twin.state.shop_state import ShopState

seeds = st.integers(0, 10_000)


def part_of_a_feed(seed):
    scenario = random_scenario(seed)
    lines = feed_of(scenario, seed=seed)
    return scenario, lines[: random.Random(seed).randint(len(lines) // 4, len(lines))]


def facts_after(scenario, lines, batch):
    """As they were live, and as the journal gives them afterwards."""
    with TemporaryDirectory() as folder:
        store = EventStore(scenario, Path(folder, "journal.db"))
        with closing(store.journal):
            for first in range(0, len(lines), batch):
                store.fold(store.record(list(map(read_message, lines[first : first + batch])), None)[1])
                live = store.timeline.state.facts()
        return live, stored_facts(scenario, Path(folder, "journal.db"))


@given(seeds)
def test_duplicates_and_any_order_give_the_same_state_and_so_does_a_replay(seed):
    (scenario, lines), draw = part_of_a_feed(seed), random.Random(seed)
    untidy = lines + draw.choices(lines, k=len(lines) // 2)
    draw.shuffle(untidy)
    expected, _ = facts_after(scenario, lines, 1000)
    assert facts_after(scenario, untidy, draw.randint(1, 20)) == (expected, expected)


@given(seeds, st.integers(1, 12))
def test_a_shuffle_within_the_lateness_gives_the_same_state(seed, lateness):
    (scenario, lines), draw = part_of_a_feed(seed), random.Random(seed)
    entries = [
        Entry(number, each.time, each) for number, each in enumerate(map(decode, map(json.loads, lines)))
    ]

    def fold(entries, lateness):
        timeline = Timeline(ReportedState(scenario.shop, scenario.duration_model), (), lateness)
        for entry in entries:
            timeline.add(entry)
        return timeline

    whole = fold(entries, len(entries))
    places = {placed.number: place + draw.uniform(0, lateness) for place, placed in enumerate(whole.recent)}
    shuffled = sorted(entries, key=lambda entry: places[entry.number])
    assert fold(shuffled, lateness).state.facts() == whole.state.facts()


@given(seeds)
def test_a_tidy_feed_gives_the_simulators_own_state(seed):
    scenario, lines = part_of_a_feed(seed)
    simulated = ShopState(scenario.shop, scenario.duration_model)
    for line in lines:
        simulated.apply(decode(json.loads(line)))
    live = ReportedState(scenario.shop, scenario.duration_model).with_facts(
        facts_after(scenario, lines, 7)[0]
    )
    assert facts_in(live) == facts_in(simulated)


@pytest.mark.parametrize("seed", range(6))
def test_a_snapshot_gives_the_state_of_a_whole_replay(seed, monkeypatch):
    scenario, lines = part_of_a_feed(seed)
    random.Random(seed).shuffle(lines)
    monkeypatch.setattr(Timeline.__init__, "__defaults__", ((), 4))
    monkeypatch.setattr(store_module, "EVENTS_BETWEEN_SNAPSHOTS", 10**9)
    expected, _ = facts_after(scenario, lines, 3)
    monkeypatch.setattr(store_module, "EVENTS_BETWEEN_SNAPSHOTS", 5)
    replayed_after, entries_after = [], Journal.entries_after

    def watched(journal, number):
        replayed_after.append(number)
        return entries_after(journal, number)

    monkeypatch.setattr(Journal, "entries_after", watched)
    assert facts_after(scenario, lines, 3) == (expected, expected)
    assert replayed_after[-1] >= 5


def state_after(twin, *events):
    twin.submit(events)
    twin.settle()
    with twin.locked() as coordinator:
        return coordinator.state()


def doing(state):
    return {machine: running.key for machine, running in state.running.items()}


def test_a_finish_without_a_start_ends_the_step_and_those_before_it(open_twin):
    state = state_after(open_twin(), finished(3, "A", 1), finished(4, "B", 2))
    assert {name: progress.waiting for name, progress in state.jobs.items()} == {"A": (2,)}


def test_a_start_on_a_busy_machine_ends_what_it_was_doing(open_twin):
    state = state_after(open_twin(), started(0, "A", 1, "M2"), started(2, "B", 1, "M2"))
    assert (doing(state), list(state.planned)) == ({"M2": ("B", 1)}, [("A", 2), ("B", 2)])


def test_work_on_a_machine_that_the_routing_forbids_is_taken_as_it_is(open_twin):
    twin = open_twin()
    state = state_after(twin, started(1, "A", 1, "M3"))
    assert (doing(state), state.machine_ready("M3")) == ({"M3": ("A", 1)}, 5)
    assert {row.key for row in twin.plan.operations} == {("A", 2), ("B", 1), ("B", 2)}


def test_a_second_start_moves_the_operation(open_twin):
    assert doing(state_after(open_twin(), started(0, "A", 1, "M1"), started(1, "A", 1, "M2"))) == {
        "M2": ("A", 1)
    }


def test_a_start_on_a_failed_machine_shows_that_it_is_back(open_twin):
    state = state_after(open_twin(), event(1, "machine.failed", machine="M1"), started(2, "A", 1, "M1"))
    assert (state.outages, state.machine_ready("M1")) == ({}, 6)


def test_work_on_a_cancelled_job_keeps_its_machine_busy_until_it_ends(open_twin):
    twin = open_twin()
    state = state_after(twin, event(1, "job.cancelled", job="A"), started(2, "A", 1, "M1"))
    assert (doing(state), {job for job, _ in state.planned}) == ({"M1": ("A", 1)}, {"B"})
    assert list(state_after(twin, finished(6, "A", 1)).jobs) == ["B"]


def test_stragglers_beyond_the_lateness_do_not_undo_newer_facts():
    timeline = Timeline(ReportedState(SHOP, random_scenario(0).duration_model), (), lateness=0)
    newer = [
        event(5, "machine.restored", machine="M1"),
        event(6, "job.changed", job="A", due=9),
        started(7, "B", 1, "M2"),
    ]
    older = [
        event(1, "machine.failed", machine="M1"),
        event(2, "job.changed", job="A", due=3),
        started(0, "A", 1, "M2"),
    ]
    for each in map(decode, newer + older):
        timeline.add(Entry(0, each.time, each))
    state = timeline.state
    assert (state.outages, doing(state)) == ({}, {"M2": ("B", 1)})
    assert (state.jobs["A"].job.due, state.jobs["A"].waiting) == (9, (2,))


def test_an_event_waits_for_its_jobs_arrival_even_across_a_restart(open_twin):
    with open_twin() as twin:
        assert twin.submit([started(4, "C", 1, "M3")])[0].status == "waiting"
    assert "unknown job 'C'" in next(rejections(Path("journal.db")))["reason"]
    state = state_after(open_twin(), arrived(5, job("C", {"M3": 2})))  # by a clock that is ahead
    assert (doing(state), list(rejections(Path("journal.db")))) == ({"M3": ("C", 1)}, [])


BAD_MESSAGES = {
    b"{broken": "not valid JSON",
    b"\xff\xfe\xfd": "not valid UTF-8",
    b"[1, 2]": "an event is a JSON object",
    b"[" * 100_000: "nested too deeply",
    b'{"a": ' * 40 + b"1" + b"}" * 40: "nested more than 32 deep",
    b" " * MOST_BYTES + b"{}": "over the limit of 4 MiB",
    b'{"time": 1, "type": "clock.ticked"}': "'id' is missing",
    b'{"id": "\\ud800", "time": 1, "type": "clock.ticked"}': "not valid Unicode",
    b'{"id": "a", "time": NaN, "type": "clock.ticked"}': "finite",
    b'{"id": "a", "time": 1e300, "type": "clock.ticked"}': "at most 1e+15",
    b'{"id": "a", "time": "2026-01-01", "type": "clock.ticked"}': "needs 'start'",
    b'{"id": "a", "time": 1, "type": ["x"]}': "unknown type",
    json.dumps(event(1, "machine.failed", machine="M1", untill=9)).encode(): "did you mean 'until'",
    json.dumps(event(1, "machine.failed", machine="M9")).encode(): "unknown machine 'M9'",
    json.dumps(finished(1, "A", 3)).encode(): "has 2 operations, not 3",
    json.dumps(arrived(1, job("A", {"M1": 1}))).encode(): "has arrived before",
    json.dumps(arrived(1, job("C", {"M9": 1}))).encode(): "unknown machine 'M9'",
    json.dumps(started(0, "A", 1, "M1") | {"machine": "M2"}).encode(): "used before, for another event",
}


def test_each_unusable_message_is_kept_once_with_its_reason_and_the_twin_goes_on(open_twin):
    state = state_after(
        open_twin(), started(0, "A", 1, "M1"), *BAD_MESSAGES, *BAD_MESSAGES, started(1, "B", 1, "M2")
    )
    assert doing(state) == {"M1": ("A", 1), "M2": ("B", 1)}
    for kept, (message, reason) in zip(rejections(Path("journal.db")), BAD_MESSAGES.items(), strict=True):
        assert reason in kept["reason"]
        assert kept["message"] == message[:MOST_BYTES].decode("utf-8", "backslashreplace")


def test_an_id_is_new_under_another_source_and_foreign_keys_do_no_harm(open_twin):
    tick = event(1, "clock.ticked")
    envelope = {
        "specversion": "1.0",
        "id": tick["id"],
        "source": "c",
        "data": {"time": 1, "type": "clock.ticked"},
    }
    receipts = open_twin().submit([tick, tick | {"source": "b", "operator": "Kim"}, envelope, tick, envelope])
    assert [receipt.status for receipt in receipts] == ["accepted"] * 3 + ["duplicate"] * 2


def test_one_far_future_time_does_not_move_the_clock(open_twin):
    twin, wrong = open_twin(), event(1e9, "machine.failed", machine="M3")
    state = state_after(
        twin, wrong, wrong, started(2, "A", 1, "M1"), finished(1e9, "A", 1), started(3, "B", 1, "M2")
    )
    assert (state.now, state.outages, len(reported("journal.db"))) == (3, {}, 2)
    reasons = [each["reason"] for each in rejections(Path("journal.db"))]
    assert ["far beyond the clock" in reason for reason in reasons] == [True, True]


def test_two_events_in_a_row_show_that_a_jump_is_real(open_twin):
    state = state_after(open_twin(), started(1e6, "A", 1, "M1"), started(1e6 + 1, "B", 1, "M2"))
    assert (state.now, len(state.running), list(rejections(Path("journal.db")))) == (1e6 + 1, 2, [])


def test_an_event_that_only_overtook_others_is_taken_once_the_clock_is_near(open_twin):
    ticks = [event(time, "clock.ticked") for time in (6000, 1, 3000)]
    assert state_after(open_twin(), *ticks).now == 6000
