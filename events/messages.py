"""One message from outside, as an event or as the reason why it is none."""

import json
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, NamedTuple

from events.codec import decode, unwrapped
from events.types import EVENT_TYPES, Event
from scheduler.errors import InputError
from scheduler.formats.documents import DEEPEST_NESTING, parse_json, shallow

MOST_BYTES = 4 * 2**20
LONGEST_REASON = 400
LATEST_TIME = 1e15  # beyond this, a float cannot tell whole units apart for long
LIVE_SOURCE = "shoptwin/live"
TWINS_TYPES = [name for name, kind in EVENT_TYPES.items() if kind.origin == "twin"]
KEYS_OF_TYPE = {name: {*kind.model_fields, "version"} for name, kind in EVENT_TYPES.items()}


class Message(NamedTuple):
    """With neither an event nor a fault, it is a twin's own output."""

    payload: bytes
    event: Event | None = None
    fault: str | None = None
    unused_keys: tuple[str, ...] = ()


def read_message(payload: bytes) -> Message:
    try:
        fields = unwrapped(_document(payload))
        if not isinstance(fields, dict):
            raise InputError(f"an event is a JSON object, not {fields!r:.40}")
        if fields.get("type") in TWINS_TYPES or fields.get("source") == LIVE_SOURCE:
            return Message(payload)
        unused = _foreign_keys(fields)
        event = decode({key: fields[key] for key in fields if key not in unused} if unused else fields)
        if max(event.time, getattr(event, "until", None) or 0) > LATEST_TIME:
            raise InputError(f"a time must be at most {LATEST_TIME:g}")
    except InputError as error:
        return Message(
            payload, fault=str(error)[:LONGEST_REASON].encode("utf-8", "backslashreplace").decode()
        )
    return Message(payload, event, unused_keys=unused)


def messages_in(body: bytes) -> list[bytes]:
    """A body is one message, a JSON array of them, or JSON Lines."""
    with suppress(InputError):
        document = _document(body)
        return [json.dumps(each).encode() for each in document] if isinstance(document, list) else [body]
    lines = [line for line in body.splitlines() if line.strip()]
    is_lines = any(line.startswith(b"{") and line.rstrip().endswith(b"}") for line in lines)
    return lines if is_lines else [body]


def _document(payload: bytes) -> Any:
    if len(payload) > MOST_BYTES:
        raise InputError(f"it is over the limit of {MOST_BYTES // 2**20} MiB")
    try:
        text = payload.decode(json.detect_encoding(payload))
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not valid UTF-8") from None
    document = parse_json(text)
    return shallow(document) if text.count("[") + text.count("{") > DEEPEST_NESTING else document


def _foreign_keys(fields: dict[str, Any]) -> tuple[str, ...]:
    """Feeds add keys of their own. One that looks like a slip for a missing key stays, and is refused."""
    known = KEYS_OF_TYPE.get(str(fields.get("type")))
    if known is None or known.issuperset(fields):
        return ()
    absent = known.difference(fields)
    return tuple(
        key for key in fields if key not in known and not get_close_matches(key.lower(), absent, cutoff=0.75)
    )
