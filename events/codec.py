"""Events as JSON, one to a line or a message."""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from events.cloudevents import fields_in, is_envelope, opened
from events.types import Event
from scheduler.errors import InputError, located
from scheduler.formats.documents import parse_json
from scheduler.formats.files import read_text, write_whole
from scheduler.formats.validation import validated
from scheduler.model.shop import Shop, reading_for


@cache
def _adapter() -> TypeAdapter[Event]:
    return TypeAdapter(Event)


def document_of(event: Event) -> dict[str, Any]:
    head = {"id": event.id, "time": event.time, "type": event.type}
    fields = event.model_dump(mode="json", exclude_defaults=True)
    return head | fields | {"version": event.format_version}


def encode(event: Event) -> str:
    return json.dumps(document_of(event), ensure_ascii=False)


def unwrapped(document: Any) -> Any:
    """An event's fields, whether they are bare or the `data` of a CloudEvents 1.0 envelope."""
    return fields_in(opened(document)) if is_envelope(document) else document


def decode(document: Any) -> Event:
    """An event from its JSON value."""
    event = validated(_adapter().validate_python, unwrapped(document))
    if event.id is None:
        raise InputError("the key 'id' is missing")
    return event


def read_events(path: str | Path, shop: Shop | None = None) -> list[Event]:
    """Read a trace of events.

    Args:
        path: A file in JSON Lines, with one event on each line.
        shop: The shop whose dates and products are meant. It is needed only if the trace has any.

    Returns:
        The events, in the file's order.

    Raises:
        InputError: If the file cannot be read, or a line is not an event with an id.
    """
    events = []
    with located(path), reading_for(shop):
        for number, line in enumerate(read_text(Path(path)).split("\n"), 1):
            if line.strip():
                document = parse_json(line, number)
                with located(f"line {number}"):
                    events.append(decode(document))
    return events


def write_events(events: Iterable[Event], path: str | Path) -> None:
    """Write a trace that `read_events` can read.

    Args:
        events: The events. Each needs an id.
        path: The file to write, in JSON Lines. An existing one is replaced.
    """
    lines = []
    for number, event in enumerate(events, 1):
        if event.id is None:
            raise InputError(f"{path}: event {number} has no id, so it could not be read back")
        lines.append(f"{encode(event)}\n")
    write_whole(Path(path), "".join(lines))
