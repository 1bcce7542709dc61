"""What each field of an event takes, as read from the models. So a new type or field needs no list."""

from dataclasses import dataclass
from functools import cache, reduce
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from scheduler.model.clock import OR_A_DATE


@dataclass(frozen=True)
class Shape:
    """Several of these hold for a field that takes several forms."""

    is_text: bool = False
    is_number: bool = False
    is_flag: bool = False
    is_date: bool = False
    model: type[BaseModel] | None = None
    item: "Shape | None" = None  # of a list
    entry: "Shape | None" = None  # of a table, whose keys are the user's names


@cache
def shapes_of(model: type[BaseModel]) -> dict[str, Shape]:
    return {name: _shape(field.rebuild_annotation()) for name, field in model.model_fields.items()}


def _shape(annotation: Any) -> Shape:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return Shape(is_date=True) if OR_A_DATE in parts else _shape(parts[0])
    if origin in (Union, UnionType):
        return reduce(_either, map(_shape, parts))
    if origin in (tuple, list):
        return Shape(item=_shape(parts[0]))
    if origin is dict:
        return Shape(entry=_shape(parts[1]))
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Shape(model=annotation)
    if isinstance(annotation, type) and issubclass(annotation, tuple):  # a fuzzy time
        return Shape(item=Shape(is_number=True))
    return Shape(is_text=annotation is str, is_number=annotation in (int, float), is_flag=annotation is bool)


def _either(one: Shape, other: Shape) -> Shape:
    return Shape(**{name: value or getattr(other, name) for name, value in vars(one).items()})
