"""Machines from tables: their setups and distances, and the shifts and closures of machines and workers.

A row that names nobody holds for every machine.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from scheduler.errors import unknown
from scheduler.formats.tables import usual_names
from scheduler.formats.tables.columns import Columns
from scheduler.formats.tables.routing_table import MACHINE_NAMES
from scheduler.formats.tables.shift_cells import shift_in
from scheduler.formats.tables.table_rows import Fields, Names, Table, TableRow, natural_order, spelling_free
from scheduler.formats.tables.worker_tables import COST_NAMES, WORKER_NAMES, cost_in, names_in_cell
from scheduler.model.times import checked_time

BEGINNINGS, ENDS = ("from", "start", "begin", "start time"), ("until", "to", "end", "finish", "end time")
TIMES = ("duration", "setup time", "transport time", "travel time")
A_MACHINE = {"machine": (*usual_names.MACHINE, *usual_names.WORK_CENTRE)}
MACHINES = Columns(
    {
        "machine": ("id", *MACHINE_NAMES),
        "set up for": ("family", "initial family"),
        "setters": ("setter", "set up by"),
        "cost": COST_NAMES,
    },
    required=("machine",),
    figures=("cost", "count"),
    otherwise={"machine": ("name",)},
    extra=("setters", "cost"),
    further={
        **A_MACHINE,
        "group": (*usual_names.WORK_CENTRE, "group", "gruppe"),
        "count": (*usual_names.COUNT, *usual_names.CAPACITY),
    },
)
SHIFTS = Columns(
    {
        "machine": MACHINE_NAMES,
        "worker": WORKER_NAMES,
        "days": ("day", "weekdays", "weekday"),
        "start": BEGINNINGS,
        "end": ENDS,
    },
    required=("days", "start", "end"),
    further={**A_MACHINE, "days": usual_names.DAYS, "start": usual_names.FROM, "end": usual_names.UNTIL},
    extra=("worker",),
)
HOLIDAYS = Columns(
    {"date": ("day", "holiday")},
    required=("date",),
    figures=("date",),
    further={"date": ("datum", "tag", "feiertag")},
)
CLOSURES = Columns(
    {"machine": MACHINE_NAMES, "worker": WORKER_NAMES, "from": BEGINNINGS, "until": ENDS, "kind": ("type",)},
    required=("from", "until"),
    figures=("from", "until"),
    further={**A_MACHINE, "from": usual_names.FROM, "until": usual_names.UNTIL},
    extra=("worker",),
)
SETUPS = Columns(
    {"machine": MACHINE_NAMES, "from": ("from family",), "to": ("to family",), "time": TIMES},
    required=("from", "to", "time"),
    figures=("time",),
    further={
        **A_MACHINE,
        "from": ("von",),
        "to": ("nach", "auf"),
        "time": (*usual_names.SETUP, "zeit", "dauer"),
    },
    durations=("time",),
)
TRANSPORT = Columns(
    {"from": ("from machine",), "to": ("to machine",), "time": TIMES}, ("from", "to", "time"), ("time",)
)
KINDS_OF_CLOSURE = ("closed", "maintenance")
ALWAYS = "always"  # as a shift's days: open at all hours, whatever the shifts of the shop


def machines_in(tables: Mapping[str, Table], workers: Names) -> dict[str, Fields]:
    """Those that are declared, or else those that the routings name."""
    if "machines" not in tables:
        names = {name for row in tables["routings"].rows if (name := row.text("machine"))}
        return {name: {"id": name} for name in sorted(names, key=natural_order)}
    return {
        name: {
            "id": name,
            "set_up_for": row.text("set up for"),
            "setters": names_in_cell(row, "setters", workers),
            "cost": cost_in(row),
        }
        for name, row in tables["machines"].rows_by("machine").items()
    }


def layout_in(
    tables: Mapping[str, Table], machines: dict[str, Fields], workers: dict[str, Fields], families: set[str]
) -> Fields:
    """The shop's own fields. Those of the machines and the workers are added to them."""
    names, worker_names, shop = Names("machine", machines), Names("worker", workers), dict[str, Any]()

    def rows(sheet: str) -> list[TableRow]:
        return tables[sheet].rows if sheet in tables else []

    def named_in(row: TableRow) -> list[Fields]:
        if row.text("worker"):
            if row.text("machine"):
                row.fault("worker", "this row names a machine too: give each a row of its own")
            return [workers[name]] if (name := worker_names.in_cell(row, "worker")) else []
        if not row.text("machine"):
            return list(machines.values())
        return [machines[name]] if (name := names.in_cell(row, "machine")) else []

    for row in rows("shifts"):
        shifts = _shifts_in(row)
        for owner in named_in(row) if row.text("machine") or row.text("worker") else [shop]:
            if "shifts" in owner and bool(owner["shifts"]) != bool(shifts):
                row.fault("days", f"{ALWAYS!r} cannot go with other shifts")
            owner.setdefault("shifts", []).extend(shifts)
    shop["holidays"] = [_day_in(row) for row in rows("holidays")]
    for row in rows("closures"):
        kind, window = _closure_in(row)
        for owner in named_in(row):
            owner.setdefault(kind, []).append(window)
    # A machine's own rows come last, and so replace those for every machine.
    listed: dict[tuple[str | None, ...], int] = {}
    for row in sorted(rows("setups"), key=lambda row: bool(row.text("machine"))):
        old, new = (_family_in(row, side, families) for side in ("from", "to"))
        time = _time_in(row, (spelling_free(row.text("machine") or ""), old, new), listed)
        for machine in named_in(row):
            machine.setdefault("setups", {}).setdefault(old, {})[new] = time
    for row in rows("transport"):
        source, target = (names.in_cell(row, side, True) for side in ("from", "to"))
        shop.setdefault("transport", {}).setdefault(source, {})[target] = _time_in(
            row, (source, target), listed
        )
    return shop


def _shifts_in(row: TableRow) -> list[Fields]:
    if str(row.cells.get("days")).lower() == ALWAYS:
        if row.text("start") or row.text("end"):
            row.fault("days", f"{ALWAYS!r} takes no start or end; for the same hours each day, write 'daily'")
        return []
    return [shift_in(row)]


def _day_in(row: TableRow) -> object:
    when = row.read("date", row.table.conventions.date, True)
    return when.date() if isinstance(when, datetime) else None


def _closure_in(row: TableRow) -> tuple[str, list[float | None]]:
    kind = (row.text("kind") or "closed").lower()
    since, until = row.moment("from", True), row.moment("until", True)
    if kind not in KINDS_OF_CLOSURE:
        row.fault("kind", unknown("kind", kind, KINDS_OF_CLOSURE))
    elif kind != "closed" and row.text("worker"):
        row.fault("kind", f"only a machine has {kind}: for a worker, write 'closed' or nothing")
    if since is not None and until is not None and until <= since:
        row.fault("until", "must be after 'from'; a date alone means the midnight at which it begins")
    return kind, [since, until]


def _family_in(row: TableRow, column: str, families: set[str]) -> str | None:
    """One that no job has may be that of a later order, or a slip."""
    family = row.text(column, True)
    if family and family not in families:
        row.table.findings.warn(
            row.place(column), f"no job has it: {unknown('family', family, sorted(families))}"
        )
        families.add(family)
    return family


def _time_in(row: TableRow, key: tuple[str | None, ...], listed: dict[tuple[str | None, ...], int]) -> object:
    if all(key[-2:]) and listed.setdefault(key, row.number) != row.number:
        row.fault("time", f"row {listed[key]} already has a time from {key[-2]!r} to {key[-1]!r}")
    time = row.duration("time", True)
    return None if time is None else row.read("time", lambda _: checked_time(time))
