"""Jobs from tables: routings, with a row for each machine that can do an operation, and orders."""

import re
from itertools import groupby
from typing import Any

from scheduler.formats.table_rows import Columns, Names, Table, TableRow
from scheduler.model.shop import require_at_most_operations
from scheduler.model.times import LONGEST_TIME, Fuzzy, checked_time

Fields = dict[str, Any]

JOB_NAMES = ("job id", "job no", "job number", "job name")
ORDER_NAMES = ("order", "order id", "order no", "order number", "work order", "case id")
PRODUCT_NAMES = ("product", "product id", "part", "part no", "part number", "item", "article", "routing")
MACHINE_NAMES = (
    "machine id",
    "machine name",
    "resource",
    "work center",
    "work centre",
    "workstation",
    "station",
)
OF_A_JOB = {
    "quantity": ("qty", "pieces", "lot size"),
    "release": ("release date", "release time", "earliest start"),
    "due": ("due date", "due time", "deadline", "delivery date"),
    "weight": (),
    "family": ("setup family", "product family"),
    "after": ("predecessors", "depends on", "waits for"),
}
ROUTINGS = Columns(
    {
        "job": JOB_NAMES + ORDER_NAMES,
        "step": ("sequence", "seq", "step no", "step number"),
        "operation": ("op", "task", "activity", "operation id", "operation no", "operation name", "op no"),
        "machine": MACHINE_NAMES,
        "time": ("duration", "processing time", "process time", "run time", "cycle time", "most probable"),
        "min": ("minimum", "min time", "time min", "least"),
        "max": ("maximum", "max time", "time max", "most"),
        "per lot": ("per batch",),
        "pausable": ("may pause", "interruptible"),
        "wait": ("wait time", "waiting time", "wait after", "cooling time", "drying time"),
        "pinned": (),
        "pinned start": (),
        **OF_A_JOB,
    },
    required=("job", "operation", "machine", "time"),
    figures=("time", "min", "max", "wait", "pinned start", "quantity", "release", "due", "weight"),
    otherwise={"job": PRODUCT_NAMES},
)
ORDERS = Columns(
    {"order": ("job", "id", *ORDER_NAMES, *JOB_NAMES), "product": PRODUCT_NAMES, **OF_A_JOB},
    required=("order",),
    figures=("quantity", "release", "due", "weight"),
)


def jobs_in(routings: Table, orders: Table | None, machines: Names) -> list[Fields]:
    """With orders, the routings are those of products."""
    rows_of: dict[str, list[TableRow]] = {}
    for row in routings.rows:
        if name := row.text("job", True):
            rows_of.setdefault(name, []).append(row)
    routes = {name: [_operation(step, machines) for step in _steps(rows)] for name, rows in rows_of.items()}
    wanted = _orders(orders, rows_of) if orders else {name: (name, []) for name in rows_of}
    require_at_most_operations(sum(len(routes.get(product, ())) for product, _ in wanted.values()))
    ids = Names("order" if orders else "job", wanted)
    usual = {product: _job_fields(product, rows, ids) for product, rows in rows_of.items()}
    return [
        {
            "id": name,
            "operations": routes.get(product),
            **usual.get(product, {}),
            **_job_fields(name, rows, ids),
        }
        for name, (product, rows) in wanted.items()
    ]


def _orders(orders: Table, rows_of: dict[str, list[TableRow]]) -> dict[str, tuple[str, list[TableRow]]]:
    products, wanted = Names("product", rows_of), dict[str, tuple[str, list[TableRow]]]()
    for row in orders.rows:
        name = row.text("order", True)
        product = products.in_cell(row, "product" if row.text("product") else "order")
        if name in wanted:
            row.fault("order", f"row {wanted[name][1][0].number} has {name!r} too")
        elif name:
            wanted[name] = product or "", [row]
    if unordered := rows_of.keys() - {product for product, _ in wanted.values()}:
        orders.findings.warn(f"sheet {orders.sheet!r}", f"no order asks for {sorted(unordered)!r:.200}")
    return wanted


def _job_fields(name: str, rows: list[TableRow], ids: Names) -> Fields:
    fields: Fields = {}
    for row in rows:
        given = {
            "quantity": _within(row, "quantity", row.value("quantity"), 1e-9),
            "release": row.moment("release"),
            "due": _within(row, "due", row.moment("due"), -LONGEST_TIME),
            "weight": _within(row, "weight", row.value("weight"), 0),
            "family": row.text("family"),
            "after": row.read("after", lambda text: _awaited(text, ids)),
        }
        if row.table.clock and isinstance(release := given["release"], float):
            given["release"] = max(release, 0.0)  # what was released before the start is simply there
        _within(row, "release", given["release"], 0)
        for column, value in given.items():
            if value is not None and fields.setdefault(column, value) != value:
                row.fault(column, f"an earlier row of job {name!r} has a different {column}")
    return fields


def _within(row: TableRow, column: str, value: Any, least: float) -> Any:
    if value is not None and not least <= value <= LONGEST_TIME:
        row.fault(column, f"must be from {least:g} to {LONGEST_TIME:g}, not {value:g}")
    return value


def _awaited(text: str, ids: Names) -> list[str]:
    parts = [text] if text in ids else re.split(r"[;\n]" if re.search(r"[;\n]", text) else ",", text)
    return list(dict.fromkeys(ids.meant_by(part.strip()) for part in parts if part.strip()))


def _steps(rows: list[TableRow]) -> list[list[TableRow]]:
    """A job's rows, grouped by operation: in the order of their numbers, or else of the rows."""
    if any(row.text("step") for row in rows):
        return _steps_by_number(rows, "step")
    if all(_is_a_number(row.text("operation", True) or "0") for row in rows):
        return _steps_by_number(rows, "operation")
    steps = [list(group) for _, group in groupby(rows, lambda row: row.text("operation"))]
    machines_of: dict[str | None, set[str | None]] = {}
    for step in steps:
        name, machines = step[0].text("operation", True), {row.text("machine") for row in step}
        if name and machines_of.setdefault(name, machines).isdisjoint(machines):
            cause = f"{name!r} came earlier in this job, on other machines. Is it the same operation?"
            step[0].fault("operation", f"{cause} Keep its rows together, or add a column 'step'")
    return steps


def _is_a_number(name: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]0+)?", name))


def _steps_by_number(rows: list[TableRow], column: str) -> list[list[TableRow]]:
    steps: dict[float | None, list[TableRow]] = {}
    for row in rows:
        steps.setdefault(row.value(column, True), []).append(row)
    unnumbered = [[row] for row in steps.get(None, ())]
    return [steps[number] for number in sorted(each for each in steps if each is not None)] + unnumbered


def _operation(rows: list[TableRow], machines: Names) -> Fields:
    has_steps, name = rows[0].text("step"), rows[0].text("operation")
    fields: Fields = {"name": name if has_steps or not _is_a_number(name or "") else None, "times": {}}
    for row in rows:
        machine, time = machines.in_cell(row, "machine", True), _time(row)
        if machine and machine in fields["times"]:
            row.fault("machine", f"{machine!r} is listed twice for this operation")
        if has_steps and row.text("operation") != name:
            row.fault("operation", f"row {rows[0].number} calls this step {name!r}")
        fields["times"][machine] = time
        start = _within(row, "pinned start", row.moment("pinned start"), 0)
        pin = {"machine": machine, "start": start} if row.flag("pinned") or start is not None else None
        for column, value in (
            ("per lot", row.flag("per lot")),
            ("pausable", row.flag("pausable")),
            ("wait", _within(row, "wait", row.duration("wait"), 0)),
            ("pinned", pin),
        ):
            if value is not None and fields.setdefault(column.replace(" ", "_"), value) != value:
                row.fault(column, "an earlier row of this operation says otherwise")
    return fields


def _time(row: TableRow) -> float | Fuzzy | None:
    least, time, most = row.duration("min"), row.duration("time", True), row.duration("max")
    if time is None:
        return None
    corners = [time if bound is None else bound for bound in (least, time, most)]
    return row.read("time", lambda _: checked_time(time if least is None and most is None else corners))
