"""A trace without its mistakes."""

from collections import defaultdict
from collections.abc import Iterable

from events.kinds.corrections import EventRetracted
from events.types import Event


def standing(events: Iterable[Event]) -> list[Event]:
    """Without the retractions, and without what they retract unless they were retracted too."""
    events, retractions = list(events), defaultdict[tuple[str | None, str | None], list[Event]](list)
    for event in events:
        if isinstance(event, EventRetracted):
            retractions[event.event, event.event_source].append(event)

    def stands(event: Event) -> bool:
        return not any(map(stands, retractions.pop((event.id, event.source), ())))

    return [event for event in events if not isinstance(event, EventRetracted) and stands(event)]
