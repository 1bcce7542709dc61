"""How bad input is reported."""

import re
import shlex
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from unicodedata import normalize

MOST_NAMES_LISTED = 12
MOST_FAULTS_SOUGHT = 200


class InputError(ValueError):
    """Input that cannot be used. The message gives the place and the cause."""


class InputWarning(UserWarning):
    """Input that was used, but with a guess or an omission that its owner should know of."""


class Findings:
    """What is wrong with one file, gathered so that it can all be told at once."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self.faults: dict[tuple[str, str], None] = {}

    def fault(self, place: str, cause: str) -> None:
        self.faults[place, cause] = None
        if len(self.faults) > MOST_FAULTS_SOUGHT:
            self.raise_faults()

    def warn(self, place: str, remark: str) -> None:
        warnings.warn(f"{self._path}: {place}: {remark}", InputWarning, stacklevel=1)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.fault(place, str(error))

    def raise_faults(self) -> None:
        if self.faults:
            in_order = sorted(self.faults, key=lambda fault: _by_row(fault[0]))
            raise InputError(listed([f"{place}: {cause}" for place, cause in in_order]))


def _by_row(place: str) -> tuple[str, int]:
    found = re.search(r"(?:^|', )(?:row|line) ([0-9]+)", place)
    return (place[: found.start()], int(found[1])) if found else ("", 0)


def listed(faults: Sequence[str]) -> str:
    if len(faults) == 1:
        return faults[0]
    count = f"over {MOST_FAULTS_SOUGHT}" if len(faults) > MOST_FAULTS_SOUGHT else len(faults)
    return "\n  ".join([f"{count} errors:", *faults[:MOST_FAULTS_SOUGHT]])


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
        from importlib.metadata import requires

        # By name, so that the command serves however Shoptwin itself was installed.
        lines = (line.partition(";") for line in requires("shoptwin") or ())
        packages = [name.strip() for name, _, when in lines if re.search(rf"extra == .{extra}\b", when)]
        command = " ".join([shlex.quote(sys.executable), "-m pip install", *(f'"{it}"' for it in packages)])
        cause = f"{feature} needs the package {error.name!r}, from the extra {extra!r}"
        raise InputError(f"{cause}; run: {command}") from None


def first_few(names: Collection[str]) -> str:
    return ", ".join(islice(names, MOST_NAMES_LISTED)) + ", ..." * (len(names) > MOST_NAMES_LISTED)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and what might have been meant."""
    names = list(known)
    by_folded = {each.casefold(): each for each in names}
    message = f"unknown {kind} {name!r}"
    if alike := next(
        (each for each in names if normalize("NFKC", each) == normalize("NFKC", str(name))), None
    ):
        return f"unknown {kind} {name!a}; it only looks like {alike!a}"
    if close := get_close_matches(str(name).casefold(), by_folded, n=1, cutoff=0.7):
        return f"{message}; did you mean {by_folded[close[0]]!r}?"
    if not names:
        return message
    return f"{message}; choose from {first_few(names)}"
