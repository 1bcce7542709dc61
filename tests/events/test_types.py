from events.kinds.base import BaseEvent
from events.types import EVENT_TYPES


def kinds_under(kind):
    return [found for each in kind.__subclasses__() for found in (each, *kinds_under(each))]


def test_every_event_is_in_the_union_and_has_an_origin_and_a_turn_of_its_own():
    """That the fold handles each member of the union is the type checker's to see."""
    kinds = {kind for kind in kinds_under(BaseEvent) if "type" in kind.model_fields}
    assert kinds == set(EVENT_TYPES.values())
    assert {kind.origin for kind in kinds} == {"outside", "floor", "twin", "staff"}
    assert len({kind.turn for kind in kinds}) == len(kinds)
