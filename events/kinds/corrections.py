"""Events that put a live twin right."""

from typing import Literal

from pydantic import Field

from events.kinds.base import BaseEvent
from scheduler.model.clock import Clock
from scheduler.model.record import Text
from scheduler.model.shop import Shop


class EventRetracted(BaseEvent):
    """An event was a mistake. The state becomes what it would be without it.

    Attributes:
        event: That event's id. It may be another retraction, which is then undone.
        event_source: That event's source, if it had one.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "staff", 115
    type: Literal["event.retracted"] = "event.retracted"
    event: Text
    event_source: Text | None = None

    def _words(self, clock: Clock | None) -> str:
        return f"the event {self.event} was retracted"


class ShopChanged(BaseEvent):
    """The shop has other machines, people, hours, routings or orders. Work that has begun goes on.

    Attributes:
        shop: The whole shop, as it now is.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "staff", 0
    type: Literal["shop.changed"] = "shop.changed"
    shop: Shop = Field(repr=False)

    def _words(self, clock: Clock | None) -> str:
        return "the shop was changed"
