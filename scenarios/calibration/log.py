"""An execution log, whatever it was read from."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from scheduler import InputWarning, Shop
from scheduler.model.clock import Clock
from scheduler.model.shop import clock_of

Key = TypeVar("Key", bound=Hashable)

MOST_EXAMPLES = 3


class Work(NamedTuple):
    job: str
    activity: str
    resource: str
    start: float
    end: float
    place: str
    step: str | None = None  # where the log numbers them, two steps are never one operation
    time: float = 0.0  # that it worked, once that is known


class Order(NamedTuple):
    release: float | None = None
    due: float | None = None
    product: str | None = None
    family: str | None = None


class Note(NamedTuple):
    """What was done to some rows, and why."""

    rows: int
    what: str
    examples: tuple[str, ...]


@dataclass
class Log:
    work: list[Work] = field(default_factory=list)
    orders: dict[str, Order] = field(default_factory=dict)
    unfinished: set[str] = field(default_factory=set)
    dates: dict[str, Any] = field(default_factory=dict)  # the shop's start, time_unit and time_zone
    notes: list[Note] = field(default_factory=list)
    is_exact: bool = False  # from events, whose work needs no cleaning
    path: Path | None = None
    resources_are: str | None = None  # "work centres" or "people", if the log says so
    centres: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the machines of each that has several
    headings: dict[str, str] = field(default_factory=dict)  # of a table, by the column that each is
    # Only a journal knows these.
    shop: Shop | None = None
    downtimes: list[tuple[str, float, float]] = field(default_factory=list)
    # An operation's name, its machine, and its time as expected and as taken.
    estimates: list[tuple[str | None, str, float, float]] = field(default_factory=list)

    @property
    def clock(self) -> Clock | None:
        return clock_of(self.dates)

    def machines_of(self, resource: str) -> tuple[str, ...]:
        return self.centres.get(resource, (resource,))

    def warn(self, guess: str) -> None:
        warnings.warn(f"{self.path}: {guess}", InputWarning, stacklevel=1)

    def note(self, what: str, places: Sequence[str]) -> None:
        if places:
            self.notes.append(Note(len(places), what, tuple(places[:MOST_EXAMPLES])))


def grouped(work: Iterable[Work], key: Callable[[Work], Key]) -> dict[Key, list[Work]]:
    groups: dict[Key, list[Work]] = {}
    for each in work:
        groups.setdefault(key(each), []).append(each)
    return groups


def routes_in(work: Sequence[Work]) -> dict[str, list[Work]]:
    """Each job's work, in order of time."""
    return grouped(sorted(work, key=lambda each: (each.start, each.end)), lambda each: each.job)
