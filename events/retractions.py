"""A trace without its mistakes."""

from collections import defaultdict
from collections.abc import Iterable

from events.kinds.corrections import EventRetracted
from events.types import Event

Identity = tuple[str | None, str | None]  # an id and a source


def standing(events: Iterable[Event]) -> list[Event]:
    """Without the retractions, and without what they retract unless they were retracted too."""
    events, retractions = list(events), defaultdict[Identity, list[Event]](list)
    verdicts: dict[Identity, bool] = {}  # a trace may have an event twice
    for event in events:
        if isinstance(event, EventRetracted):
            retractions[event.event, event.event_source].append(event)

    def stands(event: Event) -> bool:
        if (identity := (event.id, event.source)) in retractions:  # taken out, so that a circle ends
            verdicts[identity] = not any(map(stands, retractions.pop(identity)))
        return verdicts.get(identity, True)

    return [event for event in events if not isinstance(event, EventRetracted) and stands(event)]
