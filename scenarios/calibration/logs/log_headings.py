"""What one heading of a log means, by its usual name or by the user's word."""

import re
from collections.abc import Sequence

from scenarios.calibration.logs import log_names
from scenarios.calibration.logs.log_names import NAMES, Usual, usual_headings
from scheduler.errors import InputError, unknown
from scheduler.formats.tables.column_map import IGNORE, ColumnMap, pairs_in, places_of
from scheduler.formats.tables.columns import Columns, header_in, ranks_in
from scheduler.formats.tables.headings import folded, heading_of
from scheduler.formats.tables.sheets import Cell, Grid, Row, text_of

MOMENTS = ("start", "end", "timestamp")
OF_A_CASE = re.compile(r"^(?:case:|\(case\) |case )", re.IGNORECASE)
REMARK = re.compile(r" ?[(\[][^()\[\]]*[)\]]$|/(?:display name|anzeigename|name)$", re.IGNORECASE)


def usual_meaning(cell: Cell) -> Usual | None:
    usual, text = usual_headings(), text_of(cell)[:200]
    plain = REMARK.sub("", text)
    for name in (text, heading_of(cell).bare, plain, *plain.partition("(")[:1]):
        if found := usual.get(folded(name)):
            return found
    found = usual.get(folded(OF_A_CASE.sub("", text)))
    return found if found and found.column in ("product", "family", "release", "due") else None


def given_names(columns: ColumnMap | None) -> dict[str, str]:
    """The user's name for each heading."""
    given = pairs_in(columns)
    for name in given.values():
        if column_named(name) is None:
            raise InputError(f"columns: {unknown('column', name, [*NAMES, IGNORE])}")
    return given


def column_named(name: str) -> str | None:
    if folded(name) in (IGNORE, *NAMES):
        return folded(name)
    return usual.column if (usual := usual_meaning(name)) else None


def may_matter(heading: str, given: dict[str, str]) -> bool:
    """Whether a reader has to keep its cells."""
    bare = folded(OF_A_CASE.sub("", heading))
    is_further = bare in ranks_in(log_names.ANY_PRODUCT + log_names.ANY_LABEL)
    is_given = any(it.startswith("#") or places_of(it, [heading]) for it in given)
    return bool(usual_meaning(heading)) or is_further or is_given


def header_of(grids: Sequence[Grid], given: dict[str, str]) -> tuple[Grid, Row]:
    names = {column: list(NAMES[column]) for column in ("job", "activity", "resource", *MOMENTS)}
    for heading, name in given.items():
        names.get(column_named(name) or "", []).append(heading)
    return header_in(grids, Columns(names, required=list(names)))
