"""A hash of a study's inputs, users' own code included, that is the same in every process."""

import hashlib
import inspect
from collections.abc import Mapping, Set
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from scheduler.model.record import text_to_hash

# Code from these is covered by the version number, or is not the user's.
PACKAGES = ("scheduler", "events", "twin", "builtins")


def fingerprint(*inputs: object) -> str:
    return hashlib.sha256(repr(_described(inputs, set())).encode()).hexdigest()[:16]


def _described(value: Any, enclosing: set[int]) -> object:
    """A pickle would hold addresses, file names and line numbers."""
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    if id(value) in enclosing:
        return "itself"
    inner = partial(_described, enclosing=enclosing | {id(value)})
    match value:
        case BaseModel():
            return type(value).__name__, text_to_hash(value)
        case Mapping():
            return [(inner(key), inner(item)) for key, item in value.items()]
        case list() | tuple():
            return list(map(inner, value))
        case Set():
            return sorted(repr(inner(item)) for item in value)
        case ModuleType():
            return value.__name__
        case CodeType():
            return value.co_code, value.co_names, inner(value.co_consts)
        case MethodType():
            return inner([value.__func__, value.__self__])
        case partial():
            return inner([value.func, value.args, value.keywords])
        case FunctionType() | type() if str(value.__module__).partition(".")[0] in PACKAGES:
            return value.__qualname__
        case FunctionType():
            return inner([value.__code__, value.__defaults__, value.__kwdefaults__, _used_by(value)])
        case type():
            members = {name: member for name, member in vars(value).items() if _is_own_member(name)}
            return inner([value.__bases__, members])
    try:
        return inner([type(value), value.__reduce_ex__(2)[1:3]])
    except TypeError:
        return type(value).__qualname__


def _is_own_member(name: str) -> bool:
    return name in ("__call__", "__init__") or (name[:2] != "__" != name[-2:] and name != "_abc_impl")


def _used_by(function: FunctionType) -> dict[str, Any]:
    """Its closure, and the globals that it names. Functions and classes from other modules count by name."""
    names: list[str] = []
    codes = [function.__code__]
    while codes:
        code = codes.pop()
        names += code.co_names
        codes += filter(inspect.iscode, code.co_consts)
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    used |= inspect.getclosurevars(function).nonlocals
    return {
        name: getattr(value, "__qualname__", name)
        if callable(value) and getattr(value, "__module__", None) != function.__module__
        else value
        for name, value in used.items()
    }
