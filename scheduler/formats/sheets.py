"""Grids of cells in CSV, TSV and xlsx files."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import InputError
from scheduler.formats.files import read_bytes, read_text

SEPARATORS = ",;\t|"
SEPARATOR_HINT = re.compile(r"sep=(.)\n")
# A spreadsheet would run such text as a formula. An apostrophe in front keeps it text.
LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")

Cell = str | float


class Row(NamedTuple):
    number: int
    cells: list[Cell]


def read_grids(path: Path) -> list[list[Row]]:
    """Every way to see the file as a grid: each sheet of a workbook, or text split at each separator."""
    if path.suffix.lower() == ".xlsx":
        return _sheets(read_bytes(path))
    text = read_text(path)
    hint = SEPARATOR_HINT.match(text)
    return [_split(text, separator) for separator in (hint[1] if hint else SEPARATORS)]


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return [Row(reader.line_num, [_unguarded(cell.strip()) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}") from None


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and LIKE_A_FORMULA.match(cell) else cell


def _sheets(data: bytes) -> list[list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except CalamineError as error:
        raise InputError(f"not a readable workbook: {error}") from None
    return [[Row(number, list(map(_cell, row))) for number, row in enumerate(sheet, 1)] for sheet in sheets]


def _cell(value: object) -> Cell:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(str(value)) if is_number else str(value).strip()


def delimited_text(rows: Sequence[Sequence[Cell]], separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and LIKE_A_FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def workbook_bytes(rows: Sequence[Sequence[Cell]], sheet_name: str) -> bytes:
    from xlsxwriter import Workbook

    data = io.BytesIO()
    with Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet(sheet_name)
        for row_index, row in enumerate(rows):
            for column, cell in enumerate(row):
                write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                if cell != "" and write(row_index, column, cell) < 0:
                    raise InputError(f"row {row_index + 1} does not fit in a worksheet: write CSV instead")
        sheet.set_row(0, None, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return data.getvalue()
