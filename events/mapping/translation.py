"""What one of a plant's messages becomes."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from events.cloudevents import IDENTITY, fields_in, is_envelope, opened
from events.mapping.expressions import Scope
from events.mapping.rules import Rule
from events.mapping.topics import topic_and_document
from events.messages import Message, kind_of, payload_of, read_message, refused
from events.transports.base import Received
from scheduler.errors import InputError, located

ORIGINAL = "original"  # no event has this key, so the journal keeps the payload that holds it
MOST_BYTES_OF_COPIES = 2**18
ID_DIGITS = 32


class Translation(NamedTuple):
    topic: str | None
    rule: Rule | None  # None for one of our own events, or if no rule matches
    messages: list[Message]  # at least one


def translate(payload: bytes, rules: Sequence[Rule], usual_topic: str | None = None) -> list[Translation]:
    """One, unless it is a JSON array of messages. `usual_topic` is for a message that has none."""
    topic = payload.topic if isinstance(payload, Received) else None
    try:
        topic, document = topic_and_document(payload, topic)
    except InputError as error:
        kept = payload if topic is None else _kept(topic, payload.decode("utf-8", "backslashreplace"))
        return [Translation(topic, None, [refused(kept, str(error))])]
    documents = document if isinstance(document, list) else [document]
    return [_translation(each, topic or usual_topic, rules) for each in documents]


def _translation(document: Any, topic: str | None, rules: Sequence[Rule]) -> Translation:
    """Rules come first, since a plant's message may look like ours and still have its own kind of time."""
    rule, messages = _by_rules(document, topic, rules)
    if any(message.event for message in messages):
        return Translation(topic, rule, messages)
    if _has_our_type(document):
        own = read_message(payload_of(document))
        if not own.fault or not (rule and rule.templates):
            return Translation(topic, None, [own])
    return Translation(topic, rule, messages or [Message(_kept(topic, document))])


def _by_rules(document: Any, topic: str | None, rules: Sequence[Rule]) -> tuple[Rule | None, list[Message]]:
    rule = None
    try:
        message = opened(document) if is_envelope(document) else document
        for rule in rules:
            with located(f"rule {rule.name!r}"):
                if (scopes := rule.scopes_in(message, topic)) is not None:
                    return rule, _messages(rule, scopes, message, topic, document)
        reason = "no rule matches this message, " + (f"on {topic!r}" if topic else "which has no topic")
        return None, [refused(_kept(topic, document), reason)]
    except InputError as error:
        return rule, [refused(_kept(topic, document), str(error))]


def _messages(
    rule: Rule, scopes: list[Scope], message: Any, topic: str | None, document: Any
) -> list[Message]:
    """One bad item holds up no other. The message is set aside once, with the faults of them all."""
    defaults = {"source": rule.source} if rule.source else {}
    if is_envelope(message):
        defaults |= {key: message[key] for key in (*IDENTITY, "time") if key in message}
    # A copy of a long list with each of its items would grow with the square of its length.
    is_long = len(scopes) > 1 and len(scopes) * len(payload_of(document)) > MOST_BYTES_OF_COPIES
    messages: list[Message] = []
    faults = []
    for number, scope in enumerate(scopes, 1):
        part = {"item": scope.value} if is_long and messages else {"payload": document}
        is_item = scope.value is not message
        own = {"id": f"{defaults['id']}/{number}"} if is_item and "id" in defaults else {}
        try:
            messages += list(_events(rule, scope, defaults | own, {"topic": topic, "rule": rule.name} | part))
        except InputError as error:
            faults.append(f"item {number}: {error}" if is_item else str(error))
    if faults:
        count = f"{len(faults)} items fail: " if faults[1:] else ""
        messages.append(refused(_kept(topic, document), f"rule {rule.name!r}: {count}{'; '.join(faults)}"))
    return messages


def _events(
    rule: Rule, scope: Scope, defaults: dict[str, Any], original: dict[str, Any]
) -> Iterator[Message]:
    ids = Counter[str]()
    for template in rule.templates:
        if not (filled := template(scope)):
            continue
        fields = defaults | filled
        lacks_time = "time" not in fields
        if "id" in fields:
            ids[name := str(fields["id"])] += 1
            fields["id"] = name if ids[name] == 1 else f"{name}#{ids[name]}"
        elif lacks_time:
            raise InputError("the event needs a 'time' or an 'id', or it cannot be told from a redelivery")
        else:
            content = json.dumps([fields, scope.value], sort_keys=True).encode()
            fields["id"] = hashlib.sha256(content).hexdigest()[:ID_DIGITS]
        message = read_message(payload_of({"time": 0} | fields | {ORIGINAL: original}))
        if message.fault:
            raise InputError(message.fault)
        yield message._replace(lacks_time=lacks_time)


def _has_our_type(document: Any) -> bool:
    with suppress(InputError):
        return bool(kind_of(fields_in(opened(document)) if is_envelope(document) else document))
    return False


def _kept(topic: str | None, document: Any) -> bytes:
    """In the form that can be sent again, once the mapping is put right."""
    return payload_of(document if topic is None else {"topic": topic, "payload": document})
