"""Through real brokers. Each test module starts its own, so that it may stop them."""

import json
import os
import random
import resource
import time
from contextlib import closing
from pathlib import Path

import pytest

from events import read_events, read_history
from events.transports import sink_at, source_at
from events.transports.base import Outgoing
from scenarios import load_scenario
from tests import oracles
from tests.twin.live.brokers import PASSWORD, USER, Mosquitto, RabbitMq
from tests.twin.live.helpers import event, eventually, feed_of, plans_in, reported, stored_facts
from twin import Arrivals, Breakdowns, Run, Scenario


@pytest.fixture(scope="module", params=[Mosquitto, RabbitMq], ids=lambda broker: broker.kind)
def broker(request, tmp_path_factory):
    broker = request.param(tmp_path_factory.mktemp("broker"))
    try:
        broker.start()
        yield broker
    finally:
        broker.remove()


def send(url, *events):
    with closing(sink_at(url)) as sink:
        sink.open()
        sink.send([Outgoing(json.dumps(each).encode()) for each in events])


def test_a_new_queue_or_topic_costs_no_connection(broker):
    with closing(source_at(broker.url("new"))) as source, closing(sink_at(broker.url("new"))) as sink:
        source.open()
        sink.open()
        sink.send([Outgoing(b"list", "M1"), Outgoing(b"plan")])
        assert eventually(lambda: source.receive(0.1)) == [b"plan"]


def test_twenty_kills_and_a_restart_of_the_broker_leave_each_event_once(broker, launch, shoptwin):
    shop, draw = load_scenario("reman1").shop, random.Random(0)
    breakdowns = Breakdowns(mean_time_between=80, mean_repair=3)
    lines = feed_of(Scenario(shop=shop, arrivals=Arrivals(rate=0.12, count=2000), breakdowns=breakdowns))[
        :20_000
    ]
    assert len(lines) == 20_000
    Path("trace.jsonl").write_bytes(b"\n".join(lines))
    url = broker.url("kills")
    live = ("live", "reman1", "--source", url, "--publish", broker.url("kill-plans"), "--journal", "j.db")
    twin, parts = launch(*live).ready(), [lines[first : first + 1000] for first in range(0, len(lines), 1000)]
    for number, part in enumerate(parts):
        with closing(sink_at(url)) as sink:
            sink.open()
            sink.send(list(map(Outgoing, part)))
        if number == 9:
            broker.stop()
            broker.start()
        else:
            time.sleep(draw.uniform(0, 0.08))
        twin.kill()
        twin = launch(*live).ready()
    eventually(lambda: len(reported("j.db")) >= len(lines))
    twin.stop()
    assert [each.id for each in reported("j.db")] == [json.loads(line)["id"] for line in lines]
    assert shoptwin("live reman1 --source trace.jsonl --journal calm.db --strategy right-shift").status == 0
    facts = stored_facts(shop, "j.db")
    assert facts.jobs
    assert facts == stored_facts(shop, "calm.db")


def test_the_twin_reconnects_and_its_outbox_holds_plans_while_the_broker_is_down(broker, launch):
    import httpx

    events, plans = broker.url("events"), source_at(broker.url("plans"))
    plans.reader = "test"
    with closing(plans):
        plans.open()
    twin = launch(
        "live", "shop.json", "--source", events, "--publish", broker.url("plans"), "--http", ":0"
    ).ready()
    broker.stop()
    with httpx.Client(base_url=twin.url, trust_env=False) as web:
        web.post("events", json=event(1, "machine.failed", machine="M1", until=100))
        eventually(lambda: web.get("healthz").json()["failing"] == ["publisher", "source"])
        broker.start()
        send(events, event(2, "job.cancelled", job="B"))
        eventually(lambda: web.get("api/plan").json()["cause"] == "job.cancelled")
        eventually(lambda: web.get("healthz").status_code == 200)
    twin.stop()
    revisions, heard = {plan.revision for plan in plans_in("shoptwin-journal.db")}, set()
    with closing(plans):
        plans.open()
        eventually(
            lambda: (
                heard.update(json.loads(each)["revision"] for each in plans.receive(0.1))
                or heard == revisions
            )
        )
    assert len(revisions) >= 4

    topic = "plans/dispatch/M2" if broker.kind == "mqtt" else "plans.dispatch.M2"
    with closing(source_at(broker.url(topic))) as terminal:  # one that comes late
        terminal.open()
        (dispatch,) = map(json.loads, eventually(lambda: terminal.receive(0.1)))
    assert [(row["job"], row["operation"]) for row in dispatch["operations"]] == [("A", 1), ("A", 2)]


def test_a_closed_loop_over_tls_leaves_a_valid_history_and_no_password(broker, launch, shoptwin, monkeypatch):
    monkeypatch.setenv(f"SHOPTWIN_{broker.kind.upper()}_PASSWORD", PASSWORD)
    events, plans = broker.url("loop", USER, tls=True), broker.url("loop-plans", tls=True)
    twin = launch("live", "reman2", "--source", events, "--publish", plans, "--journal", "j.db").ready()
    outcome = shoptwin(f"floor reman2 --to {events} --plans {plans} --events floor.jsonl --json")
    assert outcome.status == 0, outcome.err
    twin.stop()
    history = list(read_history("j.db"))
    oracles.assert_lawful(Run(load_scenario("reman2").shop, {}, tuple(history)))
    assert {"job.arrived", "operation.overran"} <= {plan.cause for plan in plans_in("j.db")}
    assert set(map(str, read_events("floor.jsonl"))) <= set(map(str, history))
    assert not any(b"s3cr" in file.read_bytes() for file in Path().iterdir())


@pytest.mark.parametrize(
    ("address", "cause"),
    [({"login": f"{USER}:hunter2"}, "refused the login"), ({"tls": True, "trusting": False}, "certificate")],
)
@pytest.mark.parametrize(
    "command", ["live lei1 --source", "live lei1 --http :0 --publish", "feed in.jsonl --to"]
)
def test_a_wrong_password_or_an_unknown_certificate_is_refused(broker, command, address, cause, shoptwin):
    Path("in.jsonl").write_text(json.dumps(event(1, "clock.ticked")))
    outcome = shoptwin(f"{command} {broker.url('any', **address)}")
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert "hunter2" not in outcome.err
    assert "s3cr" not in outcome.err


def test_what_a_full_disk_kept_out_is_not_acknowledged(broker, launch, shoptwin):
    live = ("live", "shop.json", "--source", broker.url("disk"), "--journal", "j.db")
    twin = launch(*live).ready()
    resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (os.path.getsize("j.db-wal"),) * 2)  # noqa: PTH202
    Path("in.jsonl").write_text("\n".join(json.dumps(event(time / 100, "clock.ticked")) for time in range(9)))
    assert shoptwin(f"feed in.jsonl --to {broker.url('disk')} --speed 1").status == 0
    eventually(lambda: "nothing is acknowledged" in twin.errors)
    twin.stop()
    assert not reported("j.db")
    launch(*live).ready()
    eventually(lambda: len(reported("j.db")) == 9)
