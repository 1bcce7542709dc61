"""The rows under a header, by column name, with numbers as people type them."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

from scheduler.errors import InputError, InputWarning, unknown
from scheduler.formats.sheets import Cell, Row, read_grids
from scheduler.model.record import NOT_TEXT
from scheduler.model.times import tidy

PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+")
ROWS_SEARCHED_FOR_HEADER = 30


class TableRow:
    def __init__(self, number: int, cells: dict[str, Cell], decimal_comma: bool) -> None:
        self.number, self.cells, self.decimal_comma = number, cells, decimal_comma

    def fault(self, column: str, cause: str) -> InputError:
        return InputError(f"row {self.number}, column {column!r}: {cause}")

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        if not isinstance(cell, str):
            return str(tidy(cell))
        if NOT_TEXT.search(cell):
            raise self.fault(column, f"{cell!a} holds a control character")
        return cell.replace("\N{NO-BREAK SPACE}", " ") or None

    def value(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        if not isinstance(cell, str):
            return cell
        if not cell:
            return None
        text = cell.replace("\N{MINUS SIGN}", "-")
        if not PLAIN_NUMBER.fullmatch(text):
            raise self.fault(column, f"must be a plain number, without units or grouping, not {cell!r:.40}")
        grouped = MAYBE_THOUSANDS.fullmatch(text)
        if grouped and (grouped[1] == ",") != self.decimal_comma:
            whole = text.replace(grouped[1], "")
            raise self.fault(column, f"{cell!r} is ambiguous: write {whole}, or {cell}0 for the decimal")
        return float(text.replace(",", "."))


def read_table(path: Path, names: Mapping[str, Sequence[str]], required: Sequence[str]) -> list[TableRow]:
    """`names` gives each column its other usual names. Titles above the header and blank rows are skipped."""
    column_of = {alias: column for column, aliases in names.items() for alias in (column, *aliases)}

    def columns_in(row: Row) -> list[str | None]:
        return [column_of.get(_folded(cell)) for cell in row.cells]

    candidates = [(grid, row) for grid in read_grids(path) for row in grid[:ROWS_SEARCHED_FOR_HEADER]]
    if not candidates:
        raise InputError("the file is empty")
    grid, header = max(candidates, key=lambda found: len(set(columns_in(found[1])) & set(required)))
    columns = columns_in(header)
    _check_header(path, header, columns, list(names), required)

    body = [row for row in grid if row.number > header.number and any(cell != "" for cell in row.cells)]
    body = [row for row in body if columns_in(row) != columns]  # a header repeated on each page
    if not body:
        raise InputError(f"row {header.number}: there is nothing under the header")
    decimal_comma = any(
        isinstance(cell, str) and DECIMAL_COMMA.fullmatch(cell) and not MAYBE_THOUSANDS.fullmatch(cell)
        for row in body
        for column, cell in zip(columns, row.cells, strict=False)
        if column
    )
    rows = []
    for number, cells in body:
        if any(cell != "" and _is_unnamed(header, index) for index, cell in enumerate(cells) if index):
            raise InputError(f"row {number}: more cells than the header has; is a separator not in quotes?")
        named = {column: cell for column, cell in zip(columns, cells, strict=False) if column}
        rows.append(TableRow(number, named, decimal_comma))
    return rows


def spelling_free(name: str) -> str:
    """What is left of a name however it was typed."""
    return " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")


def unify_spellings(path: Path, rows: list[TableRow], column: str) -> None:
    """A table declares no names, so a slip would otherwise make a new job or machine."""
    spellings: dict[str, Counter[str]] = {}
    for row in rows:
        if name := row.text(column):
            spellings.setdefault(spelling_free(name), Counter())[name] += 1
    usual = {name: found.most_common(1)[0][0] for found in spellings.values() for name in found}
    told = set()
    for row in rows:
        if (name := row.text(column)) and usual[name] != name:
            row.cells[column] = usual[name]
            if name not in told:
                told.add(name)
                message = f"{path}: {row.fault(column, f'{name!r} was read as {usual[name]!r}')}"
                warnings.warn(message, InputWarning, stacklevel=1)


def _folded(cell: Cell) -> str:
    return " ".join(re.split(r"[\s_\-]+", str(cell).casefold())).strip()


def _is_unnamed(header: Row, index: int) -> bool:
    return index >= len(header.cells) or header.cells[index] == ""


def _check_header(
    path: Path, header: Row, columns: list[str | None], known: list[str], required: Sequence[str]
) -> None:
    place = f"row {header.number}"
    if not any(columns):
        raise InputError(f"found no header with the columns {', '.join(required)}")
    strangers = [
        cell for cell, column in zip(header.cells, columns, strict=True) if cell != "" and not column
    ]
    absent = [column for column in known if column not in columns]
    for cell in strangers:
        if get_close_matches(_folded(cell), absent, cutoff=0.8):
            raise InputError(f"{place}: {unknown('column', cell, absent)}")
    for column in known:
        if columns.count(column) > 1:
            raise InputError(f"{place}: two columns both mean {column!r}")
        if column in required and column in absent:
            raise InputError(f"{place}: the column {column!r} is missing")
    if strangers:
        listed = ", ".join(map(repr, strangers))
        warnings.warn(f"{path}: {place}: these columns are not used: {listed}", InputWarning, stacklevel=1)
