"""Dates. A shop's time is the real time elapsed since its `start`, also across a change of clocks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator

from scheduler.errors import unknown
from scheduler.model.times import DECIMALS, shown

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
ABBREVIATIONS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
NAMED_ZONE = re.compile(r"(.*)\[(.+)\]")  # RFC 9557


@dataclass(frozen=True)
class Clock:
    start: datetime  # in UTC, because Python subtracts dates of one zone by their wall-clock times
    unit: str
    zone: tzinfo

    @classmethod
    def of(cls, start: object, unit: object, zone_name: object = None) -> "Clock":
        """Without a zone's name, the offset of `start` holds all year."""
        if isinstance(start, str) and (named := NAMED_ZONE.fullmatch(start.strip())):
            start, zone_name = named[1], zone_name or named[2]
        began = _parsed(start)
        zone = began.tzinfo if zone_name is None else _zone(str(zone_name))
        if zone is None:
            raise ValueError(
                f"start {start!r} has no time zone: add an offset such as +01:00, or a time_zone"
            )
        return cls(_in_utc(began, zone), checked_unit(unit), zone)

    def moment_of(self, when: object) -> float:
        """A date without an offset is in the shop's zone, and one without a time of day is at midnight."""
        elapsed = _in_utc(_parsed(when), self.zone) - self.start
        return round(elapsed.total_seconds() / SECONDS_IN[self.unit], DECIMALS)

    def date_of(self, moment: float) -> datetime | None:
        """To the second. None beyond the calendar's years."""
        try:
            elapsed = timedelta(seconds=round(moment * SECONDS_IN[self.unit]))
            return (self.start + elapsed).astimezone(self.zone)
        except OverflowError:
            return None

    def text_of(self, moment: float) -> str | None:
        """In ISO 8601, with the offset."""
        when = self.date_of(moment)
        return when.isoformat() if when else None

    def now(self) -> float:
        return self.moment_of(datetime.now(UTC))


def shown_moment(moment: float, clock: Clock | None) -> str:
    """For people: the date on the shop's wall if it has one, or else the number."""
    if clock is None or (when := clock.date_of(moment)) is None:
        return shown(moment)
    return f"{when:%a %Y-%m-%d %H:%M}" + (f":{when:%S}" if clock.unit == "seconds" else "")


def unit_named(word: str) -> str | None:
    names = (word, f"{word}s", ABBREVIATIONS.get(word), ABBREVIATIONS.get(word.removesuffix("s")))
    return next((name for name in names if name in SECONDS_IN), None)


def checked_unit(given: object) -> str:
    if unit := unit_named(str(given).strip().lower()):
        return unit
    raise ValueError(unknown("time_unit", given, SECONDS_IN))


def _zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(unknown("time_zone", name, sorted(available_timezones()))) from None


def _parsed(when: object) -> datetime:
    if isinstance(when, date):
        return when if isinstance(when, datetime) else datetime(when.year, when.month, when.day)
    if not isinstance(when, str) or not ISO_DATE.match(when.strip()):
        raise ValueError(f"a date is written like 2026-03-27T14:30, not {when!r:.60}")
    try:
        return datetime.fromisoformat(when.strip().upper())
    except ValueError as error:
        raise ValueError(f"{when!r:.60} is no date: {error!s:.60}") from None


def _in_utc(when: datetime, zone: tzinfo) -> datetime:
    try:
        if when.tzinfo is None:
            first, second = (when.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
            if first != second:
                cause = "comes twice" if first < second else "is skipped"
                raise ValueError(
                    f"{when.isoformat()} {cause} in {zone}, as the clocks change: add its offset"
                )
            return first
        return when.astimezone(UTC)
    except OverflowError:
        raise ValueError(f"{when.isoformat()} is out of range") from None


# A date can stand deep inside a document, far from the shop that gives it a meaning.
_clock_in_force: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def reading_dates_by(clock: Clock | None) -> Iterator[None]:
    token = _clock_in_force.set(clock)
    try:
        yield
    finally:
        _clock_in_force.reset(token)


def _number_for_date(value: object) -> object:
    if not isinstance(value, str | date):
        return value
    if clock := _clock_in_force.get():
        return clock.moment_of(value)
    if isinstance(value, date) or ISO_DATE.match(value):
        raise ValueError(f"{str(value)!r:.40} is a date, so the shop needs 'start' and 'time_unit'")
    return value


OR_A_DATE = BeforeValidator(_number_for_date)
TimeUnit = Annotated[Literal["seconds", "minutes", "hours", "days"], BeforeValidator(checked_unit)]
