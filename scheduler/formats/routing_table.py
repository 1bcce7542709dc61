"""The routing table: one row for each machine that can do an operation."""

import re
from itertools import groupby
from pathlib import Path
from typing import Any

from scheduler.errors import InputError, located
from scheduler.formats.sheets import Cell
from scheduler.formats.table_rows import TableRow, read_table, unify_spellings
from scheduler.formats.validation import validated
from scheduler.model.job import Job, Operation
from scheduler.model.shop import Machine, Shop
from scheduler.model.times import Fuzzy, checked_time, most_probable, tidy

COLUMNS = {
    "job": ("job id", "order"),
    "step": ("sequence",),
    "operation": ("op", "task"),
    "machine": ("machine id", "resource"),
    "time": ("duration", "processing time"),
    "min": ("minimum",),
    "max": ("maximum",),
    "due": ("due date",),
    "release": ("release date",),
    "weight": (),
    "family": (),
}
REQUIRED = ("job", "operation", "machine", "time")


def read_routing_table(path: Path) -> Shop:
    rows = read_table(path, COLUMNS, REQUIRED)
    for column in ("job", "machine", "operation", "family"):
        unify_spellings(path, rows, column)
    rows_of_job: dict[str, list[TableRow]] = {}
    for row in rows:
        rows_of_job.setdefault(_required_text(row, "job"), []).append(row)
    machines = sorted({_required_text(row, "machine") for row in rows}, key=_natural_order)
    return Shop(
        machines=tuple(Machine(id=machine) for machine in machines),
        jobs=tuple(_job(name, its_rows) for name, its_rows in rows_of_job.items()),
    )


def _natural_order(name: str) -> tuple[str, str]:
    """M2 comes before M10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name


def _required_text(row: TableRow, column: str) -> str:
    text = row.text(column)
    if text is None:
        raise row.fault(column, "must not be empty")
    return text


def _job(name: str, rows: list[TableRow]) -> Job:
    fields: dict[str, Any] = {"id": name, "operations": [_operation(group) for group in _steps(rows)]}
    for column in ("due", "release", "weight", "family"):
        for row in rows:
            value = row.text(column) if column == "family" else row.value(column)
            if value is not None and fields.setdefault(column, value) != value:
                raise row.fault(column, f"an earlier row of job {name!r} has a different {column}")
    with located(f"row {rows[0].number}, job {name!r}"):
        return validated(Job.model_validate, fields)


def _steps(rows: list[TableRow]) -> list[list[TableRow]]:
    """A job's rows, grouped by operation: in the order of their numbers, or else of the rows."""
    if any(row.text("step") for row in rows):
        return _steps_by_number(rows, "step")
    if all(_required_text(row, "operation").isdecimal() for row in rows):
        return _steps_by_number(rows, "operation")
    steps = [list(group) for _, group in groupby(rows, lambda row: _required_text(row, "operation"))]
    machines_of: dict[str | None, set[str | None]] = {}
    for step in steps:
        name, machines = step[0].text("operation"), {row.text("machine") for row in step}
        if machines_of.setdefault(name, machines).isdisjoint(machines):
            cause = f"{name!r} came earlier in this job, on other machines. Is it the same operation?"
            raise step[0].fault("operation", f"{cause} Keep its rows together, or add a column 'step'")
    return steps


def _steps_by_number(rows: list[TableRow], column: str) -> list[list[TableRow]]:
    steps: dict[float, list[TableRow]] = {}
    for row in rows:
        number = row.value(column)
        if number is None:
            raise row.fault(column, "must not be empty")
        steps.setdefault(number, []).append(row)
    return [steps[number] for number in sorted(steps)]


def _operation(rows: list[TableRow]) -> Operation:
    name = rows[0].text("operation")
    times: dict[str, float | Fuzzy] = {}
    for row in rows:
        machine = _required_text(row, "machine")
        if machine in times:
            raise row.fault("machine", f"{machine!r} is listed twice for this operation")
        if row.text("operation") != name:
            raise row.fault("operation", f"row {rows[0].number} calls this step {name!r}")
        times[machine] = _time(row)
    is_only_a_number = name is not None and name.isdecimal() and not rows[0].text("step")
    return Operation(name=None if is_only_a_number else name, times=times)


def _time(row: TableRow) -> float | Fuzzy:
    least, time, most = row.value("min"), row.value("time"), row.value("max")
    if time is None:
        raise row.fault("time", "must not be empty")
    try:
        if least is None and most is None:
            return checked_time(time)
        return checked_time([time if least is None else least, time, time if most is None else most])
    except ValueError as error:
        raise InputError(f"row {row.number}: {error}") from None


def routing_rows(shop: Shop) -> list[list[Cell]]:
    """The header and the rows, without the optional columns that would be empty."""
    named = any(operation.name for job in shop.jobs for operation in job.operations)
    records: list[dict[str, Cell]] = []
    for job in shop.jobs:
        of_job = job.model_dump(include={"due", "release", "weight", "family"}, exclude_defaults=True)
        for step, operation in enumerate(job.operations, 1):
            of_step: dict[str, Cell] = {"operation": step}
            if named:
                of_step = {"step": step, "operation": operation.name or ""}
            for machine, time in operation.times.items():
                bounds = {"min": tidy(time.least), "max": tidy(time.most)} if isinstance(time, Fuzzy) else {}
                of_option = {"machine": machine, "time": tidy(most_probable(time)), **bounds}
                records.append({"job": job.id, **of_step, **of_option, **of_job})
    columns = [column for column in COLUMNS if any(column in record for record in records)]
    return [list(columns), *([record.get(column, "") for column in columns] for record in records)]
