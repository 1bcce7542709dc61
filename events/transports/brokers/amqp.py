"""AMQP 0-9-1, with durable queues and persistent messages."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

import pika
from pika import exceptions
from pika.adapters.utils.connection_workflow import AMQPConnectorException

from events.transports.address import Broker, Transport
from events.transports.base import BATCH, SECONDS_TO_ANSWER, Link, Outgoing, Sink, Source
from scheduler.errors import InputError

HEARTBEAT_SECONDS = 30
MOST_UNACKNOWLEDGED = 2 * BATCH
LONGEST_QUEUE_NAME = 255
NOT_FOUND = 404
FAILURES = (exceptions.AMQPError, AMQPConnectorException, OSError)
REFUSALS = ("ACCESS_REFUSED", "NOT_ALLOWED", "PRECONDITION_FAILED", "RESOURCE_LOCKED")
PERSISTENT = pika.BasicProperties(content_type="application/json", delivery_mode=2)


class _Connection(Link):
    def __init__(self, broker: Broker) -> None:
        self.name, self._broker, self._queue = str(broker), broker, broker.options["queue"]
        tls, user = broker.tls(), broker.user or "guest"
        self._parameters = pika.ConnectionParameters(
            broker.host,
            broker.port,
            broker.path or "/",
            pika.PlainCredentials(user, broker.password or ("" if broker.user else "guest")),
            heartbeat=HEARTBEAT_SECONDS,
            ssl_options=tls and pika.SSLOptions(tls, broker.host),
            socket_timeout=SECONDS_TO_ANSWER / 2,
            stack_timeout=SECONDS_TO_ANSWER,
            blocked_connection_timeout=SECONDS_TO_ANSWER,
        )
        self._connection: Any = None
        self._channel: Any = None

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._broker.failure(error) from None
        except FAILURES as error:
            said = repr(error)
            if refusal := next((word for word in REFUSALS if word in said), None):
                cause = f"the broker refused the login, the virtual host or the queue ({refusal})"
                raise self._broker.failure(cause, is_refusal=True) from None
            raise self._broker.failure(f"no connection ({type(error).__name__})") from None

    def _connect(self) -> None:
        self._connection = pika.BlockingConnection(self._parameters)
        self._require_queue(self._queue)
        self._channel = self._connection.channel()

    def _require_queue(self, name: str, arguments: dict[str, int] | None = None) -> None:
        """One that exists is used as it is, whatever it was declared with."""
        channel = self._connection.channel()
        try:
            channel.queue_declare(name, passive=True)
        except exceptions.ChannelClosedByBroker as error:
            if error.reply_code != NOT_FOUND:
                raise
            with suppress(exceptions.ChannelClosedByBroker):  # newer pikas raise it a second time, here
                self._connection.process_data_events(0)
            channel = self._connection.channel()
            channel.queue_declare(name, durable=True, arguments=arguments)
        channel.close()

    def close(self) -> None:
        if self._connection:
            with suppress(*FAILURES):
                self._connection.close()
        self._connection = None


class AmqpSource(_Connection, Source):
    def open(self) -> None:
        self._at_hand: list[tuple[int, bytes]] = []
        self._last_tag = 0
        with self._talking():
            self._connect()
            self._channel.basic_qos(prefetch_count=MOST_UNACKNOWLEDGED)
            self._channel.basic_consume(
                self._queue, lambda _, method, __, body: self._at_hand.append((method.delivery_tag, body))
            )

    def receive(self, seconds: float) -> list[bytes]:
        with self._talking():
            self._connection.process_data_events(0 if self._at_hand else seconds)
            count = 0
            while count < len(self._at_hand) < BATCH:
                count = len(self._at_hand)
                self._connection.process_data_events(0)
        if not self._channel.consumer_tags:
            raise self._broker.failure("the broker ended the subscription")
        batch, self._at_hand = self._at_hand[:BATCH], self._at_hand[BATCH:]
        self._last_tag = batch[-1][0] if batch else self._last_tag
        return [body for _, body in batch]

    def acknowledge(self) -> None:
        tag, self._last_tag = self._last_tag, 0
        if tag:
            with self._talking():
                self._channel.basic_ack(tag, multiple=True)


class AmqpSink(_Connection, Sink):
    """A batch is one transaction: pika's blocking confirms would wait for the broker's disk each time."""

    def open(self) -> None:
        self._declared = {self._queue}
        self._was_returned = False
        with self._talking():
            self._connect()
            self._channel.tx_select()
            self._channel.add_on_return_callback(self._note_return)

    def _note_return(self, *_: object) -> None:
        self._was_returned = True

    def send(self, messages: Sequence[Outgoing]) -> None:
        with self._talking():
            for body, machine, _ in messages:
                queue = self._queue if machine is None else dispatch_queue(self._queue, machine)
                if queue not in self._declared:
                    self._require_queue(queue, {"x-max-length": 1})  # a new list replaces the old
                    self._declared.add(queue)
                self._channel.basic_publish("", queue, body, PERSISTENT, mandatory=True)
            self._channel.tx_commit()
            self._connection.process_data_events(0)
        if self._was_returned:
            raise self._broker.failure("the queue is gone")

    def keep_alive(self) -> None:
        with self._talking():
            self._connection.process_data_events(0)


def dispatch_queue(queue: str, machine: str) -> str:
    name = f"{queue}.dispatch.{machine}"
    if len(name.encode()) <= LONGEST_QUEUE_NAME:
        return name
    return f"{queue}.dispatch.{hashlib.sha256(machine.encode()).hexdigest()[:32]}"


def _check(broker: Broker) -> None:
    if not 0 < len(broker.options.get("queue", "").encode()) <= 200:
        raise InputError(
            "an AMQP address needs a queue, of up to 200 bytes: amqp://HOST:PORT/VHOST?queue=NAME"
        )


TRANSPORT = Transport(
    form="amqp[s]://USER:PASSWORD@HOST:PORT/VHOST?queue=NAME",
    port=5672,
    tls_port=5671,
    options=("queue",),
    check=_check,
    shown_path=lambda broker: f"{quote(broker.path or '/', safe='')}?queue={broker.options['queue']}",
    source=AmqpSource,
    sink=AmqpSink,
)
