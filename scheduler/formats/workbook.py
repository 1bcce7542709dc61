"""Reading a shop from a routing table, or from a workbook with further sheets."""

from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from scheduler.errors import Findings, InputError
from scheduler.formats import machine_tables, worker_tables
from scheduler.formats.routing_table import ORDERS, ROUTINGS, work_in
from scheduler.formats.sheets import Grid, Row, read_grids
from scheduler.formats.table_rows import (
    Fields,
    Names,
    Table,
    checked_flag,
    header_in,
    spelling_free,
    table_under,
    unify_spellings,
)
from scheduler.formats.typed_values import Conventions, is_day_first_in
from scheduler.formats.validation import validated
from scheduler.model.clock import checked_unit
from scheduler.model.shop import Shop, clock_of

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
EXTRA_SHEETS, EXTRA_SETTING = ("workers", "tools"), "extra columns"
# By its name, without a final s.
KIND_OF_SHEET = {
    **{kind.rstrip("s"): kind for kind in (*SHEETS, "settings", "notes")},
    **{"route": "routings", "operation": "routings", "job": "orders", "work order": "orders"},
    **{"resource": "machines", "working hour": "shifts", "closed": "closures", "maintenance": "closures"},
    **{"setup time": "setups", "changeover": "setups", "transport time": "transport"},
    **{"operator": "workers", "employee": "workers", "fixture": "tools"},
}
SETTINGS = {
    "start": "start",
    "timeunit": "time_unit",
    "timezone": "time_zone",
    "dateorder": "date_order",
    "extracolumns": "extra_columns",
}


def read_workbook(path: Path) -> Shop:
    findings = Findings(path)
    sheets, others = _by_kind(read_grids(path), findings)
    grid, header = header_in(sheets["routings"], ROUTINGS)
    rows = [(grid, row) for row in grid.rows if row.number < header.number]
    settings = _settings(
        [*rows, *((each, row) for each in sheets.get("settings", ()) for row in each.rows)], findings
    )
    is_day_first = settings.pop("date_order", None)
    reads_extra = settings.pop("extra_columns", None)
    sheets |= _among_others(others, sheets, bool(reads_extra), findings)
    tables = {}
    for kind in filter(sheets.__contains__, SHEETS):
        columns = SHEETS[kind]
        found = (grid, header) if kind == "routings" else header_in(sheets[kind], columns)
        used = columns if reads_extra else columns.without_extra()
        tables[kind] = table_under(*found, used, findings, is_day_first)
        if reads_extra is None and (
            extra := [it for it in columns.found_in(found[1]) if it in columns.extra]
        ):
            findings.warn(tables[kind].place(found[1].number), _how_to_use(", ".join(map(repr, extra))))
    if not tables["routings"].rows:
        findings.raise_faults()
        raise InputError(f"{tables['routings'].place(header.number)}: there is nothing under the header")
    tables = {kind: table for kind, table in tables.items() if table.rows}
    _give_meaning_to_times(tables, settings, findings)
    _unify_spellings(tables)
    workers, tools = worker_tables.workers_in(tables), worker_tables.tools_in(tables)
    machines = machine_tables.machines_in(tables, worker_names := Names("worker", workers))
    declared = worker_tables.Declared(Names("machine", machines), worker_names, Names("tool", tools))
    work = work_in(tables["routings"], tables.get("orders"), declared)
    families = {
        family
        for each in (*work["jobs"], *work["products"], *machines.values())
        for key in ("family", "set_up_for")
        if (family := each.get(key))
    }
    layout = machine_tables.layout_in(tables, machines, workers, families)
    findings.raise_faults()
    members = {"machines": machines, "workers": workers, "tools": tools}
    listed = {kind: list(its.values()) for kind, its in members.items()}
    return validated(Shop.model_validate, {**settings, **layout, **listed, **work})


def _how_to_use(what: str) -> str:
    return f"to have {what} read, add the setting {EXTRA_SETTING!r} with the value yes"


def _kind_of(grid: Grid) -> str | None:
    return KIND_OF_SHEET.get(spelling_free(grid.sheet or "").rstrip("s"))


def _by_kind(grids: list[Grid], findings: Findings) -> tuple[dict[str, list[Grid]], list[Grid]]:
    """The sheets that are always read, and the others. Unless a sheet is named so, the routings are on
    whichever has their header."""
    filled = [grid for grid in grids if any(cell != "" for row in grid.rows for cell in row.cells)]
    if len(filled) < 2 or filled[0].sheet is None:
        return {"routings": [grid._replace(sheet=None) for grid in filled]}, []
    kinds = list(map(_kind_of, filled))
    if "routings" not in kinds:
        kinds[filled.index(header_in(filled, ROUTINGS)[0])] = "routings"
    sheets: dict[str, list[Grid]] = {}
    others = []
    for grid, kind in zip(filled, kinds, strict=True):
        if kind and kind not in EXTRA_SHEETS:
            _add(sheets, kind, grid, findings)
        else:
            others.append(grid)
    return sheets, others


def _add(sheets: dict[str, list[Grid]], kind: str, grid: Grid, findings: Findings) -> None:
    if (first := sheets.setdefault(kind, [grid])[0]) is not grid:
        findings.fault(
            f"sheet {grid.sheet!r}", f"sheet {first.sheet!r} holds the {kind} too: keep them on one"
        )


def _among_others(
    others: list[Grid], found: Collection[str], reads_extra: bool, findings: Findings
) -> dict[str, list[Grid]]:
    """The extra sheets, if they are asked for. The rest are slips, or not used."""
    sheets: dict[str, list[Grid]] = {}
    absent = {*SHEETS, "settings"} - {*found, *(map(_kind_of, others) if reads_extra else EXTRA_SHEETS)}
    for grid in others:
        place, kind = f"sheet {grid.sheet!r}", _kind_of(grid)
        if kind and reads_extra:
            _add(sheets, kind, grid, findings)
        elif close := get_close_matches((grid.sheet or "").lower(), absent, 1, 0.8):
            findings.fault(place, f"unknown sheet; did you mean {close[0]!r}?")
        else:
            findings.warn(place, "it is not used" + f"; {_how_to_use('it')}" * bool(kind))
    return sheets


def _settings(rows: Sequence[tuple[Grid, Row]], findings: Findings) -> Fields:
    """Rows that begin with a setting's name, and then its value."""
    given: dict[str, tuple[str, str]] = {}
    for grid, (number, cells) in rows:
        key, value, *_ = [*(str(cell) for cell in cells if cell != ""), "", ""]
        place = f"sheet {grid.sheet!r}, row {number}" if grid.sheet else f"row {number}"
        name = "".join(filter(str.isalpha, key.lower()))
        if name in SETTINGS and value:
            given[SETTINGS[name]] = place, value
        elif value and (close := get_close_matches(name, SETTINGS, 1, 0.85)):
            findings.fault(
                place, f"unknown setting {key!r}; did you mean {SETTINGS[close[0]].replace('_', ' ')!r}?"
            )
    settings: Fields = {}
    readers: dict[str, Callable[[str], object]] = {
        "extra_columns": checked_flag,
        "date_order": is_day_first_in,
        "time_unit": checked_unit,
        "time_zone": str,
        "start": lambda text: _start(text, settings),
    }
    for name in filter(given.__contains__, readers):
        with findings.at(given[name][0]):
            settings[name] = readers[name](given[name][1])
    return settings


def _start(text: str, settings: Fields) -> str:
    if "[" in text:
        return text
    date = Conventions(".", settings.get("date_order")).date(text)
    # Shops are compared by this text. A file without the setting gets the long form, as its studies have it.
    is_kept = settings.get("extra_columns") and text in (date.isoformat(timespec="minutes"), str(date.date()))
    return text if is_kept else date.isoformat()


def _give_meaning_to_times(tables: Mapping[str, Table], settings: Fields, findings: Findings) -> None:
    units = tables["routings"].units
    if "time" in units:
        settings.setdefault("time_unit", units["time"])
        for bound in ("min", "max"):
            units.setdefault(bound, units["time"])
    if "start" in settings and "time_zone" not in settings and not _has_a_zone(settings["start"]):
        findings.warn("settings", "there is no 'time zone', so the clocks never change: UTC is taken")
        settings["time_zone"] = "UTC"
    clock = None
    with findings.at("settings"):
        clock = clock_of(settings)
    orders = {table.conventions.is_day_first for table in tables.values()} - {None}
    for table in tables.values():
        table.clock, table.time_unit = clock, settings.get("time_unit")
        if len(orders) == 1:
            table.conventions = Conventions(table.conventions.decimal_mark, *orders)


def _has_a_zone(start: str) -> bool:
    return "[" in start or Conventions().date(start).tzinfo is not None


def _unify_spellings(tables: Mapping[str, Table]) -> None:
    alike = [
        [("routings", "job")],
        [("routings", "operation")],
        [("orders", "order")],
        [("workers", "worker")],
        [("tools", "tool")],
        [("machines" if "machines" in tables else "routings", "machine")],
        [
            ("routings", "family"),
            ("orders", "family"),
            ("machines", "set up for"),
            ("setups", "from"),
            ("setups", "to"),
        ],
    ]
    for columns in alike:
        unify_spellings(
            [(row, column) for kind, column in columns if kind in tables for row in tables[kind].rows]
        )
