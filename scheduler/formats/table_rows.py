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
from scheduler.formats import column_map
from scheduler.formats.column_map import IGNORE, ColumnMap, pairs_in, places_of
from scheduler.formats.headings import heading_of, squeezed
from scheduler.formats.sheets import Cell, Grid, Row, text_of
from scheduler.formats.typed_values import NO, NOTHING, YES, Conventions, in_unit, is_a_number
from scheduler.model.clock import Clock
from scheduler.model.record import NOT_TEXT
from scheduler.model.times import LONGEST_TIME

Value = TypeVar("Value")
Fields = dict[str, Any]

ROWS_SEARCHED_FOR_HEADER = 30
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
SUMS = {"total", "totals", "sum", "grand total", "subtotal"}


class Columns(NamedTuple):
    """Each column's other usual names. Those in `otherwise` count only if it has none of the former."""

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    figures: Sequence[str] = ()  # those with numbers or dates
    otherwise: Mapping[str, Sequence[str]] = {}
    extra: Collection[str] = ()  # those that are read only if the file asks for them
    given: Mapping[str, str] | None = None  # by the user, for headings. None if the reader has no such flag

    def mapped(self, columns: ColumnMap | None) -> "Columns":
        """With the user's word on headings, which goes before the usual names. Refusals advise the flag."""
        given = pairs_in(columns)
        for name in given.values():
            if self.named(name) is None:
                raise InputError(f"columns: {unknown('column', name, [*self.names, IGNORE])}")
        return self._replace(given=given)

    def named(self, name: str) -> str | None:
        """The column that the user means by a name, or `IGNORE`."""
        return IGNORE if squeezed(name) == IGNORE else self._replace(given=None).found_in(Row(0, [name]))[0]

    def given_in(self, row: Row) -> dict[int, str]:
        return {
            at: name for heading, name in (self.given or {}).items() for at in places_of(heading, row.cells)
        }

    def without_extra(self) -> "Columns":
        return self._replace(names={name: its for name, its in self.names.items() if name not in self.extra})

    def found_in(self, row: Row) -> list[str | None]:
        found: list[str | None] = [None] * len(row.cells)
        for place, name in self.given_in(row).items():
            found[place] = self.named(name)
        headings = [heading_of(cell) for cell in row.cells]
        for names in ({column: (column, *each) for column, each in self.names.items()}, self.otherwise):
            column_of = {
                squeezed(name): column for column in names if column not in found for name in names[column]
            }
            found = [
                old or column_of.get(whole) or column_of.get(bare)
                for old, (whole, bare, _) in zip(found, headings, strict=True)
            ]
        return [None if column == IGNORE else column for column in found]

    def units_in(self, row: Row) -> dict[str, str]:
        given = self.given_in(row)
        units = (self.unit_in(given.get(at, "")) or self.unit_in(cell) for at, cell in enumerate(row.cells))
        return {
            column: unit for column, unit in zip(self.found_in(row), units, strict=True) if column and unit
        }

    def unit_in(self, cell: Cell) -> str | None:
        """`time min` is the name of a column, and not a time in minutes."""
        whole, _, unit = heading_of(cell)
        return None if any(whole == squeezed(name) for each in self.names.values() for name in each) else unit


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
        text = text_of(self.cells.get(column, ""))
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

    def merit(found: tuple[Grid, Row]) -> tuple[int, int]:
        known = set(columns.found_in(found[1])) & set(columns.required)
        words = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in found[1].cells)
        return len(known), 0 if len(known) > 1 else words

    return max(candidates, key=merit)


def table_under(
    grid: Grid, header: Row, columns: Columns, findings: Findings, is_day_first: bool | None = None
) -> Table:
    """Blank rows, comments, totals and a header repeated on each page are passed over."""
    found = columns.found_in(header)
    table = Table(grid.sheet, findings, Conventions(), columns.units_in(header))
    if not _is_usable(table, grid, header, found, columns):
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


def _is_usable(table: Table, grid: Grid, header: Row, found: list[str | None], columns: Columns) -> bool:
    place, findings, given = table.place(header.number), table.findings, columns.given_in(header)
    absent, causes = [column for column in columns.names if column not in found], []
    free = {
        at: cell for at, cell in enumerate(header.cells) if cell != "" and not found[at] and at not in given
    }
    guess: dict[str, int | None] = {}
    for at, cell in free.items():
        meant = {squeezed(name): column for column in absent for name in (*columns.names[column], column)}
        if any(found) and (close := get_close_matches(heading_of(cell).bare, meant, n=1, cutoff=0.82)):
            causes.append(f"unknown column {cell!r}; did you mean {meant[close[0]]!r}?")
            absent.remove(meant[close[0]])
            guess[meant[close[0]]] = at
    for column in (column for column in columns.names if found.count(column) > 1):
        causes.append(f"two columns both mean {column!r}")
        guess[column] = found.index(column)
    missing = [column for column in absent if column in columns.required]
    if any(found):
        causes += [f"the column {column!r} is missing" for column in missing]
    else:
        causes.append(f"found no header with the columns {', '.join(columns.required)}")
    lost = [heading for heading in columns.given or () if not places_of(heading, header.cells)]
    causes += [f"there is no heading {heading!r}" for heading in lost]
    if causes and columns.given is not None:
        left = {at: cell for at, cell in free.items() if at not in guess.values()}
        guess |= _guess(grid, header, left, missing, columns)
        kept = [(heading, name) for heading, name in columns.given.items() if heading not in lost]
        causes[-1] += _advice(header, kept, guess)
    for cause in causes:
        findings.fault(place, cause)
    if free and not causes:
        findings.warn(place, f"these columns are not used: {', '.join(map(repr, free.values()))}")
    return not causes


def _guess(
    grid: Grid, header: Row, free: Mapping[int, Cell], missing: Sequence[str], columns: Columns
) -> dict[str, int | None]:
    below = [row.cells for row in grid.rows[:1000] if row.number > header.number][:ROWS_SEARCHED_FOR_HEADER]
    texts = {at: [text_of(row[at]) for row in below if row[at:] and row[at] != ""] for at in free}
    figures = [at for at, its in texts.items() if 2 * sum(it[0].isdigit() for it in its) > len(its)]
    names = [at for at, its in texts.items() if its and at not in figures]
    # Of several columns of numbers, the first is mostly a step's number.
    with_units = [at for at in figures if heading_of(free[at]).unit]
    timed = with_units + figures[-max(1, sum(column in columns.figures for column in missing)) :]
    fitting = {column: timed if column in columns.figures else names + figures for column in missing}
    usual = {column: (*columns.names[column], *columns.otherwise.get(column, ())) for column in missing}
    figures_first = dict(sorted(usual.items(), key=lambda each: each[0] not in columns.figures))
    guess = column_map.best_guess(free, figures_first, fitting)
    return {column: guess[column] for column in missing}


def _advice(header: Row, kept: Sequence[tuple[str, str]], guess: Mapping[str, int | None]) -> str:
    advice = f"\n    {column_map.headings_found(header.cells)}."
    if guess:
        pairs = [
            ("?" if at is None else column_map.key_for(at, header.cells), it) for it, at in guess.items()
        ]
        others = [(heading, name) for heading, name in kept if heading not in dict(pairs)]
        advice += f"\n    Say what they mean. The best guess is: {column_map.flag_for([*others, *pairs])}"
    return advice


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
