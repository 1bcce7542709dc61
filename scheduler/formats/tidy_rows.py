"""Results as CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scheduler.formats.files import write_whole
from scheduler.formats.sheets import delimited_text


def write_rows(rows: Sequence[Mapping[str, Any]], path: str | Path) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[row.get(column, "") for column in columns] for row in rows]
    write_whole(Path(path), delimited_text([columns, *cells], ","))
