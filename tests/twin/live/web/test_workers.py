"""Workers in the status, the metrics and the dashboard."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.twin.charts.crew import CREW, SETTER
from tests.twin.live.helpers import event, finished, started, take
from twin.live.status import status_of
from twin.live.web import server


@pytest.fixture
def twin(open_twin):
    return open_twin(CREW, algorithm="rule:edd")


@pytest.fixture
def url(twin):
    with server.listener_at("127.0.0.1:0", None) as listener, server.serving(twin, listener, None) as url:
        yield url


def test_a_workers_status_follows_the_floor(twin):
    def after(*events):
        take(twin, *events)
        return [
            (it.status, it.running and it.running.job, [(task.kind, task.job) for task in it.queue])
            for it in status_of(twin).workers
        ]

    a, b, setup = ("operation", "A"), ("operation", "B"), ("setup", "B")
    off_shift = "off shift", None, [setup]
    assert after() == [("idle", None, [a, b]), off_shift]
    assert after(started(0, "A", 1, "M1")) == [("working", "A", [b]), off_shift]
    assert after(event(1, "worker.left", worker="M1", until=3)) == [("away", "A", [b]), off_shift]
    back = event(3, "worker.returned", worker="M1")
    assert after(back, finished(6, "A", 1)) == [("idle", None, [b]), ("setting up", "B", [])]
    assert after(event(8, "clock.ticked")) == [("idle", None, [b]), ("idle", None, [])]


def test_the_routes_name_workers_setters_and_tools(url):
    with httpx.Client(base_url=url, trust_env=False) as web:
        state, metrics = web.get("api/state").json(), web.get("metrics").text
    first, second = state["machines"][0]["queue"]
    assert (first["worker"], first["tools"], second["setup"]["worker"]) == ("M1", ["Jig"], SETTER)
    setup = {"kind": "setup", "job": "B", "operation": 1, "machine": "M1", "start": 5, "end": 7}
    assert state["workers"][1]["queue"] == [setup]
    for status, count in (("idle", 1), ("off shift", 1), ("away", 0)):
        assert f'shoptwin_workers{{status="{status}"}} {count}.0' in metrics


def test_the_dashboard_shows_workers_and_supposes_one_away(browser, twin, url):
    page, trouble = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", trouble.append)
    take(twin, started(0, "A", 1, "M1"))
    page.goto(url)
    for text in ("working", SETTER, "setup for B/1 on M1"):
        expect(page.locator("#workers")).to_contain_text(text, timeout=30_000)
    expect(page.locator("#machines")).to_contain_text("B/1 with M1")
    for text in ("worker: M1; setter: none; tools: Jig", "setup for: B/1"):
        expect(page.locator(f"#gantt [aria-label*='{text}']")).to_have_count(2)
    page.select_option("#if-worker", "M1")
    page.fill("#if-absence", "100")
    page.click("#what-if button")
    expect(page.locator("#verdict")).to_contain_text("All work would end at 109", timeout=120_000)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert (trouble, page.locator("img").count()) == ([], 0)
    page.close()
