"""What every transport is. Each belongs to one thread, and none reconnects by itself."""

import logging
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, Self

from scheduler.errors import InputError

BATCH = 500
BATCH_BYTES = 8 * 2**20
SECONDS_TO_ANSWER = 10.0
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0

log = logging.getLogger("shoptwin")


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


class Notes(Protocol):
    """Small facts that must outlast a connection."""

    def get(self, name: str, /) -> str | None: ...

    def __setitem__(self, name: str, value: str, /) -> None: ...


class Link(ABC):
    name: str  # without any password
    take_over: str | None = None  # the address's option of that name: see `claims.py`

    def claims(self) -> list[str]:
        """What it uses at a broker that two twins cannot share, in words. Journals keep these words."""
        return []

    def warn_once(self, remark: str) -> None:
        if remark not in self._remarks:
            self._remarks.add(remark)
            log.warning("%s: %s", self.name, remark)

    @cached_property
    def _remarks(self) -> set[str]:
        return set()

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises, and may be called at any time."""


class Source(Link):
    has_ended = False
    reader: str | None = None  # set it before opening, and a broker keeps messages while this reader is away

    @cached_property
    def notes(self) -> Notes:
        """They end with the process, unless you set others before opening."""
        return dict[str, str]()

    @abstractmethod
    def receive(self, seconds: float) -> list[bytes]:
        """Up to a batch of the messages at hand. It waits this long for the first."""

    @abstractmethod
    def acknowledge(self) -> None:
        """All that were received. Until then, a broker would send them again after a break."""


class Sink(Link):
    def fault_in(self, message: Outgoing) -> str | None:
        """Why the other end will not take this message, if that is known before it is sent."""
        return None

    @abstractmethod
    def send(self, messages: Sequence[Outgoing]) -> None:
        """Returns once the other end has them all."""

    @abstractmethod
    def keep_alive(self) -> None:
        """Call it every few seconds while there is nothing to send."""


def size_fault(size: int, most: float) -> str | None:
    return f"it has {size:,} bytes, and the broker takes at most {most:,}" if size > most else None


def pauses() -> Iterator[float]:
    """Between attempts. They vary, so that many clients do not all return at once."""
    pause = FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.7, 1.0)
        pause = min(2 * pause, LONGEST_PAUSE)
