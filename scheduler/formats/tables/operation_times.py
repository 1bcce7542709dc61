"""An operation's times from its rows: for a piece, for a number of pieces, or as a rate."""

import re

from scheduler.formats.tables.lot_times import length_of
from scheduler.formats.tables.table_rows import Fields, Names, TableRow
from scheduler.formats.tables.typed_values import PIECES, in_unit, plain_text
from scheduler.formats.tables.worker_tables import Declared, names_in_cell
from scheduler.model.times import Fuzzy, checked_time, most_probable

WITH_PIECES = re.compile(rf"(.{{0,30}}[0-9]) ?(?:{PIECES})\.?", re.IGNORECASE)


def times_of(rows_on: dict[str | None, list[TableRow]], workers: Names) -> Fields:
    """An operation's `times` and `workers`. A machine has further rows if its workers differ in speed."""
    times: dict[str | None, float | Fuzzy] = {}
    staffed: dict[str | None, dict[str, float | Fuzzy]] = {}
    for machine, rows in rows_on.items():
        own: dict[str | None, float | Fuzzy] = {}  # by worker; None for the machine itself
        for row in rows:
            time = _time(row) or 0.0
            names = names_in_cell(row, "workers", workers)
            for worker in [None] if names == [] else names or ():
                if machine and worker in own:
                    whom = f" with {worker!r}" * bool(worker)
                    row.fault("machine", f"{machine!r} is listed twice{whom} for this operation")
                own[worker] = time
        times[machine] = own.pop(None) if None in own else min(own.values(), key=most_probable, default=0.0)
        if own:
            staffed[machine] = {worker: time for worker, time in own.items() if worker}
    if not any(row.text("workers") for rows in rows_on.values() for row in rows):
        return {"times": times}
    team = next(iter(staffed.values()), {}).keys()
    is_one_list = all(len(rows) == 1 and staffed.get(on, {}).keys() == team for on, rows in rows_on.items())
    return {"times": times, "workers": tuple(team) if team and is_one_list else staffed}


def _time(row: TableRow) -> float | Fuzzy | None:
    """For a piece, or for the lot. Work by hand has no machine time, and a step may be only a setup."""
    column = (
        "labour" if "labour" in row.cells and not row.duration("time") and row.duration("labour") else "time"
    )
    heading = row.table.headings.get(column)
    if row.cells.get(column, "") == "" and length_of(row, "setup"):
        row.table.warn_once("no time", row.place(column), "it is empty, so the step takes only its setup")
        return 0.0
    if column == "labour":
        row.table.warn_once("labour", row.place("time"), "where it is 0 or empty, the labour time is taken")
    time = _from_rate(row, column) if heading and heading.is_rate else row.duration(column, True)
    if time is None:
        return None
    base = (
        row.within("base quantity", pieces_in(row, "base quantity"), 0)
        if "base quantity" in row.cells
        else None
    )
    pieces = 1.0 if base and row.flag("per lot") else base or (heading and heading.pieces) or 1.0
    least, most = row.duration("min"), row.duration("max")
    corners = [(time if bound is None else bound) / pieces for bound in (least, time, most)]
    return row.read(column, lambda _: checked_time(corners[1] if least is None and most is None else corners))


def _from_rate(row: TableRow, column: str) -> float | None:
    rate, unit = row.within(column, row.value(column, True), 1e-9), row.table.units[column]
    return in_unit(1.0, unit, row.table.time_unit or unit) / rate if rate else None


def pieces_in(row: TableRow, column: str) -> float | None:
    if isinstance(cell := row.cells.get(column), str) and (found := WITH_PIECES.fullmatch(plain_text(cell))):
        row.cells[column] = found[1]
    return row.value(column)


def setups_of(rows: list[TableRow], declared: Declared) -> dict[str | None, float]:
    """By machine. Of a machine's rows, one may give it."""
    setups: dict[str | None, float] = {}
    for row in rows:
        machine = declared.machines.in_cell(row, "machine")
        setups[machine] = max(setups.get(machine, 0.0), length_of(row, "setup", "teardown"))
    return setups
