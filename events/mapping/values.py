"""A plant's values, in the forms that the fields of our events take."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from events.shapes import Shape, shapes_of
from scheduler.errors import InputError, located, unknown
from scheduler.formats.tables.typed_values import MAYBE_THOUSANDS, NO, YES, Conventions, in_unit
from scheduler.model.clock import Clock, checked_unit
from scheduler.model.shop import Shop
from scheduler.model.times import tidy

TICKS_IN_A_SECOND = {
    "epoch_seconds": 1,
    "epoch_milliseconds": 10**3,
    "epoch_microseconds": 10**6,
    "epoch_nanoseconds": 10**9,
}
ISO, ELAPSED = "iso", "elapsed"
# The years 2000 to 2200. A count in the wrong one of these units falls outside them.
EARLIEST_EPOCH, LATEST_EPOCH = 946_684_800, 7_258_118_400
EXAMPLE_DATE = datetime(2026, 3, 27, 14, 30, tzinfo=UTC)
WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,30}")


@dataclass(frozen=True)
class Notation:
    """How a plant writes its values."""

    clock: Clock | None  # the shop's, but in the plant's zone
    shops_unit: str | None
    time_format: str
    numbers: Conventions
    unit: str | None = None  # of a duration

    @classmethod
    def of(cls, shop: Shop, decimal_mark: str | None) -> "Notation":
        return cls(shop.clock, shop.time_unit, ISO if shop.clock else ELAPSED, Conventions(decimal_mark))

    def but(self, time_format: str | None, time_zone: str | None, unit: str | None = None) -> "Notation":
        """With whichever of these are given."""
        changes: dict[str, Any] = {}
        if time_format is not None:
            with located("time_format"):
                changes["time_format"] = _checked_format(time_format)
        if not self.clock and (time_zone or time_format not in (None, ELAPSED)):
            raise InputError("these times are dates, so the shop needs 'start' and 'time_unit'")
        if unit and not self.shops_unit:
            raise InputError("unit: to convert a duration, the shop needs a 'time_unit'")
        try:
            if self.clock and time_zone:
                changes["clock"] = Clock.of(self.clock.start, self.clock.unit, time_zone)
            return replace(self, unit=unit and checked_unit(unit), **changes)
        except ValueError as error:
            raise InputError(str(error)) from None

    def converted(self, value: Any, shape: Shape) -> Any:
        """What does not fit the shape stays as it is, for the event's model to refuse."""
        if isinstance(value, list):
            return [self.converted(each, shape.item) for each in value] if shape.item else value
        if isinstance(value, dict):
            shapes = shapes_of(shape.model) if shape.model else {}
            return {key: self._entry(key, each, shapes.get(key, shape.entry)) for key, each in value.items()}
        try:
            return None if value is None else self._scalar(value, shape)
        except (ValueError, OverflowError) as error:
            raise InputError(str(error)) from None

    def _entry(self, key: str, value: Any, shape: Shape | None) -> Any:
        with located(key):
            return self.converted(value, shape) if shape else value

    def _scalar(self, value: Any, shape: Shape) -> Any:
        if shape.is_date:
            return self._moment(value)
        if shape.is_flag and (word := word_for(value).lower()) in YES | NO:
            return word in YES
        if shape.is_text and (isinstance(value, str) or (type(value) is float and not shape.is_number)):
            return word_for(value)
        if shape.is_number:
            number = self._number(value)
            return in_unit(number, self.unit, self.shops_unit) if self.unit and self.shops_unit else number
        return value

    def _number(self, value: Any) -> float:
        if isinstance(value, str):
            if not self.numbers.decimal_mark and MAYBE_THOUSANDS.fullmatch(value.strip()):
                raise ValueError(f"{value!r} is ambiguous: give the mapping a decimal_mark")
            return int(value) if WHOLE_NUMBER.fullmatch(value) else tidy(self.numbers.number(value))
        if isinstance(value, bool):
            raise ValueError(f"must be a number, not {word_for(value)}")
        return tidy(value)

    def _moment(self, value: Any) -> float:
        if self.time_format == ELAPSED or not self.clock:
            return self._number(value)
        if self.time_format == ISO:
            if not isinstance(value, str):
                raise ValueError(f"{value!r:.40} is no ISO date: give a time_format, such as epoch_seconds")
            return self.clock.moment_of(value)
        if ticks := TICKS_IN_A_SECOND.get(self.time_format):
            if not EARLIEST_EPOCH <= (seconds := self._number(value) / ticks) < LATEST_EPOCH:
                raise ValueError(f"as {self.time_format}, {value!r:.40} is not in the years 2000 to 2199")
            return self.clock.moment_of(datetime.fromtimestamp(seconds, UTC))
        try:
            when = datetime.strptime(word_for(value), self.time_format)
        except ValueError:
            raise ValueError(f"{value!r:.40} does not fit the time_format {self.time_format!r}") from None
        return self.clock.moment_of(when)


def word_for(value: Any) -> str:
    """So that 3, 3.0 and " 3" are the same status."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _checked_format(name: str) -> str:
    if "%" not in name:
        if name not in (names := [ISO, *TICKS_IN_A_SECOND, ELAPSED]):
            raise InputError(f"{unknown('format', name, names)} (a pattern looks like '%d.%m.%Y %H:%M')")
        return name
    if "%Z" in name:  # strptime would read the name, and drop it
        raise InputError("a zone's name (%Z) is ambiguous: use an offset (%z), or give a time_zone")
    try:
        read_back = datetime.strptime(EXAMPLE_DATE.strftime(name), name)
    except (ValueError, re.error) as error:
        raise InputError(f"{name!r} is no pattern of strptime: {error}") from None
    if read_back.date() != EXAMPLE_DATE.date():
        raise InputError(f"{name!r} must have the year, the month (%m) and the day")
    if "%I" in name and read_back.hour != EXAMPLE_DATE.hour:
        raise InputError(f"{name!r} has hours up to 12 (%I), so it needs AM or PM (%p)")
    return name
