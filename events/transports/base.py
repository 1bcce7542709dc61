"""What every transport is. Each belongs to one thread, and none reconnects by itself."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from scheduler.errors import InputError

BATCH = 500
BATCH_BYTES = 8 * 2**20
SECONDS_TO_ANSWER = 10.0
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0


class Unreachable(InputError):
    """The other end is away, and may come back."""


class Refused(Unreachable):
    """The other end is there, but turned down the login, the certificate or the request."""


class Received(bytes):
    """A message's body, with the MQTT topic or the AMQP routing key that it came by."""

    topic: str

    def __new__(cls, body: bytes, topic: str) -> Self:
        received = super().__new__(cls, body)
        received.topic = topic
        return received


class Outgoing(NamedTuple):
    body: bytes
    machine: str | None = None  # whose dispatch list it is
    is_current: bool = False  # whether it stands until the next, so that a latecomer should get it


class Link(ABC):
    name: str  # without any password

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises, and may be called at any time."""


class Source(Link):
    has_ended = False
    reader: str | None = None  # set it before opening, and a broker keeps messages while this reader is away

    @abstractmethod
    def receive(self, seconds: float) -> list[bytes]:
        """Up to a batch of the messages at hand. It waits this long for the first."""

    @abstractmethod
    def acknowledge(self) -> None:
        """All that were received. Until then, a broker would send them again after a break."""


class Sink(Link):
    @abstractmethod
    def send(self, messages: Sequence[Outgoing]) -> None:
        """Returns once the other end has them all."""

    @abstractmethod
    def keep_alive(self) -> None:
        """Call it every few seconds while there is nothing to send."""


def pauses() -> Iterator[float]:
    """Between attempts. They vary, so that many clients do not all return at once."""
    pause = FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.7, 1.0)
        pause = min(2 * pause, LONGEST_PAUSE)
