"""How bad input is reported."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """Input that cannot be used. The message gives the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, but with a guess or an omission that its owner should know of."""


@contextmanager
def located(place: str | Path) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def needing_extra(extra: str, feature: str) -> Iterator[None]:
    """Around imports that only an extra installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        advice = f"in Shoptwin's folder, run: pip install '.[{extra}]'"
        raise InputError(f"{feature} needs the package {error.name!r}; {advice}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and what might have been meant."""
    names = list(known)
    by_folded = {each.casefold(): each for each in names}
    message = f"unknown {kind} {name!r}"
    if twin := next(
        (each for each in names if normalize("NFKC", each) == normalize("NFKC", str(name))), None
    ):
        return f"unknown {kind} {name!a}; it only looks like {twin!a}"
    if close := get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.7):
        return f"{message}; did you mean {by_folded[close[0]]!r}?"
    if not names:
        return message
    rest = ", ..." if len(names) > MOST_NAMES_LISTED else ""
    return f"{message}; choose from {', '.join(names[:MOST_NAMES_LISTED])}{rest}"
