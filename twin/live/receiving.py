"""From what a live twin is handed to the messages that its journal takes."""

import json
import logging
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from events import Event
from events.codec import encode
from events.mapping.repeats import Repeats
from events.mapping.rules import Rule
from events.mapping.translation import ORIGINAL, Translation, translate
from events.messages import Message, at_time, read_messages
from scheduler.model.shop import Shop, reading_for
from twin.live.coordinator import Coordinator
from twin.live.intake import Receipt

MOST_UNUSED_KEYS_TOLD = 100

Submitted = Event | Mapping[str, Any] | str | bytes

log = logging.getLogger("shoptwin")


class Receiver:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules, self._repeats = rules, Repeats()
        self._unused_keys: set[str] = {ORIGINAL} if rules else set()  # those not to be told of

    def read(self, events: Iterable[Submitted], shop: Shop) -> list[Translation]:
        """The slow part, which needs no lock."""
        with reading_for(shop):
            if self._rules:
                return [each for event in events for each in translate(payload_for(event), self._rules)]
            messages = [each for event in events for each in read_messages(payload_for(event))]
            return [Translation(None, None, messages)]

    def deliver(self, read: list[Translation], coordinator: Coordinator) -> list[Receipt]:
        """One that states no time happens now, so those before it must first have moved the clock."""
        messages, receipts = [it for each in self._repeats.sifted(read) for it in each.messages], []
        for lack_time, run in groupby(messages, lambda message: message.lacks_time):
            alike = list(run)
            receipts += coordinator.take(_with_times(alike, coordinator) if lack_time else alike)
        if self._rules:
            self._repeats.confirm(_ids_taken(messages, receipts))
        self._log_receipts(messages, receipts)
        return receipts

    def _log_receipts(self, messages: list[Message], receipts: list[Receipt]) -> None:
        if reasons := [receipt.reason for receipt in receipts if receipt.reason]:
            log.warning("set aside%s: %s", f" {len(reasons)}, the first" if reasons[1:] else "", reasons[0])
        for key in {key for message in messages for key in message.unused_keys} - self._unused_keys:
            if len(self._unused_keys) < MOST_UNUSED_KEYS_TOLD:
                self._unused_keys.add(key)
                log.warning("events have the key %.60r, which is kept in the journal but not used", key)


def _ids_taken(messages: list[Message], receipts: list[Receipt]) -> set[str | None]:
    pairs = zip(messages, receipts, strict=True)
    return {message.event.id for message, receipt in pairs if message.event and not receipt.reason}


def payload_for(event: Submitted) -> bytes:
    if isinstance(event, bytes):
        return event
    if isinstance(event, Mapping):
        return json.dumps(dict(event), default=str).encode()
    return (event if isinstance(event, str) else encode(event)).encode("utf-8", "surrogatepass")


def _with_times(messages: Iterable[Message], coordinator: Coordinator) -> list[Message]:
    """A redelivery gets the time that it had before, which makes it a duplicate."""
    journal, now, timed = coordinator.store.journal, coordinator.now, []
    with journal.transaction(), reading_for(coordinator.store.shop):
        for message in messages:
            earlier = message.event and journal.body_under_id_of(message.event)
            timed.append(at_time(message, json.loads(earlier)["time"] if earlier else now))
    return timed
