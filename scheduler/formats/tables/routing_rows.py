"""Rows of a routing table that lean on those above them, or on their own order."""

import math
from contextlib import suppress

from scheduler.formats.tables.header import Header
from scheduler.formats.tables.routing_header import hidden_order_in
from scheduler.formats.tables.routing_table import is_a_step_number
from scheduler.formats.tables.sheets import text_of
from scheduler.formats.tables.table_rows import Table, TableRow, is_a_remark
from scheduler.formats.tables.unit_columns import give_rows_their_units
from scheduler.formats.tables.wide_tables import MACHINE_IN, TIME_ON, lengthen, number_steps

DITTO = ('"', "''", "\u3003", "\u201d", '-"-', "dto.", "dito", "ditto")
OF_A_STEP = ("step", "operation", "name")


def complete_rows(table: Table, header: Header, lone_name: str) -> None:
    """Afterwards each row has its job, its step or operation, and one cell of machines."""
    if "job" not in header.found:
        header.warn(f"no column names the job, so the rows are the steps of one job, {lone_name!r}")
        for row in table.rows:
            row.cells["job"] = lone_name
    table.rows = [row for row in table.rows if not _is_a_total(row)]
    _drop_bare_sums(table)
    _fill_down(table)
    give_rows_their_units(table, header)
    lengthen(table, header)
    for row in table.rows:
        if _is_empty(row, "machine") and not _is_empty(row, "group"):
            row.cells["machine"] = row.cells["group"]
    if "machine" in header.found and not {"step", "operation"} & set(header.found):
        _take_rows_as_steps(table, header)


def _is_empty(row: TableRow, *columns: str) -> bool:
    return all(row.cells.get(column, "") == "" for column in columns)


def _has_work(row: TableRow) -> bool:
    own = (cell for column, cell in row.cells.items() if column.startswith((TIME_ON, MACHINE_IN)))
    return not _is_empty(row, *OF_A_STEP, "machine", "group", "time") or any(cell != "" for cell in own)


def _is_a_total(row: TableRow) -> bool:
    """In a wide table, it lacks nothing that is required."""
    texts = [text_of(row.cells.get(column, "")) for column in ("job", *OF_A_STEP)]
    if "machine" not in row.cells and sum(map(bool, texts)) == 1 and is_a_remark(first := "".join(texts)):
        row.table.findings.warn(row.table.place(row.number), f"passed over, as no data: {first!r:.40}")
        return True
    return False


def _drop_bare_sums(table: Table) -> None:
    """A row that has only a time is a total, if that is the sum of the times above it, or of a job's."""
    rows, sums, job = [], {"all": 0.0, "job": 0.0}, None
    is_bare = [
        _is_empty(row, "job", "machine", "group", *OF_A_STEP) and "time" in row.cells for row in table.rows
    ]
    if not any(is_bare):
        return
    for row, has_no_names in zip(table.rows, is_bare, strict=True):
        time = 0.0
        with suppress(ValueError):
            cell = row.cells.get("time", "")
            time = cell if isinstance(cell, float) else table.conventions.duration(str(cell))[0]
        if has_no_names and time and any(math.isclose(time, it, rel_tol=1e-3) for it in sums.values()):
            table.findings.warn(table.place(row.number), "passed over, as the sum of the times above it")
            continue
        if row.cells.get("job", "") not in ("", job):
            job, sums["job"] = row.cells["job"], 0.0
        sums = {of: it + time for of, it in sums.items()}
        rows.append(row)
    table.rows = rows


def _fill_down(table: Table) -> None:
    """A job may be named on its first row only, or on a row of its own above its steps."""
    rows: list[TableRow] = []
    is_on_each_row = False
    for row in table.rows:
        above = rows[-1] if rows else None
        for column in ("job", *OF_A_STEP, "machine") if above else ():
            if (
                above
                and row.cells.get(column) in DITTO
                and above.cells.get(column) not in DITTO
                and (column == "job" or row.cells.get("job") == above.cells.get("job"))
            ):
                row.cells[column] = above.cells.get(column, "")
        if above is None or _is_empty(above, "job") or not _is_empty(row, "job"):
            is_on_each_row |= bool(above and above.cells.get("job") == row.cells.get("job"))
            rows.append(row)
        elif not _has_work(row):
            table.warn_once(
                "no work", table.place(row.number), "rows without a job or a step are passed over"
            )
        else:
            _continue(above, row, is_on_each_row)
            if not _has_work(above):
                row.cells |= {key: it for key, it in rows.pop().cells.items() if _is_empty(row, key)}
            rows.append(row)
    table.rows = rows


def _continue(above: TableRow, row: TableRow, is_on_each_row: bool) -> None:
    job = text_of(above.cells["job"])
    row.cells["job"] = job
    if _is_empty(row, "step", "operation") and not _is_empty(above, "step", "operation"):
        row.cells |= {it: above.cells[it] for it in OF_A_STEP if it in above.cells and _is_empty(row, it)}
        remark = "a row without a job and an operation is another machine for the operation above it"
        row.table.warn_once("no operation", row.table.place(row.number), remark)
        return
    column = "operation" if _is_empty(row, "step") else "step"
    before, now = (text_of(each.cells.get(column, "")).replace(",", ".") for each in (above, row))
    if is_on_each_row:
        row.fault("job", "must not be empty, since other jobs are named on each of their rows")
    elif is_a_step_number(before) and is_a_step_number(now) and float(now) < float(before):
        row.fault("job", f"must not be empty where the numbers begin again: is this still {job!r}?")
    else:
        row.table.warn_once(
            "no job", row.place("job"), f"an empty cell is read as the job above it, here {job!r}"
        )


def _take_rows_as_steps(table: Table, header: Header) -> None:
    if (at := hidden_order_in(header)) is not None:
        cause = f"no column names the operation, but {header.typed(at)!r} seems to number the steps"
        advice = f"If so, add {header.flag(at, 'step')}, and otherwise {header.flag(at, 'ignore')}"
        table.findings.fault(table.place(header.row.number), f"{cause}. {advice}")
    else:
        header.warn(
            "no column names the operation, so each row is a step of its job, in the order of the rows"
        )
    number_steps(table.rows)
