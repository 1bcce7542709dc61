"""Senders add keys of their own. These are left out of the event, unless they are slips for ours."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from pydantic import BaseModel

from events.kinds.base import BaseEvent
from events.shapes import shapes_of

CHANGE_NO_PLAN = {"source", "reason"}
LONG_KEY = 7  # letters, from which a slip of two still looks like no other word


def without_foreign_keys(
    fields: dict[str, Any], kind: type[BaseEvent]
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """And the keys that were left out, such as `jobs.customer`. A slip stays, so that it is refused."""
    foreign: list[str] = []
    own = _own_part(fields, kind, "", foreign)
    if "version" in foreign and fields["version"] == kind.format_version:  # ours, as `encode` writes it
        foreign.remove("version")
    return own, tuple(dict.fromkeys(foreign))


def _own_part(value: Any, model: type[BaseModel], place: str, foreign: list[str]) -> Any:
    if isinstance(value, list):
        return [_own_part(each, model, place, foreign) for each in value]
    if not isinstance(value, dict):
        return value
    known, own = shapes_of(model), dict(value)
    for key in value:
        if key not in known and not any(meant not in value for meant in _slip_for(key, model)):
            foreign.append(place + key)
            del own[key]
    for key, inner in _parts_of(model).items():
        if key in own:
            own[key] = _own_part(own[key], inner, f"{place}{key}.", foreign)
    return own


@cache
def _parts_of(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """Those that refuse unknown keys. One with its own format, such as a shop, is read as its file is."""
    parts = {key: (shape.item or shape).model for key, shape in shapes_of(model).items()}
    return {
        key: part
        for key, part in parts.items()
        if part and part.model_config.get("extra") == "forbid" and not getattr(part, "format_version", None)
    }


def _slip_for(key: str, model: type[BaseModel]) -> tuple[str, ...]:
    return _fields_like(key[:100], model)  # the cache must not hold on to a huge key


@lru_cache(maxsize=4096)
def _fields_like(key: str, model: Any) -> tuple[str, ...]:
    # An event without a required key is refused anyway, so there a loose match only improves the reason.
    is_event = issubclass(model, BaseEvent)
    return tuple(
        name
        for name, field in model.model_fields.items()
        if (is_event and field.is_required() and get_close_matches(key.lower(), [name], cutoff=0.75))
        or (name not in CHANGE_NO_PLAN and _is_slip(_letters(key), _letters(name)))
    )


def _letters(key: str) -> str:
    return re.sub(r"[\s_-]", "", key.lower())


def _is_slip(typed: str, meant: str) -> bool:
    """`wieght` and `qauntiy` are slips. `height` and `quality` are other words."""
    if typed[1:] == meant[1:]:
        return typed == meant
    return _is_within(2 if len(meant) >= LONG_KEY and set(typed) <= set(meant) else 1, typed, meant)


def _is_within(edits: int, one: str, other: str) -> bool:
    """An edit adds, drops or changes a letter, or swaps two neighbours."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if one == other or not edits:
        return one == other
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[:2][::-1]:
        rests.append((one[2:], other[2:]))
    return any(_is_within(edits - 1, *rest) for rest in rests)
