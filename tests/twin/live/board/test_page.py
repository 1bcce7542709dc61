"""The board in a browser, which is in another time zone than the shop."""

import os
import re

from playwright.sync_api import expect

from scheduler import Shop, write_plan, write_shop
from tests.shops import HOSTILE, job
from tests.twin.charts.crew import CREW, SETTER
from tests.twin.live.board.helpers import DATED, PLAN, ROWS, change
from tests.twin.live.helpers import event, finished, free_port, reported, rows_of, take

TOKEN = "a-token-for-the-tests"
ODD_NAMES = [HOSTILE, "<b>x</b> &amp; #1/%zz+", "🔧 Fräse", "מחרטה 2 \u202e"]

# The page's own scale, so that a test drags as exactly as a person who sees the bars.
PLACE = """async ([lane, time]) => {
  const { scene } = await import("./static/timeline.js");
  const box = document.getElementById("bars").getBoundingClientRect();
  return [box.left + scene.x(time), box.top + (scene.lanes.get(lane).index + 0.5) * scene.laneHeight];
}"""


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def go_to(page, name):
    page.get_by_role("link", name=name).click()


def drag(page, source, target):
    page.mouse.move(*page.evaluate(PLACE, source))
    page.mouse.down()
    page.mouse.move(*page.evaluate(PLACE, target), steps=3)
    page.mouse.up()


def orders(page):
    return page.locator("#order-list tbody tr")


def assert_nothing_sticks_out(page):
    assert (
        page.evaluate(
            """[...document.querySelectorAll("html, main, .card, #order-list, #machines")]
        .filter((it) => it.scrollWidth > it.clientWidth + 1).map((it) => it.id || it.tagName)"""
        )
        == []
    )


def test_a_planners_morning(open_editor, serve, visit):
    twin = open_editor().twin
    page = visit(serve(twin))
    expect(orders(page).first).to_have_text(re.compile("C.*Fri 27 Mar 16:00.*Mon 30 Mar 12:00.*2.8 d.*0%"))
    orders(page).first.click()
    expect(page.locator("#why")).to_contain_text("behind A and B")

    press(page, "Day")
    drag(page, ["Saw", 4.5], ["Lathe", 4.5])
    expect(page.locator("#notice")).to_contain_text("Lathe cannot do C/1")
    drag(page, ["Saw", 4.5], ["Saw", 0.5])
    expect(page.locator("#proposal")).to_contain_text("C/1 moves to Saw, at Fri 2026-03-27 08:00")
    press(page, "Discard")

    press(page, "Move C/2")
    page.get_by_label("Start", exact=True).fill("2026-03-27T09:00")
    press(page, "Show consequences")
    expect(page.locator("#notice")).to_contain_text("C/1 comes before it")
    press(page, "Start at Fri 27 Mar 13:00")
    expect(page.locator("#effects")).to_contain_text("Become late: 2. Recover: 1.")
    expect(page.locator("#proposal tbody tr").last).to_have_text(re.compile("C.*recovers.*0% → 100%"))
    assert rows_of(twin) == ROWS
    press(page, "Apply")
    expect(orders(page).first).to_contain_text("A")
    assert rows_of(twin)["C", 2] == ("Mill", 5, 7)
    press(page, "Undo", "header")
    expect(page.locator("#notice p")).to_have_text("Undone: C/2 is pinned to Mill at Fri 2026-03-27 13:00.")
    expect(orders(page).first).to_contain_text("C")
    assert rows_of(twin) == ROWS

    press(page, "New order")
    for label, text in (("Name", "N"), ("Product, or", "Pin"), ("Quantity", "6")):
        page.get_by_label(label).last.fill(text)
    press(page, "Get a date")
    expect(page.locator("#quote")).to_have_text(re.compile("planned to end Fri 27 Mar 11:00.*95% likely"))
    press(page, "Apply")
    page.fill("#search", "pin")
    expect(orders(page)).to_have_text([re.compile("NPin")])

    go_to(page, "Load")
    expect(page.locator("#bottleneck")).to_contain_text("Mill")
    press(page, "Save")
    with page.expect_download() as download:
        press(page, "Save", "dialog")
    assert download.value.path().read_bytes()[:2] == b"PK"


def test_an_operation_can_be_moved_with_the_keys_alone(open_editor, serve, visit):
    twin = open_editor().twin
    page = visit(serve(twin))
    expect(orders(page)).to_have_count(3)
    page.focus("#bars")
    for key in ("ArrowRight", "ArrowDown", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#pointed")).to_contain_text("C/2 on Mill")
    for key in ("Enter", "ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#proposal")).to_be_focused()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#notice")).to_contain_text("Applied")
    assert rows_of(twin)["C", 2] == ("Lathe", 73, 76)


def test_a_shift_at_a_machine_and_what_needs_a_person(open_editor, serve, visit):
    twin = (editor := open_editor(strategy="right-shift")).twin
    change(editor, "order", job="N", product="Pin", quantity=6)
    page = visit(serve(twin), 768, 1024, has_touch=True)
    go_to(page, "At the machine")
    go_to(page, "Lathe")
    machine = page.locator("#machines")
    press(page, "Start N/1")
    press(page, "Pieces done")
    page.get_by_label("Good pieces").fill("4")
    press(page, "Book")
    expect(machine).to_contain_text("4 of 6 pieces done")
    for name, status in (
        ("Pause", "free"),
        ("Start N/1", "running"),
        ("Finish", "free"),
        ("Take back", "running"),
    ):
        press(page, name)
        expect(machine).to_contain_text(f"Lathe: {status}")
    press(page, "Machine down")
    press(page, "Book")
    expect(machine).to_contain_text("Lathe: down")
    assert_nothing_sticks_out(page)
    kinds = [it.type.split(".")[1] for it in reported("journal.db")]
    assert kinds == [
        "arrived",
        "started",
        "progressed",
        "paused",
        "started",
        "finished",
        "retracted",
        "failed",
    ]

    take(twin, finished(1, "B", 2), event(1, "machine.restored", machine="Lath"))
    expect(page.locator("#attention-count")).to_have_text("2")
    go_to(page, "Needs a person")
    press(page, "That report was wrong")
    expect(page.locator("#attention-count")).to_have_text("1")
    press(page, "Correct")
    text = page.get_by_label("Message", exact=True)
    text.fill(text.input_value().replace("Lath", "Lathe"))
    press(page, "Send")
    expect(page.locator("#attention-count")).to_have_text("")
    assert rows_of(twin).keys() == ROWS.keys()


def odd_shop():
    jobs = [job(name, {name: 3}, due=1, family=name) for name in ODD_NAMES]
    return Shop(machines=[{"id": name} for name in ODD_NAMES], jobs=jobs)


def test_names_stay_text_on_every_view(open_editor, serve, visit):
    editor = open_editor(odd_shop())
    page = visit(serve(editor.twin), 768, 1024)
    take(editor.twin, event(0, HOSTILE), finished(0, "<i>", 1))
    for name in ODD_NAMES:
        change(editor, "pin", job=name, step=1)
    for view in ("History", "Load", "At the machine", "Plan"):
        go_to(page, view)
        for name in ODD_NAMES:
            expect(page.locator("main > :visible").first).to_contain_text(name)
        assert_nothing_sticks_out(page)
    for name in ODD_NAMES:
        press(page, name, "#order-list")
        expect(page.locator("#order")).to_contain_text(f"work on {name}")
        press(page, "Hold")
        expect(page.locator("#proposal h2")).to_have_text(f"{name} is put on hold")
        page.keyboard.press("Escape")
        go_to(page, "At the machine")
        page.locator("#machines a", has_text=name).click()
        expect(page.locator("#machines h2")).to_have_text(f"{name}: free")
        go_to(page, "Plan")
    go_to(page, "Needs a person")
    expect(page.locator("#set-aside")).to_contain_text("<img src=x")
    assert page.locator("img, main script").count() == 0


def test_the_offline_file_has_the_views_and_no_editing(shoptwin, folder, visit):
    write_shop(odd_shop(), "odd.json")
    assert shoptwin("solve odd.json --algorithm rule:edd --report odd.html").status == 0
    page = visit((folder / "odd.html").as_uri())
    expect(orders(page)).to_have_count(len(ODD_NAMES))
    press(page, HOSTILE, "#order-list")
    expect(page.locator("#why")).to_contain_text("its work alone would make it late")
    expect(page.get_by_role("button", name=re.compile("Move|Rush|New order|Save"))).to_have_count(0)
    go_to(page, "Load")
    expect(page.locator("#load-table tbody tr")).to_have_count(len(ODD_NAMES))
    assert page.locator("img").count() == 0


def test_workers_have_lanes_and_can_be_sent_away(open_editor, serve, visit):
    page = visit(serve(open_editor(CREW, algorithm="rule:edd").twin))
    page.select_option("#lanes", "workers")
    expect(page.locator("#lane-names li")).to_have_text(["M1", SETTER])
    press(page, "Take down")
    page.get_by_label("Machine or worker").select_option(label="M1 (worker)")
    page.get_by_label("From now").fill("100")
    press(page, "Show consequences")
    expect(page.locator("#effects")).to_contain_text("Become late: 2")


def test_the_command_asks_for_the_token_and_its_page_outlives_a_restart(launch, visit):
    write_shop(DATED, "shop.json")
    write_plan(PLAN, "plan.json")
    command = "board", "shop.json", "--http", f"127.0.0.1:{free_port()}", "--plan", "plan.json"
    environment = os.environ | {"SHOPTWIN_TOKEN": TOKEN}
    board = launch(*command, env=environment).ready()
    page = visit(board.url, allowed=("401", "net::ERR_"))
    for token in ("wrong", TOKEN):
        expect(page.locator("#token")).to_be_visible()
        page.fill("#token", token)
        page.press("#token", "Enter")
    orders(page).first.click()
    press(page, "Hold")
    press(page, "Apply")
    expect(page.locator("#notice")).to_contain_text("Applied")
    board.kill()
    expect(page.locator("#link")).to_contain_text("no connection")
    launch(*command, env=environment).ready()
    expect(page.locator("#link")).to_have_text("live")
    press(page, "Undo", "header")
    expect(page.locator("#notice")).to_contain_text(re.compile("Undone.*was not restored"))
    assert [it.type for it in reported("shop-journal.db")] == ["job.held", "event.retracted"]
