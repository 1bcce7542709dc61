"""What the board is told of a plan: reasons, load, differences and files."""

import json
import zipfile

import httpx
import pytest
from pytest import approx

from scheduler import check_plan, read_plan, read_shop
from tests.scheduler.formats.helpers import sheets_of
from tests.twin.charts.crew import CREW, SETTER
from tests.twin.live.board.helpers import DATED, PLAN, change, propose
from tests.twin.live.helpers import event, finished, reported, started, take
from twin import Scenario
from twin.live.board.document import board_document
from twin.live.board.exports import EXPORTS
from twin.live.board.load import load_of
from twin.live.board.reasons import reasons_for
from twin.live.board.view import View
from twin.live.web.board import board_routes

TOKEN = "a-token-for-the-tests"


def test_load_counts_open_time_by_the_days_on_the_shops_wall():
    view = View.of_plan(Scenario(shop=DATED), PLAN)
    by_day, by_week = load_of(view, "day"), load_of(view, "week")
    assert (by_day["edges"], by_week["edges"]) == ([-8, 16, 40, 63, 87], [-104, 63, 231])
    mill = by_day["resources"][1]
    assert (mill["work"], mill["open"], mill["share"], mill["queue"]) == (
        [6, 0, 0, 4],
        [8, 0, 0, 8],
        approx(10 / 12),
        7,
    )
    assert by_week["resources"][1]["open"] == [8, 40]


def test_load_counts_setups_for_the_machine_and_its_setter(open_editor):
    resources = load_of(open_editor(CREW, algorithm="rule:edd").view(), "week")["resources"]
    assert [(it["id"], sum(it["work"])) for it in resources] == [("M1", 9), ("M1", 7), (SETTER, 2)]


def test_reasons_begin_now_and_name_running_work_and_breakdowns(open_editor):
    editor = open_editor(strategy="right-shift")
    take(editor.twin, started(0, "A", 1, "Saw"), event(1, "machine.failed", machine="Mill", until=3))
    assert reasons_for(editor.view(), "A")["parts"] == [
        ("work", 1, 1, 2, "on Saw"),
        ("queue", 2, 2, 3, "at Mill, which is down"),
        ("work", 2, 3, 7, "on Mill"),
    ]
    assert reasons_for(editor.view(), "B")["parts"][0] == ("queue", 1, 1, 2, "at Saw, behind A")


def test_the_part_before_a_pause_is_not_called_done(open_editor):
    editor = open_editor(strategy="right-shift")

    def statuses_after(*events):
        take(editor.twin, *events)
        rows = board_document(editor.view())["operations"]
        return [it.get("status") for it in rows if (it["job"], it["step"]) == ("A", 1)]

    pause = event(1, "operation.paused", job="A", operation=1)
    assert statuses_after(started(0, "A", 1, "Saw"), pause) == ["paused", None]
    assert statuses_after(started(2, "A", 1, "Saw")) == ["paused", "running"]
    assert statuses_after(finished(3, "A", 1)) == ["paused", "done"]


def test_only_the_operation_that_overtook_counts_as_moved(open_editor):
    view = propose(open_editor(), "move", job="C", step=1, machine="Saw", start=0).after
    changes = {(it["job"], it["step"]): it["change"] for it in board_document(view)["operations"]}
    assert changes == dict.fromkeys(changes, "shifted") | {("C", 1): "moved"}


def test_the_saved_plan_is_valid_for_the_saved_shop_and_the_lists_are_ready_to_print(open_editor, folder):
    editor = open_editor()
    change(editor, "order", job="=N", product="Pin", quantity=4, due=1)
    change(editor, "move", job="C", step=2, machine="Lathe", start=72)
    for name in ("plan.json", "shop.json", "dispatch-lists.xlsx"):
        content = EXPORTS[name].content(editor.view())
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert check_plan(read_shop("shop.json"), read_plan("plan.json")) == []
    header, first, _ = sheets_of("dispatch-lists.xlsx")["Lathe"]
    row = dict(zip(header, first, strict=True))
    assert [row[name] for name in ("job", "product", "quantity", "late by")] == ["=N", "Pin", 4, 1]
    sheet = zipfile.ZipFile("dispatch-lists.xlsx").read("xl/worksheets/sheet2.xml").decode()
    assert all(text in sheet for text in ("<autoFilter", 'orientation="landscape"', 'fitToPage="1"'))


def test_every_route_needs_the_token_and_refuses_another_site(open_editor, serve):
    twin = open_editor().twin
    paths = [
        (method, route.path.format(name="plan.json", number=1, digest="0"))
        for route in board_routes(twin, "").routes
        for method in route.methods
    ]
    assert len(paths) > 10
    foreign = {"Authorization": f"Bearer {TOKEN}", "Origin": "https://other.example"}
    with httpx.Client(base_url=serve(twin, TOKEN), trust_env=False) as web:
        for method, path in paths:
            assert web.request(method, path).status_code == 401
            assert method == "GET" or web.request(method, path, headers=foreign).status_code == 403


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[]",
        '{"kind": "fly"}',
        '{"kind": "move", "job": "A", "step": 1, "machine": "Saw", "start": "soon"}',
        '{"kind": "move", "job": "A", "step": 1, "machine": "Saw", "start": 1e12}',
        '{"kind": "machine", "name": "Saw", "length": -1}',
        '{"kind": "order", "job": "\\ud800", "product": "Pin"}',
        '{"kind": "order", "job": "N", "product": "Pin", "quantity": 1e12}',
    ],
)
def test_a_bad_request_gets_a_reason_and_changes_nothing(open_editor, serve, body):
    with httpx.Client(base_url=serve(open_editor().twin), trust_env=False) as web:
        assert json.loads(web.post("board/proposals", content=body).text)["refusal"]
        assert web.post("board/bookings", content=body).status_code == 422
    assert reported("journal.db") == []
