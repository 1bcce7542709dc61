"""A machine may say every few seconds that it is still down. Only the first time is an event."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from events.mapping.translation import Translation
from events.messages import Message
from events.types import Event

MOST_TOPICS = 10_000


class Status(NamedTuple):
    """What a topic last said."""

    events: list[Event]
    is_confirmed: bool = False

    @property
    def time(self) -> float:
        return self.events[0].time

    @property
    def content(self) -> list[Event]:
        return [event.model_copy(update={"id": None, "time": 0}) for event in self.events]


class Repeats:
    """In doubt it forgets a status. That lets one repeat through, whereas a wrong one would hide news."""

    def __init__(self) -> None:
        self._known: dict[str | None, Status] = {}
        self._unconfirmed: dict[str | None, Status | None] = {}

    def sifted(self, translations: Iterable[Translation]) -> list[Translation]:
        """A repeat becomes a message to ignore. Call `confirm` once the others are in the journal."""
        self._unconfirmed = {}
        return list(map(self._sifted, translations))

    def confirm(self, taken: Collection[str | None]) -> None:
        """A status counts only if the journal has its events, whose ids are among those `taken`."""
        for topic, status in self._unconfirmed.items():
            if status and (status.is_confirmed or all(event.id in taken for event in status.events)):
                self._known[topic] = status._replace(is_confirmed=True)
        while len(self._known) > MOST_TOPICS:
            del self._known[next(iter(self._known))]

    def _sifted(self, translation: Translation) -> Translation:
        topic, rule, messages = translation
        events = [message.event for message in messages if message.event]
        if not events:
            return translation
        last = self._unconfirmed.setdefault(topic, self._known.pop(topic, None))
        status = Status(events)
        # Without a time of its own, a redelivery of an old status would pass for the latest.
        if not (rule and rule.only_changes) or any(each.fault or each.lacks_time for each in messages):
            self._unconfirmed[topic] = None
        elif last and status.time > last.time and status.content == last.content:
            return translation._replace(messages=[Message(messages[0].payload)])
        elif not last or status.time >= last.time:
            self._unconfirmed[topic] = status
        return translation
