"""Topics: how a rule matches one, and how a message states one where no broker does."""

import re
from contextlib import suppress
from typing import Any

from events.messages import document_in
from scheduler.errors import InputError
from scheduler.formats.documents import parse_json, shallow

WILDCARD = re.compile(r"(\{[A-Za-z_][A-Za-z0-9_]*\}|[+*#])")


def topic_pattern(text: str) -> re.Pattern[str]:
    """Levels are parted by slashes as in MQTT or, if there is no slash, by dots as in AMQP."""
    mark = "." if "." in text and "/" not in text else "/"
    pieces = WILDCARD.split(text.removesuffix(f"{mark}#"))
    words, wildcards = pieces[::2], pieces[1::2]
    if re.search("[{}]", "".join(words)):
        raise InputError(f"in {text!r}, braces must hold a plain name, such as {{machine}}")
    names = [each for each in wildcards if each.startswith("{")]
    if len(set(names)) < len(names):
        raise InputError(f"{text!r} has the same name twice")
    level = f"[^/{mark}]"
    forms = {"+": f"{level}*", "*": f"{level}*", "#": ".*"}
    pieces[::2] = map(re.escape, words)
    pieces[1::2] = (forms.get(each) or f"(?P<{each[1:-1]}>{level}+)" for each in wildcards)
    rest = f"(?:{re.escape(mark)}.*)?" if text.endswith(f"{mark}#") else ""  # `a/#` matches `a` too
    return re.compile("".join(pieces) + rest)


def topic_and_document(payload: bytes, topic: str | None) -> tuple[str | None, Any]:
    """Without a broker's topic, it may be `{"topic": ..., "payload": ...}`, as mosquitto_sub records it."""
    document = document_in(payload)
    if topic is not None or not isinstance(document, dict) or not isinstance(document.get("topic"), str):
        return topic, document
    inner = document.get("payload")
    if isinstance(inner, str):
        with suppress(InputError):
            inner = shallow(parse_json(inner))
    return document["topic"], inner if isinstance(inner, dict | list) else document
