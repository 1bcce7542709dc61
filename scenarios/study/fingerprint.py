"""A hash of a study's inputs, users' own code included, that is the same in every process."""

import copyreg
import hashlib
import inspect
import linecache
import sys
from collections.abc import Mapping, Set
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pydantic import BaseModel

from scheduler.model.record import text_to_hash

PACKAGES = ("scheduler", "events", "twin")  # their code is covered by the version number
PACKAGE_FOLDERS = {"site-packages", "dist-packages"}
HEAP_TYPE = 1 << 9  # among a class's flags: it was made at run time


def fingerprint(*inputs: object) -> str:
    return hashlib.sha256(repr(_described(inputs, set(), {})).encode()).hexdigest()[:16]


def _described(value: Any, enclosing: set[int], in_cycles: dict[int, object]) -> object:
    """A pickle would hold addresses, file names and line numbers. What is in a cycle is described only once,
    since the paths through linked objects are too many."""
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    if id(value) in enclosing or id(value) in in_cycles:
        in_cycles[id(value)] = value  # kept alive, so that its id stays its own
        return "itself"
    inner = partial(_described, enclosing=enclosing | {id(value)}, in_cycles=in_cycles)
    match value:
        case BaseModel() if _is_given(type(value)):
            return type(value).__name__, text_to_hash(value)
        case BaseModel():
            return inner([type(value), dict(value), value.__pydantic_private__])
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
        case property():
            return inner(value.fget)
        case cached_property():
            return inner(value.func)
        case FunctionType() | type() if _is_given(value):
            return value.__qualname__
        case FunctionType():
            attributes = [vars(value)] if vars(value) else []
            return inner(
                [value.__code__, value.__defaults__, value.__kwdefaults__, _used_by(value), *attributes]
            )
        case type():
            if (source := _library_source(value)) is not None:  # its members reach the whole library
                return value.__qualname__, source
            members = {name: member for name, member in vars(value).items() if _is_own_member(name)}
            return inner([value.__bases__, members])
    return inner(_parts_of(value))


def _parts_of(value: Any) -> object:
    """What pickle would keep of it. If it only wraps a function, as a cache does, that function."""
    try:
        if _is_wrapper(value):
            return inspect.unwrap(value)
        reduce = copyreg.dispatch_table.get(type(value))
        parts: Any = reduce(value) if reduce else value.__reduce_ex__(2)
        if isinstance(parts, str):
            return parts
        return [type(value), parts[1:3], *(list(items) for items in parts[3:5] if items is not None)]
    except Exception:  # a lock, a file or a connection: each refuses in its own way
        return type(value).__qualname__


def _is_wrapper(value: object) -> bool:
    kind = type(value)
    has_wrapped = inspect.getattr_static(value, "__wrapped__", None) is not None
    return has_wrapped and (_is_given(kind) or _library_source(kind) is not None)


def _is_given(value: FunctionType | type) -> bool:
    """Whether it is Shoptwin's or built in. A class that `exec` makes claims to be built in, too."""
    if value.__module__ == "builtins":
        return isinstance(value, type) and not value.__flags__ & HEAP_TYPE
    return str(value.__module__).partition(".")[0] in PACKAGES


def _library_source(kind: type) -> str | None:
    """A hash of the installed module that defines it, which is empty for Python's own. None for a user's."""
    module = str(kind.__module__)
    if module != "builtins" and module.partition(".")[0] in sys.stdlib_module_names:
        return ""
    # In a notebook, the file of `__main__` may be that of an installed launcher.
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if module == "__main__" or PACKAGE_FOLDERS.isdisjoint(Path(file).parts):
        return None
    return hashlib.sha256("".join(linecache.getlines(file)).encode()).hexdigest()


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
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            used[name] = cell.cell_contents
    return {
        name: value.__qualname__ if _is_imported(value, function) else value for name, value in used.items()
    }


def _is_imported(value: Any, user: FunctionType) -> bool:
    """An object that can be called, such as a fitted model, is not: it counts with its state."""
    if not callable(value) or (module := getattr(value, "__module__", None)) in (None, user.__module__):
        return False
    return getattr(sys.modules.get(str(module)), str(getattr(value, "__qualname__", "")), None) is value
