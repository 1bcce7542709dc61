"""Numbers, durations and dates, as people type them into cells. What could mean two things is refused."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from unicodedata import normalize

from scheduler.formats.tables.date_numbers import compact_date, serial_date
from scheduler.model.clock import SECONDS_IN, unit_named
from scheduler.model.times import DECIMALS

PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
GROUPED_NUMBER = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
WITH_A_FRACTION = re.compile(r"[-+]?[0-9]*([.,])[0-9]+")
PIECES = "pcs?|pieces?|parts?|units?|items?|ea|each|nos|stk|stck|st|stück|stueck|einheit(?:en)?|teile?"
WITH_A_UNIT = re.compile(rf"(.*[0-9]) ?([a-z]+)\.?(?: ?/ ?(?:{PIECES})\.?)?")
IN_TWO_UNITS = re.compile(r"([0-9]+) ?([a-z]+)\.? ?([0-9]+) ?([a-z]+)\.?")
# A spreadsheet keeps 24:00 and later as the first days of its calendar.
PAST_MIDNIGHT = re.compile(r"(1900|1904)-01-([0-3][0-9])(?: ([0-9]{2})(:[0-9]{2}:[0-9.]{2,9}))?")
# What SAP, spreadsheets and databases write where there is no date.
NO_DATE = re.compile(
    r"0{8}|(?:0+([-./])0+\1(?:0+)|(?:1900|1753|0001)-01-01|0?1[./]0?1[./](?:1900|1753|0001)"
    r"|1899-12-3[01]|(?:3[01][./]12|12/3[01])[./]1899)(?:[ T][0:.]+Z?)?"
)
GERMAN_UNITS = {
    **dict.fromkeys(("sek", "sekunde", "sekunden"), "seconds"),
    **dict.fromkeys(("minuten",), "minutes"),
    **dict.fromkeys(("std", "stunde", "stunden", "hur"), "hours"),
    **dict.fromkeys(("tag", "tage", "tagen"), "days"),
}
GERMAN_MONTH = re.compile(
    r"\b(?:januar|jänner|februar|märz?|mrz|mai|juni|juli|okt(?:ober)?|dez(?:ember)?)\b", re.I
)
IN_ENGLISH = {"jän": "jan", "mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
CLOCK_FACE = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?![0-9])(.*)")
YEAR_LAST = re.compile(
    r"(?:[A-Za-z]+,? )?([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9]).*"
)
NOTHING = {"", "-", "\u2013", "n/a", "null", "none"}
YES = {"yes", "y", "true", "x", "1", "ja", "oui"}
NO = {"no", "n", "false", "0", "nein", "non"}
LONGEST_DATE = 60


def plain_text(text: str) -> str:
    return normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()


def unit_called(word: str) -> str | None:
    return unit_named(word) or GERMAN_UNITS.get(word)


def as_a_face(text: str) -> str:
    """`1900-01-01 06:00:00` is `30:00:00`."""
    if found := PAST_MIDNIGHT.fullmatch(text):
        days = int(found[2]) - (found[1] == "1904")
        return f"{24 * days + int(found[3] or 0)}{found[4] or ':00'}"
    return text


@dataclass(frozen=True)
class Conventions:
    """What a file's unambiguous cells show of how it was written. None where they show nothing."""

    decimal_mark: str | None = "."
    is_day_first: bool | None = None
    has_thousands: bool = False  # whether the other mark is known to group them

    @classmethod
    def shown_by(
        cls, cells: Iterable[str], usual_mark: str | None, is_day_first: bool | None
    ) -> "Conventions":
        marks, orders, doubtful = set(), set(), Counter[str]()
        for cell, count in Counter(cells).items():
            if number := MAYBE_THOUSANDS.fullmatch(text := plain_text(cell)):
                doubtful[number[1]] += count
            elif number := WITH_A_FRACTION.fullmatch(text):
                marks.add(number[1])
            elif (number := GROUPED_NUMBER.fullmatch(text)) and number[1] in ".,":
                marks.add("," if number[1] == "." else ".")
            elif (date := YEAR_LAST.fullmatch(text)) and (int(date[1]) > 12) != (int(date[3]) > 12):
                orders.add(int(date[1]) > 12)
        if is_day_first is None and len(orders) == 1:
            is_day_first = orders.pop()
        # Among decimal points, a single `1,250` may be a slip.
        has_thousands = (marks == {","} and doubtful["."] > 0) or (marks == {"."} and doubtful[","] > 1)
        return cls("," if "," in marks else "." if marks else usual_mark, is_day_first, has_thousands)

    def number(self, typed: str) -> float:
        text = plain_text(typed)
        if (doubtful := MAYBE_THOUSANDS.fullmatch(text)) and doubtful[1] != self.decimal_mark:
            whole = text.replace(doubtful[1], "")
            if self.has_thousands:
                return float(whole)
            raise ValueError(f"{typed!r} is ambiguous: write {whole}, or {typed}0 for the decimal")
        if not doubtful and (grouped := GROUPED_NUMBER.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if not PLAIN_NUMBER.fullmatch(text):
            raise ValueError(f"must be a number, not {typed!r:.40}")
        return float(text.replace(",", "."))

    def share(self, typed: str) -> float:
        """`0.25`, or `25%`."""
        text = plain_text(typed)
        return self.number(text[:-1]) / 100 if text.endswith("%") else self.number(typed)

    def duration(self, typed: str, is_minutes_first: bool = False) -> tuple[float, str | None]:
        """With its unit, if it has one of its own: `90 min`, `1h 30m`, or `1:30` for hours and minutes."""
        text = as_a_face(plain_text(typed)).lower()
        if len(text) > LONGEST_DATE:
            return self.number(typed), None
        if two := IN_TWO_UNITS.fullmatch(text):
            first, second = ("minutes" if it == "m" else unit_called(it) for it in (two[2], two[4]))
            if first and second:
                return float(two[1]) * SECONDS_IN[first] + float(two[3]) * SECONDS_IN[second], "seconds"
        if face := CLOCK_FACE.fullmatch(text):
            if is_minutes_first and not face[3]:
                return float(face[1]) * 60 + int(face[2]), "seconds"
            if is_minutes_first and float(face[1]) and not float(face[3]):
                cause = "the heading says minutes and seconds, but a spreadsheet took it as hours and minutes"
                raise ValueError(f"{typed!r} is ambiguous: {cause}. Type 0:{face[1]}:{face[2]}, or say h:mm")
            return float(face[1]) * 3600 + int(face[2]) * 60 + float(face[3] or 0), "seconds"
        if (found := WITH_A_UNIT.fullmatch(text)) and (unit := unit_called(found[2])):
            return self.number(found[1]), unit
        return self.number(typed), None

    def date(self, typed: str) -> datetime:
        text = GERMAN_MONTH.sub(lambda it: IN_ENGLISH.get(it[0][:3].lower(), it[0][:3]), plain_text(typed))
        text = text.removesuffix(" Uhr")
        if PLAIN_NUMBER.fullmatch(text):
            number = float(text.replace(",", "."))
            if counted := compact_date(number) or serial_date(number):
                return counted
        if iso := YEAR_FIRST.fullmatch(text):
            text = f"{iso[1]}-{iso[2]:0>2}-{iso[3]:0>2}{iso[4]}"
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        elif parts := YEAR_LAST.fullmatch(text):
            day, month = (parts[1], parts[3]) if self._has_day_first(typed, parts) else (parts[3], parts[1])
            year = parts[4] if len(parts[4]) == 4 else f"20{parts[4]}"
            text = f"{year}-{month:0>2}-{day:0>2}{text[parts.end(4) :]}"
        if date := _parsed(text):
            return date
        raise ValueError(f"{typed!r:.40} is no number, and no whole date such as 2026-03-27 14:30")

    def _has_day_first(self, typed: str, parts: re.Match[str]) -> bool:
        first, second = int(parts[1]), int(parts[3])
        if self.is_day_first is not None:
            return self.is_day_first
        if first > 12 or second > 12 or first == second or parts[2] == ".":
            return second <= 12
        cause = f"is it day {first} of month {second}, or day {second} of month {first}?"
        raise ValueError(f"{typed!r} is ambiguous: {cause} Write the year first, or give the date order")


def _parsed(text: str) -> datetime | None:
    from dateutil.parser import parse

    if len(text) > LONGEST_DATE:
        return None
    try:
        # The parser fills in what is missing. Two defaults show whether it had to.
        one, other = (parse(text, default=datetime(2000 + n, n, n), tzinfos=_zone) for n in (1, 3))
    except (ValueError, ArithmeticError):
        return None
    iso = YEAR_FIRST.fullmatch(text)
    return one if one == other and (not iso or one.month == int(iso[2])) else None


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is None and name:
        raise ValueError(f"{name} names several zones")
    return None if offset is None else timezone(timedelta(seconds=offset)) if offset else UTC


def is_a_number(typed: str) -> bool:
    text = plain_text(typed)
    return bool(PLAIN_NUMBER.fullmatch(text) or GROUPED_NUMBER.fullmatch(text))


def in_unit(length: float, given: str, wanted: str) -> float:
    return length if given == wanted else round(length * SECONDS_IN[given] / SECONDS_IN[wanted], DECIMALS)


def is_day_first_in(date_order: str) -> bool:
    initials = "".join(word[0] for word in re.findall(r"day|month|d+|m+", date_order.lower()))
    if not initials:
        raise ValueError(f"a date order is 'day first' or 'month first', not {date_order!r:.40}")
    return initials[0] == "d"
