"""CloudEvents 1.0 in binary mode, where the attributes travel beside the body, made into structured mode."""

import json
from base64 import b64encode
from collections.abc import Mapping
from datetime import UTC, datetime

from events.transports.base import Received

STRUCTURED = "application/cloudevents"


def received(body: bytes, topic: str, attributes: Mapping[str, object], content_type: str) -> Received:
    """The body as it is, unless the `attributes`, which are without any prefix, make it a CloudEvent."""
    envelope = {name.lower(): value for name, value in attributes.items()}
    if "specversion" not in envelope or content_type.lower().startswith(STRUCTURED):
        return Received(body, topic)
    text, document = _json_in(body)
    if isinstance(document, dict) and "specversion" in document:  # structured, with a copy of its attributes
        return Received(body, topic)
    envelope = {name: value for name, value in envelope.items() if name not in ("data", "data_base64")}
    if content_type:
        envelope["datacontenttype"] = content_type
    if body and text is None:
        envelope["data_base64"] = body
    head = json.dumps(envelope, default=_as_text)
    # The sender's own text is put in, so that a fault such as a repeated key is still found later.
    return Received((head if text is None else f'{head[:-1]}, "data": {text}}}').encode(), topic)


def _json_in(body: bytes) -> tuple[str | None, object]:
    """Its text and its value, or None twice."""
    try:
        text = body.decode(json.detect_encoding(body))
        return text, json.loads(text)
    except (ValueError, RecursionError):
        return None, None


def _as_text(value: object) -> str:
    """AMQP has types of its own for times and for bytes."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=value.tzinfo or UTC).isoformat()
    return b64encode(value).decode() if isinstance(value, bytes) else str(value)
