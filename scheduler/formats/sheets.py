"""Grids of cells in CSV, TSV and xlsx files."""

import csv
import io
import re
import zlib
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

from scheduler.errors import InputError
from scheduler.formats.files import read_bytes, read_text
from scheduler.model.clock import Clock
from scheduler.model.times import tidy

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
SEPARATORS = ",;\t|"
SEPARATOR_HINT = re.compile(r'"?sep=([^\n"])"?\n')
# A spreadsheet would run such text as a formula. An apostrophe in front keeps it text.
LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")
MOST_UNPACKED_BYTES = 2**30
MOST_CELLS = 20_000_000  # from A1 to a sheet's last, whether filled or not
CELL_NAME = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})([0-9]{1,20})""")
NOT_IN_A_SHEETS_NAME = re.compile(r"[\[\]:*?/\\'\s]+")
LONGEST_SHEET_NAME = 31

Cell = str | float | datetime  # dates are only written; those that are read come as text
Rows = Sequence[Sequence[Cell]]


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Grid(NamedTuple):
    rows: list[Row]
    sheet: str | None = None
    separator: str | None = None


def read_grids(path: Path) -> list[Grid]:
    """Every way to see the file as a grid: each sheet of a workbook, or text split at each separator."""
    if path.suffix.lower() == ".xlsx":
        return _sheets(read_bytes(path))
    text = read_text(path)
    if text.count("\n") > MOST_CELLS // 4:
        raise InputError(f"it is over the limit of {MOST_CELLS // 4:,} rows")
    hint = SEPARATOR_HINT.match(text)
    separators = hint[1] if hint else [each for each in SEPARATORS if each in text] or ","
    return [Grid(_split(text, separator), None, separator) for separator in separators]


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        return [Row(reader.line_num, [_unguarded(cell.strip()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote not closed?") from None


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and LIKE_A_FORMULA.match(cell) else cell


def _sheets(data: bytes) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _require_modest_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [Grid(_rows_of(book.get_sheet_by_name(name)), name) for name in book.sheet_names]
    except InputError:
        raise
    except (CalamineError, BadZipFile, zlib.error, ValueError, OSError, EOFError, RuntimeError) as error:
        raise InputError(f"not a readable workbook: {error}") from None


def _require_modest_size(data: bytes) -> None:
    """The reader makes room for every cell up to the farthest, and cannot fail gently."""
    with ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MOST_UNPACKED_BYTES // 2**30} GiB")
        for part in archive.infolist():
            names = CELL_NAME.findall(re.sub(rb"<(c|row) [^<>]*/>", b"", archive.read(part)))
            letters = max(
                (each.upper() for each, _ in names), key=lambda each: (len(each), each), default=b""
            )
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            if width * (height := max((int(row) for _, row in names), default=0)) > MOST_CELLS:
                cause = (
                    f"a sheet reaches to {letters.decode()}{height}, over the limit of {MOST_CELLS:,} cells"
                )
                raise InputError(f"{cause}: delete what lies far out")


def _rows_of(sheet: Any) -> list[Row]:
    """A cell that is merged downward counts for each of its rows."""
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    return [Row(number, cells) for number, cells in enumerate(rows, 1)]


def _cell(value: object) -> Cell:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(str(value)) if is_number else str(value).strip()


def delimited_text(rows: Rows, separator: str) -> str:
    def written(cell: Cell) -> Cell:
        if isinstance(cell, datetime):
            return cell.isoformat()
        return f"'{cell}" if isinstance(cell, str) and LIKE_A_FORMULA.match(cell) else cell

    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(map(written, row) for row in rows)
    return text.getvalue()


def moment_cell(moment: float | None, clock: Clock | None) -> Cell | None:
    """A date, if there is a clock."""
    return None if moment is None else (clock and clock.date_of(moment)) or tidy(moment)


def rows_from(records: Sequence[Mapping[str, Cell | None]], columns: Sequence[str], always: int = 0) -> Rows:
    """A header and the records under it. Empty columns are left out, but for the first `always`."""
    used = [
        name
        for index, name in enumerate(columns)
        if index < always or any(each.get(name) is not None for each in records)
    ]
    return [used, *(["" if (cell := each.get(name)) is None else cell for name in used] for each in records)]


def workbook_bytes(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    from xlsxwriter import Workbook

    data, taken = io.BytesIO(), {"history"}  # Excel keeps that name for itself
    with Workbook(data, {"in_memory": True, "remove_timezone": True}) as book:
        bold, as_date = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, rows in sheets:
            sheet = book.add_worksheet(_sheet_name(name, taken))
            for row_index, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell != "" and _write(sheet, row_index, column, cell, as_date) < 0:
                        raise InputError(
                            f"row {row_index + 1} does not fit in a worksheet: write CSV instead"
                        )
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
            for column in {
                index for row in rows for index, cell in enumerate(row) if isinstance(cell, datetime)
            }:
                sheet.set_column(column, column, 17)
    return data.getvalue()


class _Exact(float):
    """The library writes 16 digits, and some numbers need 17."""

    def __format__(self, spec: str) -> str:
        text = super().__format__(spec)
        return text if float(text) == self else repr(self)


def _write(sheet: Any, row: int, column: int, cell: Cell, as_date: object) -> int:
    if isinstance(cell, datetime):
        # A sheet's dates have no zone, so the hour that comes twice needs its offset as text.
        if cell.year > 1900 and cell.utcoffset() == cell.replace(fold=1 - cell.fold).utcoffset():
            return int(sheet.write_datetime(row, column, cell, as_date))
        cell = cell.isoformat()
    if isinstance(cell, str):
        return int(sheet.write_string(row, column, cell))
    return int(sheet.write_number(row, column, _Exact(cell) if isinstance(cell, float) else cell))


def _sheet_name(wanted: str, taken: set[str]) -> str:
    name = stem = NOT_IN_A_SHEETS_NAME.sub(" ", wanted).strip()[:LONGEST_SHEET_NAME] or "sheet"
    while name.lower() in taken:
        name = f"{stem[: LONGEST_SHEET_NAME - 7]} {len(taken)}"
        stem = f"_{stem}"
    taken.add(name.lower())
    return name
