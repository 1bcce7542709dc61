"""What every validated model shares: text ids, known keys and a format version."""

import re
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from functools import cache
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from scheduler.errors import unknown

# These would steer a terminal, or break an SVG or a workbook.
NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


_OF_NUMPY = np.generic, np.ndarray


def plain(value: Any) -> Any:
    """A number or an array of NumPy's as Python's own. Anything else stays as it is."""
    return value.tolist() if isinstance(value, _OF_NUMPY) else value


def checked_text(value: object) -> str:
    if type(value) is str and value.isascii() and value.isprintable() and value.strip():  # most ids
        return value
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {value!r}")
    if not value.strip():
        raise ValueError("must not be empty")
    if NOT_TEXT.search(value):
        raise ValueError(f"{value!a} holds a control character, or is not valid Unicode")
    return value


Key = TypeVar("Key")
Value = TypeVar("Value")
Model = TypeVar("Model", bound=BaseModel)
Text = Annotated[str, BeforeValidator(checked_text)]


class FrozenDict(dict[Key, Value]):
    """What is worked out from a model is cached, so a change in place would be ignored in silence."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("models are immutable: make a changed one with model_copy(update=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value := plain(value), list) else value


Frozen = Annotated[dict[Key, Value], AfterValidator(FrozenDict)]


def unless_set(default: object) -> Any:
    """A field that is left out of documents while it has this default. Stored studies and ledgers are known
    by a hash of their shops, which a new field must not change."""
    return Field(default=default, exclude_if=lambda value: value == default)


_is_hashing = ContextVar("is hashing", default=False)


def unhashed(default: object) -> Any:
    """Like `unless_set`, but never part of a hash. It is for what changes no result, and is read from files
    that once gave a shop without it."""
    return Field(default=default, exclude_if=lambda value: value == default or _is_hashing.get())


def text_to_hash(model: BaseModel, include: set[str] | None = None) -> str:
    """Its JSON, without the fields that are `unhashed`."""
    token = _is_hashing.set(True)
    try:
        return model.model_dump_json(include=include)
    finally:
        _is_hashing.reset(token)


def are_equal_but_for(field: str, model: BaseModel, other: object) -> bool:
    return type(model) is type(other) and vars(model) | {field: None} == vars(other) | {field: None}


def without_version(document: Any, newest: int) -> Any:
    """Check a stored document's `version` and take it out. A document without one is version 1."""
    if not isinstance(document, dict) or "version" not in document:
        return document
    version = document["version"]
    if type(version) is not int or version < 1:
        raise ValueError(f"version must be a whole number from 1, not {version!r}")
    if version > newest:
        raise ValueError(
            f"this is format version {version}, and this Shoptwin reads up to {newest}: upgrade it"
        )
    return {key: value for key, value in document.items() if key != "version"}


def require_distinct(kind: str, ids: Iterable[str]) -> None:
    seen: dict[str, int] = {}
    for number, name in enumerate(ids, 1):
        if name in seen:
            raise ValueError(f"duplicate {kind} id {name!r}: {kind}s {seen[name]} and {number} both have it")
        seen[name] = number


@cache
def _keys_of(model: type[BaseModel]) -> dict[str, None]:
    return dict.fromkeys(model.model_fields)


def unchecked(model: type[Model], values: dict[str, object], given: set[str]) -> Model:
    """One with these valid `values` for all its fields, of which some were `given`. A study makes millions,
    and `model_construct` is slower still than validation."""
    made = object.__new__(model)
    _set(made, "__dict__", values)
    _set(made, "__pydantic_fields_set__", given)
    _set(made, "__pydantic_extra__", None)
    _set(made, "__pydantic_private__", None)
    return made


_set = object.__setattr__


class Immutable(BaseModel):
    model_config = ConfigDict(frozen=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Make a changed copy.

        Args:
            update: New values for fields, by name. They are not validated.
            deep: Whether to copy what the model holds too.

        Returns:
            The copy.
        """
        return super().model_copy(update=update and frozen(dict(update)), deep=deep)


class OpenRecord(Immutable):
    """An immutable, stored model that passes over keys it does not know, as other tools may add their own."""

    format_version: ClassVar[int]

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, data: Any) -> Any:
        return without_version(data, cls.format_version)


class Record(Immutable):
    """An immutable model that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid")

    format_version: ClassVar[int | None] = None  # set on the models that are stored on their own

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if cls.format_version:
            data = without_version(data, cls.format_version)
        known = _keys_of(cls)
        for key, value in data.items():
            if key not in known:
                raise ValueError(unknown("key", key, known))
            if isinstance(value, _OF_NUMPY):  # strict fields would refuse it
                data = data | {key: plain(value)}
        return data
