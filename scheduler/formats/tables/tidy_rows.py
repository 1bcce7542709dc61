"""Results as one table, in the format that the file's name promises."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scheduler.errors import InputError
from scheduler.formats.files import write_whole
from scheduler.formats.tables.sheet_writing import delimited_text, workbook_bytes

OTHER_TABLE_FORMATS = (".xls", ".xlsm", ".xlsb", ".ods", ".parquet", ".feather")


def refuse_other_formats(path: Path) -> None:
    if path.suffix.lower() in OTHER_TABLE_FORMATS:
        raise InputError(f"{path}: {path.suffix} cannot be written. Tables are .csv, .tsv or .xlsx")


def write_rows(rows: Sequence[Mapping[str, Any]], path: str | Path) -> None:
    """A workbook for `.xlsx`, tabs for `.tsv`, and otherwise CSV."""
    refuse_other_formats(path := Path(path))
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [["" if (cell := row.get(column)) is None else cell for column in columns] for row in rows]
    if (suffix := path.suffix.lower()) == ".xlsx":
        write_whole(path, workbook_bytes([("results", [columns, *cells])]))
    else:
        write_whole(path, delimited_text([columns, *cells], "\t" if suffix == ".tsv" else ","))
