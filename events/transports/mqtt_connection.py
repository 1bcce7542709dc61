"""A connection to an MQTT broker, in the newest version that it speaks."""

import socket
import time
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from events.transports.address import Broker
from events.transports.base import BATCH, SECONDS_TO_ANSWER, Link, Unreachable

KEEP_ALIVE_SECONDS = 30
SESSION_SECONDS = 30 * 86400  # for a reader that will be back
# The most that MQTT allows. They do not count against the limit of a broker's queue.
MOST_UNACKNOWLEDGED = 65535
PASSING_REFUSALS = ("Server unavailable", "Server busy", "Connection rate exceeded", "Quota exceeded")
VERSIONS = {"5": MQTTProtocolVersion.MQTTv5, "3.1.1": MQTTProtocolVersion.MQTTv311}


class MqttConnection(Link):
    """The network is served only inside calls, on the caller's thread."""

    def __init__(self, broker: Broker) -> None:
        self.name, self._broker, self._tls = str(broker), broker, broker.tls()
        self.take_over, self._given_id = broker.options.get("take_over"), broker.options.get("client_id")
        self._client: Client | None = None
        self._granted: dict[str, int] = {}  # the properties of CONNACK

    def _connect(self, client_id: str, session_seconds: int) -> bool:
        """Whether the broker had a session for this id. With 0 seconds, it is wiped."""
        if version := self._broker.options.get("version"):
            return self._connect_in(version, client_id, session_seconds)
        if (has_session := self._try_version_5(client_id, session_seconds)) is not None:
            return has_session
        has_session = self._connect_in("3.1.1", client_id, session_seconds)
        # A broker that is starting up may hang up too. Now that it answers, ask once more.
        self.close()
        if self._try_version_5(client_id, session_seconds) is None:
            self._connect_in("3.1.1", client_id, session_seconds)
            self.warn_once("the broker does not speak MQTT 5, so this uses 3.1.1")
        return has_session

    def _try_version_5(self, client_id: str, session_seconds: int) -> bool | None:
        """None if the broker seems not to know it. It should say so, but some just hang up."""
        try:
            return self._connect_in("5", client_id, session_seconds)
        except Unreachable:
            if not (self._refusal == "Unsupported protocol version" if self._refusal else self._has_hung_up):
                raise
        self.close()
        return None

    def _connect_in(self, version: str, client_id: str, session_seconds: int) -> bool:
        broker, settings = self._broker, dict[str, Any]()
        self._answers, self._has_session, self._has_hung_up = 0, False, False
        self._refusal: str | None = None
        self._farewell: str | None = None
        is_clean = None
        if version == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = session_seconds
            properties.ReceiveMaximum = MOST_UNACKNOWLEDGED
            settings = {"clean_start": not session_seconds, "properties": properties}
        else:
            is_clean = session_seconds < SESSION_SECONDS  # in 3.1.1, any other session lasts for ever
        client = self._client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            is_clean,
            None,
            VERSIONS[version],
            reconnect_on_failure=False,
        )
        client.manual_ack_set(True)
        client.max_inflight_messages = BATCH
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = client.on_unsubscribe = lambda _, __, ___, reasons, ____: self._answer(*reasons)
        client.on_publish = lambda _, __, ___, reason, ____: self._answer(reason)
        client.on_message = self._on_message
        if broker.user:
            client.username_pw_set(broker.user, broker.password)
        if self._tls:
            client.tls_set_context(self._tls)
        try:
            client.connect(broker.host, broker.port, KEEP_ALIVE_SECONDS, **settings)
            if isinstance(connection := client.socket(), socket.socket):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise broker.failure(error) from None
        self._await_answers(1, "the login")
        self._answers = 0
        return self._has_session

    def _on_connect(
        self, _: Client, __: Any, flags: ConnectFlags, reason: ReasonCode, properties: Properties | None
    ) -> None:
        self._has_session = flags.session_present
        self._granted = properties.json() if properties else {}  # type: ignore[no-untyped-call]
        self._answer(reason)

    def _on_disconnect(
        self, _: Client, __: Any, flags: DisconnectFlags, reason: ReasonCode, ___: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self._farewell = f"the broker ended the connection: {reason}"

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        """Only a source subscribes."""

    def _answer(self, *reasons: ReasonCode) -> None:
        self._answers += 1
        self._refusal = self._refusal or next((str(each) for each in reasons if each.is_failure), None)

    def _serve(self, seconds: float) -> None:
        assert self._client
        try:
            outcome = self._client.loop(seconds)
        except OSError as error:
            raise self._broker.failure(error) from None
        if outcome != MQTTErrorCode.MQTT_ERR_SUCCESS and not self._refusal:
            self._has_hung_up = True
            if outcome == MQTTErrorCode.MQTT_ERR_NO_CONN:  # a write found that out
                outcome = MQTTErrorCode.MQTT_ERR_CONN_LOST
            raise self._broker.failure((self._farewell or error_string(outcome)).rstrip(".").lower())

    def _await_answers(self, count: int, request: str) -> None:
        """Until `_answers` has reached the count."""
        deadline = time.monotonic() + SECONDS_TO_ANSWER
        while self._answers < count and not self._refusal:
            if time.monotonic() > deadline:
                raise self._broker.failure(f"no answer in {SECONDS_TO_ANSWER:g} s")
            self._serve(0.1)
        if self._refusal:
            cause = f"the broker refused {request}: {self._refusal.lower()}"
            raise self._broker.failure(cause, is_refusal=self._refusal not in PASSING_REFUSALS)

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.disconnect()
                if connection := self._client.socket():
                    connection.close()
        self._client = None
