"""CloudEvents 1.0: its JSON format, and the binary mode of its HTTP binding."""

import base64
import re
from collections.abc import Mapping
from email.message import Message as MediaType
from typing import Any, TypeGuard
from urllib.parse import unquote_to_bytes

from events.types import EVENT_TYPES
from scheduler.errors import InputError, located
from scheduler.formats.documents import parse_json, shallow

IDENTITY = ("id", "source")
USED_ATTRIBUTES = {*IDENTITY, "specversion", "type", "time", "datacontenttype", "data"}
PREFIXED_TYPE = re.compile(r".*?([^.]+\.[^.]+?)(\.v[0-9]+)?")  # com.acme.machine.failed.v1
QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')
LONGEST_TYPE = 300


def is_envelope(document: Any) -> TypeGuard[dict[str, Any]]:
    return isinstance(document, dict) and "specversion" in document


def is_batch(document: Any) -> bool:
    return isinstance(document, list) and any(map(is_envelope, document))


def opened(envelope: dict[str, Any]) -> dict[str, Any]:
    """Without its null attributes, which count as unset, and with its data as a JSON value in `data`."""
    envelope = {key: value for key, value in envelope.items() if value is not None}
    data = envelope.get("data")
    if data is None and "data_base64" in envelope:
        with located("data_base64"):
            media = _media_type(envelope)
            envelope["data"] = _value_in(_decoded(envelope.pop("data_base64"), media), media)
    elif isinstance(data, str) and not (media := _media_type(envelope)).get_content_type().endswith("json"):
        with located("data"):
            envelope["data"] = _value_in(data, media)
    return envelope


def fields_in(envelope: dict[str, Any]) -> dict[str, Any]:
    """The event in an `opened` envelope. A `time` in the data wins, as it may be in the shop's own unit."""
    data = envelope.get("data", {})
    if not isinstance(data, dict):
        raise InputError(f"a CloudEvents envelope needs the event's fields as its 'data', not {data!r:.40}")
    fields = data | {key: envelope[key] for key in IDENTITY if key in envelope}
    if fields.get("time") is None and "time" in envelope:
        fields["time"] = envelope["time"]
    if str(data.get("type")) not in EVENT_TYPES and "type" in envelope:
        found = PREFIXED_TYPE.fullmatch(str(envelope["type"])[-LONGEST_TYPE:])
        fields["type"] = found[1] if found and found[1] in EVENT_TYPES else envelope["type"]
    return fields


def unused_in(envelope: dict[str, Any], fields: dict[str, Any]) -> tuple[str, ...]:
    """What `fields_in` left out: the subject, extensions, and keys of the data that gave way."""
    overruled = (f"data.{key}" for key, value in envelope.get("data", {}).items() if fields[key] != value)
    return *(key for key in envelope if key not in USED_ATTRIBUTES), *overruled


def attributes_in(headers: Mapping[str, str]) -> dict[str, str] | None:
    """Of an HTTP request in binary mode, or else None. Its headers are Latin-1, with names in lower case."""
    content_type = headers.get("content-type", "")
    if "ce-specversion" not in headers or content_type.lower().startswith("application/cloudevents"):
        return None
    attributes = {"datacontenttype": content_type} if content_type else {}
    for name, value in headers.items():
        if name.startswith("ce-"):
            text = QUOTED.sub(lambda quoted: re.sub(r"\\(.)", r"\1", quoted[1]), value.strip())
            try:
                attributes[name.removeprefix("ce-")] = unquote_to_bytes(text.encode("latin-1")).decode()
            except UnicodeError:
                raise InputError(f"the header {name} is not valid UTF-8") from None
    return attributes


def _media_type(envelope: dict[str, Any]) -> MediaType:
    media = MediaType()
    media["content-type"] = ascii(str(envelope.get("datacontenttype", "application/json")))[1:-1]
    return media


def _decoded(encoded: Any, media: MediaType) -> str:
    try:
        data = base64.b64decode("".join(str(encoded).split()), validate=True)
    except ValueError:
        raise InputError("not valid Base64") from None
    charset = media.get_content_charset("utf-8")
    try:
        return data.decode(charset).removeprefix("\ufeff")
    except (LookupError, ValueError):
        raise InputError(f"not valid text in the charset {charset!r:.40}") from None


def _value_in(text: str, media: MediaType) -> Any:
    """Whatever the content type says, as many clients send JSON as plain text or as a form."""
    if not text.strip():
        return {}
    with located(f"only JSON can be read, and this {media.get_content_type():.60} is none"):
        return shallow(parse_json(text))
