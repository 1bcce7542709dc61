"""Reading a shop from a routing table, or from a workbook with further sheets."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import Findings, InputError, located, unknown
from scheduler.formats.tables import machine_tables, worker_tables
from scheduler.formats.tables.column_map import IGNORE, ColumnMap, pairs_in, places_of
from scheduler.formats.tables.columns import Columns, faults_of, header_in
from scheduler.formats.tables.header import Header
from scheduler.formats.tables.machine_lists import split_lists, split_work_centres
from scheduler.formats.tables.priorities import weigh_priorities
from scheduler.formats.tables.routing_header import is_by_product, settle_routings
from scheduler.formats.tables.routing_rows import complete_rows
from scheduler.formats.tables.routing_table import work_in
from scheduler.formats.tables.sheet_kinds import SHEETS, among_others, by_kind, how_to_use, is_filled, kind_of
from scheduler.formats.tables.sheets import TABLE_SUFFIXES, Grid, Row, read_grids
from scheduler.formats.tables.table_rows import Fields, Names, Table, table_under, unify_spellings
from scheduler.formats.tables.table_settings import OF_A_SHOP, settings_in
from scheduler.formats.tables.table_times import drop_dates_without_origin, give_meaning_to_times
from scheduler.formats.tables.unused_columns import tell_of_lost_units, tell_what_is_lost
from scheduler.formats.validation import validated
from scheduler.model.shop import Shop


class TableOptions(NamedTuple):
    """What the caller adds to the file. `read_shop` explains them."""

    columns: ColumnMap | None = None
    orders: str | Path | None = None
    settings: str | Mapping[str, str] | None = None


class Reading(NamedTuple):
    """A shop, and what it was made of. Both mappings are by the kind of sheet."""

    path: Path
    shop: Shop
    headers: Mapping[str, Header]
    tables: Mapping[str, Table]


def read_workbook(path: Path) -> Shop:
    return read_tables(path, TableOptions()).shop


def read_tables(path: Path, options: TableOptions) -> Reading:
    findings = Findings(path)
    headers, settings = _headers_and_settings(path, options, findings)
    tables = {kind: _table_under(kind, header, settings) for kind, header in headers.items()}
    routings, header = tables["routings"], headers["routings"]
    if not routings.rows:
        findings.raise_faults()
        raise InputError(f"{routings.place(header.row.number)}: there is nothing under the header")
    complete_rows(routings, header, path.stem)
    filled = {kind: table for kind, table in tables.items() if table.rows or kind == "routings"}
    if "orders" in tables and "orders" not in filled and _means_no_work(header):
        filled["orders"] = tables["orders"]
    give_meaning_to_times(filled, settings, findings)
    for kind in (kind for kind in ("routings", "orders") if kind in filled):
        if (at := headers[kind].place("priority")) is not None:
            weigh_priorities(filled[kind], headers[kind].flag(at, "weight"))
    split_lists(filled, settings.get("machine_lists"))
    split_work_centres(filled)
    _unify_spellings(filled)
    fields = {name: settings[name] for name in OF_A_SHOP if name in settings}
    fields |= _fields_in(filled, is_by_product(header))
    findings.raise_faults()
    return Reading(path, validated(Shop.model_validate, fields), headers, tables)


def _headers_and_settings(
    path: Path, options: TableOptions, findings: Findings
) -> tuple[dict[str, Header], Fields]:
    given = pairs_in(options.columns)
    columns = {kind: _mapped(kind, given) for kind in SHEETS}
    for heading, name in given.items():
        if all(it.named(name) is None for it in columns.values()):
            names = dict.fromkeys(name for it in SHEETS.values() for name in it.all_names)
            raise InputError(f"columns: {heading!r}: {unknown('column', name, [*names, IGNORE])}")
    sheets, others = by_kind(read_grids(path), columns, findings)
    if options.orders:
        if "orders" in sheets:
            findings.warn(
                f"sheet {sheets['orders'][0].sheet!r}", f"the orders of {options.orders} replace it"
            )
        sheets["orders"] = _grids_of_orders(Path(options.orders), columns["orders"])
    found = {"routings": header_in(sheets["routings"], columns["routings"])}
    if options.orders:
        found["orders"] = header_in(sheets["orders"], columns["orders"])
    rows = [(grid, row) for grid, header in found.values() for row in grid.rows if row.number < header.number]
    rows += [(grid, row) for grid in sheets.get("settings", ()) for row in grid.rows]
    settings = settings_in(rows, pairs_in(options.settings, "settings", "NAME=VALUE"), findings)
    reads_extra = settings.get("extra_columns")
    sheets |= among_others(others, sheets, bool(reads_extra), findings)
    for kind in (kind for kind in SHEETS if kind in sheets and kind not in found):
        grid, no_rows = sheets[kind][0], Row(0, list(SHEETS[kind].required))
        found[kind] = header_in(sheets[kind], columns[kind]) if is_filled(grid) else (grid, no_rows)
    headers = {}
    for kind, own in _shared_out(given, columns, found, findings).items():
        grid, row = found[kind]
        understood = [at for at, column in enumerate(own.found_in(row)) if column]
        used = own if reads_extra else own.without_extra()._replace(understood=understood)
        if reads_extra is None and (
            extra := [it for it in own.found_in(row) if it and it not in used.all_names]
        ):
            findings.warn(grid.place(row.number), how_to_use(", ".join(map(repr, extra))))
        headers[kind] = _settled(kind, Header(grid, row, used, findings))
    drop_dates_without_origin(headers, settings)
    return headers, settings


def _scope_of(heading: str) -> tuple[str | None, str]:
    """`orders:No` is the heading `No` among the orders only. A bare position is one in the routings."""
    kind, colon, rest = heading.partition(":")
    if colon and rest.strip() and kind.strip().lower() in SHEETS:
        return kind.strip().lower(), rest.strip()
    return "routings" if heading[0] == "#" and heading[1:].isdecimal() else None, heading


def _mapped(kind: str, given: Mapping[str, str]) -> Columns:
    """With those of the user's pairs that could be meant for it."""
    pairs = ((*_scope_of(heading), name) for heading, name in given.items())
    own = {
        heading: name for scope, heading, name in pairs if scope in (None, kind) and SHEETS[kind].named(name)
    }
    return SHEETS[kind]._replace(given=own)


def _shared_out(
    given: Mapping[str, str],
    columns: Mapping[str, Columns],
    found: Mapping[str, tuple[Grid, Row]],
    findings: Findings,
) -> dict[str, Columns]:
    """Each table keeps the pairs whose headings it has. One that none has is left for a table to refuse."""
    kinds_of = {}
    for key, name in given.items():
        scope, heading = _scope_of(key)
        able = [kind for kind in found if scope in (None, kind) and SHEETS[kind].named(name)]
        kinds_of[key] = [kind for kind in able if places_of(heading, found[kind][1].cells)] or able[:1]
        if not able:
            findings.fault("columns", f"{key!r}: no table that is read here has a column {name!r}")
    return {
        kind: columns[kind]._replace(
            given={_scope_of(key)[1]: name for key, name in given.items() if kind in kinds_of[key]},
            given_elsewhere={key: name for key, name in given.items() if kinds_of[key] != [kind]},
            scope=f"{kind}:" * (len(found) > 1),
        )
        for kind in SHEETS
        if kind in found
    }


def _grids_of_orders(path: Path, columns: Columns) -> list[Grid]:
    with located(f"orders {path}"):
        if path.suffix.lower() not in TABLE_SUFFIXES:
            raise InputError(f"they must be in a table: {', '.join(TABLE_SUFFIXES)}")
        grids = [grid._replace(file=str(path)) for grid in read_grids(path)]
        named = [grid for grid in grids if kind_of(grid) == "orders" and is_filled(grid)]
        return [header_in(named or grids, columns)[0]]


def _settled(kind: str, header: Header) -> Header:
    if kind == "routings":
        settle_routings(header)
        return header
    header.settle_doubles()
    header.drop_misfits()
    if kind == "orders" and "order" not in header.found and "product" in header.found:
        header.required = ["product"]
    return header


def _table_under(kind: str, header: Header, settings: Fields) -> Table:
    columns = header.columns
    table = table_under(header.grid, header.row, columns, header.findings, settings.get("date_order"))
    if mark := settings.get("decimal_mark"):
        table.conventions = replace(table.conventions, decimal_mark=mark, has_thousands=True)
    if not faults_of(header.grid, header.row, columns):
        header.tell_guesses()
        tell_of_lost_units(header)
        tell_what_is_lost(kind, header)
    return table


def _means_no_work(routings: Header) -> bool:
    """Whether a table of orders that is empty leaves the shop without jobs."""
    if is_by_product(routings):
        remark = "there are none, so the shop has no jobs. Without their table, each routing is one job"
    else:
        remark = "there are none, but the routings are headed as jobs and not as products, so each is planned"
    routings.findings.warn("orders", remark)
    return is_by_product(routings)


def _fields_in(tables: Mapping[str, Table], are_products: bool) -> Fields:
    workers, tools = worker_tables.workers_in(tables), worker_tables.tools_in(tables)
    machines = machine_tables.machines_in(tables, worker_names := Names("worker", workers))
    declared = worker_tables.Declared(Names("machine", machines), worker_names, Names("tool", tools))
    work = work_in(tables["routings"], tables.get("orders"), declared, are_products)
    families = {
        family
        for each in (*work["jobs"], *work["products"], *machines.values())
        for key in ("family", "set_up_for")
        if (family := each.get(key))
    }
    layout = machine_tables.layout_in(tables, machines, workers, families)
    members = {"machines": machines, "workers": workers, "tools": tools}
    return {**layout, **{kind: list(its.values()) for kind, its in members.items()}, **work}


def _unify_spellings(tables: Mapping[str, Table]) -> None:
    alike = [
        [("routings", "job")],
        [("routings", "operation")],
        [("routings", "name")],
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
