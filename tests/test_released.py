"""What a release made public is still there. `released.txt` only ever gains lines."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest

MISSING = object()
LINES = [line.split() for line in Path(__file__).with_name("released.txt").read_text().splitlines()]


def is_kept(module, name, *arguments):
    """A name is `Class.member` or stands alone. The arguments behind a `*` are keywords only."""
    owner, _, member = name.partition(".")
    found = getattr(import_module(module), owner, None)
    if member in getattr(found, "model_fields", ()) or member in getattr(found, "__dataclass_fields__", ()):
        return True
    found = getattr(found, member, MISSING) if member else found
    if found is MISSING or owner not in import_module(module).__all__:
        return False
    if not arguments:
        return True
    positional = arguments[: arguments.index("*")] if "*" in arguments else arguments
    taken = inspect.signature(found).parameters
    in_order = tuple(name for name, it in taken.items() if it.kind is not it.KEYWORD_ONLY)
    return in_order[: len(positional)] == positional and {*arguments} - {"*"} <= taken.keys()


def test_every_released_name_and_argument_is_kept():
    assert [line for line in LINES if not is_kept(*line)] == []


@pytest.mark.parametrize("lost", ["gone", "Plan.gone", "solve shop * gone", "check_plan plan shop"])
def test_a_loss_would_be_noticed(lost):
    assert not is_kept("scheduler", *lost.split())
