"""The rows under a header, by column name. Their faults are gathered, so that all can be told at once."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar
from unicodedata import normalize

from scheduler.errors import Findings, InputError, unknown
from scheduler.formats.sheets import Cell, Grid, Row
from scheduler.formats.typed_values import NO, NOTHING, YES, Conventions, in_unit, is_a_number
from scheduler.model.clock import Clock, unit_named
from scheduler.model.record import NOT_TEXT
from scheduler.model.times import LONGEST_TIME, tidy

Value = TypeVar("Value")
Fields = dict[str, Any]

ROWS_SEARCHED_FOR_HEADER = 30
UNIT_IN_A_HEADING = re.compile(r"(.+?) ?(?:[(\[]|in | )([a-z]+)\.?[)\]]?")
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
SUMS = {"total", "totals", "sum", "grand total", "subtotal"}


class Columns(NamedTuple):
    """Each column's other usual names. Those in `otherwise` count only if it has none of the former."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    figures: Sequence[str] = ()  # those with numbers or dates
    otherwise: Mapping[str, Sequence[str]] = {}
    extra: Collection[str] = ()  # those that are read only if the file asks for them

    def without_extra(self) -> "Columns":
        return self._replace(names={name: its for name, its in self.names.items() if name not in self.extra})

    def found_in(self, row: Row) -> list[str | None]:
        found: list[str | None] = [None] * len(row.cells)
        headings = [_heading(cell) for cell in row.cells]
        for names in ({column: (column, *each) for column, each in self.names.items()}, self.otherwise):
            column_of = {
                _squeezed(name): column for column in names if column not in found for name in names[column]
            }
            found = [
                old or column_of.get(whole) or column_of.get(bare)
                for old, (whole, bare, _) in zip(found, headings, strict=True)
            ]
        return found

    def unit_in(self, cell: Cell) -> str | None:
        """`time min` is the name of a column, and not a time in minutes."""
        whole, _, unit = _heading(cell)
        return (
            None if any(whole == _squeezed(name) for each in self.names.values() for name in each) else unit
        )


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

    def place(self, row: int) -> str:
        return f"sheet {self.sheet!r}, row {row}" if self.sheet else f"row {row}"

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

    def place(self, column: str) -> str:
        return f"{self.table.place(self.number)}, column {column!r}"

    def fault(self, column: str, cause: str) -> None:
        self.table.findings.fault(self.place(column), cause)

    def read(self, column: str, convert: Callable[[str], Value], is_required: bool = False) -> Value | None:
        cell = self.cells.get(column, "")
        text = cell if isinstance(cell, str) else repr(tidy(cell)) if isinstance(cell, float) else str(cell)
        if not text or (convert is not _name and text.lower() in NOTHING):
            if is_required:
                self.fault(column, "must not be empty")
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
        given = (
            (cell, None)
            if isinstance(cell, float)
            else self.read(column, table.conventions.duration, is_required)
        )
        if given is None:
            return None
        if (unit := given[1] or table.units.get(column)) is None:
            return given[0]
        if table.time_unit is None:
            self.fault(
                column, f"{cell!r} has a unit, so the shop needs one: put it in the heading, as 'time (min)'"
            )
            return None
        return in_unit(given[0], unit, table.time_unit)

    def date_or_number(self, column: str, is_required: bool = False) -> datetime | float | None:
        cell = self.cells.get(column, "")
        if isinstance(cell, float) or is_a_number(str(cell)):
            return self.duration(column)
        return self.read(column, self.table.conventions.date, is_required)

    def moment(self, column: str, is_required: bool = False) -> float | None:
        when, clock = self.date_or_number(column, is_required), self.table.clock
        if not isinstance(when, datetime):
            return when
        if clock is None:
            advice = "give 'start' and 'time unit' in rows above the header, or on a sheet 'settings'"
            self.table.findings.fault(
                f"column {column!r}", f"it holds dates, so time needs an origin: {advice}"
            )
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


def header_in(grids: Sequence[Grid], columns: Columns) -> tuple[Grid, Row]:
    """The row that has the most of the required columns. Titles may stand above it."""
    filled = (
        (grid, [row for row in grid.rows[:1000] if any(cell != "" for cell in row.cells)]) for grid in grids
    )
    candidates = [(grid, row) for grid, rows in filled for row in rows[:ROWS_SEARCHED_FOR_HEADER]]
    if not candidates:
        raise InputError("the file is empty")
    return max(candidates, key=lambda found: len(set(columns.found_in(found[1])) & set(columns.required)))


def table_under(
    grid: Grid, header: Row, columns: Columns, findings: Findings, is_day_first: bool | None = None
) -> Table:
    """Blank rows, comments, totals and a header repeated on each page are passed over."""
    found = columns.found_in(header)
    headings = zip(found, header.cells, strict=True)
    units = {column: unit for column, cell in headings if column and (unit := columns.unit_in(cell))}
    table = Table(grid.sheet, findings, Conventions(), units)
    if not _is_usable(table, header, found, columns):
        return table
    for number, cells in grid.rows:
        filled = [index for index, cell in enumerate(cells) if cell != ""]
        if number <= header.number or not filled or cells == header.cells:
            continue
        named = {column: cell for column, cell in zip(found, cells, strict=False) if column}
        first, is_partial = str(cells[filled[0]]), any(named.get(name, "") == "" for name in columns.required)
        if is_partial and (first.startswith("# ") or first.casefold().rstrip(":") in SUMS):
            findings.warn(table.place(number), f"passed over, as no data: {first!r:.40}")
        elif any(index and (index >= len(header.cells) or header.cells[index] == "") for index in filled):
            findings.fault(
                table.place(number), "more cells than the header has; is a separator not in quotes?"
            )
        else:
            table.rows.append(TableRow(table, number, named))
    texts = (
        cell for row in table.rows for name in columns.figures if isinstance(cell := row.cells.get(name), str)
    )
    table.conventions = Conventions.shown_by(texts, None if grid.separator == ";" else ".", is_day_first)
    return table


def _is_usable(table: Table, header: Row, found: list[str | None], columns: Columns) -> bool:
    place, findings = table.place(header.number), table.findings
    if not any(found):
        findings.fault(place, f"found no header with the columns {', '.join(columns.required)}")
        return False
    absent, unused, causes = [column for column in columns.names if column not in found], [], []
    for cell in (cell for cell, column in zip(header.cells, found, strict=True) if cell != "" and not column):
        meant = {_squeezed(name): column for column in absent for name in (*columns.names[column], column)}
        if close := get_close_matches(_heading(cell)[1], meant, n=1, cutoff=0.82):
            causes.append(f"unknown column {cell!r}; did you mean {meant[close[0]]!r}?")
            absent.remove(meant[close[0]])
        else:
            unused.append(repr(cell))
    causes += [f"two columns both mean {column!r}" for column in columns.names if found.count(column) > 1]
    causes += [f"the column {column!r} is missing" for column in absent if column in columns.required]
    for cause in causes:
        findings.fault(place, cause)
    if unused and not causes:
        findings.warn(place, f"these columns are not used: {', '.join(unused)}")
    return not causes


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


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFKC", name).casefold())


def _heading(cell: Cell) -> tuple[str, str, str | None]:
    """Without case, spaces and signs: whole, then without any unit, and that unit."""
    text = " ".join(str(cell)[:200].casefold().replace("_", " ").split())
    found = UNIT_IN_A_HEADING.fullmatch(text)
    unit = unit_named(found[2]) if found else None
    bare = _squeezed(found[1] if found and unit else text)
    return bare if unit and text.endswith((")", "]")) else _squeezed(text), bare, unit
