"""Which sheet holds what."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from scheduler.errors import Findings
from scheduler.formats.tables import machine_tables, worker_tables
from scheduler.formats.tables.columns import Columns, header_in
from scheduler.formats.tables.routing_table import ORDERS, ROUTINGS
from scheduler.formats.tables.sheets import Grid
from scheduler.formats.tables.table_rows import spelling_free
from scheduler.formats.tables.table_settings import EXTRA_SETTING

SHEETS = {
    "routings": ROUTINGS,
    "orders": ORDERS,
    "machines": machine_tables.MACHINES,
    "workers": worker_tables.WORKERS,
    "tools": worker_tables.TOOLS,
    "shifts": machine_tables.SHIFTS,
    "holidays": machine_tables.HOLIDAYS,
    "closures": machine_tables.CLOSURES,
    "setups": machine_tables.SETUPS,
    "transport": machine_tables.TRANSPORT,
}
# A column `cost` or a sheet `tools` often means something else, so a setting must ask for them.
EXTRA_SHEETS = ("workers", "tools")
# By its name, without a final s.
KIND_OF_SHEET = {
    **{kind.rstrip("s"): kind for kind in (*SHEETS, "settings", "notes")},
    **{"route": "routings", "operation": "routings", "job": "orders", "work order": "orders"},
    **{"resource": "machines", "working hour": "shifts", "closed": "closures", "maintenance": "closures"},
    **{"setup time": "setups", "changeover": "setups", "transport time": "transport"},
    **{"operator": "workers", "employee": "workers", "fixture": "tools"},
}
# These count only if no sheet has one of the names above, and if the header fits.
FURTHER_NAMES = {
    "routings": "arbeitsplan, arbeitspläne, arbeitsgänge, vorgänge",
    "orders": "production order, manufacturing order, order book, auftrag, aufträge, fertigungsaufträge",
    "machines": "work center, work centre, workstation, maschinen, arbeitsplätze, ressourcen",
    "shifts": "schichten, schichtplan, arbeitszeiten",
    "holidays": "feiertage",
    "setups": "rüstzeiten, rüstmatrix",
}


def how_to_use(what: str) -> str:
    return f"to have {what} read, add the setting {EXTRA_SETTING!r} with the value yes"


def kind_of(grid: Grid) -> str | None:
    return KIND_OF_SHEET.get(_name_of(grid))


def _name_of(grid: Grid) -> str:
    """Without any emoji or signs around it."""
    return re.sub(r"^[\W_]+|[\W_]+$", "", spelling_free((grid.sheet or "")[:100])).rstrip("s")


def is_filled(grid: Grid) -> bool:
    return any(cell != "" for row in grid.rows for cell in row.cells)


def _fits(grid: Grid, kind: str, columns: Columns) -> bool:
    if _name_of(grid) not in FURTHER_NAMES[kind].split(", "):
        return False
    found = set(columns.found_in(header_in([grid], columns)[1]))
    return found >= set(columns.required) or (kind == "orders" and "product" in found)


def by_kind(
    grids: list[Grid], columns: Mapping[str, Columns], findings: Findings
) -> tuple[dict[str, list[Grid]], list[Grid]]:
    """The sheets that are always read, and the others. Unless a sheet is named so, the routings are on
    whichever has their header."""
    filled = list(filter(is_filled, grids))
    blank = [grid for grid in grids if kind_of(grid) == "orders" and not is_filled(grid)]
    no_orders = {"orders": blank} if blank else {}
    if len(filled) < 2 or filled[0].sheet is None:
        return {"routings": [grid._replace(sheet=None) for grid in filled], **no_orders}, []
    kinds = list(map(kind_of, filled))
    for absent in (kind for kind in FURTHER_NAMES if kind not in kinds):
        if fitting := [at for at, grid in enumerate(filled) if _fits(grid, absent, columns[absent])]:
            kinds[fitting[0]] = absent
    if "routings" not in kinds:
        kinds[filled.index(header_in(filled, columns["routings"])[0])] = "routings"
    sheets: dict[str, list[Grid]] = {}
    others = []
    for grid, kind in zip(filled, kinds, strict=True):
        if kind and kind not in EXTRA_SHEETS:
            _add(sheets, kind, grid, findings)
        else:
            others.append(grid)
    return no_orders | sheets, others


def _add(sheets: dict[str, list[Grid]], kind: str, grid: Grid, findings: Findings) -> None:
    if (first := sheets.setdefault(kind, [grid])[0]) is not grid:
        findings.fault(
            f"sheet {grid.sheet!r}", f"sheet {first.sheet!r} holds the {kind} too: keep them on one"
        )


def among_others(
    others: list[Grid], found: Collection[str], reads_extra: bool, findings: Findings
) -> dict[str, list[Grid]]:
    """The extra sheets, if they are asked for. The rest are slips, or not used."""
    sheets: dict[str, list[Grid]] = {}
    absent = {*SHEETS, "settings"} - {*found, *(map(kind_of, others) if reads_extra else EXTRA_SHEETS)}
    for grid in others:
        place, kind = f"sheet {grid.sheet!r}", kind_of(grid)
        if kind and reads_extra:
            _add(sheets, kind, grid, findings)
        elif close := get_close_matches((grid.sheet or "").lower(), absent, 1, 0.8):
            findings.fault(place, f"unknown sheet; did you mean {close[0]!r}?")
        else:
            findings.warn(place, "it is not used" + f"; {how_to_use('it')}" * bool(kind))
    return sheets
