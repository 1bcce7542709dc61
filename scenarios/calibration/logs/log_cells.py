"""A log's cells, a whole column at a time. A faulty cell gives None, and is told to the table's findings."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from scheduler.errors import InputError
from scheduler.formats.tables.date_numbers import serial_date
from scheduler.formats.tables.sheets import Cell, text_of
from scheduler.formats.tables.table_rows import Table, TableRow, spelling_free, unify_spellings
from scheduler.formats.tables.typed_values import NO_DATE, NOTHING
from scheduler.model.clock import Clock
from scheduler.model.times import LONGEST_TIME

Value = TypeVar("Value")
Moment = datetime | float | None

SERIAL_YEARS = datetime(2000, 1, 1), datetime(2050, 1, 1)  # a log may be older than a shop's plans
ISO_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}")
COMPACT_DATE = re.compile(
    r"(20[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])(?:[T ]?([0-2][0-9])([0-5][0-9])([0-5][0-9])?)?"
)
NEVER = re.compile(r"9999-12-31|(?:31[./]12|12/31)[./]9999|99991231$")  # as the end of work that is open
TIME_OF_DAY = re.compile(
    r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))? ?(?:([ap])m|uhr)?", re.IGNORECASE
)


def column_of(table: Table, column: str, read: Callable[[TableRow], Value | None]) -> list[Value | None]:
    """Cells that are alike are read once."""
    known: dict[Cell, Value] = {}
    values = []
    for row in table.rows:
        value = known.get(cell := row.cells.get(column, ""))
        if value is None and (value := read(row)) is not None:
            known[cell] = value
        values.append(value)
    return values


def names_in(table: Table, column: str, is_required: bool = False) -> list[str | None]:
    """Each in its most usual spelling."""
    if not is_required and not any(row.cells.get(column, "") != "" for row in table.rows):
        return [None] * len(table.rows)
    names = column_of(table, column, lambda row: row.text(column, is_required))
    distinct = set(filter(None, names))
    if column == "step" or len(set(map(spelling_free, distinct))) == len(distinct):
        return names
    unify_spellings([(row, column) for row in table.rows])
    return column_of(table, column, lambda row: row.text(column))


def moments_in(table: Table, column: str, is_required: bool, of_day: str | None = None) -> list[Moment]:
    """`of_day` is the column that has the date, if the time of day stands apart in `<column> clock`."""
    if not of_day:
        return [_moment(row, column, is_required) for row in table.rows]
    moments: list[Moment] = []
    for row in table.rows:
        day = _moment(row, of_day, is_required)
        if isinstance(number := day, float) and not (day := serial_date(number // 1, SERIAL_YEARS)):
            row.fault(of_day, f"{number:g} is no date")
        time = row.read(f"{column} clock", _time_of_day, is_required) if day else None
        if isinstance(day, datetime) and time is not None and day.year < 9999:
            moments.append(day.replace(hour=0, minute=0, second=0) + time)
        else:
            moments.append(None)
    return moments


def _is_no_date(text: str) -> bool:
    return bool(text.lower() in NOTHING or NO_DATE.fullmatch(text) or NEVER.match(text))


def _moment(row: TableRow, column: str, is_required: bool) -> Moment:
    text = text_of(row.cells.get(column, ""))
    if _is_no_date(text):
        if is_required:
            row.fault(column, "must not be empty" if text.lower() in NOTHING else f"{text!r} means no date")
        return None
    if ISO_MOMENT.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    if compact := COMPACT_DATE.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat("{}-{}-{}T{}:{}:{}".format(*compact.groups("00")))
    return row.date_or_number(column, is_required)


def is_open(row: TableRow) -> bool:
    """Whether it leaves its end, or its duration, empty."""
    texts = [text_of(row.cells[it]) for it in ("end", "end clock", "duration") if it in row.cells]
    return not texts or any(map(_is_no_date, texts))


def _time_of_day(typed: str) -> timedelta:
    """`6:30`, `6:30 pm`, `24:00:00`, SAP's `063000`, or a spreadsheet's share of a day."""
    text = typed.lower()
    if re.fullmatch(r"0[.,][0-9]+", text):
        return timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    if re.fullmatch(r"[0-9]{6}", text):
        text = f"{text[:2]}:{text[2:4]}:{text[4:]}"
    if not (found := TIME_OF_DAY.fullmatch(text)) or int(found[1]) > (12 if found[4] else 24):
        raise ValueError(f"{typed!r:.40} is no time of day, such as 14:30")
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return timedelta(hours=hours, minutes=int(found[2]), seconds=float((found[3] or "0").replace(",", ".")))


def pad_times_of_day(table: Table, columns: Sequence[str]) -> None:
    """Spreadsheets drop the first zeros of `063000`. If no time has over four digits, they are as `0630`."""
    cells = [(row, it, text_of(row.cells.get(it, ""))) for row in table.rows for it in columns]
    cells = [each for each in cells if each[2].isdecimal() and len(each[2]) <= 6]
    has_seconds = any(len(text) > 4 for _, _, text in cells)
    for row, column, text in cells:
        row.cells[column] = text.zfill(6) if has_seconds else f"{text:0>4}00"


def dates_for(starts: Sequence[Moment], time_unit: str | None, time_zone: str | None) -> dict[str, str]:
    """Time counts from the midnight before the first row."""
    dates = [each for each in starts if isinstance(each, datetime)]
    if 2 * len(dates) <= sum(each is not None for each in starts):
        numbers = [each for each in starts if isinstance(each, float)]
        if not time_unit and numbers and all(serial_date(it, SERIAL_YEARS) for it in numbers):
            cause = (
                "these numbers look like a spreadsheet's dates: format them as dates, or give the time unit"
            )
            raise InputError(f"column 'start': {cause}")
        return {"time_unit": time_unit} if time_unit else {}
    first = min(dates, key=lambda each: each.replace(tzinfo=None))
    fields = {"time_unit": time_unit or "hours"} | ({"time_zone": time_zone} if time_zone else {})
    try:
        zone = Clock.of(first.replace(tzinfo=first.tzinfo or UTC), "hours", time_zone).zone
        start = first.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=zone).isoformat()
        Clock.of(start, "hours", time_zone)
    except ValueError as error:
        raise InputError(str(error)) from None
    return fields | {"start": start}


def times_of(table: Table, column: str, moments: Sequence[Moment], clock: Clock | None) -> list[float | None]:
    return [_time_of(row, column, when, clock) for row, when in zip(table.rows, moments, strict=True)]


def _time_of(row: TableRow, column: str, when: Moment, clock: Clock | None) -> float | None:
    if when is None:
        return None
    if isinstance(when, datetime) and clock:
        try:
            # Of an hour that comes twice, the first is taken: a log cannot be asked.
            return clock.moment_of(when if when.tzinfo else when.replace(tzinfo=clock.zone))
        except ValueError as error:
            row.fault(column, str(error))
    elif isinstance(when, datetime) or clock:
        row.fault(column, f"most starts are {'dates' if clock else 'numbers'}, and this is not")
    elif not math.isfinite(when) or abs(when) > 10 * LONGEST_TIME:
        row.fault(column, f"{when:g} is out of range")
    else:
        return when
    return None
