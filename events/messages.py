"""One message from outside, as an event or as the reason why it is none."""

import base64
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from events.cloudevents import attributes_in, fields_in, is_batch, is_envelope, opened, unused_in
from events.codec import decode
from events.foreign_keys import without_foreign_keys
from events.types import EVENT_TYPES, Event
from scheduler.errors import InputError
from scheduler.formats.documents import DEEPEST_NESTING, parse_json, shallow

MOST_BYTES = 4 * 2**20
LONGEST_REASON = 400
LATEST_TIME = 1e15  # beyond this, a float cannot tell whole units apart for long
LIVE_SOURCE = "shoptwin/live"
TWINS_TYPES = [name for name, kind in EVENT_TYPES.items() if kind.origin == "twin"]


class Message(NamedTuple):
    """With neither an event nor a fault, it is to be ignored, as a twin's own output is."""

    payload: bytes
    event: Event | None = None
    fault: str | None = None
    unused_keys: tuple[str, ...] = ()
    lacks_time: bool = False  # its event says 0 until `at_time` gives it one


def read_message(payload: bytes) -> Message:
    try:
        fields = document_in(payload)
        if not isinstance(fields, dict):
            raise InputError(f"an event is a JSON object, not {fields!r:.40}")
        if not is_envelope(fields):
            return _message(payload, fields)
        envelope = opened(fields)
        fields = fields_in(envelope)
        if envelope.get("data", {}).get("source") == LIVE_SOURCE:  # a bridge has wrapped it
            return Message(payload)
        lacks_time = fields.get("time") is None
        message = _message(payload, fields | {"time": 0} if lacks_time else fields)
        unused = message.unused_keys + unused_in(envelope, fields)
        return message._replace(unused_keys=unused, lacks_time=lacks_time and message.event is not None)
    except InputError as error:
        return refused(payload, str(error))


def read_messages(payload: bytes) -> list[Message]:
    """One, unless it is a batch of CloudEvents."""
    message = read_message(payload)
    if message.fault:
        with suppress(InputError):
            if is_batch(document := document_in(payload)):
                return [read_message(payload_of(each)) for each in document]
    return [message]


def refused(payload: bytes, reason: str) -> Message:
    return Message(payload, fault=reason[:LONGEST_REASON].encode("utf-8", "backslashreplace").decode())


def at_time(message: Message, time: float) -> Message:
    """The time goes into the payload too, since a message that must wait is read from that again."""
    return read_message(payload_of(document_in(message.payload) | {"time": time}))


def messages_in(body: bytes) -> list[bytes]:
    """A body is one message, a JSON array of them, or JSON Lines."""
    with suppress(InputError):
        document = document_in(body)
        return list(map(payload_of, document)) if isinstance(document, list) else [body]
    lines = [line for line in body.splitlines() if line.strip()]
    is_lines = any(line.startswith(b"{") and line.rstrip().endswith(b"}") for line in lines)
    return lines if is_lines else [body]


def messages_in_request(body: bytes, headers: Mapping[str, str]) -> list[bytes]:
    """As `messages_in`, but a CloudEvent in HTTP's binary mode becomes a structured one."""
    parts, attributes = messages_in(body), attributes_in(headers)
    if attributes is None or (parts and _stands_alone(parts[0], is_whole_body=parts == [body])):
        return parts
    try:
        data = {"data": document_in(body)}
    except InputError:
        data = {"data_base64": base64.b64encode(body).decode()}
    return [payload_of(attributes | data)]


def document_in(payload: bytes) -> Any:
    if len(payload) > MOST_BYTES:
        raise InputError(f"it is over the limit of {MOST_BYTES // 2**20} MiB")
    try:
        text = payload.decode(json.detect_encoding(payload))
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not valid UTF-8") from None
    document = parse_json(text)
    return shallow(document) if text.count("[") + text.count("{") > DEEPEST_NESTING else document


def payload_of(document: Any) -> bytes:
    """A lone surrogate goes back to the escape that it came as."""
    return json.dumps(document, ensure_ascii=False).encode("utf-8", "backslashreplace")


def kind_of(document: Any) -> str | None:
    """Its `type`, if that is one of ours."""
    name = str(document.get("type")) if isinstance(document, dict) else None
    return name if name in EVENT_TYPES else None


def _message(payload: bytes, fields: dict[str, Any]) -> Message:
    name = kind_of(fields)
    if name in TWINS_TYPES or fields.get("source") == LIVE_SOURCE:
        return Message(payload)
    own, unused = without_foreign_keys(fields, EVENT_TYPES[name]) if name else (fields, ())
    event = decode(own)
    if max(event.time, vars(event).get("until") or 0) > LATEST_TIME:
        raise InputError(f"a time must be at most {LATEST_TIME:g}")
    return Message(payload, event, unused_keys=unused)


def _stands_alone(part: bytes, is_whole_body: bool) -> bool:
    """An envelope, or one of several events, has an identity that one set of headers cannot replace."""
    with suppress(InputError):
        document = document_in(part)
        return is_envelope(document) or (not is_whole_body and bool(kind_of(document)) and "id" in document)
    return False
