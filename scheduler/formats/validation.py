"""Pydantic's findings, retold in the shop's words."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scheduler.errors import MOST_FAULTS_SOUGHT, InputError, listed, unknown

Model = TypeVar("Model")

ITEM_NAMES = {
    "jobs": "job",
    "products": "product",
    "machines": "machine",
    "operations": "operation",
    "events": "event",
    "front": "plan",
    "shifts": "shift",
    "holidays": "holiday",
    "closed": "closed window",
}
EXPECTED_SHAPES = {
    "model_type": "a mapping of keys to values",
    "model_attributes_type": "a mapping of keys to values",
    "dict_type": "a mapping of keys to values",
    "tuple_type": "a list",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
}


def validated(validate: Callable[[Any], Model], document: Any) -> Model:
    """Validate a document, or raise an `InputError` with the place and cause of each fault."""
    try:
        return validate(document)
    except ValidationError as error:
        faults = error.errors()[: 4 * MOST_FAULTS_SOUGHT]
        # A list whose items fail is also said to be too short, and a union fails once for each branch.
        above = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
        told: dict[tuple[str, object], str] = {}
        for fault in (each for each in faults if each["loc"] not in above):
            place, cause = _place(fault["loc"], document), _cause(fault)
            told.setdefault(
                (place, fault["type"] == "missing" and cause), f"{place}: {cause}" if place else cause
            )
        raise InputError(listed(list(told.values()))) from None


def _place(location: tuple[int | str, ...], document: Any) -> str:
    words: list[str] = []
    for part in location:
        if isinstance(document, list) and isinstance(part, int) and part < len(document):
            document = document[part]
            kind = words.pop() if words else "item"
            name = document.get("id") if isinstance(document, dict) else None
            which = repr(name) if name and isinstance(name, str) else part + 1
            words.append(f"{ITEM_NAMES.get(kind, kind)} {which}")
        elif isinstance(document, dict) and part in document:
            document = document[part]
            words.append(str(part))
        # Anything else is a missing key, or the name of a branch of a union.
    return ", ".join(words)


def _cause(fault: ErrorDetails) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    tag_key = str(context.get("discriminator", "")).strip("'")
    given = f"{fault['input']!r:.60}"
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        key = fault["loc"][-1]
        return f"the key {key!r} is missing" if isinstance(key, str) else f"value {key + 1} is missing"
    if kind == "union_tag_not_found":
        return f"the key {tag_key!r} is missing"
    if kind == "union_tag_invalid":
        return unknown(tag_key, context["tag"], context["expected_tags"].replace("'", "").split(", "))
    if kind == "too_short" and context["min_length"] == 1:
        return "must not be empty"
    if kind in EXPECTED_SHAPES:
        return f"must be {EXPECTED_SHAPES[kind]}, not {given}"
    return f"{fault['msg'].replace('Input should', 'must')}, not {given}"
