"""What a sample of a plant's messages would become, without a journal."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from events.codec import encode
from events.mapping.repeats import Repeats
from events.mapping.rules import Rule
from events.mapping.translation import ORIGINAL, Translation, translate
from events.messages import Message, messages_in
from events.transports.files import STANDARD_STREAM, LineSplitter
from scheduler import InputError, Shop
from scheduler.errors import located
from scheduler.formats.files import read_bytes
from scheduler.model.layout import Layout
from scheduler.model.shop import reading_for
from twin.live.intake import fault_for_shop

Bodies = dict[str | None, dict[str | None, str]]  # of the events so far, by id and then by source


def messages_at(address: str) -> list[bytes]:
    """Its lines are read as a live twin reads them."""
    is_piped = address == STANDARD_STREAM
    with located("standard input" if is_piped else address):
        data, splitter = sys.stdin.buffer.read() if is_piped else read_bytes(Path(address)), LineSplitter()
        try:
            lines = splitter.cut(data) + splitter.cut(b"")
        except UnicodeError as error:
            raise InputError(f"cannot be read: {error}") from None
        if not lines:
            raise InputError("there are no messages in it")
    return messages_in(b"\n".join(map(bytes.strip, lines)))


def dry_run(
    payloads: Iterable[bytes], topic: str | None, rules: Sequence[Rule], shop: Shop
) -> Iterator[dict[str, Any]]:
    """A row for each event, and for each message that gives none. Jobs are not checked: they come and go."""
    bodies: Bodies = {}
    repeats, layout = Repeats(), shop.layout
    for number, payload in enumerate(payloads, 1):
        with reading_for(shop):
            translations = translate(payload, rules, topic)
        for before, after in zip(translations, repeats.sifted(translations), strict=True):
            rule = after.rule and after.rule.name
            for message in after.messages:
                outcome = _outcome(message, shop, layout, bodies) or _ignored(before)
                yield {"message": number, "topic": after.topic, "rule": rule} | outcome
        repeats.confirm(bodies)


def _outcome(message: Message, shop: Shop, layout: Layout, bodies: Bodies) -> dict[str, Any] | None:
    if (event := message.event) is None:
        return {"status": "rejected", "reason": message.fault} if message.fault else None
    body, earlier = encode(event), bodies.get(event.id, {}).get(event.source)
    fault = fault_for_shop(event, shop.machine_ids, layout)
    if earlier not in (None, body):
        fault = f"the id {event.id!r} was used before, for another event"
    if fault:
        return {"status": "rejected", "reason": fault}
    bodies.setdefault(event.id, {})[event.source] = body
    return {
        "status": "duplicate" if earlier else "translated",
        "event": json.loads(body) | ({"time": None} if message.lacks_time else {}),
        "date": shop.clock.text_of(event.time) if shop.clock and not message.lacks_time else None,
        "unused_keys": [key for key in message.unused_keys if key != ORIGINAL],
    }


def _ignored(translation: Translation) -> dict[str, Any]:
    """Given as it was before repeats were sifted out."""
    if translation.rule is None:
        reason = "it is a twin's own output"
    elif any(message.event for message in translation.messages):
        reason = f"it repeats the last status, and rule {translation.rule.name!r} takes only changes"
    else:
        reason = f"rule {translation.rule.name!r} makes no event of it"
    return {"status": "ignored", "reason": reason}
