"""Sending through a break in the connection."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from events.transports.base import Link, Outgoing, Sink, Unreachable, log, pauses

Result = TypeVar("Result")

SECONDS_OF_RETRYING = 60.0


def with_retries(link: Link, action: Callable[[], Result]) -> Result:
    """If the open link breaks, open it again and repeat the action. Something may then be sent twice."""
    deadline, waits = time.monotonic() + SECONDS_OF_RETRYING, pauses()
    try:
        return action()
    except Unreachable as error:
        log.warning("%s; trying again for %g s", error, SECONDS_OF_RETRYING)
    while True:
        link.close()
        time.sleep(next(waits))
        try:
            link.open()
            return action()
        except Unreachable:
            if time.monotonic() > deadline:
                raise


def send_with_retries(sink: Sink, messages: Sequence[Outgoing]) -> None:
    if messages:
        with_retries(sink, lambda: sink.send(messages))


def wait_until(moment: float, sink: Sink) -> None:
    """By `time.monotonic`. The sink is kept alive meanwhile."""
    while (wait := moment - time.monotonic()) > 0:
        time.sleep(min(wait, 1.0))
        with_retries(sink, sink.keep_alive)
