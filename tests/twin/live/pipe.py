"""Both ends of a queue within one process."""

import queue
from collections.abc import Sequence
from contextlib import suppress

from events.transports.base import BATCH, Outgoing, Sink, Source


class Pipe(Source, Sink):
    def __init__(self, name: str) -> None:
        self.name = name
        self._messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def send(self, messages: Sequence[Outgoing]) -> None:
        for message in messages:
            self._messages.put(message.body)

    def receive(self, seconds: float) -> list[bytes]:
        batch: list[bytes] = []
        with suppress(queue.Empty):
            while len(batch) < BATCH:
                batch.append(self._messages.get(timeout=0 if batch else seconds))
        return batch

    def open(self) -> None:
        """There is no connection to make, keep or end, and nothing is delivered twice."""

    close = keep_alive = acknowledge = open
