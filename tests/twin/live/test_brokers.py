"""What holds for both real brokers, and all that needs RabbitMQ, which is slow to start."""

import json
import os
import random
import resource
import shutil
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pika
import pytest

from events import read_events, read_history
from events.transports import sink_at, source_at
from events.transports.base import Outgoing, Refused
from scenarios import load_scenario
from scheduler import InputError
from tests import oracles
from tests.twin.live.brokers import (
    PASSWORD,
    USER,
    Mosquitto,
    RabbitMq,
    connected,
    opened,
    read,
    send,
    tick,
    times_through,
)
from tests.twin.live.helpers import event, eventually, feed_of, plans_in, reported, stored_facts, take
from twin import Arrivals, Breakdowns, Run, Scenario
from twin.live import service

STREAM = {"x-queue-type": "stream"}


@pytest.fixture(scope="module")
def mqtt(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def amqp(tmp_path_factory):
    with RabbitMq(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(params=["mqtt", "amqp"])
def broker(request):
    return request.getfixturevalue(request.param)


def test_a_new_queue_or_topic_costs_no_connection(broker):
    with closing(source_at(broker.url("new"))) as source, closing(sink_at(broker.url("new"))) as sink:
        source.open()
        sink.open()
        sink.send([Outgoing(b"list", "M1"), Outgoing(b"plan")])
        assert [(each, each.topic) for each in read(source, 1)] == [(b"plan", "new")]


def test_five_kills_and_a_restart_of_the_broker_leave_each_event_once(broker, launch, open_twin):
    shop, draw = load_scenario("reman1").shop, random.Random(0)
    breakdowns = Breakdowns(mean_time_between=80, mean_repair=3)
    lines = feed_of(Scenario(shop=shop, arrivals=Arrivals(rate=0.12, count=300), breakdowns=breakdowns))[
        :3000
    ]
    assert len(lines) == 3000
    url = broker.url("kills")
    live = ("live", "reman1", "--source", url, "--publish", broker.url("kill-plans"), "--journal", "j.db")
    live += ("--effort", 10, "--threads", 1)
    twin = launch(*live).ready()
    for first in range(0, len(lines), 600):  # each part is more than one commit holds
        if first == 1200:
            twin.kill()  # so that the broker's disk must keep this part
        with opened(sink_at(url)) as sink:
            sink.send(list(map(Outgoing, lines[first : first + 600])))
        if first == 1200:
            broker.stop()
            broker.start()
        else:
            time.sleep(draw.uniform(0, 0.08))
            twin.kill()
        twin = launch(*live).ready()
    eventually(lambda: len(reported("j.db")) >= len(lines))
    twin.stop()
    assert [each.id for each in reported("j.db")] == [json.loads(line)["id"] for line in lines]
    with open_twin(shop, "calm.db", strategy="right-shift") as calm:
        take(calm, *lines)
    facts = stored_facts(shop, "j.db")
    assert facts.jobs
    assert facts == stored_facts(shop, "calm.db")


def test_the_twin_reconnects_and_its_outbox_holds_plans_while_the_broker_is_down(broker, open_twin, caplog):
    events, plans, twin = broker.url("events"), source_at(broker.url("plans")), open_twin()
    plans.reader = "test"
    with closing(plans):
        plans.open()
    with connected(twin, events, broker.url("plans")):
        broker.stop()
        try:
            take(twin, event(1, "machine.failed", machine="M1", until=100))
            eventually(lambda: twin.troubles.keys() == {"publisher", "source"})
        finally:
            broker.start()
        send(events, event(2, "job.cancelled", job="B"))
        eventually(lambda: twin.plan.cause == "job.cancelled" and not twin.troubles)
    assert "lost the session" not in caplog.text
    revisions, heard = {plan.revision for plan in plans_in("journal.db")}, set()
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
    twin = launch(
        "live", "reman2", "--source", events, "--publish", plans, "--journal", "j.db", "--effort", 10
    ).ready()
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


def test_what_a_full_disk_kept_out_is_not_acknowledged(broker, launch, shoptwin, open_twin):
    live = ("live", "shop.json", "--source", broker.url("disk"), "--journal", "j.db")
    twin = launch(*live).ready()
    resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (os.path.getsize("j.db-wal"),) * 2)  # noqa: PTH202
    Path("in.jsonl").write_text("\n".join(json.dumps(event(time / 100, "clock.ticked")) for time in range(9)))
    assert shoptwin(f"feed in.jsonl --to {broker.url('disk')} --speed 1").status == 0
    eventually(lambda: "nothing is acknowledged" in twin.errors)
    twin.stop()
    assert not reported("j.db")
    with connected(open_twin(journal="j.db"), broker.url("disk")):
        eventually(lambda: len(reported("j.db")) == 9)


def test_a_copy_of_a_journal_gets_an_mqtt_session_of_its_own(mqtt, open_twin, caplog):
    url = mqtt.url("staged")
    with open_twin() as original, connected(original, url):
        pass
    shutil.copy("journal.db", "copy.db")
    with connected(open_twin(), url), connected(open_twin(journal="copy.db"), url):
        send(url, *map(tick, range(1, 7)))
        assert times_through(6) == times_through(6, "copy.db") == [1, 2, 3, 4, 5, 6]
    assert "take_over=" in caplog.text


def test_a_copy_of_a_journal_takes_the_originals_events_only_when_told(broker, open_twin):
    url = broker.url("copied") + "?client_id=given" * (broker.kind == "mqtt")
    with open_twin() as original, connected(original, url):
        send(url, tick(1))
        assert times_through(1) == [1]
    shutil.copy("journal.db", "copy.db")
    shutil.copy("journal.db", "second.db")
    send(url, tick(2))
    copy = open_twin(journal="copy.db")
    with pytest.raises(InputError, match=r"copy\.db: this is a copy") as refusal, connected(copy, url):
        pass
    with open_twin() as original, connected(original, url):
        assert times_through(2) == [1, 2]

    send(url, tick(3))
    (option,) = [word for word in str(refusal.value).split() if word.startswith("take_over=")]
    restoring = f"{url}{'&' if '?' in url else '?'}{option}"
    with connected(copy, restoring):
        assert times_through(3, "copy.db") == [1, 3]
    with connected(copy, url):
        send(url, tick(4))
        assert times_through(4, "copy.db") == [1, 3, 4]
    with (
        pytest.raises(InputError, match="this is a copy"),
        connected(open_twin(journal="second.db"), restoring),
    ):
        pass


def test_a_copy_of_a_journal_does_not_publish_over_the_originals_plans(broker, open_twin):
    with open_twin() as original, connected(original, sink=broker.url("copied-plans")):
        pass
    shutil.copy("journal.db", "copy.db")
    copy = open_twin(journal="copy.db")
    with (
        pytest.raises(InputError, match="'copied-plans' for plans"),
        connected(copy, sink=broker.url("copied-plans")),
    ):
        pass
    with opened(source_at(broker.url("own-plans"))) as plans, connected(copy, sink=broker.url("own-plans")):
        assert json.loads(read(plans, 1)[0])["id"] == copy.plan.id


def test_a_broker_that_hangs_up_on_mqtt_5_keeps_events_in_3_1_1(amqp, open_twin):
    url, twin = f"mqtt://{USER}:{PASSWORD}@127.0.0.1:{amqp.mqtt_port}/old/events", open_twin()
    with connected(twin, url):
        send(url, tick(1))
        assert times_through(1) == [1]
    send(url, tick(2))
    with connected(twin, url):
        assert times_through(2) == [1, 2]


def test_a_queue_is_bound_to_an_exchange_by_the_keys_of_the_latest_address(amqp, open_twin):
    url, twin = amqp.url("bound") + "&exchange=amq.topic&routing_key=", open_twin()
    with amqp.channel() as channel:
        for keys, first, times in (("a.#,b.*", 1, (1, 2)), ("b.*,c", 4, (1, 2, 5, 6))):
            with connected(twin, url + keys):
                for moment, key in enumerate(["a.x.y", "b.x", "c"], first):
                    channel.basic_publish("amq.topic", key, json.dumps(tick(moment)))
                assert times_through(times[-1]) == list(times)
    with (
        pytest.raises(Refused, match="there is no exchange 'typo'"),
        opened(source_at(url.replace("amq.topic", "typo"))),
    ):
        pass


def test_plans_for_an_exchange_wait_until_a_queue_is_bound_to_it(amqp, open_twin):
    url, twin = amqp.url("terminal") + "&exchange=amq.topic&routing_key=", open_twin()
    with connected(twin, sink=url.replace("queue=terminal&", "") + "shop"):
        eventually(lambda: "no queue is bound" in twin.troubles.get("publisher", ""))
        with opened(source_at(url + "shop,shop.dispatch.M2")) as terminal:
            heard = {}
            eventually(
                lambda: (
                    heard.update({each.topic: json.loads(each) for each in read(terminal, 1)})
                    or len(heard) == 2
                )
            )
        eventually(lambda: not twin.troubles)
    assert (heard["shop"]["id"], heard["shop.dispatch.M2"]["machine"]) == (twin.plan.id, "M2")


def test_a_stream_is_read_from_its_start_and_then_from_where_the_journal_is(amqp, open_twin, caplog):
    url = amqp.url("stream")

    def follow(*times):
        with open_twin() as twin, connected(twin, url):
            assert times_through(times[-1]) == list(times)
        assert not twin.counts["duplicate"]

    with amqp.channel() as channel:
        channel.queue_declare("stream", durable=True, arguments=STREAM)
        send(url, tick(1), tick(2))
        follow(1, 2)
        send(url, tick(3), tick(4))
        follow(1, 2, 3, 4)
        assert not caplog.text
        channel.queue_delete("stream")
        channel.queue_declare("stream", durable=True, arguments=STREAM)
        send(url, tick(5))
        follow(1, 2, 3, 4, 5)
    assert "another stream than before" in caplog.text


def test_what_was_not_acknowledged_comes_again_from_a_stream(amqp):
    with amqp.channel() as channel:
        channel.queue_declare("long", durable=True, arguments=STREAM)
    send(amqp.url("long"), *range(2500))
    with opened(source_at(amqp.url("long"))) as source:
        first = read(source, 1)
        eventually(lambda: source.receive(0.1))
    with opened(source):
        assert list(map(int, first + read(source, 2500 - len(first)))) == list(range(2500))


@pytest.mark.parametrize("prefix", ["cloudEvents_", "cloudEvents:", "ce-"])
def test_a_cloudevent_in_headers_becomes_an_envelope(amqp, prefix):
    attributes = {"specversion": "1.0", "id": "e1", "source": "mes", "type": "machine.failed"}
    headers = {prefix + name: value for name, value in attributes.items()}
    headers |= {f"{prefix}time": datetime(2026, 1, 5, 8, tzinfo=UTC), "trace": "not an attribute"}
    with opened(source_at(amqp.url("binary"))) as source, amqp.channel() as channel:
        channel.basic_publish(
            "", "binary", '{"machine": "M1"}', pika.BasicProperties("application/json", headers=headers)
        )
        (message,) = read(source, 1)
    rest = {"time": "2026-01-05T08:00:00+00:00", "datacontenttype": "application/json"}
    assert json.loads(message) == attributes | rest | {"data": {"machine": "M1"}}


def test_a_broker_that_blocks_publishers_is_a_trouble_until_the_plan_is_sent(amqp, open_twin, monkeypatch):
    monkeypatch.setattr(
        service,
        "SECONDS_OF_SILENCE",
        0.2,
    )
    twin, alarm = open_twin(), f"{{resource_limit,disk,'{amqp.environment['RABBITMQ_NODENAME']}'}}"
    with opened(source_at(amqp.url("blocked"))) as plans, connected(twin, sink=amqp.url("blocked")):
        read(plans, 1)
        amqp.call(f"rabbit_alarm set_alarm [{{{alarm},[]}}]")
        try:
            take(twin, event(1, "job.cancelled", job="B"))
            eventually(lambda: "does not answer" in twin.troubles.get("publisher", ""), 20)
        finally:
            amqp.call(f"rabbit_alarm clear_alarm [{alarm}]")
        assert json.loads(read(plans, 1)[0])["cause"] == "job.cancelled"
        eventually(lambda: not twin.troubles)


def test_rabbitmqs_limit_is_learnt_even_if_a_dispatch_queue_must_be_declared_next(amqp):
    large = Outgoing(b"x" * (amqp.MOST_BYTES + 1))
    with opened(sink_at(amqp.url("learnt"))) as sink:
        with pytest.raises(InputError, match="larger than configured"):
            sink.send([large, *(Outgoing(b"list", f"M{number}") for number in range(5))])
        sink.close()
        sink.open()
        assert "at most 1,000,000" in sink.fault_in(large)


def test_a_message_over_rabbitmqs_limit_holds_up_no_later_plan(amqp, open_twin, caplog):
    twin = open_twin()
    with twin.locked() as coordinator, coordinator.store.journal.transaction():
        coordinator.store.journal.post(json.dumps({"type": "twin.settled", "tick": "x" * amqp.MOST_BYTES}))
    with opened(source_at(amqp.url("large"))) as plans, connected(twin, sink=amqp.url("large")):
        take(twin, event(1, "job.cancelled", job="B"))
        assert json.loads(read(plans, 1)[0])["cause"] == "job.cancelled"
    assert "the broker takes at most 1,000,000" in caplog.text
