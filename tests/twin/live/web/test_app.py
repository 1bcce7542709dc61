"""The API and its guards."""

import json

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from events.messages import MOST_BYTES
from scheduler import InputError
from tests.twin.live.helpers import event, eventually, finished, reported, started
from twin.live.web import server

TOKEN = "a-token-for-the-tests"


@pytest.fixture
def web(request, open_twin):
    token = getattr(request, "param", None)
    with (
        server.listener_at("127.0.0.1:0", token) as listener,
        server.serving(open_twin(), listener, token) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
    ):
        yield client


def statuses(response):
    return response.status_code, [receipt["status"] for receipt in response.json()["receipts"]]


def test_events_may_be_posted_alone_as_an_array_or_as_lines(web):
    one, two, three = started(0, "A", 1, "M1"), finished(4, "A", 1), started(4, "A", 2, "M2")
    assert statuses(web.post("events", content=json.dumps(one, indent=2))) == (200, ["accepted"])
    assert statuses(web.post("events", json=[one, two, 7])) == (200, ["duplicate", "accepted", "rejected"])
    assert statuses(web.post("events", content=f"oops\n{json.dumps(three)}\n")) == (
        200,
        ["rejected", "accepted"],
    )
    assert statuses(web.post("events", content="{")) == (422, ["rejected"])
    assert web.post("events", content=iter([b" " * MOST_BYTES, b"{}"])).status_code == 413
    machines = {each["machine"]: each for each in web.get("api/state").json()["machines"]}
    assert machines["M2"]["running"] == {"job": "A", "operation": 2, "machine": "M2", "start": 4, "end": 7}
    web.post("events", json=finished(9, "A", 2))
    late = {"job": "A", "due": 8, "end": 9, "late_by": 1, "finished": True}
    assert web.get("api/state").json()["late_jobs"] == [late]
    samples = [
        each for family in text_string_to_metric_families(web.get("metrics").text) for each in family.samples
    ]
    values = {(each.name, *each.labels.values()): each.value for each in samples}
    assert (values["shoptwin_messages_total", "accepted"], values["shoptwin_clock",]) == (4, 9)


def test_openapi_describes_the_routes_and_a_bad_what_if_names_its_fault(web):
    assert {"/events", "/api/state", "/api/what-if", "/healthz", "/metrics"} <= web.get(
        "openapi.json"
    ).json()["paths"].keys()
    refusal = web.post("api/what-if", json={"down": {"M1": -1}})
    assert (refusal.status_code, refusal.json()["detail"]) == (
        422,
        "down, M1: must be greater than 0, not -1",
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
    ],
)
def test_another_sites_page_cannot_post(web, headers):
    assert web.post("events", json=event(1, "clock.ticked"), headers=headers).status_code == 403
    assert reported("journal.db") == []


@pytest.mark.parametrize("web", [TOKEN], indirect=True)
def test_with_a_token_all_data_needs_it(web):
    for path in ("api/state", "api/plan", "api/forecast", "api/jobs", "metrics"):
        assert (
            web.get(path).status_code
            == web.get(path, headers={"Authorization": "Bearer no"}).status_code
            == 401
        )
        assert web.get(path, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert web.post("events", json=event(1, "clock.ticked")).status_code == 401
    assert web.get("healthz").status_code == 200


@pytest.mark.parametrize(("token", "cause"), [(None, "set a token"), ("short", "16 or more")])
def test_any_address_but_loopback_needs_a_good_token(token, cause, monkeypatch):
    monkeypatch.setattr(server.socket, "create_server", lambda *_, **__: pytest.fail("it tried to listen"))
    with pytest.raises(InputError, match=cause):
        server.listener_at("0.0.0.0:0", token)


def test_the_live_demos_floor_goes_on_after_a_change_on_the_board(launch):
    demo = launch("demo", "--live", "--http", "127.0.0.1:0", "--speed", "1000").ready()
    with httpx.Client(base_url=demo.url, trust_env=False, timeout=60) as web:
        proposal = web.post("board/proposals", json={"kind": "hold", "job": "WO180"}).json()
        web.post(f"board/proposals/{proposal['number']}").raise_for_status()
        eventually(lambda: len(web.get("api/state").json()["done"]) > 20, 180)
        state = web.get("api/state").json()
    assert (state["on_hold"], state["troubles"], state["rejections"], state["taken_as_done"]) == (
        ["WO180"],
        [],
        [],
        [],
    )
    demo.stop()
