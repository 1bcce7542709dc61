"""MQTT's sessions and limits. Each test starts a Mosquitto with settings of its own."""

import json
import shutil
import signal
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import pytest
from paho.mqtt import publish
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from events.transports import sink_at, source_at
from events.transports.base import Outgoing, Refused
from tests.shops import job
from tests.twin.live.brokers import (
    PASSWORD,
    USER,
    Mosquitto,
    connected,
    opened,
    read,
    send,
    tick,
    times_through,
)
from tests.twin.live.helpers import arrived, event, eventually, take
from twin.live import service
from twin.live.web import server


@pytest.fixture
def mosquitto(tmp_path_factory, folder):
    with ExitStack() as stack:
        yield lambda settings="": stack.enter_context(Mosquitto(tmp_path_factory.mktemp("broker"), settings))


def log_of(broker):
    return (broker.folder / "output.log").read_text()


@contextmanager
def health_of(twin):
    with (
        server.listener_at("127.0.0.1:0", None) as listener,
        server.serving(twin, listener, None) as url,
        httpx.Client(base_url=url, trust_env=False) as web,
    ):
        yield lambda: web.get("healthz").status_code


@contextmanager
def front(broker, answers):
    """A relay to the broker. While `answers` last, it gives one to a CONNECT of MQTT 5, and hangs up."""

    def relay(one, other):
        with suppress(OSError):
            while chunk := one.recv(2**16):
                other.sendall(chunk)
            other.shutdown(socket.SHUT_WR)

    def serve(client):
        with client:
            first = client.recv(2**16)
            if b"MQTT\x05" in first and answers:
                client.sendall(answers.pop())
                return
            with socket.create_connection(("127.0.0.1", broker.port)) as behind:
                behind.sendall(first)
                threading.Thread(target=relay, args=(client, behind), daemon=True).start()
                relay(behind, client)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield broker.url("events").replace(f":{broker.port}/", f":{listener.getsockname()[1]}/")
        listener.shutdown(socket.SHUT_RDWR)


def test_a_broker_that_refuses_mqtt_5_is_spoken_to_in_3_1_1(mosquitto, open_twin, caplog):
    twin, unacceptable_version = open_twin(), b"\x20\x02\x00\x01"
    with front(mosquitto(), [unacceptable_version] * 99) as url:
        with connected(twin, url):
            pass
        send(url, tick(1))
        with connected(twin, url):
            assert times_through(1) == [1]
    assert "this uses 3.1.1" in caplog.text
    assert "session" not in caplog.text


@pytest.mark.parametrize(("option", "logged"), [("", "(p5,"), ("?version=3.1.1", "(p2,")])
def test_one_hang_up_does_not_settle_the_version_but_the_address_can(mosquitto, option, logged):
    broker = mosquitto()
    with front(broker, [b""]) as url, opened(source_at(url + option)):
        assert logged in log_of(broker).rpartition("New client connected")[2]


def test_no_more_is_in_flight_than_the_broker_allows(mosquitto, monkeypatch):
    """Mosquitto answers too quickly to be overrun, so the packets are counted here."""
    broker, sent, in_flight, publish_one = mosquitto("max_inflight_messages 2"), [], [], Client.publish

    def counting(client, *arguments, **named):
        sent.append(publish_one(client, *arguments, **named))
        in_flight.append(sum(not each.is_published() for each in sent))

    monkeypatch.setattr(Client, "publish", counting)
    send(broker.url("a"), *range(50))
    assert (len(in_flight), max(in_flight)) == (50, 2)


@pytest.mark.parametrize(
    ("setting", "remark"), [("max_qos 0", "only QoS 0"), ("retain_available false", "retains nothing")]
)
def test_plans_get_through_a_broker_that_allows_less(mosquitto, caplog, setting, remark):
    url = mosquitto(setting).url("plans")
    with opened(source_at(url)) as source, opened(sink_at(url)) as sink:
        for body in (b"1", b"2"):
            sink.send([Outgoing(body, is_current=True)])
        assert read(source, 2) == [b"1", b"2"]
    assert caplog.text.count(remark) == 1


def test_a_packet_may_have_just_the_size_that_the_broker_allows(mosquitto):
    url = mosquitto("max_packet_size 200").url("a")
    with opened(source_at(url)) as source, opened(sink_at(url)) as sink:
        sink.send([Outgoing(b"x" * 191)])
        with pytest.raises(Refused, match="it has 201 bytes, and the broker takes at most 200"):
            sink.send([Outgoing(b"x" * 192)])
        assert read(source, 1) == [b"x" * 191]


def test_an_oversize_plan_fails_the_health_check_and_holds_up_nothing(mosquitto, open_twin):
    broker, twin = mosquitto("max_packet_size 2000"), open_twin()
    url, large = broker.url("plans"), job("C", *[{"M1": 1}] * 40)
    with health_of(twin) as health, opened(source_at(url)) as plans:
        with connected(twin, sink=url):
            read(plans, 1)
            take(twin, arrived(1, large))
            eventually(lambda: "the broker takes at most 2,000" in twin.troubles.get("publisher", ""), 20)
            assert health() == 503
        twin.report("publisher", None)
        with connected(twin, sink=url):  # the plan is still in the outbox
            eventually(lambda: health() == 503, 20)
            take(twin, event(2, "job.cancelled", job="C"))
            assert json.loads(read(plans, 1)[0])["cause"] == "job.cancelled"
            eventually(lambda: health() == 200, 20)


def test_a_refused_plan_is_a_trouble_however_often_the_twin_connects(mosquitto, open_twin, caplog):
    Path("rights").write_text(f"user {USER}\ntopic read #\n")
    broker, twin = mosquitto(f"acl_file {Path('rights').resolve()}"), open_twin()
    with connected(twin, sink=broker.url("plans")):
        eventually(lambda: log_of(broker).count("New client connected") >= 3)
        assert "works again" not in caplog.text
        assert "publisher" in twin.troubles
        Path("rights").write_text(f"user {USER}\ntopic readwrite #\n")
        broker.process.send_signal(signal.SIGHUP)
        eventually(lambda: not twin.troubles)


def test_a_broker_that_never_answers_fails_the_health_check(mosquitto, open_twin, monkeypatch):
    monkeypatch.setattr(service, "SECONDS_OF_SILENCE", 0.2)
    broker, twin = mosquitto(), open_twin()
    with health_of(twin) as health, connected(twin, sink=broker.url("plans")):
        with opened(source_at(broker.url("plans"))) as plans:
            read(plans, 1)
        broker.process.send_signal(signal.SIGSTOP)
        take(twin, event(1, "job.cancelled", job="B"))
        eventually(lambda: "does not answer" in twin.troubles.get("publisher", ""), 20)
        assert health() == 503
        broker.process.send_signal(signal.SIGCONT)
        eventually(lambda: health() == 200)


def test_a_publisher_has_the_client_id_that_it_was_given(mosquitto):
    Path("rights").write_text("pattern write plant/%c\n")
    broker = mosquitto(f"acl_file {Path('rights').resolve()}")
    send(broker.url("plant/gate?client_id=gate"), tick(1))
    with pytest.raises(Refused, match="not authorized"):
        send(broker.url("plant/gate?client_id=other"), tick(1))


def test_a_publisher_leaves_the_session_of_a_reader_with_its_client_id_alone(mosquitto, open_twin, caplog):
    broker, twin = mosquitto(), open_twin()
    url = broker.url("events?client_id=twin")
    with connected(twin, url, broker.url("plans?client_id=twin")):
        with opened(source_at(broker.url("plans"))) as plans:
            read(plans, 1)
        assert "so this publishes as twin-" in caplog.text
    assert "already connected" not in log_of(broker)
    send(broker.url("events"), tick(1))
    send(url.replace("127.0.0.1", "localhost"), tick(2))  # only the broker can tell that this is the same
    with connected(twin, url):
        assert times_through(2) == [1, 2]


def test_a_new_topic_ends_the_old_subscription_but_keeps_what_it_had_queued(mosquitto, open_twin, caplog):
    broker = mosquitto()
    with open_twin() as twin, connected(twin, broker.url("old/#")):
        pass
    send(broker.url("old/a"), tick(1))
    with connected(open_twin(), broker.url("new@plant/a")):
        send(broker.url("old/a"), tick(2))
        send(broker.url("new%40plant/a"), tick(3))
        assert times_through(3) == [1, 3]
    assert not caplog.text


def test_a_lost_session_is_reported(mosquitto, open_twin, caplog):
    broker = mosquitto()
    with open_twin() as twin, connected(twin, broker.url("events")):
        assert not caplog.text
    broker.stop()
    (broker.folder / "mosquitto.db").unlink()
    broker.start()
    with connected(open_twin(), broker.url("events")):
        assert "the broker has lost the session" in caplog.text


def test_a_journal_without_notes_keeps_its_session_and_says_so(mosquitto, open_twin, caplog):
    """As the first release left them: the id is from the journal's name, and the topic is not noted."""
    broker, twin = mosquitto(), open_twin()
    released = source_at(broker.url("old"))
    with twin.locked() as coordinator:
        released.reader = f"shoptwin{coordinator.store.name}"
    with opened(released):
        pass
    send(broker.url("old"), tick(1))
    with connected(twin, broker.url("new")):
        assert times_through(1) == [1]
    assert "now takes it over" in caplog.text
    assert "by an earlier subscription" in caplog.text


def test_a_copy_with_its_own_client_id_gets_every_event_as_the_original_does(mosquitto, open_twin):
    url = mosquitto().url("events")
    with open_twin() as original, connected(original, url):
        pass
    shutil.copy("journal.db", "copy.db")
    with connected(open_twin(), url), connected(open_twin(journal="copy.db"), f"{url}?client_id=trial"):
        send(url, tick(1), tick(2))
        assert times_through(2) == times_through(2, "copy.db") == [1, 2]


def test_messages_at_qos_0_are_taken_with_one_warning(mosquitto, caplog):
    broker, login = mosquitto(), {"username": USER, "password": PASSWORD}
    with opened(source_at(broker.url("a/+"))) as source:
        publish.multiple([("a/b", "1"), ("a/c", "2")], "127.0.0.1", broker.port, auth=login)
        assert [(each.topic, each) for each in read(source, 2)] == [("a/b", b"1"), ("a/c", b"2")]
    assert caplog.text.count("QoS 0") == 1


def test_a_cloudevent_in_user_properties_becomes_an_envelope(mosquitto):
    broker, properties = mosquitto(), Properties(PacketTypes.PUBLISH)
    attributes = {"specversion": "1.0", "id": "e1", "source": "mes", "type": "machine.failed"}
    properties.UserProperty, properties.ContentType = list(attributes.items()), "application/json"
    gateway = Client(CallbackAPIVersion.VERSION2, protocol=MQTTProtocolVersion.MQTTv5)
    gateway.username_pw_set(USER, PASSWORD)
    with opened(source_at(broker.url("events"))) as source:
        gateway.connect("127.0.0.1", broker.port)
        gateway.publish("events", '{"machine": "M1"}', properties=properties)
        (message,) = read(source, 1)
        gateway.disconnect()
    assert json.loads(message) == attributes | {
        "datacontenttype": "application/json",
        "data": {"machine": "M1"},
    }
