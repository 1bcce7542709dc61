"""AMQP 0-9-1, with durable queues, streams, exchanges and persistent messages."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple
from urllib.parse import quote

import pika
from pika import exceptions
from pika.adapters.utils.connection_workflow import AMQPConnectorException

from events.transports.address import Broker, Transport
from events.transports.base import BATCH, SECONDS_TO_ANSWER, Link, Outgoing, Sink, Source, log, size_fault
from events.transports.binary_mode import received
from events.transports.stream_position import StreamPosition
from scheduler.errors import InputError

HEARTBEAT_SECONDS = 30
MOST_UNACKNOWLEDGED = 2 * BATCH
LONGEST_NAME, LONGEST_GIVEN_NAME = 255, 200  # the rest is room for a machine's
NOT_FOUND, PRECONDITION_FAILED = 404, 406
OPTIONS = ("queue", "exchange", "routing_key")
OFFSET = "x-stream-offset"
ATTRIBUTE_PREFIX = re.compile("cloudEvents[_:]|ce-", re.IGNORECASE)
TOO_LARGE = re.compile(r"message size \d+ is larger than (?:configured )?max size (\d+)")
FAILURES = (exceptions.AMQPError, AMQPConnectorException, OSError)
REFUSALS = ("ACCESS_REFUSED", "NOT_ALLOWED", "PRECONDITION_FAILED", "RESOURCE_LOCKED")
PERSISTENT = pika.BasicProperties(content_type="application/json", delivery_mode=2)


class _Delivery(NamedTuple):
    tag: int
    offset: int | None  # in a stream
    message: bytes


class _Connection(Link):
    def __init__(self, broker: Broker) -> None:
        self.name, self._broker, self.take_over = str(broker), broker, broker.options.get("take_over")
        self._queue, self._exchange, self._key = (broker.options.get(name, "") for name in OPTIONS)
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
        except exceptions.ConnectionBlockedTimeout:
            raise self._broker.failure(
                "the broker blocks publishers: it is short of memory or disk"
            ) from None
        except exceptions.ChannelClosedByBroker as error:
            raise self._broker.failure(
                f"the broker refused: {error.reply_text}", is_refusal=error.reply_text.startswith(REFUSALS)
            ) from None
        except FAILURES as error:
            said = repr(error)
            if refusal := next((word for word in REFUSALS if word in said), None):
                cause = f"the broker refused the login, the virtual host or the queue ({refusal})"
                raise self._broker.failure(cause, is_refusal=True) from None
            raise self._broker.failure(f"no connection ({type(error).__name__})") from None

    def _connect(self) -> None:
        self._connection = pika.BlockingConnection(self._parameters)
        self._channel = self._connection.channel()
        # Its type is not ours to guess, so it is not declared.
        if self._exchange and self._fails(
            NOT_FOUND, self._channel.exchange_declare, self._exchange, passive=True
        ):
            raise self._broker.failure(f"there is no exchange {self._exchange!r}", is_refusal=True)
        if self._queue:
            self._require_queue(self._queue)

    def _fails(self, code: int, request: Callable[..., object], *arguments: object, **named: object) -> bool:
        """Whether the broker answers with this code, and so closes the request's channel."""
        try:
            request(*arguments, **named)
        except exceptions.ChannelClosedByBroker as error:
            if error.reply_code != code:
                raise
            with suppress(exceptions.ChannelClosedByBroker):  # newer pikas raise it a second time, here
                self._connection.process_data_events(0)
            return True
        return False

    def _require_queue(self, name: str, arguments: dict[str, int] | None = None) -> None:
        """One that exists is used as it is, whatever it was declared with."""
        channel = self._connection.channel()
        if self._fails(NOT_FOUND, channel.queue_declare, name, passive=True):
            channel = self._connection.channel()
            channel.queue_declare(name, durable=True, arguments=arguments)
        channel.close()

    def close(self) -> None:
        if self._connection:
            with suppress(*FAILURES):
                self._connection.close()
        self._connection = None


class AmqpSource(_Connection, Source):
    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        if not self._queue:
            raise InputError(f"{self.name}: add &queue=NAME, for a queue that keeps the exchange's messages")

    def claims(self) -> list[str]:
        return [f"the queue {self._queue!r}"]

    def open(self) -> None:
        place = f"{self._broker.host}:{self._broker.port} {self._broker.path or '/'} {self._queue}"
        self._position = StreamPosition(self.notes, f"position in {place}")
        with self._talking():
            self._connect()
            self._bind()
            # Only a stream takes an offset, and AMQP has no other way to tell one from a queue.
            self._is_stream = not self._fails(PRECONDITION_FAILED, self._consume, {OFFSET: "first"})
            if not self._is_stream:
                self._channel = self._connection.channel()
                self._consume({})
        self._is_at_head = self._is_stream

    def _bind(self) -> None:
        """A binding outlives the process. So those that an earlier address asked for are removed."""
        note = f"bindings of {self._broker.path or '/'} {self._queue}"
        wanted = [[self._exchange, key] for key in self._key.split(",")] if self._exchange else []
        former = [each for each in json.loads(self.notes.get(note) or "[]") if each not in wanted]
        for exchange, key in wanted:
            self._channel.queue_bind(self._queue, exchange, key)
        for exchange, key in former:
            self._channel.queue_unbind(self._queue, exchange, key)
        self.notes[note] = json.dumps(wanted)

    def _consume(self, arguments: dict[str, int | str]) -> None:
        self._at_hand: list[_Delivery] = []
        self._last: _Delivery | None = None
        self._channel.basic_qos(prefetch_count=MOST_UNACKNOWLEDGED)
        self._channel.basic_consume(self._queue, self._on_message, arguments=arguments)

    def _on_message(self, _: Any, method: Any, properties: Any, body: bytes) -> None:
        headers = properties.headers or {}
        attributes = {
            name[prefix.end() :]: value
            for name, value in headers.items()
            if isinstance(name, str) and (prefix := ATTRIBUTE_PREFIX.match(name))
        }
        message = received(body, _text(method.routing_key), attributes, _text(properties.content_type or ""))
        offset = headers.get(OFFSET) if self._is_stream else None
        self._at_hand.append(_Delivery(method.delivery_tag, offset, message))

    def receive(self, seconds: float) -> list[bytes]:
        with self._talking():
            self._connection.process_data_events(0 if self._at_hand else seconds)
            if self._is_at_head and self._at_hand:
                self._resume(self._at_hand[0])
            count = 0
            while count < len(self._at_hand) < BATCH:
                count = len(self._at_hand)
                self._connection.process_data_events(0)
        if not self._channel.consumer_tags:
            raise self._broker.failure("the broker ended the subscription")
        batch, self._at_hand = self._at_hand[:BATCH], self._at_hand[BATCH:]
        self._last = batch[-1] if batch else self._last
        return [delivery.message for delivery in batch]

    def _resume(self, head: _Delivery) -> None:
        self._is_at_head = False
        if head.offset is None:  # a queue, at a broker that ignores arguments which it does not know
            self._is_stream = False
            return
        offset, remark = self._position.resume(head.offset, head.message)
        if remark:
            log.warning("%s: %s", self.name, remark)
        if offset > head.offset:
            # On cancelling, pika rejects what is on its way, which a stream answers by hanging up.
            self.close()
            self._connect()
            self._consume({OFFSET: offset})

    def acknowledge(self) -> None:
        last, self._last = self._last, None
        if last:
            if self._is_stream and last.offset is not None:
                self._position.move_past(last.offset)
            with self._talking():
                self._channel.basic_ack(last.tag, multiple=True)


class AmqpSink(_Connection, Sink):
    """A batch is one transaction: pika's blocking confirms would wait for the broker's disk each time."""

    def __init__(self, broker: Broker) -> None:
        super().__init__(broker)
        self._key = self._key if self._exchange else self._queue
        if self._exchange and set("*#,") & set(self._key):
            raise InputError(f"{self.name}: a routing key to publish with cannot hold *, # or a comma")
        self._next_most_bytes = math.inf

    def claims(self) -> list[str]:
        return [f"the routing key {self._key!r} for plans"]

    def open(self) -> None:
        self._declared = {self._queue}
        self._was_returned = False
        # RabbitMQ names its limit only as it closes a channel. After any later break, it may have another.
        self._most_bytes, self._next_most_bytes = self._next_most_bytes, math.inf
        with self._talking():
            self._connect()
            if self._exchange and self._queue:
                self._channel.queue_bind(self._queue, self._exchange, self._key)
            self._channel.tx_select()
            self._channel.add_on_return_callback(self._note_return)

    def _note_return(self, *_: object) -> None:
        self._was_returned = True

    def fault_in(self, message: Outgoing) -> str | None:
        return size_fault(len(message.body), self._most_bytes)

    def send(self, messages: Sequence[Outgoing]) -> None:
        with self._talking():
            # Before any is published: if the broker closed the channel meanwhile, its reason would be lost.
            for key in map(self._key_of, () if self._exchange else messages):
                if key not in self._declared:
                    self._require_queue(key, {"x-max-length": 1})  # a new list replaces the old
                    self._declared.add(key)
            try:
                for message in messages:
                    self._publish(message)
                self._channel.tx_commit()
            except exceptions.ChannelClosedByBroker as error:
                if limit := TOO_LARGE.search(error.reply_text):
                    self._next_most_bytes = int(limit[1])
                raise
            self._connection.process_data_events(0)
        if self._was_returned:
            unbound = "no queue is bound to this routing key: bind one, or add &queue=NAME"
            raise self._broker.failure(unbound if self._exchange else "the queue is gone")

    def _key_of(self, message: Outgoing) -> str:
        return self._key if message.machine is None else dispatch_queue(self._key, message.machine)

    def _publish(self, message: Outgoing) -> None:
        key = self._key_of(message)
        needs_a_queue = not self._exchange or message.machine is None  # not every machine has a terminal
        self._channel.basic_publish(self._exchange, key, message.body, PERSISTENT, mandatory=needs_a_queue)

    def keep_alive(self) -> None:
        with self._talking():
            self._connection.process_data_events(0)


def dispatch_queue(queue: str, machine: str) -> str:
    name = f"{queue}.dispatch.{machine}"
    if len(name.encode()) <= LONGEST_NAME:
        return name
    return f"{queue}.dispatch.{hashlib.sha256(machine.encode()).hexdigest()[:32]}"


def _text(value: str | bytes) -> str:
    """pika gives bytes for what is not UTF-8."""
    return value if isinstance(value, str) else value.decode(errors="replace")


def _check(broker: Broker) -> None:
    options = broker.options
    if not (options.get("queue") or options.get("exchange")):
        raise InputError("an AMQP address needs a queue or an exchange: amqp://HOST:PORT/VHOST?queue=NAME")
    # No default would do: to a direct exchange, # is a key like any other.
    if bool(options.get("exchange")) != ("routing_key" in options):
        raise InputError("in an AMQP address, these go together: exchange=NAME&routing_key=KEY")
    for name in OPTIONS:
        if len(options.get(name, "").encode()) > LONGEST_GIVEN_NAME:
            raise InputError(f"in an AMQP address, the {name} may have up to {LONGEST_GIVEN_NAME} bytes")


def _shown_path(broker: Broker) -> str:
    shown = "&".join(f"{name}={broker.options[name]}" for name in OPTIONS if name in broker.options)
    return f"{quote(broker.path or '/', safe='')}?{shown}"


TRANSPORT = Transport(
    form="amqp[s]://USER:PASSWORD@HOST:PORT/VHOST?queue=NAME",
    port=5672,
    tls_port=5671,
    options=OPTIONS,
    check=_check,
    shown_path=_shown_path,
    source=AmqpSource,
    sink=AmqpSink,
)
