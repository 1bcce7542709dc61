"""MQTT 5, at QoS 1."""

import secrets
import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from events.transports.address import Broker, Transport
from events.transports.base import BATCH, BATCH_BYTES, SECONDS_TO_ANSWER, Link, Outgoing, Sink, Source
from scheduler.errors import InputError

KEEP_ALIVE_SECONDS = 30
SESSION_SECONDS, PASSING_SECONDS = 30 * 86400, 120  # for a reader that will be back, and for any other
# The most that MQTT allows. They do not count against the limit of a broker's queue.
MOST_UNACKNOWLEDGED = 65535
# By default, Mosquitto also drops what it cannot write to the socket. So that is emptied ahead of need.
SECONDS_OF_READING_AHEAD, MOST_BYTES_AT_HAND = 0.5, 64 * 2**20
PASSING_REFUSALS = ("Server unavailable", "Server busy", "Connection rate exceeded", "Quota exceeded")


class _Delivery(NamedTuple):
    mid: int
    qos: int
    payload: bytes


class _Session(Link):
    """The network is served only inside calls, on the caller's thread."""

    def __init__(self, broker: Broker) -> None:
        self.name, self._broker, self._tls = str(broker), broker, broker.tls()
        self._client: Client | None = None
        self._answers: list[ReasonCode] = []

    def _connect(self, client_id: str = "", session_seconds: int = 0) -> Client:
        broker, version = self._broker, MQTTProtocolVersion.MQTTv5
        client = self._client = Client(CallbackAPIVersion.VERSION2, client_id, None, None, version)
        client.manual_ack_set(True)
        client.max_inflight_messages = BATCH
        client.on_connect = lambda _, __, ___, reason, ____: self._answers.append(reason)
        client.on_subscribe = lambda _, __, ___, reasons, ____: self._answers.extend(reasons)
        client.on_publish = lambda _, __, ___, reason, ____: self._answers.append(reason)
        client.on_message = self._on_message
        if broker.user:
            client.username_pw_set(broker.user, broker.password)
        if self._tls:
            client.tls_set_context(self._tls)
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval = session_seconds
        properties.ReceiveMaximum = MOST_UNACKNOWLEDGED
        self._answers.clear()
        try:
            client.connect(
                broker.host, broker.port, KEEP_ALIVE_SECONDS, clean_start=not client_id, properties=properties
            )
            if isinstance(connection := client.socket(), socket.socket):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise broker.failure(error) from None
        self._await_answers(1, "the login")
        return client

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        """Only a source subscribes."""

    def _serve(self, seconds: float) -> None:
        assert self._client
        try:
            outcome = self._client.loop(seconds)
        except OSError as error:
            raise self._broker.failure(error) from None
        if outcome != MQTTErrorCode.MQTT_ERR_SUCCESS and not any(each.is_failure for each in self._answers):
            raise self._broker.failure(error_string(outcome).rstrip(".").lower())

    def _await_answers(self, count: int, request: str) -> None:
        self._serve_until(
            lambda: len(self._answers) >= count or bool(self._answers and self._answers[-1].is_failure)
        )
        answers, self._answers = self._answers, []
        if refusal := next((str(each) for each in answers if each.is_failure), None):
            cause = f"the broker refused {request}: {refusal.lower()}"
            raise self._broker.failure(cause, is_refusal=refusal not in PASSING_REFUSALS)

    def _serve_until(self, is_done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + SECONDS_TO_ANSWER
        while not is_done():
            if time.monotonic() > deadline:
                raise self._broker.failure(f"no answer in {SECONDS_TO_ANSWER:g} s")
            self._serve(0.1)

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.disconnect()
                if connection := self._client.socket():
                    connection.close()
        self._client = None


class MqttSource(_Session, Source):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        self._passing_id = f"shoptwin{secrets.token_hex(6)}"

    def open(self) -> None:
        self._at_hand, self._bytes_at_hand, self._received = deque[_Delivery](), 0, list[_Delivery]()
        lasting_id = self._broker.options.get("client_id") or self.reader
        client = self._connect(
            lasting_id or self._passing_id, SESSION_SECONDS if lasting_id else PASSING_SECONDS
        )
        try:
            client.subscribe(self._broker.path, qos=1)
        except ValueError:
            raise InputError(f"{self.name}: this is no valid topic") from None
        self._await_answers(1, "the subscription")

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        self._at_hand.append(_Delivery(message.mid, message.qos, bytes(message.payload)))
        self._bytes_at_hand += len(message.payload)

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


class MqttSink(_Session, Sink):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        if {"+", "#"} & set(broker.path):
            raise InputError(f"{self.name}: a topic to publish to cannot hold + or #")

    def open(self) -> None:
        self._connect()

    def send(self, messages: Sequence[Outgoing]) -> None:
        assert self._client
        for body, machine, is_current in messages:
            topic = self._broker.path + ("" if machine is None else f"/dispatch/{quote(machine, safe=' ')}")
            self._client.publish(topic, body, qos=1, retain=is_current)
        self._await_answers(len(messages), "a message")

    def keep_alive(self) -> None:
        self._serve(0)


def _check(broker: Broker) -> None:
    if not broker.path:
        raise InputError("an MQTT address needs a topic: mqtt://HOST:PORT/TOPIC")


TRANSPORT = Transport(
    form="mqtt[s]://HOST:PORT/TOPIC",
    port=1883,
    tls_port=8883,
    options=("client_id",),
    check=_check,
    shown_path=lambda broker: broker.path,
    source=MqttSource,
    sink=MqttSink,
)
