"""The mapping file, and its rules."""

from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from events.mapping.expressions import Expression, Scope
from events.mapping.templates import Compiler
from events.mapping.topics import topic_pattern
from events.mapping.values import Notation
from events.messages import LIVE_SOURCE
from scheduler.errors import located
from scheduler.formats.documents import read_document
from scheduler.formats.validation import validated
from scheduler.model.record import Record, Text, require_distinct
from scheduler.model.shop import Shop


class WrittenRule(Record):
    name: Text
    topic: Text | None = None
    when: Text | None = None
    each: Text | None = None
    events: tuple[dict[str, Any], ...] = ()
    ignore: bool = Field(default=False, strict=True)
    only_changes: bool = Field(default=False, strict=True)

    @model_validator(mode="after")
    def _check_outcome(self) -> Self:
        if bool(self.events) == self.ignore:
            raise ValueError("a rule needs either 'events' or 'ignore: true'")
        if self.ignore and self.each:
            raise ValueError("a rule ignores whole messages, so it cannot have 'each'")
        return self


class MappingFile(Record):
    format_version: ClassVar[int] = 1

    source: Text | None = None
    time_format: Text | None = None
    time_zone: Text | None = None
    decimal_mark: Literal[".", ","] | None = None
    rules: tuple[WrittenRule, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        require_distinct("rule", (rule.name for rule in self.rules))
        if self.source == LIVE_SOURCE:
            raise ValueError(f"source: {LIVE_SOURCE!r} is the twin's own, whose events it ignores")
        return self


class Rule:
    def __init__(self, written: WrittenRule, notation: Notation, source: str | None) -> None:
        self.name, self.only_changes, self.source = written.name, written.only_changes, source
        with located("topic"):
            self._topic = topic_pattern(written.topic) if written.topic else None
        levels = self._topic.groupindex if self._topic else {}
        with located("when"):
            self._when = Expression(written.when, levels) if written.when else None
        with located("each"):
            self._each = Expression(written.each, levels) if written.each else None
        self.templates = []
        for number, template in enumerate(written.events, 1):
            with located(f"event {number}"):
                self.templates.append(Compiler(notation, levels).event(template))

    def scopes_in(self, message: Any, topic: str | None) -> list[Scope] | None:
        """The message, or each of its items. None if the rule does not match."""
        found = self._topic.fullmatch(topic) if self._topic and topic is not None else None
        if self._topic and not found:
            return None
        scope = Scope.of(message, found.groupdict() if found else {})
        with located("when"):
            if self._when and not self._when.holds_in(scope):
                return None
        with located("each"):
            return self._each.items_in(scope) if self._each else [scope]


def read_rules(path: Path, shop: Shop) -> list[Rule]:
    with located(path):
        file = validated(MappingFile.model_validate, read_document(path))
        notation = Notation.of(shop, file.decimal_mark).but(file.time_format, file.time_zone)
        rules = []
        for written in file.rules:
            with located(f"rule {written.name!r}"):
                rules.append(Rule(written, notation, file.source))
    return rules
