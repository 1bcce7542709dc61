"""The rows under a header, by column name. Their faults are gathered, so that all can be told at once."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar
from unicodedata import normalize

from scheduler.errors import Findings, unknown
from scheduler.formats.tables.columns import Columns, faults_of, unused_in
from scheduler.formats.tables.error_cells import why_faulty
from scheduler.formats.tables.headings import Heading
from scheduler.formats.tables.sheets import Cell, Grid, Row, text_of
from scheduler.formats.tables.typed_values import NO, NO_DATE, NOTHING, YES, Conventions, in_unit, is_a_number
from scheduler.model.clock import Clock
from scheduler.model.record import NOT_TEXT
from scheduler.model.times import LONGEST_TIME

Value = TypeVar("Value")
Fields = dict[str, Any]

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
SUMS = r"(?:grand |sub-?)?totals?|sum|(?:gesamt|zwischen|end)?summe|gesamt|(?:gesamt|teil)?ergebnis|insgesamt"
REMARK = re.compile(rf"^# |^\*+$|^(?:{SUMS})\b| (?:{SUMS}):?$", re.IGNORECASE)
NUMBER_AND_UNIT = re.compile(r"-?[0-9.,]{1,30} ?[A-Za-z]{1,8}")
HOW_TO_GIVE_A_START = (
    "give 'start' and 'time unit' in rows above the header, on a sheet 'settings', or as in"
    ' --settings "start=2027-01-11 06:00,time unit=minutes"'
)
FOOTNOTE = re.compile(r"\S \S+ \S|: |^\*")  # a sentence under the table, and not a row that was cut short


@dataclass
class Table:
    """`clock` and `time_unit` give its dates and durations their meaning."""

    sheet: str | None
    findings: Findings
    conventions: Conventions
    units: dict[str, str]  # that the headings give
    rows: list["TableRow"] = field(default_factory=list)
    clock: Clock | None = None
    time_unit: str | None = None
    headings: dict[str, Heading] = field(default_factory=dict)
    separator: str | None = None
    file: str | None = None  # if it is not the shop's own
    told: set[str] = field(default_factory=set)

    def place(self, row: int) -> str:
        return Grid([], self.sheet, None, self.file).place(row)

    def warn_once(self, topic: str, place: str, remark: str) -> None:
        if topic not in self.told:
            self.told.add(topic)
            self.findings.warn(place, remark)

    def rows_by(self, column: str) -> dict[str, "TableRow"]:
        """Of a sheet that declares one name in each row."""
        rows: dict[str, TableRow] = {}
        for row in self.rows:
            if (name := row.text(column, True)) in rows:
                row.fault(column, f"{name!r} is listed twice")
            elif name:
                rows[name] = row
        return rows


@dataclass
class TableRow:
    """A cell that is empty, or faulty, gives None."""

    table: Table
    number: int
    cells: dict[str, Cell]
    units: dict[str, str] | None = None  # that other cells of the row give

    def with_cells(self, cells: Mapping[str, Cell]) -> "TableRow":
        return TableRow(self.table, self.number, {**self.cells, **cells}, self.units)

    def place(self, column: str) -> str:
        return f"{self.table.place(self.number)}, column {column!r}"

    def fault(self, column: str, cause: str) -> None:
        self.table.findings.fault(self.place(column), cause)

    def read(self, column: str, convert: Callable[[str], Value], is_required: bool = False) -> Value | None:
        cell = self.cells.get(column, "")
        text = cell if isinstance(cell, str) else text_of(cell)
        if not text or (convert is not _name and text.lower() in NOTHING):
            if is_required:
                self.fault(column, "must not be empty")
            return None
        if text[0] in "#EF" and (cause := why_faulty(text)):
            self.fault(column, cause)
            return None
        try:
            return convert(text)
        except ValueError as error:
            self.fault(column, str(error))
            return None

    def text(self, column: str, is_required: bool = False) -> str | None:
        return self.read(column, _name, is_required)

    def value(self, column: str, is_required: bool = False) -> float | None:
        cell = self.cells.get(column)
        return (
            cell if isinstance(cell, float) else self.read(column, self.table.conventions.number, is_required)
        )

    def within(self, column: str, value: Any, least: float) -> Any:
        if value is not None and not least <= value <= LONGEST_TIME:
            self.fault(column, f"must be from {least:g} to {LONGEST_TIME:g}, not {value:g}")
        return value

    def flag(self, column: str) -> bool | None:
        return self.read(column, checked_flag)

    def duration(self, column: str, is_required: bool = False) -> float | None:
        table, cell = self.table, self.cells.get(column)
        if cell is None and not is_required:
            return None
        face = table.headings[column].face if column in table.headings else None
        given = (
            (cell, None)
            if isinstance(cell, float)
            else self.read(column, lambda it: table.conventions.duration(it, face == "m:ss"), is_required)
        )
        if given is None:
            return None
        if face and given[0] and not given[1]:
            self.fault(column, f"the heading says {face}, but {given[0]:g} has no colon: add one, or a unit")
        if not face and table.time_unit == "seconds" and str(cell).count(":") == 1:
            remark = f"{cell!r} is read as hours and minutes. If that is wrong, put (mm:ss) in the heading"
            table.warn_once(f"face of {column}", self.place(column), remark)
        if (unit := given[1] or (self.units or {}).get(column) or table.units.get(column)) is None:
            return given[0]
        if table.time_unit is None:
            advice = "put it in the heading, as 'time (min)', or give the setting 'time unit'"
            self.fault(column, f"{cell!r} has a unit, so the shop needs one: {advice}")
            return None
        return in_unit(given[0], unit, table.time_unit)

    def date_or_number(self, column: str, is_required: bool = False) -> datetime | float | None:
        cell = self.cells.get(column, "")
        if isinstance(cell, float) or is_a_number(str(cell)):
            return self.duration(column)
        return self.read(column, self.table.conventions.date, is_required)

    def moment(self, column: str, is_required: bool = False) -> float | None:
        cell, clock = self.cells.get(column, ""), self.table.clock
        if cell == "" and not is_required:
            return None
        if isinstance(cell, str) and NO_DATE.fullmatch(cell) and not is_required:
            self.table.warn_once(f"no {column}", self.place(column), f"{cell!r} is read as no date")
            return None
        has_a_unit = isinstance(cell, str) and NUMBER_AND_UNIT.fullmatch(cell)
        when = self.duration(column) if has_a_unit else self.date_or_number(column, is_required)
        if not isinstance(when, datetime):
            return when
        if clock is None:
            cause = f"it holds dates, so time needs an origin: {HOW_TO_GIVE_A_START}"
            self.table.findings.fault(f"column {column!r}", cause)
            return None
        return self.read(column, lambda _: clock.moment_of(when))


def _name(text: str) -> str:
    if NOT_TEXT.search(text):
        raise ValueError(f"{text!a} holds a control character")
    if not (name := text.replace("\N{NO-BREAK SPACE}", " ").translate(INVISIBLE).strip()):
        raise ValueError(f"{text!a} is blank")
    return name


def checked_flag(text: str) -> bool:
    if text.lower() not in YES | NO:
        raise ValueError(f"must be yes or no, not {text!r:.40}")
    return text.lower() in YES


def table_under(
    grid: Grid, header: Row, columns: Columns, findings: Findings, is_day_first: bool | None = None
) -> Table:
    """Blank rows, rules, comments, totals and a header repeated on each page are passed over."""
    found, headings = columns.found_in(header), columns.headings_in(header)
    units = {column: heading.unit for column, heading in headings.items() if heading.unit}
    table = Table(
        grid.sheet,
        findings,
        Conventions(),
        units,
        headings=headings,
        separator=grid.separator,
        file=grid.file,
    )
    if faults := faults_of(grid, header, columns):
        for cause in faults:
            findings.fault(table.place(header.number), cause)
        return table
    if unused := ", ".join(map(repr, unused_in(header, columns).values())):
        findings.warn(table.place(header.number), f"these columns are not used: {unused}")
    used = [(at, column) for at, column in enumerate(found) if column]
    end = max((row.number for row in grid.rows if len(row.cells) - row.cells.count("") > 1), default=0)
    for number, cells in grid.rows:
        filled = [index for index, cell in enumerate(cells) if cell != ""]
        if number <= header.number or not filled or cells == header.cells or is_a_rule(cells):
            continue
        named = {column: cells[at] for at, column in used if at < len(cells)}
        first, lacks = str(cells[filled[0]]), [name for name in columns.required if named.get(name, "") == ""]
        is_a_footnote = number > end and len(columns.required) > 1 and FOOTNOTE.search(first)
        # A row that lacks only its job may be a step such as `Total inspection`.
        is_a_step = lacks == ["job"] and first in (named.get("operation"), named.get("name")) and " " in first
        if lacks and not is_a_step and (is_a_remark(first) or is_a_footnote):
            findings.warn(table.place(number), f"passed over, as no data: {first!r:.40}")
        elif any(index and (index >= len(header.cells) or header.cells[index] == "") for index in filled):
            findings.fault(
                table.place(number), "more cells than the header has; is a separator not in quotes?"
            )
        else:
            table.rows.append(TableRow(table, number, named))
    figures = set(columns.figures)
    texts = (
        cell
        for row in table.rows
        for name, cell in row.cells.items()
        if name in figures and isinstance(cell, str)
    )
    if is_day_first is None:
        is_day_first = next(
            (it.is_day_first for it in headings.values() if it.is_day_first is not None), None
        )
    table.conventions = Conventions.shown_by(texts, None if grid.separator == ";" else ".", is_day_first)
    if table.conventions.has_thousands:
        mark = "point" if table.conventions.decimal_mark == "," else "comma"
        remark = f"a {mark} before three digits marks thousands here, since decimals have the other mark"
        findings.warn(table.place(header.number), remark)
    return table


def is_a_remark(first_cell: str) -> bool:
    """Whether a row that begins so is a comment or a total, provided that it lacks something."""
    return bool(REMARK.search(first_cell[:200]))


def is_a_rule(cells: Sequence[Cell]) -> bool:
    return all(isinstance(it, str) and not it.strip("-=_:+|` ") for it in cells) and any(
        len(str(it)) > 2 for it in cells
    )


def spelling_free(name: str) -> str:
    """What is left of a name however it was typed."""
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def natural_order(name: str) -> tuple[str, str]:
    """M2 comes before M10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name


def unify_spellings(cells: Sequence[tuple[TableRow, str]]) -> None:
    """Among these rows' columns. A table declares no names, so a slip would otherwise make a new one."""
    named = [(row, column, name) for row, column in cells if (name := row.text(column))]
    spellings: dict[str, Counter[str]] = {}
    for name, count in Counter(name for _, _, name in named).items():
        spellings.setdefault(spelling_free(name), Counter())[name] = count
    usual = {name: found.most_common(1)[0][0] for found in spellings.values() for name in found}
    told = set()
    for row, column, name in named:
        row.cells[column] = usual[name]
        if usual[name] != name and name not in told:
            told.add(name)
            row.table.findings.warn(row.place(column), f"{name!r} was read as {usual[name]!r}")


class Names:
    """Those that one sheet declares, and others refer to in any case or spacing."""

    def __init__(self, kind: str, names: Collection[str]) -> None:
        self._kind, self._usual = kind, {spelling_free(name): name for name in names}

    def __contains__(self, name: str) -> bool:
        return spelling_free(name) in self._usual

    def meant_by(self, name: str) -> str:
        if name not in self:
            raise ValueError(unknown(self._kind, name, self._usual.values()))
        return self._usual[spelling_free(name)]

    def in_cell(self, row: TableRow, column: str, is_required: bool = False) -> str | None:
        name = row.text(column, is_required)
        if name and name not in self:
            return row.read(column, self.meant_by)
        return name and self.meant_by(name)
