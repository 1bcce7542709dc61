"""Writing grids of cells as CSV, TSV and xlsx."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.tables.sheets import LIKE_A_FORMULA, Cell
from scheduler.model.clock import Clock
from scheduler.model.times import tidy

NOT_IN_A_SHEETS_NAME = re.compile(r"[\[\]:*?/\\'\s]+")
LONGEST_SHEET_NAME = 31
A4 = 9  # Excel's number for that paper

Rows = Sequence[Sequence[Cell]]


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


def workbook_bytes(sheets: Sequence[tuple[str, Rows]], *, for_print: bool = False) -> bytes:
    """Sheets `for_print` have filters, and are one page wide with their name and header on each page."""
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
            if for_print:
                _set_up_for_print(sheet, len(rows), len(rows[0]))
            sheet.autofit()
            for column in {
                index for row in rows for index, cell in enumerate(row) if isinstance(cell, datetime)
            }:
                sheet.set_column(column, column, 17)
    return data.getvalue()


def _set_up_for_print(sheet: Any, rows: int, columns: int) -> None:
    sheet.autofilter(0, 0, rows - 1, columns - 1)
    sheet.set_landscape()
    sheet.set_paper(A4)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.set_header("&L&A&R&D &T")
    sheet.set_footer("&C&P / &N")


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
    stem = NOT_IN_A_SHEETS_NAME.sub(" ", wanted).strip() or "sheet"
    name = _cut(stem, LONGEST_SHEET_NAME)
    while name.lower() in taken:
        name = f"{_cut(stem, LONGEST_SHEET_NAME - 7)} {len(taken)}"
        stem = f"_{stem}"
    taken.add(name.lower())
    return name


def _cut(text: str, length: int) -> str:
    """Excel counts an emoji as two letters."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")
