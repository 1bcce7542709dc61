"""Changes: their consequences, applying and undoing them, and refusals."""

import random
from contextlib import suppress

import pytest
from pytest import approx

from scheduler import InputError, Plan, Shop, check_plan
from tests.shops import job
from tests.staffed import staffed_scenario, staffed_shop
from tests.twin.live.board.helpers import ROWS, change, propose, rows_in
from tests.twin.live.helpers import arrived, event, feed_of, finished, reported, rows_of, started, take
from twin.live.board.activity import activity_of, deal_with
from twin.live.board.consequences import consequences
from twin.live.board.document import board_document
from twin.live.board.exports import EXPORTS
from twin.live.board.load import load_of
from twin.live.board.reasons import reasons_for


def effects(proposal):
    return [(it["id"], it["effect"]) for it in consequences(proposal.before, proposal.after)["orders"]]


def test_a_move_is_shown_first_then_applied_as_shown_and_undone(open_editor):
    twin = (editor := open_editor()).twin
    proposal = propose(editor, "move", job="C", step=2, machine="Mill", start="2026-03-27T14:00")
    moved = ROWS | {("C", 2): ("Mill", 6, 8), ("B", 2): ("Mill", 71, 75)}
    assert (rows_in(proposal.after), rows_of(twin), reported("journal.db")) == (moved, ROWS, [])
    assert effects(proposal) == [("B", "becomes late"), ("C", "recovers")]
    name = editor.apply(proposal.number).id
    twin.settle()
    assert rows_of(twin) == moved
    assert editor.undo(name)
    twin.settle()
    assert rows_of(twin) == ROWS
    assert [it.type for it in reported("journal.db")] == ["operation.pinned", "event.retracted"]
    for again in (lambda: editor.undo(name), lambda: editor.apply(proposal.number)):
        with pytest.raises(InputError, match="has been"):
            again()


def test_work_that_is_put_off_does_not_hold_up_its_queues(open_editor):
    rows = rows_in(propose(open_editor(), "move", job="A", step=1, machine="Saw", start=71).after)
    assert [rows[key][1] for key in (("B", 2), ("C", 2), ("A", 1), ("A", 2))] == [2, 6, 71, 73]


def test_a_start_in_the_night_is_put_off_and_that_is_said(open_editor):
    proposal = propose(open_editor(), "move", job="C", step=2, machine="Lathe", start=20)
    assert proposal.event.start == 71
    assert proposal.summary.endswith("Mon 2026-03-30 08:00 (not sooner, because of closed time)")


@pytest.mark.parametrize(
    ("fields", "reason", "earliest"),
    [
        ({"job": "B", "step": 2, "machine": "Saw"}, "Saw cannot do B/2. It can be done on Mill", None),
        (
            {"job": "C", "step": 2, "machine": "Lathe", "start": 3},
            "C/1 comes before it, and ends at Fri .* 13:00",
            5,
        ),
        ({"job": "C", "step": 1, "machine": "Saw", "start": 0.5}, "in the past", 2),
        ({"job": "C", "step": 1, "machine": "Saw", "start": 1}, "that machine works on A/1 until", 2),
        (
            {"job": "A", "step": 2, "machine": "Mill", "start": 1},
            "its step before runs until",
            2,
        ),
        ({"job": "A", "step": 1, "machine": "Saw", "start": 4}, "A/1 is running", None),
        ({"job": "A", "step": 3, "machine": "Saw"}, "A has no step 3", None),
        ({"job": "Z", "step": 1, "machine": "Saw"}, "unknown order 'Z'", None),
    ],
)
def test_an_impossible_move_is_refused_with_the_reason(open_editor, fields, reason, earliest):
    editor = open_editor(strategy="right-shift")
    take(editor.twin, started(0, "A", 1, "Saw"), event(1, "clock.ticked"))
    with pytest.raises(InputError, match=reason) as refusal:
        propose(editor, "move", **fields)
    assert getattr(refusal.value, "earliest", None) == earliest


def test_a_wait_after_a_finished_step_puts_the_start_off_and_that_is_said(open_editor):
    steps = [{"times": {"Oven": 1}, "wait": 5}, {"times": {"Oven": 1}}]
    editor = open_editor(Shop(machines=[{"id": "Oven"}], jobs=[{"id": "A", "operations": steps}]))
    take(editor.twin, started(0, "A", 1, "Oven"), finished(1, "A", 1))
    proposal = propose(editor, "move", job="A", step=2, machine="Oven", start=2)
    assert (proposal.event.start, "a wait" in proposal.summary) == (6, True)


def test_other_pins_are_kept_or_the_move_is_refused(open_editor):
    editor = open_editor()
    change(editor, "pin", job="C", step=1)
    with pytest.raises(InputError, match="C/1 could not start as pinned"):
        propose(editor, "move", job="A", step=1, machine="Saw", start=3)
    rows = rows_in(propose(editor, "move", job="B", step=1, machine="Saw", start=1).after)
    assert [rows[name, 1][1] for name in "BCA"] == [1, 4, 5]


def test_a_rushed_order_goes_first(open_editor):
    proposal = propose(open_editor(), "rush", job="C")
    assert (proposal.event.weight, proposal.after.ends["C"]) == (10, 3)


def test_changes_take_effect_in_their_order_on_a_clock_that_stands_still(open_editor):
    editor = open_editor()
    for kind in ("hold", "release", "hold"):
        change(editor, kind, job="A")
    change(editor, "pin", job="B", step=2)
    change(editor, "unpin", job="B", step=2)
    change(editor, "machine", name="Mill", length=3)
    change(editor, "machine", name="Mill")
    state = editor.view().state
    assert (state.held, state.operation(("B", 2)).pinned, state.outages) == ({"A"}, None, {})
    assert state.now == approx(0, abs=1e-7)


def test_a_new_order_is_of_a_product_or_like_another(open_editor):
    editor = open_editor()
    change(editor, "order", job="N", product="Pin", quantity=4, due="2026-03-27T09:00")
    proposal = propose(editor, "order", job="O", product="N")
    assert (proposal.before.ends["N"], proposal.after.jobs["O"].quantity) == (2, 4)
    assert ("O", "new") in effects(proposal)
    for fields, reason in (
        ({"job": "N", "product": "Pin"}, "already"),
        ({"job": "P", "product": "Pim"}, "Pin"),
    ):
        with pytest.raises(InputError, match=reason):
            propose(editor, "order", **fields)


def test_a_new_order_without_a_due_date_goes_first_only_where_no_other_gets_later(open_editor):
    editor = open_editor()
    behind_the_late_one = propose(editor, "order", job="N", product="B")
    assert effects(behind_the_late_one) == [("N", "new")]
    for name in "ABC":
        change(editor, "due", job=name, due=100)
    assert propose(editor, "order", job="N", product="B").after.ends["N"] == 6


def test_the_rest_can_be_replanned_around_a_move(open_editor):
    editor, move = open_editor(algorithm="hybrid"), {"job": "A", "step": 2, "machine": "Mill", "start": 4}
    kept, mended = (propose(editor, "move", mends=it, **move).after for it in (False, True))
    assert (kept.ends["C"], rows_in(mended)["A", 2][1]) == (77, 4)
    assert mended.ends["C"] <= 8


def test_what_happens_between_showing_and_applying_is_not_lost(open_editor):
    twin = (editor := open_editor()).twin
    stale, fine = (propose(editor, "move", job=name, step=1, machine="Saw", start=71) for name in "AB")
    take(twin, started(0, "A", 1, "Saw"), arrived(1, job("D", {"Lathe": 1})))
    with pytest.raises(InputError, match="meanwhile, that step of A has begun"):
        editor.apply(stale.number)
    editor.apply(fine.number)
    twin.settle()
    assert (rows_of(twin)["B", 1][1], rows_of(twin)["D", 1][1]) == (71, 1)


def test_a_change_outlasts_a_restart_and_is_then_undone_without_its_plan(open_editor):
    name = change(editor := open_editor(), "move", job="C", step=2, machine="Lathe", start=5)
    rows = rows_of(editor.twin)
    editor.twin.close()
    editor = open_editor()
    assert rows_of(editor.twin) == rows
    assert not editor.undo(name)
    assert editor.view().state.operation(("C", 2)).pinned is None


def test_bookings_are_checked_and_can_be_taken_back(open_editor):
    editor = open_editor()

    def book(kind, name, **fields):
        return editor.book({"type": f"operation.{kind}", "job": name, "operation": 1, **fields}).id

    book("started", "A", machine="Saw")
    for attempt, reason in (
        (lambda: book("started", "B", machine="Saw"), "Saw is working on A/1"),
        (lambda: book("finished", "B"), "B/1 is not running"),
        (lambda: book("skipped", "B"), "cannot be booked"),
    ):
        with pytest.raises(InputError, match=reason):
            attempt()
    slip = book("finished", "A")
    assert [row.key for row in editor.view().done] == [("A", 1)]
    editor.undo(slip)
    assert [row.key for row in editor.view().running] == [("A", 1)]


def test_a_discarded_message_no_longer_waits_and_a_corrected_one_is_taken(open_editor):
    twin = open_editor().twin
    take(twin, finished(0, "D", 1), b'{"id": "x", "time": 0, "type": "machine.failed", "machine": "Mil"}')
    wrong, waiting = activity_of(twin)["set_aside"]
    deal_with(twin, wrong["digest"], wrong["message"].encode())
    assert activity_of(twin)["set_aside_count"] == 2
    deal_with(twin, waiting["digest"], b"")
    deal_with(twin, wrong["digest"], wrong["message"].replace("Mil", "Mill").encode())
    take(twin, arrived(0, job("D", {"Lathe": 1})))
    assert activity_of(twin)["set_aside"] == []
    assert [it.type for it in reported("journal.db")] == ["machine.failed", "job.arrived"]


@pytest.mark.parametrize("seed", range(12))
def test_any_move_gives_a_valid_plan_that_is_published_as_shown_and_undone_exactly(open_editor, seed):
    draw, editor = random.Random(seed), open_editor(staffed_shop(seed), objective="makespan")
    twin, history = editor.twin, []
    for _ in range(10):
        view = editor.view()
        row = draw.choice(view.waiting)
        machine = draw.choice(list(view.state.operation(row.key).times))
        move = {"step": row.operation, "machine": machine, "start": round(draw.uniform(0, view.end), 1)}
        kind, fields = draw.choice(
            [("move", move), ("move", move), ("move", move | {"start": None}), ("rush", {})]
        )
        try:
            proposal = propose(editor, kind, job=row.job, **fields)
        except InputError:
            continue
        history.append((rows_of(twin), editor.apply(proposal.number).id))
        twin.settle()
        assert rows_of(twin) == {key: approx(it, abs=1e-6) for key, it in rows_in(proposal.after).items()}
        shop = twin.shop.model_copy(update={"jobs": list(proposal.after.jobs.values())})
        assert check_plan(shop, Plan(operations=proposal.after.waiting)) == []
        assert reasons_for(proposal.after, row.job)["parts"][-1][3] == proposal.after.ends[row.job]
        assert len(board_document(proposal.after)["operations"]) == len(view.waiting)
    assert history
    for rows, name in reversed(history):
        editor.undo(name)
        twin.settle()
        assert rows_of(twin) == {key: approx(it, abs=1e-6) for key, it in rows.items()}


@pytest.mark.parametrize("seed", range(4))
def test_in_any_state_a_change_is_made_or_refused_and_every_view_can_be_shown(open_editor, seed):
    draw, scenario = random.Random(seed), staffed_scenario(seed, inspects=seed % 2)
    editor, feed = open_editor(scenario, objective="makespan"), feed_of(scenario)
    for place in range(0, len(feed) + 5, 5):
        take(editor.twin, *feed[place : place + 5])
        view, machine = editor.view(), draw.choice(scenario.shop.machine_ids)
        name = draw.choice([*view.jobs, "none"])
        step = {"job": name, "step": draw.randint(1, 3)}
        kind, fields = draw.choice(
            [
                ("move", step | {"machine": machine, "start": view.state.now + draw.randint(0, 20)}),
                *((kind, step) for kind in ("pin", "unpin")),
                *((kind, {"job": name}) for kind in ("hold", "release", "rush")),
                ("order", {"job": f"N{place}", "product": name, "due": draw.choice([None, 9])}),
                ("machine", {"name": machine, "length": draw.choice([None, 3])}),
                ("replan", {}),
            ]
        )
        with suppress(InputError):
            made = change(editor, kind, **fields)
            if draw.random() < 0.3:
                editor.undo(made)
        view = editor.view()
        assert {it["id"] for it in board_document(view)["orders"]} >= view.state.jobs.keys()
        assert all(export.content(view) for export in EXPORTS.values())
        for it in load_of(view, "day")["resources"][: len(scenario.shop.machines)]:
            assert all(work <= hours + 1e-6 for work, hours in zip(it["work"], it["open"], strict=True))
        for name in view.repair.backlog.jobs:
            assert reasons_for(view, name)["parts"][-1][3] == view.ends[name]
        assert activity_of(editor.twin)["plans"]
