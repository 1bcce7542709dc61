"""What the times and dates in tables mean: their unit, their origin, and dates that look like numbers."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from scheduler.errors import Findings
from scheduler.formats.tables.date_numbers import compact_date, may_be_another_date, serial_date, span_around
from scheduler.formats.tables.header import Header
from scheduler.formats.tables.headings import heading_of
from scheduler.formats.tables.routing_table import DURATIONS
from scheduler.formats.tables.sheets import text_of
from scheduler.formats.tables.table_rows import HOW_TO_GIVE_A_START, NUMBER_AND_UNIT, Fields, Table, TableRow
from scheduler.formats.tables.typed_values import NO_DATE, NOTHING, Conventions, is_a_number
from scheduler.formats.tables.unit_columns import UNIT_IN
from scheduler.formats.tables.usual_names import IMPLIED
from scheduler.model.clock import Clock
from scheduler.model.shop import clock_of

DATES_OF_WORK = ("release", "due", "pinned start")
MOMENTS = {"routings": DATES_OF_WORK, "orders": DATES_OF_WORK, "closures": ("from", "until")}
SAYS_DATE = re.compile("date|datum|termin|gltrp|gstrp")


def drop_dates_without_origin(headers: Mapping[str, Header], settings: Fields) -> None:
    """A column of dates under a further name does not make a file need a `start`."""
    dated = [
        (header, at)
        for kind, header in headers.items()
        for at, column in enumerate(header.found)
        if column in MOMENTS.get(kind, ())
        and (header.has_dates(at) or (SAYS_DATE.search(header.heading(at).whole) and _has_counts(header, at)))
    ]
    routings = headers["routings"]
    has_unit = "time_unit" in settings or any(
        (column == "time" and (routings.heading(at).unit or heading_of(routings.given.get(at, "")).unit))
        or str(column).startswith(UNIT_IN)
        for at, column in enumerate(routings.found)
    )
    if "start" in settings or (has_unit and any(header.found[at] == "release" for header, at in dated)):
        return
    for header, at in dated:
        if header.is_guessed(at):
            remark = f"{header.typed(at)!r} is not used as {header.found[at]!r}, since time has no origin"
            header.warn(f"{remark}, so the plan takes no account of these dates: {HOW_TO_GIVE_A_START}")
            header.found[at], header.given[at] = None, "ignore"


def _has_counts(header: Header, at: int) -> bool:
    """Of days, or written as 20270112."""
    return header.is_mostly(
        at, lambda it: it.isdecimal() and (serial_date(float(it)) or compact_date(float(it)))
    )


def give_meaning_to_times(tables: Mapping[str, Table], settings: Fields, findings: Findings) -> None:
    routings = tables["routings"]
    _take_implied_measure(routings)
    if unit := routings.units.get("time") or ("time_unit" not in settings and _unit_of_cells(routings)):
        settings.setdefault("time_unit", unit)
    if unit := routings.units.get("time"):
        for bound in ("min", "max"):
            routings.units.setdefault(bound, unit)
        _tell_of_columns_without_unit(routings, unit, settings["time_unit"])
    orders = {table.conventions.is_day_first for table in tables.values()} - {None}
    for table in tables.values():
        table.time_unit = settings.get("time_unit")
        if len(orders) == 1:
            table.conventions = replace(table.conventions, is_day_first=next(iter(orders)))
    clock = _clock(settings, findings)
    for kind in filter(tables.__contains__, MOMENTS):
        has_dates = bool(clock) or _are_days_of_a_spreadsheet(tables[kind])
        for column in MOMENTS[kind]:
            _turn_numbers_into_dates(tables[kind], column, clock, has_dates)
    if "start" not in settings and "time_unit" in settings and (first := _first_release(tables)):
        settings["start"] = first.replace(hour=0, minute=0, second=0, microsecond=0).isoformat()
        remark = f"there is no 'start', so the plan begins on the day of the first release, {first.date()}"
        findings.warn("settings", remark)
        clock = _clock(settings, findings)
    for table in tables.values():
        table.clock = clock


def _clock(settings: Fields, findings: Findings) -> Clock | None:
    if "start" in settings and "time_zone" not in settings and not _has_a_zone(settings["start"]):
        findings.warn("settings", "there is no 'time zone', so the clocks never change: UTC is taken")
        settings["time_zone"] = "UTC"
    with findings.at("settings"):
        return clock_of(settings)
    return None


def _has_a_zone(start: str) -> bool:
    return "[" in start or Conventions().date(start).tzinfo is not None


def _take_implied_measure(routings: Table) -> None:
    heading = routings.headings.get("time")
    for name, meaning in IMPLIED.items() if heading else ():
        if heading and heading.stem == heading_of(name).stem:
            implied = heading_of(meaning)
            routings.headings["time"] = heading._replace(is_per_lot=implied.is_per_lot and not heading.pieces)
            if implied.unit:
                routings.units.setdefault("time", implied.unit)


def _unit_of_cells(routings: Table) -> str | None:
    """If every time has a unit of its own. A clock face of two parts might be in hours or in minutes."""
    units = Counter[str | None]()
    for row in routings.rows:
        unit, text = (row.units or {}).get("time"), text_of(row.cells.get("time", ""))
        if not is_a_number(text) and text.count(":") != 1:
            with suppress(ValueError):
                unit = routings.conventions.duration(text)[1]
                unit = unit if NUMBER_AND_UNIT.match(text) and text.count(" ") < 2 else "minutes"
        if unit is None and text.strip("0.,"):
            return None
        units[unit] += 1
    del units[None]
    return next(iter(units)) if len(units) == 1 else "minutes" if units else None


def _tell_of_columns_without_unit(routings: Table, of_time: str, of_shop: str) -> None:
    for column in DURATIONS if of_time != of_shop and routings.rows else ():
        if column in routings.headings and column not in routings.units and not routings.rows[0].units:
            remark = (
                f"its heading has no unit, so it is in the shop's {of_shop}, though the time is in {of_time}"
            )
            routings.findings.warn(f"column {column!r}", remark)


def _first_release(tables: Mapping[str, Table]) -> datetime | None:
    dates = []
    for table in (tables[kind] for kind in ("routings", "orders") if kind in tables):
        for text in {text_of(row.cells.get("release", "")) for row in table.rows}:
            with suppress(ValueError):
                if text and not is_a_number(text) and not NO_DATE.fullmatch(text):
                    dates.append(table.conventions.date(text))
    return min(dates, key=lambda it: it.replace(tzinfo=None), default=None)


def _are_days_of_a_spreadsheet(table: Table) -> bool:
    """As times from 0, several releases and their due dates would hardly all be so."""
    releases, dues = (
        {text_of(row.cells.get(it, "")) for row in table.rows} - {""} for it in ("release", "due")
    )
    days = (re.fullmatch(r"([0-9]{5})(?:[.,][0-9]+)?", text) for text in releases | dues)
    return len(releases) > 1 and bool(dues) and all(it and serial_date(float(it[1])) for it in days)


def _turn_numbers_into_dates(table: Table, column: str, clock: Clock | None, can_be_dates: bool) -> None:
    """A unit in the heading, or in the cell, keeps a number a time."""
    if column not in table.headings or column in table.units:
        return
    numbers: list[tuple[TableRow, float]] = []
    has_dates = False
    for row in table.rows:
        if is_a_number(text := text_of(row.cells.get(column, ""))):
            with suppress(ValueError):
                cell = row.cells[column]
                numbers.append((row, cell if isinstance(cell, float) else table.conventions.number(text)))
        elif text.lower() not in NOTHING and not NUMBER_AND_UNIT.fullmatch(text):
            has_dates = True
    span, said = span_around(clock), [(row, number) for row, number in numbers if number]
    dates = [compact_date(number) or serial_date(number, span) for _, number in said]
    can_be_dates = can_be_dates or bool(SAYS_DATE.search(table.headings[column].whole))
    are_dates = can_be_dates and bool(said) and (has_dates or all(dates))
    as_a_time = f"If it is a time, put its unit in the heading, as '{column} (min)'"
    for (row, number), date in zip(said, dates, strict=True):
        text, is_far_off = text_of(row.cells[column]), table.time_unit != "seconds" and compact_date(number)
        if date and (are_dates or ((can_be_dates or table.time_unit) and is_far_off)):
            row.cells[column] = date.isoformat(" ", "seconds" if date.second else "minutes")
            remark = f"{text} is read as the date {row.cells[column]}, and so are others like it. {as_a_time}"
            table.warn_once(f"date in {column}", row.place(column), remark)
        elif date or may_be_another_date(number, span):
            remark = (
                f"{text} looks like a date, but is read as a time from the start. Write a date as 2027-01-12"
            )
            table.warn_once(f"time in {column}", row.place(column), remark)
    if clock and said and not any(dates) and all(may_be_another_date(number, span) for _, number in said):
        row = said[0][0]
        cause = f"{text_of(row.cells[column])} may be a date or a time. Write a date as 2027-01-12"
        row.fault(column, f"{cause}. {as_a_time}")
    for row, number in numbers if are_dates and any(dates) and column == "due" else ():
        if not number:  # as exports write a missing date
            row.cells[column] = ""
