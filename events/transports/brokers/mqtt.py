"""MQTT 5 or 3.1.1, at QoS 1."""

import json
import math
import re
import secrets
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote
from weakref import WeakSet

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import MQTTErrorCode

from events.transports.address import Broker, Transport
from events.transports.base import BATCH, BATCH_BYTES, Outgoing, Sink, Source, log, size_fault
from events.transports.binary_mode import received
from events.transports.mqtt_connection import SESSION_SECONDS, VERSIONS, MqttConnection
from scheduler.errors import InputError

PASSING_SECONDS = 120  # the session of a reader that will not be back
# By default, Mosquitto also drops what it cannot write to the socket. So that is emptied ahead of need.
SECONDS_OF_READING_AHEAD, MOST_BYTES_AT_HAND = 0.5, 64 * 2**20
SHARED = re.compile(r"^\$(share/[^/]+|queue)/")  # it is in a subscription, but not in its messages' topics

_SOURCES: WeakSet["MqttSource"] = WeakSet()  # so that a sink never takes the id of one, whichever opens first


class _Delivery(NamedTuple):
    mid: int
    qos: int
    payload: bytes


class MqttSource(MqttConnection, Source):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        self._passing_id = _random_id()
        _SOURCES.add(self)

    @property
    def lasting_id(self) -> str | None:
        return self._given_id or self.reader

    def claims(self) -> list[str]:
        return [f"the client id {self.lasting_id!r}"]

    def open(self) -> None:
        self._at_hand, self._bytes_at_hand, self._received = deque[_Delivery](), 0, list[_Delivery]()
        client_id, topic = self.lasting_id or self._passing_id, self._broker.path
        note = f"topics of {client_id}"
        former = json.loads(self.notes.get(note) or "[]")
        self._filters = [SHARED.sub("", each) for each in (topic, *former)]
        has_session = self._connect(client_id, SESSION_SECONDS if self.lasting_id else PASSING_SECONDS)
        self._report_session(client_id, has_session, bool(former))
        stale = [each for each in former if each != topic and has_session]
        assert self._client
        try:
            self._client.subscribe(topic, qos=1)
        except ValueError:
            raise InputError(f"{self.name}: this is no valid topic") from None
        self._await_answers(1, "the subscription")
        if stale:  # only now, so that an event on both topics cannot fall between them
            self.notes[note] = json.dumps([topic, *stale])
            self._client.unsubscribe(stale)
            self._await_answers(2, f"to end the subscription to {', '.join(stale)}")
        self.notes[note] = json.dumps([topic])

    def _report_session(self, client_id: str, has_session: bool, had_session: bool) -> None:
        if had_session and not has_session:
            remark = "the broker has lost the session of %s, so events that were sent meanwhile are missing"
            log.warning(f"%s: {remark}", self.name, client_id)
        elif has_session and not had_session and self.reader:
            self.warn_once(
                f"this journal has no note of the session of {client_id}, and now takes it over."
                " That is right after an upgrade. If another twin uses it, give this one its own ?client_id="
            )
        granted = self._granted.get("SessionExpiryInterval", SESSION_SECONDS)
        if self.lasting_id and granted < SESSION_SECONDS:
            self.warn_once(f"the broker keeps events for only {granted} s while their reader is away")

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        topic, properties = message.topic, message.properties
        if not message.qos:
            self.warn_once("messages come at QoS 0, and those are lost while their reader is away")
        if not any(each == topic or topic_matches_sub(each, topic) for each in self._filters):
            self.warn_once(
                "messages come on other topics too, by an earlier subscription of this session."
                " To end it, start once with its topic, and then with this one again"
            )
        attributes = dict(getattr(properties, "UserProperty", ()))
        payload = received(bytes(message.payload), topic, attributes, getattr(properties, "ContentType", ""))
        self._at_hand.append(_Delivery(message.mid, message.qos, payload))
        self._bytes_at_hand += len(payload)

    def receive(self, seconds: float) -> list[bytes]:
        if not self._at_hand:
            self._serve(seconds)
        count, deadline = -1, time.monotonic() + SECONDS_OF_READING_AHEAD
        while count < len(self._at_hand) and self._bytes_at_hand < MOST_BYTES_AT_HAND:
            count = len(self._at_hand)
            if time.monotonic() < deadline:
                self._serve(0)
        batch, size = list[_Delivery](), 0
        while self._at_hand and len(batch) < BATCH and size < BATCH_BYTES:
            batch.append(self._at_hand.popleft())
            size += len(batch[-1].payload)
        self._bytes_at_hand -= size
        self._received += batch
        return [message.payload for message in batch]

    def acknowledge(self) -> None:
        assert self._client
        received, self._received = self._received, []
        for message in received:
            if self._client.ack(message.mid, message.qos) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise self._broker.failure("the connection was lost")


class MqttSink(MqttConnection, Sink):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        if {"+", "#"} & set(broker.path):
            raise InputError(f"{self.name}: a topic to publish to cannot hold + or #")
        self._id = self._given_id or _random_id()

    def claims(self) -> list[str]:
        ids = [f"the client id {self._given_id!r}"] if self._given_id else []
        return [f"the topic {self._broker.path!r} for plans", *ids]

    def open(self) -> None:
        if self._id == self._given_id and self._is_a_readers_id():
            self._id += f"-{secrets.token_hex(3)}"
            self.warn_once(f"a reader has the client id {self._given_id}, so this publishes as {self._id}")
        self._connect(self._id, 0)
        self._qos = self._granted.get("MaximumQoS", 1)
        self._may_retain = bool(self._granted.get("RetainAvailable", True))
        if not self._qos:
            self.warn_once("the broker allows only QoS 0, so it does not confirm what is sent to it")

    def _is_a_readers_id(self) -> bool:
        """A sink leaves no session behind, and connecting as one would wipe a reader's."""
        place = self._id, self._broker.host, self._broker.port
        if any((each.lasting_id, each._broker.host, each._broker.port) == place for each in list(_SOURCES)):
            return True
        has_session = self._connect(self._id, SESSION_SECONDS)
        self.close()
        return has_session

    def _topic_of(self, message: Outgoing) -> str:
        machine = message.machine
        return self._broker.path + ("" if machine is None else f"/dispatch/{quote(machine, safe=' ')}")

    def fault_in(self, message: Outgoing) -> str | None:
        # The topic with its length, the packet's id, the length of no properties, and the body.
        rest = 2 + len(self._topic_of(message).encode()) + 2 * self._qos + 1 + len(message.body)
        size = 1 + math.ceil(rest.bit_length() / 7) + rest
        return size_fault(size, self._granted.get("MaximumPacketSize", math.inf))

    def send(self, messages: Sequence[Outgoing]) -> None:
        assert self._client
        window, self._answers = min(BATCH, self._granted.get("ReceiveMaximum", BATCH)), 0
        for count, message in enumerate(messages):
            if fault := self.fault_in(message):
                self._await_answers(count, "a message")
                raise self._broker.failure(f"a message cannot be sent: {fault}", is_refusal=True)
            if message.is_current and not self._may_retain:
                self.warn_once("the broker retains nothing, so a latecomer gets no plan until the next")
            self._await_answers(count + 1 - window, "a message")
            retain = message.is_current and self._may_retain
            self._client.publish(self._topic_of(message), message.body, self._qos, retain)
        self._await_answers(len(messages), "a message")

    def keep_alive(self) -> None:
        self._serve(0)


def _random_id() -> str:
    return f"shoptwin{secrets.token_hex(6)}"


def _check(broker: Broker) -> None:
    if not broker.path:
        raise InputError("an MQTT address needs a topic: mqtt://HOST:PORT/TOPIC. Write an @ in it as %40")
    if broker.options.get("version", "5") not in VERSIONS:
        raise InputError(f"in an MQTT address, the version is {' or '.join(VERSIONS)}")


TRANSPORT = Transport(
    form="mqtt[s]://HOST:PORT/TOPIC",
    port=1883,
    tls_port=8883,
    options=("client_id", "version"),
    check=_check,
    shown_path=lambda broker: broker.path,
    source=MqttSource,
    sink=MqttSink,
)
