"""Workers in the status and the metrics."""

import httpx
import pytest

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
