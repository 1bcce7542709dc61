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
from events.journal.writing import Entry, Journal
from events.messages import read_message
from tests.shops import random_scenario
from tests.twin.live.helpers import (
    SHOP,
    doing,
    event,
    facts_in,
    feed_of,
    finished,
    started,
    state_after,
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
def test_a_shuffle_within_the_window_gives_the_same_state(seed, window):
    (scenario, lines), draw = part_of_a_feed(seed), random.Random(seed)
    entries = [
        Entry(number, each.time, each) for number, each in enumerate(map(decode, map(json.loads, lines)))
    ]

    def fold(entries, window):
        timeline = Timeline(ReportedState(scenario.shop, scenario.duration_model), (), window)
        for entry in entries:
            timeline.add(entry)
        return timeline

    whole = fold(entries, len(entries))
    places = {placed.number: place + draw.uniform(0, window) for place, placed in enumerate(whole.recent)}
    shuffled = sorted(entries, key=lambda entry: places[entry.number])
    assert fold(shuffled, window).state.facts() == whole.state.facts()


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
    replayed_after, read_after = [], Journal.facts_after

    def watched(journal, number):
        replayed_after.append(number)
        return read_after(journal, number)

    monkeypatch.setattr(Journal, "facts_after", watched)
    assert facts_after(scenario, lines, 3) == (expected, expected)
    assert replayed_after[-1] >= 5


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


def test_stragglers_beyond_the_window_do_not_undo_newer_facts():
    timeline = Timeline(ReportedState(SHOP, random_scenario(0).duration_model), (), window=0)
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
