"""A rule's templates. Each is checked against the event's model once, and then filled from each message."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, TypeAdapter

from events.mapping.expressions import Expression, Scope
from events.mapping.values import Notation, word_for
from events.messages import TWINS_TYPES
from events.shapes import Shape, shapes_of
from events.types import EVENT_TYPES
from scheduler.errors import InputError, located, unknown
from scheduler.formats.validation import validated
from scheduler.model.record import Record, Text

Filler = Callable[[Scope], Any]  # None leaves the field out
TYPES = [name for name in EVENT_TYPES if name not in TWINS_TYPES]


class Pick(Record):
    """The long form of a field. Its expression, under `from`, is taken out first."""

    words: dict[str, Any] | None = None
    optional: bool = False
    time_format: Text | None = None
    time_zone: Text | None = None
    unit: Text | None = None


_PICKS = TypeAdapter(Pick)


@dataclass(frozen=True)
class Compiler:
    notation: Notation
    levels: Collection[str]  # the names in the rule's topic

    def event(self, template: dict[str, Any]) -> Filler:
        """If a status word gives the type, each type takes those of the fields that it has."""
        fields = dict(template)
        with located("type"):
            names, type_in = self._type(fields.pop("type", None))
        known = {key: None for name in names for key in shapes_of(EVENT_TYPES[name])}
        _require_known(fields, known)
        fillers = {}
        for name in names:
            kind = EVENT_TYPES[name]
            own = {key: each for key, each in fields.items() if key in shapes_of(kind)}
            with located(name):
                fillers[name] = self._record(own, kind)
                # Only at this level, as a part such as a job may fill in its own fields.
                for key, field in kind.model_fields.items():
                    if field.is_required() and key not in (*own, "time"):
                        raise InputError(f"the key {key!r} is missing")
        return lambda scope: (name := type_in(scope)) and {"type": name} | fillers[name](scope)

    def _type(self, template: Any) -> tuple[list[str], Filler]:
        if isinstance(template, str):
            names, filler = [template], lambda _: template
        elif isinstance(template, dict) and "from" in template and isinstance(template.get("words"), dict):
            names = [str(name) for name in template["words"].values() if name is not None]
            filler = _placed("type", self._pick(template, Shape(is_text=True)))
        else:
            raise InputError("must be a type of event, or have 'from' and the 'words' for such types")
        for name in names:
            if name not in TYPES:
                raise InputError(unknown("type", name, TYPES))
        return names, filler

    def _value(self, template: Any, shape: Shape) -> Filler:
        if isinstance(template, str):
            return self._pick({"from": template}, shape)
        if isinstance(template, list):
            return self._list(template, shape)
        if template is None:
            raise InputError("must not be empty")
        if not isinstance(template, dict):
            return lambda _: template
        if "from" in template:
            return self._pick(template, shape)
        if template.keys() == {"value"}:
            return lambda _: template["value"]
        if shape.entry:
            return self._table(template, shape.entry)
        if shape.item and shape.item.model:
            return self._list([template], shape)
        if shape.model:
            return self._record(template, shape.model)
        raise InputError("needs 'from' with an expression, or only 'value' with a constant")

    def _pick(self, template: dict[str, Any], shape: Shape) -> Filler:
        expression = Expression(template["from"], self.levels)
        pick = validated(_PICKS.validate_python, {key: it for key, it in template.items() if key != "from"})
        if pick.unit and (
            shape.is_date or shape.is_text or shape.model or not (shape.is_number or shape.entry)
        ):
            raise InputError("only a duration has a 'unit'")
        notation = self.notation.but(pick.time_format, pick.time_zone, pick.unit)

        def fill(scope: Scope) -> Any:
            value = expression.value_in(scope)
            if value is None or (isinstance(value, str) and not value.strip()):
                if pick.optional:
                    return None
                raise InputError(f"{expression.text!r:.80} finds nothing")
            if pick.words is not None:
                if (word := word_for(value)[:200]) not in pick.words:
                    raise InputError(unknown("word", word, pick.words))
                value = pick.words[word]
            return notation.converted(value, shape)

        return fill

    def _record(self, template: dict[str, Any], model: type[BaseModel]) -> Filler:
        shapes, fillers = shapes_of(model), {}
        _require_known(template, shapes)
        for key in filter(template.__contains__, shapes):
            with located(key):
                fillers[key] = _placed(key, self._value(template[key], shapes[key]))
        return lambda scope: {key: it for key, fill in fillers.items() if (it := fill(scope)) is not None}

    def _list(self, templates: list[Any], shape: Shape) -> Filler:
        if not shape.item:
            raise InputError("must not be a list")
        parts = []
        for template in templates:
            scopes_in, rest = self._each(template)
            parts.append((scopes_in, self._value(rest, shape.item)))

        def fill(scope: Scope) -> list[Any]:
            pairs = ((filler, each) for scopes_in, filler in parts for each in scopes_in(scope))
            items = (_placed(f"item {number}", it)(each) for number, (it, each) in enumerate(pairs, 1))
            return [item for item in items if item is not None]

        return fill

    def _table(self, template: dict[str, Any], entry: Shape) -> Filler:
        """Its keys are names in the shop, such as the machines of `times`."""
        scopes_in, rest = self._each(template)
        if rest.keys() == {"key", "value"}:
            rows = [(self._value(rest["key"], Shape(is_text=True)), self._value(rest["value"], entry))]
        else:
            rows = [(self._value({"value": key}, entry), self._value(it, entry)) for key, it in rest.items()]

        def fill(scope: Scope) -> dict[str, Any]:
            table: dict[str, Any] = {}
            for each in scopes_in(scope):
                for key_in, value_in in rows:
                    if (key := key_in(each)) is not None and (value := value_in(each)) is not None:
                        if str(key) in table:
                            raise InputError(f"it has {key!r} twice")
                        table[str(key)] = value
            return table

        return fill

    def _each(self, template: Any) -> tuple[Callable[[Scope], list[Scope]], Any]:
        """The scopes for which a template is filled, and the template without its `each`."""
        if not isinstance(template, dict) or "each" not in template:
            return lambda scope: [scope], template
        with located("each"):
            items = Expression(template["each"], self.levels)
        return items.items_in, {key: it for key, it in template.items() if key != "each"}


def _require_known(keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise InputError(unknown("key", key, known))


def _placed(place: str, filler: Filler) -> Filler:
    def fill(scope: Scope) -> Any:
        with located(place):
            return filler(scope)

    return fill
