import json
from pathlib import Path

from events.journal.reading import rejections
from events.messages import MOST_BYTES
from tests.shops import job
from tests.twin.live.helpers import (
    arrived,
    doing,
    event,
    finished,
    reported,
    started,
    state_after,
)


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
