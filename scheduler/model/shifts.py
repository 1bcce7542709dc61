"""Weekly shifts, by the clock on the shop's wall."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Annotated

from pydantic import BeforeValidator

from scheduler.errors import unknown
from scheduler.model.clock import SECONDS_IN, Clock
from scheduler.model.record import Record, plain
from scheduler.model.times import DECIMALS

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
GROUPS_OF_DAYS = {"daily": "Mon-Sun", "every day": "Mon-Sun", "weekdays": "Mon-Fri", "weekend": "Sat-Sun"}
TIME_OF_DAY = re.compile(r"([0-9]{1,2})(?:[:h]([0-9]{2})(?::00)?)? ?([ap]m)?")
MINUTES_IN_A_DAY = 24 * 60
DAYS_IN_A_BLOCK = 64

Window = tuple[float, float]


def _day(word: str) -> int:
    word = word.strip().rstrip(".")
    for number, name in enumerate(DAYS):
        if len(word) > 1 and name.lower().startswith(word):
            return number
    raise ValueError(unknown("day", word, DAYS))


def weekdays_in(text: str) -> list[int]:
    """From `Mon-Fri`, `Sat, Sun` or `daily`. Monday is 0."""
    text = GROUPS_OF_DAYS.get(text.strip().lower(), text).lower()
    days: set[int] = set()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*([-\u2013]|\bto\b)\s*", "-", text.strip())):
        first, _, last = part.partition("-")
        begin = _day(first)
        days.update((begin + step) % 7 for step in range((_day(last or first) - begin) % 7 + 1))
    return sorted(days)


def checked_days(value: object) -> str:
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
    if not isinstance(text, str):
        raise ValueError(f"days are written like Mon-Fri, not {value!r:.40}")
    weekdays_in(text)
    return text


def time_of_day(value: object) -> str:
    if isinstance(value := plain(value), str | time | int) and (
        found := TIME_OF_DAY.fullmatch(str(value).strip().lower())
    ):
        hour, minute, half = int(found[1]), int(found[2] or 0), found[3]
        if half and 1 <= hour <= 12:
            hour, half = hour % 12 + 12 * (half == "pm"), None
        if not half and minute < 60 and hour * 60 + minute <= MINUTES_IN_A_DAY:
            return f"{hour:02}:{minute:02}"
    raise ValueError(f"a time of day is written like 06:30, not {value!r:.40}")


def _holiday(value: object) -> date:
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    if isinstance(value, date):
        return value
    raise ValueError(f"a holiday is written like 2026-12-25, not {value!r:.40}")


Holiday = Annotated[date, BeforeValidator(_holiday)]


class Shift(Record):
    """Working hours that come back each week, in the shop's time zone.

    Attributes:
        days: The days on which it begins, such as `Mon-Fri`, `Sat, Sun` or `daily`.
        start: The time of day at which it begins, such as `06:30`.
        end: The time of day at which it ends. If that is not after `start`, it is on the next day.
    """

    days: Annotated[str, BeforeValidator(checked_days)]
    start: Annotated[str, BeforeValidator(time_of_day)]
    end: Annotated[str, BeforeValidator(time_of_day)]


def _minutes_of(shift: Shift) -> tuple[int, int]:
    start, end = (int(text[:2]) * 60 + int(text[3:]) for text in (shift.start, shift.end))
    return start, end if end > start else end + MINUTES_IN_A_DAY


ROUND_THE_CLOCK = (Shift(days="daily", start="00:00", end="24:00"),)


@dataclass(frozen=True)
class Week:
    """A shift that would begin on a holiday is left out."""

    clock: Clock
    shifts: tuple[Shift, ...]
    holidays: frozenset[date]

    @property
    def day(self) -> float:
        return SECONDS_IN["days"] / SECONDS_IN[self.clock.unit]

    def _by_weekday(self) -> list[list[tuple[int, int]]]:
        spans: list[list[tuple[int, int]]] = [[] for _ in DAYS]
        for shift in self.shifts:
            for weekday in weekdays_in(shift.days):
                spans[weekday].append(_minutes_of(shift))
        return spans

    def worked(self, days: int) -> Iterator[Window]:
        """The shifts that begin from the day before the shop's start, up to this many days after it."""
        for first in range(-1, days + 1, DAYS_IN_A_BLOCK):
            yield from _block_of(self, range(first, min(first + DAYS_IN_A_BLOCK, days + 1)))

    def on_days(self, days: range) -> Iterator[Window]:
        """The shifts that begin on these days, counted from the shop's start."""
        clock, spans = self.clock, self._by_weekday()
        first = clock.start.astimezone(clock.zone).date()
        for number in days:
            today = first + timedelta(days=number)
            midnight = datetime.combine(today, time(), clock.zone)
            for start, end in () if today in self.holidays else spans[today.weekday()]:
                # Adding to a date with a zone moves its wall-clock time, as a shift needs.
                yield (
                    clock.moment_of(midnight + timedelta(minutes=start)),
                    clock.moment_of(midnight + timedelta(minutes=end)),
                )

    def ordinary_spells(self) -> list[Window]:
        """Of three weeks without holidays, in minutes."""
        spans = self._by_weekday()
        return merged(
            [
                (day * MINUTES_IN_A_DAY + start, day * MINUTES_IN_A_DAY + end)
                for day in range(21)
                for start, end in spans[day % 7]
            ]
        )


@lru_cache(maxsize=1024)
def _block_of(week: Week, days: range) -> tuple[Window, ...]:
    """Each pair of a machine and a worker has its own calendar, but they share a few weeks."""
    return tuple(week.on_days(days))


@lru_cache(maxsize=256)
def longest_spell(weeks: tuple[Week, ...]) -> float:
    """The longest that all the `weeks` are open together, holidays aside. 0 if they never are."""
    common: list[Window] = [(0.0, math.inf)]
    for spells in map(Week.ordinary_spells, weeks):
        common = merged([(max(a[0], b[0]), min(a[1], b[1])) for a in common for b in spells])
    days = max((end - start for start, end in common), default=0.0) / MINUTES_IN_A_DAY
    return math.inf if days > 7 else round(days * weeks[0].day, DECIMALS)


def merged(windows: list[Window] | list[tuple[int, int]]) -> list[Window]:
    """In order, with those that touch or overlap joined, and without empty ones."""
    joined: list[Window] = []
    for start, end in sorted(windows):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        elif start < end:
            joined.append((start, end))
    return joined
