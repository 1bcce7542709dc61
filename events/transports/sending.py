"""Sending through a break in the connection."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from events.transports.base import Link, Outgoing, Sink, Unreachable, pauses

Result = TypeVar("Result")

SECONDS_OF_PATIENCE = 60.0
log = logging.getLogger("shoptwin")


def patiently(link: Link, action: Callable[[], Result]) -> Result:
    """If the open link breaks, open it again and repeat the action. Something may then be sent twice."""
    deadline, waits = time.monotonic() + SECONDS_OF_PATIENCE, pauses()
    try:
        return action()
    except Unreachable as error:
        log.warning("%s; trying again for %g s", error, SECONDS_OF_PATIENCE)
    while True:
        link.close()
        time.sleep(next(waits))
        try:
            link.open()
            return action()
        except Unreachable:
            if time.monotonic() > deadline:
                raise


def send_patiently(sink: Sink, messages: Sequence[Outgoing]) -> None:
    if messages:
        patiently(sink, lambda: sink.send(messages))
