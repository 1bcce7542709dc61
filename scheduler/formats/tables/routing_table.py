"""Jobs from tables: routings, with a row for each machine that can do an operation, and orders."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby, zip_longest

from scheduler.formats.tables import usual_names
from scheduler.formats.tables.columns import Columns
from scheduler.formats.tables.lot_times import Route, route_of
from scheduler.formats.tables.operation_times import pieces_in, setups_of, times_of
from scheduler.formats.tables.step_order import in_order_of_names
from scheduler.formats.tables.table_rows import Fields, Names, Table, TableRow, is_a_remark
from scheduler.formats.tables.worker_tables import WORKER_NAMES, Declared, names_in_cell, names_listed
from scheduler.model.shop import require_at_most_operations
from scheduler.model.times import LONGEST_TIME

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
OF_A_PRODUCT = ("quantity", "weight", "family")
DURATIONS = ("time", "min", "max", "labour", "setup", "teardown", "wait", "queue", "move")
ROUTINGS = Columns(
    {
        "job": JOB_NAMES + ORDER_NAMES,
        "step": ("sequence", "seq", "step no", "step number"),
        "operation": ("op", "task", "activity", "operation id", "operation no", "operation name", "op no"),
        "code": ("operation code", "op code", "step code"),
        "machine": MACHINE_NAMES,
        "workers": ("worker", "operators", *WORKER_NAMES),
        "time": ("duration", "processing time", "process time", "run time", "cycle time", "most probable"),
        "min": ("minimum", "min time", "time min", "least"),
        "max": ("maximum", "max time", "time max", "most"),
        "per lot": ("per batch",),
        "pausable": ("may pause", "interruptible"),
        "wait": ("wait time", "waiting time", "wait after", "cooling time", "drying time"),
        "tools": ("tool", "fixture", "fixtures"),
        "transfer": ("transfer share",),
        "pinned": (),
        "pinned start": (),
        **OF_A_JOB,
    },
    required=("job", "machine", "time"),
    figures=(
        *DURATIONS,
        "base quantity",
        "count",
        "transfer",
        "pinned start",
        "quantity",
        "release",
        "due",
        "weight",
    ),
    otherwise={"job": PRODUCT_NAMES},
    extra=("code", "workers", "tools", "transfer"),
    further={
        "job": (*usual_names.ORDER, *usual_names.PRODUCT),
        "step": usual_names.STEP,
        "operation": usual_names.OPERATION,
        "name": usual_names.NAME,
        "machine": (*usual_names.MACHINE, *usual_names.WORK_CENTRE),
        "group": usual_names.WORK_CENTRE,
        "alternatives": usual_names.ALTERNATIVES,
        "count": (*usual_names.MACHINE_COUNT, "machines", *usual_names.CAPACITY),
        "time": usual_names.TIME,
        "time on machine": (),
        "labour": usual_names.LABOUR,
        "setup": usual_names.SETUP,
        "teardown": usual_names.TEARDOWN,
        "wait": usual_names.WAIT,
        "queue": usual_names.QUEUE,
        "move": usual_names.MOVE,
        "base quantity": usual_names.BASE_QUANTITY,
        **usual_names.OF_A_JOB,
    },
    durations=DURATIONS,
)
ORDERS = Columns(
    {"order": ("job", "id", *ORDER_NAMES, *JOB_NAMES), "product": PRODUCT_NAMES, **OF_A_JOB},
    required=("order",),
    figures=("quantity", "release", "due", "weight"),
    further={
        "order": (*usual_names.ORDER, "reference", "referenz"),
        "product": usual_names.PRODUCT,
        **usual_names.OF_A_JOB,
    },
)


def work_in(
    routings: Table, orders: Table | None, declared: Declared, are_products: bool
) -> dict[str, list[Fields]]:
    """The shop's `products` and `jobs`. Without orders, each routing is a job.

    `are_products` is whether their heading calls the routings so.
    """
    rows_of: dict[str, list[TableRow]] = {}
    for row in routings.rows:
        if name := row.text("job", True):
            rows_of.setdefault(name, []).append(row)
    routes = {name: _route(rows, declared) for name, rows in rows_of.items()}
    wanted = _orders(orders, rows_of, are_products) if orders else {name: (name, []) for name in rows_of}
    require_at_most_operations(sum(len(routes[it].operations) for it, _ in wanted.values() if it in routes))
    ids = Names("order" if orders else "job", wanted)
    usual = {product: _job_fields(product, rows, ids) for product, rows in rows_of.items()}
    named = {name: product for name, (product, rows) in wanted.items() if rows and rows[0].text("product")}
    if are_their_own_products(rows_of, named):
        named = {}
    owned = {product for name, (product, _) in wanted.items() if name not in named}
    products = [
        {"id": name, "operations": route.operations}
        | {key: it for key, it in usual[name].items() if key in OF_A_PRODUCT}
        for name, route in routes.items()
        if name not in owned and not route.has_setups
    ]
    jobs = [
        {
            "id": name,
            "product": named.get(name),
            **_job(routes.get(product), usual.get(product, {}) | _job_fields(name, rows, ids)),
        }
        for name, (product, rows) in wanted.items()
    ]
    if with_setups := [name for name, route in routes.items() if route.has_setups]:
        remark = "an operation with a setup gets one time for its lot: the setup, and its time for each piece"
        if not owned.issuperset(with_setups):
            remark += ". That depends on the quantity, so a later order cannot name such a product"
        routings.findings.warn("column 'setup'", remark)
    return {"products": products, "jobs": jobs}


def _job(route: Route | None, fields: Fields) -> Fields:
    if route is None:
        return fields
    later = {"release": fields.get("release", 0.0) + route.queue} if route.queue else {}
    return fields | later | {"operations": route.for_lot(fields.get("quantity", 1.0))}


def are_their_own_products(routings: Iterable[str], product_of: Mapping[str, str | None]) -> bool:
    """Whether the routings only repeat the orders, which is how a shop without products is written."""
    return product_of == {name: name for name in routings}


def _orders(
    orders: Table, rows_of: dict[str, list[TableRow]], are_products: bool
) -> dict[str, tuple[str, list[TableRow]]]:
    products, wanted = Names("product", rows_of), dict[str, tuple[str, list[TableRow]]]()
    is_unnamed, made = "order" not in orders.headings, Counter[str | None]()
    if is_unnamed and orders.rows:
        orders.findings.warn(
            _place_of(orders), "no column names the order, so each is called after its product"
        )
    for row in orders.rows:
        name, product = row.text("order", not is_unnamed), row.text("product", is_unnamed)
        label = (product if is_unnamed else None if product else name) or ""
        if is_a_remark(label) and label not in products:
            orders.findings.warn(orders.place(row.number), f"passed over, as no data: {label!r:.40}")
            continue
        # An export of orders' own operations has no routings by product.
        if name and product and name in products and product not in products and not are_products:
            row.cells["product"] = product = ""
        product = products.in_cell(row, "product" if product else "order")
        if is_unnamed and product:
            made[product] += 1
            name = product if made[product] == 1 else f"{product} #{made[product]}"
        if name in wanted:
            row.fault("order", f"row {wanted[name][1][0].number} has {name!r} too")
        elif name:
            wanted[name] = product or "", [row]
    if orders.rows and (unordered := rows_of.keys() - {product for product, _ in wanted.values()}):
        orders.findings.warn(_place_of(orders), f"no order asks for {sorted(unordered)!r:.200}")
    return wanted


def _place_of(orders: Table) -> str:
    return f"file {orders.file!r}" if orders.file else f"sheet {orders.sheet!r}"


def _job_fields(name: str, rows: list[TableRow], ids: Names) -> Fields:
    fields: Fields = {}
    for row in rows:
        given = {
            "quantity": row.within("quantity", pieces_in(row, "quantity"), 1e-9),
            "release": row.moment("release"),
            "due": row.within("due", row.moment("due"), -LONGEST_TIME),
            "weight": row.within("weight", row.value("weight"), 0),
            "family": row.text("family"),
            "after": row.read("after", lambda text: names_listed(text, ids)),
        }
        if row.table.clock and isinstance(release := given["release"], float):
            given["release"] = max(release, 0.0)  # what was released before the start is simply there
        row.within("release", given["release"], 0)
        for column, value in given.items():
            if value is not None and fields.setdefault(column, value) != value:
                row.fault(column, f"an earlier row of job {name!r} has a different {column}")
    return fields


def _route(rows: list[TableRow], declared: Declared) -> Route:
    steps = _steps(rows)
    firsts = [step[0] for step in steps]
    # Beside `step`, numbers under `operation` are names. They serve as codes too, unless those have a column.
    has_codes = "code" in rows[0].cells and rows[0].text("step")
    codes = _codes(firsts, "step") or ([] if has_codes else _codes(firsts, "operation"))
    operations = [{"code": code} | _operation(step, declared) for step, code in zip_longest(steps, codes)]
    has_setups = bool({"setup", "teardown"} & rows[0].table.headings.keys())
    return route_of(operations, steps, [setups_of(step, declared) if has_setups else {} for step in steps])


def _codes(firsts: list[TableRow], column: str) -> list[str]:
    """The steps' numbers, with any leading zeros. Empty unless they tell the steps apart, and say more than
    the positions."""
    texts = [row.text(column) or "" for row in firsts]
    if not all(map(is_a_step_number if column == "operation" else bool, texts)):
        return []
    codes = [re.sub(r"[.,]0+$", "", text) for text in texts]
    numbers = [code.lstrip("0") for code in codes]
    are_positions = numbers == [str(step) for step in range(1, len(codes) + 1)]
    return [] if are_positions or len(set(numbers)) < len(codes) else codes


def _steps(rows: list[TableRow]) -> list[list[TableRow]]:
    """A job's rows, grouped by operation: in the order of their numbers, or else of the rows."""
    if any(row.text("step") for row in rows):
        return _steps_by_number(rows, "step")
    if all(is_a_step_number(row.text("operation", True) or "0") for row in rows):
        return _steps_by_number(rows, "operation")
    steps = [list(group) for _, group in groupby(in_order_of_names(rows), lambda row: row.text("operation"))]
    machines_of: dict[str | None, set[str | None]] = {}
    for step in steps:
        name, machines = step[0].text("operation", True), {row.text("machine") for row in step}
        if name and machines_of.setdefault(name, machines).isdisjoint(machines):
            cause = f"{name!r} came earlier in this job, on other machines. Is it the same operation?"
            step[0].fault("operation", f"{cause} Keep its rows together, or add a column 'step'")
    return steps


def is_a_step_number(name: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]0+)?", name))


def _steps_by_number(rows: list[TableRow], column: str) -> list[list[TableRow]]:
    steps: dict[float | None, list[TableRow]] = {}
    for row in rows:
        steps.setdefault(row.value(column, True), []).append(row)
    unnumbered = [[row] for row in steps.get(None, ())]
    return [steps[number] for number in sorted(each for each in steps if each is not None)] + unnumbered


def _operation(rows: list[TableRow], declared: Declared) -> Fields:
    has_steps, name = rows[0].text("step"), rows[0].text("operation")
    label = next(filter(None, (row.text("name") for row in rows)), None)
    fields: Fields = {"name": label or (name if has_steps or not is_a_step_number(name or "") else None)}
    if (heading := rows[0].table.headings.get("time")) and heading.is_per_lot:
        fields["per_lot"] = True
    rows_on: dict[str | None, list[TableRow]] = {}
    for row in rows:
        machine = declared.machines.in_cell(row, "machine", True)
        rows_on.setdefault(machine, []).append(row)
        if has_steps and row.text("operation") != name:
            row.fault("operation", f"row {rows[0].number} calls this step {name!r}")
        elif row.text("name") not in (None, label) and not has_steps:
            row.fault("name", f"row {rows[0].number} calls this operation {label!r}")
        start = row.within("pinned start", row.moment("pinned start"), 0)
        pin = {"machine": machine, "start": start} if row.flag("pinned") or start is not None else None
        tools = names_in_cell(row, "tools", declared.tools)
        for column, value in (
            ("per lot", row.flag("per lot")),
            ("pausable", row.flag("pausable")),
            ("wait", row.within("wait", row.duration("wait"), 0)),
            ("pinned", pin),
            ("code", row.text("code")),
            ("tools", dict.fromkeys(tools or ()).keys() or None),  # equal in any order
            ("transfer", _transfer(row)),
        ):
            if value is not None and fields.setdefault(column.replace(" ", "_"), value) != value:
                row.fault(column, "an earlier row of this operation says otherwise")
    return fields | {"tools": tuple(fields.get("tools", ()))} | times_of(rows_on, declared.workers)


def _transfer(row: TableRow) -> float | None:
    cell = row.cells.get("transfer")
    share = cell if isinstance(cell, float) else row.read("transfer", row.table.conventions.share)
    if share is not None and not 0 < share <= 1:
        row.fault("transfer", f"must be a share of the lot above 0 and up to 1, such as 25%, not {share:g}")
    return share
