"""Reading grids of cells from CSV, TSV and xlsx files."""

import csv
import io
import re
import zlib
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from scheduler.errors import InputError
from scheduler.formats.files import read_bytes, read_text
from scheduler.formats.tables.error_cells import column_number, errors_by_sheet

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
SEPARATORS = ",;\t|"
SEPARATOR_HINT = re.compile(r'"?sep=([^\n"])"?\n')
# A spreadsheet would run such text as a formula. An apostrophe in front keeps it text.
LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")
MOST_UNPACKED_BYTES = 2**30
MOST_CELLS = 20_000_000  # from A1 to a sheet's last, whether filled or not
CELL_NAME = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})([0-9]{1,20})""")
DAMAGE = (BadZipFile, zlib.error, ParseError, LookupError, ValueError, OSError, EOFError, RuntimeError)

Cell = str | float | datetime  # dates are only written; those that are read come as text


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Grid(NamedTuple):
    rows: list[Row]
    sheet: str | None = None
    separator: str | None = None
    file: str | None = None  # if it is not the shop's own

    def place(self, row: int) -> str:
        within = (("file", self.file), ("sheet", self.sheet))
        return "".join(f"{kind} {name!r}, " for kind, name in within if name) + f"row {row}"


def text_of(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(int(cell) if cell.is_integer() else cell)
    return str(cell)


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
        with ZipFile(io.BytesIO(data)) as archive:
            errors = errors_by_sheet(archive)
        return [Grid(_rows_of(book.get_sheet_by_name(it), errors.get(it, {})), it) for it in book.sheet_names]
    except InputError:
        raise
    except (CalamineError, *DAMAGE) as error:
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
            width = column_number(letters.decode())
            if width * (height := max((int(row) for _, row in names), default=0)) > MOST_CELLS:
                cause = (
                    f"a sheet reaches to {letters.decode()}{height}, over the limit of {MOST_CELLS:,} cells"
                )
                raise InputError(f"{cause}: delete what lies far out")


def _rows_of(sheet: Any, errors: dict[tuple[int, int], str]) -> list[Row]:
    """A cell that is merged downward counts for each of its rows."""
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, column), error in errors.items():
        if top >= 0 and (top + 1) * (column + 1) <= MOST_CELLS:
            rows += [[] for _ in range(top + 1 - len(rows))]
            rows[top] += [""] * (column + 1 - len(rows[top]))
            rows[top][column] = error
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
