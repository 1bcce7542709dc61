import random
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from events import read_history
from events.codec import decode
from events.journal.archive import archive
from events.journal.reading import rejections
from events.journal.writing import Entry
from events.messages import read_message
from events.retractions import standing
from scheduler import Shop
from tests.shops import job
from tests.twin.live.helpers import (
    SHOP,
    arrived,
    doing,
    event,
    finished,
    retracted,
    rows_of,
    started,
    state_after,
    take,
)
from tests.twin.live.mistakes import any_report, scenario_and_feed, with_other_reports
from twin.live import store as store_module
from twin.live.receiving import payload_for
from twin.live.store import EventStore
from twin.live.timeline import Timeline


def with_mistakes(draw, scenario, clean, *, may_block):
    """Each is retracted sooner or later, or even before it comes. Some true events are retracted by
    mistake."""
    feed = list(clean)

    def add(place, report):
        feed.insert(place := draw.randint(min(place, len(feed)), len(feed)), report)
        return place + 1

    for number in range(draw.randint(1, 8)):
        place = draw.randrange(len(feed))
        time, kind = feed[place]["time"], draw.random()
        wrong = [any_report(draw, scenario, f"wrong-{number}", time)]
        if kind < 0.15:
            wrong = [any_report(draw, scenario, f"epoch-{number}-{n}", 1.8e9 + n) for n in range(2)]
        elif kind < 0.3 and feed[place] in clean and (may_block or "jobs" not in feed[place]):
            if may_block or feed[place]["type"] != "operation.added":
                wrong, place = [retracted(time, feed[place]) | {"id": f"slip-{number}"}], place + 1
        elif kind < 0.6 and may_block and (arrivals := [it for it in clean if "jobs" in it or "work" in it]):
            true = draw.choice(arrivals)
            work = {"times": {scenario.shop.machine_ids[0]: 99}}
            other = (
                {"work": work}
                if "work" in true
                else {"jobs": [it | {"operations": [work]} for it in true["jobs"]]}
            )
            wrong = [true | other | {"id": f"early-{number}"}]
        feed[place:place] = wrong
        for each in wrong:
            add(0 if draw.random() < 0.1 else place + 2, retracted(draw.choice([time, each["time"]]), each))
    return feed


def facts_after(scenario, feed, draw=None):
    """With `draw`, in batches of any size, and with restarts that no snapshot announces."""
    with TemporaryDirectory() as folder:
        while True:
            store = EventStore(scenario, Path(folder, "journal.db"))
            with closing(store.journal):
                while feed:
                    size = draw.randint(1, 6) if draw else len(feed)
                    batch, feed = feed[:size], feed[size:]
                    store.fold(store.record([read_message(payload_for(it)) for it in batch], None)[1])
                    if draw and draw.random() < 0.15:
                        break
                else:
                    return replace(store.timeline.state.facts(), early=())  # those may wait in the journal


@pytest.mark.parametrize("window", [3, 2000])
@given(seed=st.integers(0, 10_000))
def test_mistakes_with_their_retractions_and_restarts_end_in_the_state_of_the_clean_feed(window, seed):
    (scenario, feed), draw = scenario_and_feed(seed), random.Random(seed)
    entries = [Entry(0, 0, decode(it)) for it in with_other_reports(draw, scenario, feed)]
    clean = [it.event.model_dump(mode="json", exclude_none=True) for it in Timeline(None, entries).recent]
    untidy = with_mistakes(draw, scenario, clean, may_block=window > 100)
    expected = facts_after(scenario, clean)
    with (
        patch.object(Timeline.__init__, "__defaults__", ((), window)),
        patch.object(store_module, "EVENTS_BETWEEN_SNAPSHOTS", 4),
    ):
        assert facts_after(scenario, untidy, draw) == expected
    assert sorted(it.id for it in standing(map(decode, untidy))) == sorted(it["id"] for it in clean)


def test_a_retraction_holds_for_every_copy_of_an_event_in_a_trace():
    wrong, right = finished(1, "A", 1), finished(2, "B", 1)
    slip = retracted(3, right)
    trace = [wrong, wrong, right, slip, slip, retracted(4, wrong), retracted(5, slip)]
    assert standing(map(decode, trace)) == [decode(right)]


def test_a_finish_on_the_wrong_job_is_taken_back_and_the_plan_has_the_work_again(open_twin):
    twin, wrong = open_twin(), finished(3, "B", 2)
    take(twin, started(0, "A", 1, "M1"), wrong)
    assert set(rows_of(twin)) == {("A", 2)}
    state = state_after(twin, undo := retracted(3.5, wrong))
    assert (set(rows_of(twin)), state.now, state.assumptions) == ({("A", 2), ("B", 1), ("B", 2)}, 3.5, ())
    assert twin.submit([wrong])[0].status == "duplicate"
    take(twin, retracted(3.6, undo))
    assert set(rows_of(twin)) == {("A", 2)}


def test_an_order_that_was_wrong_can_come_again_and_keeps_its_reports(open_twin):
    twin, wrong = open_twin(), arrived(1, job("C", {"M3": 200}))
    take(twin, wrong, started(2, "C", 1, "M3"), retracted(3, wrong))
    state = state_after(twin, arrived(4, job("C", {"M3": 20})) | {"id": "right"})
    assert (doing(state), state.machine_ready("M3")) == ({"M3": ("C", 1)}, 22)


def test_what_cannot_be_retracted_says_why(open_twin):
    twin = open_twin()
    take(twin, finished(1, "A", 1) | {"source": "mes"})
    of_a_plan = event(2, "event.retracted", event="plan-1", event_source="shoptwin/live")
    receipts = twin.submit([retracted(2, finished(1, "A", 1)), of_a_plan])
    assert [it.status for it in receipts] == ["waiting", "rejected"]
    assert "give its event_source, 'mes'" in receipts[0].reason
    assert "the twin's own" in receipts[1].reason


DATED = Shop(**dict(SHOP) | {"start": datetime.now(UTC), "time_unit": "minutes"})
EPOCH = [started(1.8e9, "A", 1, "M1"), started(1.8e9 + 5, "B", 1, "M2"), event(1.8e9 + 6, "clock.ticked")]


def test_with_a_wall_clock_no_number_of_events_moves_the_time_far_ahead(open_twin):
    twin = open_twin(DATED)
    assert {it.status for it in twin.submit(EPOCH)} == {"waiting"}
    creeping = twin.submit([event(minutes, "clock.ticked") for minutes in (55, 110, 165)])
    assert [it.status for it in creeping] == ["accepted", "waiting", "waiting"]
    assert state_after(twin, retracted(1, EPOCH[0])).now == 55
    assert len(list(rejections(Path("journal.db")))) == 4


@pytest.mark.parametrize("time", [2, 1.8e9 + 9])
def test_without_one_retracting_them_brings_the_clock_back_for_good(open_twin, time):
    with open_twin(DATED, wall_clock=False) as twin:
        assert state_after(twin, event(2, "clock.ticked"), *EPOCH).now > 1e9
        assert state_after(twin, *(retracted(time, each) for each in reversed(EPOCH))).now == 2
        assert max(end for _, _, end in rows_of(twin).values()) < 20
    assert state_after(open_twin(DATED, wall_clock=False), started(3, "A", 1, "M1")).machine_ready("M1") == 7


def test_an_archive_leaves_the_state_and_the_history_whole_while_the_twin_runs(open_twin, monkeypatch):
    monkeypatch.setattr(Timeline.__init__, "__defaults__", ((), 5))
    monkeypatch.setattr(store_module, "EVENTS_BETWEEN_SNAPSHOTS", 20)
    monkeypatch.setattr("twin.live.facts.MOST_JOBS_KEPT", 2)
    twin, journal, feed = open_twin(strategy="right-shift"), Path("journal.db"), []
    for n in range(40):
        name = f"C{n}"
        feed += [
            arrived(3 * n, job(name, {"M3": 2})),
            started(3 * n, name, 1, "M3"),
            finished(3 * n + 2, name, 1),
        ]
    feed.insert(30, started(29, "A", 1, "M1"))
    for each in feed[:-2]:
        take(twin, each)
    history = list(read_history(journal))
    assert archive(journal, Path("past.db"), until=40).facts <= 42
    assert archive(journal, Path("past.db")).facts > 50
    assert list(read_history(journal)) == history
    old, late = twin.submit([feed[3], retracted(117, feed[30])])
    assert ("archived" in old.reason, "archived" in late.reason) == (True, True)
    take(twin, *feed[-2:], retracted(119, feed[-1]))
    twin.close()
    assert doing(state_after(open_twin())) == {"M1": ("A", 1), "M3": ("C39", 1)}
    Path("past.db").unlink()
    with pytest.warns(UserWarning, match="past.db is not there"):
        assert sum(it.source is None for it in read_history(journal)) < 25
