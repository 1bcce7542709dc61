"""Playing a recording."""

import json
import time
from contextlib import suppress
from datetime import datetime

from events.codec import unwrapped
from events.messages import LATEST_TIME, MOST_BYTES
from events.transports.base import BATCH_BYTES, Outgoing, Sink, log
from events.transports.files import FileSource
from events.transports.sending import send_with_retries, wait_until, with_retries
from scheduler.errors import InputError


def play(recording: FileSource, sink: Sink, speed: float | None) -> int:
    """Send each line when it is due, at `speed` units of time a second, or flat out. Returns their number.

    Judging them is the twin's job, which keeps those that it cannot use. But the first must look like one.
    """
    count = odd_ones = 0
    origin: float | None = None
    while not recording.has_ended:
        batch: list[Outgoing] = []
        size = 0
        for line in recording.receive(1.0):
            count, moment, due = count + 1, _time_in(line), 0.0
            if len(line) > MOST_BYTES:
                send_with_retries(sink, batch)
                raise InputError(
                    f"{recording.name}: event {count} is over {MOST_BYTES // 2**20} MiB, so sending stopped"
                )
            if moment is None and count == 1:
                raise InputError(
                    f"{recording.name}: its first line is not a JSON object with a 'time', so it is no trace"
                )
            odd_ones += moment is None
            if speed and moment is not None:
                origin = time.monotonic() - moment / speed if origin is None else origin
                due = origin + moment / speed
            if size > BATCH_BYTES or due > time.monotonic():
                send_with_retries(sink, batch)
                batch, size = [], 0
            wait_until(due, sink)
            batch.append(Outgoing(line))
            size += len(line)
        send_with_retries(sink, batch)
        with_retries(sink, sink.keep_alive)
    if not count:
        raise InputError(f"{recording.name}: there are no events in it")
    if odd_ones:
        remark = "lines are not JSON objects with a 'time', and were sent as they are"
        log.warning("%s: %d %s", recording.name, odd_ones, remark)
    return count


def _time_in(line: bytes) -> float | None:
    with suppress(ValueError, TypeError, KeyError, RecursionError, OverflowError):
        moment = unwrapped(json.loads(line))["time"]
        moment = datetime.fromisoformat(moment).timestamp() if isinstance(moment, str) else float(moment)
        if abs(moment) <= LATEST_TIME:
            return float(moment)
    return None
