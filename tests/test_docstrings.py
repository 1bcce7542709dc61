"""`help()` is enough: everything public explains its arguments or fields, and its result."""

import dataclasses
import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest
from pydantic import BaseModel

REFERENCE = Path(__file__).resolve().parent.parent / "docs" / "reference" / "python.md"
PACKAGES = ("events", "scenarios", "scheduler", "twin")


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def public_things():
    for name in re.findall(r"^\| `([\w.]+)` \|", REFERENCE.read_text("utf-8"), re.MULTILINE):
        module = importlib.import_module(name)
        for member in module.__all__:
            if is_ours(thing := getattr(module, member)):  # a type alias has no docstring
                yield pytest.param(thing, id=f"{name}.{member}")


def unexplained(names, doc):
    """A name counts if it is in backticks or heads an entry. As a plain word it may be there by chance."""
    marked = re.findall(r"`[^`]+`", doc) + re.findall(r"^ +([\w*, ]+):", doc, re.MULTILINE)
    explained = set(re.findall(r"\w+", " ".join(marked)))
    return [name for name in names if name not in explained and not name.startswith("_")]


def arguments_of(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]


def fields_of(kind):
    if issubclass(kind, BaseModel):
        return list(kind.model_fields)
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return arguments_of(kind.__init__) if is_ours(kind.__init__) else getattr(kind, "_fields", ())


def faults_of_function(name, function, doc):
    if not doc:
        yield f"{name} has no docstring"
        return
    yield from (f"{name} does not explain {each}" for each in unexplained(arguments_of(function), doc))
    has_result = inspect.signature(function).return_annotation not in (None, "None")
    if has_result and not re.search(r"\b(Returns|Yields)\b", doc):
        yield f"{name} does not say what it returns"


def faults_of_class(kind):
    bases = list(filter(is_ours, kind.__mro__))
    # A dataclass or a named tuple without a docstring is given its signature as one.
    if not kind.__doc__ or kind.__doc__.startswith(f"{kind.__name__}("):
        yield f"{kind.__name__} has no docstring"
    documented = [*bases, *filter(is_ours, [kind.__init__])]
    doc = "\n".join(inspect.cleandoc(each.__doc__ or "") for each in documented)
    yield from (f"{kind.__name__} does not explain {each}" for each in unexplained(fields_of(kind), doc))
    for name in sorted({name for base in bases for name in vars(base) if not name.startswith("_")}):
        member, label = inspect.getattr_static(kind, name), f"{kind.__name__}.{name}"
        docs = (vars(base)[name].__doc__ for base in bases if name in vars(base))
        doc = inspect.cleandoc(next(filter(None, docs), ""))
        if isinstance(member, property | cached_property):
            if not doc:
                yield f"{label} has no docstring"
        elif inspect.isroutine(member) and is_ours(method := getattr(kind, name)):
            yield from faults_of_function(label, method, doc)


@pytest.mark.parametrize("thing", list(public_things()))
def test_a_public_name_explains_its_arguments_and_its_result(thing):
    if inspect.isclass(thing):
        faults = list(faults_of_class(thing))
    else:
        faults = list(faults_of_function(thing.__name__, thing, inspect.getdoc(thing)))
    assert not faults, "; ".join(faults)


def test_what_is_left_out_is_found():
    def plan(shop, seed, effort) -> int:
        """Plan a `shop`, with some effort.

        Args:
            seed: The random seed.
        """

    assert list(faults_of_function("plan", plan, inspect.getdoc(plan))) == [
        "plan does not explain effort",
        "plan does not say what it returns",
    ]
