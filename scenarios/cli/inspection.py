"""How a shop's file was understood: its columns, units and counts, and its first job in words."""

import warnings
from collections.abc import Iterator
from typing import Any

from scenarios.cli import terminal
from scenarios.figures import listed, size_of
from scenarios.loading import load_with_tables
from scheduler import InputWarning, Job, Shop
from scheduler.formats.tables.header import Header
from scheduler.formats.tables.routing_table import DURATIONS
from scheduler.formats.tables.table_rows import Table
from scheduler.formats.tables.unit_columns import UNIT_IN
from scheduler.formats.tables.wide_tables import MACHINE_IN, TIME_ON
from scheduler.formats.tables.workbook import Reading, TableOptions
from scheduler.model.times import shown

MOST_MACHINES_NAMED = 8


def inspection_of(source: str) -> dict[str, Any]:
    told: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always", InputWarning)
            scenario, reading = load_with_tables(source, TableOptions())
    finally:
        for each in told:
            terminal.note(f"warning: {each.message}")
    shop = scenario.shop
    counts = {kind: len(getattr(shop, kind)) for kind in ("jobs", "machines", "products", "workers", "tools")}
    return {
        "source": source,
        "size": size_of(shop),
        "tables": _tables_in(reading) if reading else [],
        **shop.model_dump(include={"start", "time_unit", "time_zone"}),
        "counts": counts | {"operations": shop.operation_count},
        "machines": shop.machine_ids,
        "first_job": list(_in_words(shop.jobs[0], shop)) if shop.jobs else [],
        "warnings": [str(each.message) for each in told],
    }


def _tables_in(reading: Reading) -> list[dict[str, Any]]:
    path, _, headers, tables = reading
    return [
        {
            "kind": kind,
            "file": header.grid.file or str(path),
            "sheet": header.grid.sheet,
            "header_row": header.row.number or None,
            "rows": len({row.number for row in tables[kind].rows}),
            "columns": [
                _column(at, header, tables[kind]) for at, it in enumerate(header.row.cells) if it != ""
            ],
        }
        for kind, header in headers.items()
    ]


def _column(at: int, header: Header, table: Table) -> dict[str, Any]:
    column = header.found[at] or ""
    heading, unit = table.headings.get(column), table.units.get(column)
    kind = column.rstrip("0123456789")
    is_a_time = kind in ("time", "labour", TIME_ON)
    if is_a_time or kind in DURATIONS:
        has_own = any(column in (row.units or ()) for row in table.rows[:1])
        unit = "the row's unit" if has_own else unit or table.time_unit
    per = None
    # The times of setups and transport, which have a column `from`, are not for pieces.
    if is_a_time and heading and "from" not in table.headings and "per lot" not in table.headings:
        pieces = f"{heading.pieces:g} pieces" if heading.pieces and heading.pieces != 1 else "piece"
        per = (
            "lot" if heading.is_per_lot else "base quantity" if "base quantity" in table.headings else pieces
        )
    if heading and heading.is_rate:
        unit, per = "pieces", (unit or "").removesuffix("s")
    names = {TIME_ON: "time on a machine", MACHINE_IN: "machine", UNIT_IN: "unit"}
    return {"heading": header.typed(at), "column": names.get(kind, column) or None, "unit": unit, "per": per}


def _in_words(job: Job, shop: Shop) -> Iterator[str]:
    unit, clock = f" {shop.time_unit}" if shop.time_unit else "", shop.clock

    def when(moment: float) -> str:
        date = clock.date_of(moment) if clock else None
        return f"{date:%a %Y-%m-%d %H:%M}" if date else shown(moment) + unit

    facts = [f"{job.quantity:g} piece{'s' * (job.quantity != 1)}" + f" of {job.product}" * bool(job.product)]
    facts += [f"released at {when(job.release)}"] if job.release else []
    facts += ["with no due date" if job.due is None else f"due at {when(job.due)}"]
    facts += [f"with the weight {job.weight:g}"] if job.weight != 1 else []
    facts += [f"in the family {job.family}"] if job.family else []
    facts += [f"after {listed(job.after)}"] if job.after else []
    yield f"{job.id} is {', '.join(facts)}."
    for step, operation in enumerate(job.operations, 1):
        ways = [f"{shown(time)}{unit} on {machine}" for machine, time in job.times(step).items()]
        if len(ways) > MOST_MACHINES_NAMED:
            ways[MOST_MACHINES_NAMED:] = [f"some time on one of {len(ways) - MOST_MACHINES_NAMED} more"]
        name = " ".join(filter(None, (operation.code, operation.name)))
        words = f"Step {step}{f' ({name})' * bool(name)} takes {listed(ways, 'or')}"
        words += " for the whole lot" * (job.quantity != 1)
        team = dict.fromkeys(who for machine in operation.times for who in operation.workers_on(machine))
        words += f", with {listed(list(team), 'or')}" if team else ""
        words += f", and needs {listed(operation.tools)}" if operation.tools else ""
        yield words + (f". Then it waits {shown(operation.wait)}{unit}." if operation.wait else ".")


def lines_of(document: dict[str, Any]) -> Iterator[str]:
    yield f"{document['source']}: {document['size']}"
    for table in document["tables"]:
        place = f"sheet {table['sheet']!r}" if table["sheet"] else table["file"]
        under = f", under the header in row {table['header_row']}" if table["header_row"] else ""
        count = f"{table['rows']} row{'s' * (table['rows'] != 1)}"
        yield f"\n{table['kind'].capitalize()}: {count} in {place}{under}"
        rows = [
            (" ".join(it["heading"].split()), it["column"] or "not used", _measure(it["unit"], it["per"]))
            for it in table["columns"]
        ]
        yield from terminal.aligned(rows)
    unit, start, zone = (document[key] for key in ("time_unit", "start", "time_zone"))
    origin = f", from {start}" + f" in {zone}" * bool(zone) if start else ""
    yield f"\nTimes are in {unit}{origin}." if unit else "\nTimes have no unit."
    machines = document["machines"]
    more = len(machines) - 3 * MOST_MACHINES_NAMED
    yield f"Machines: {listed(machines[: 3 * MOST_MACHINES_NAMED] + [f'{more} more'] * (more > 0))}."
    if document["first_job"]:
        yield "\nThe first job: " + "\n  ".join(document["first_job"])


def _measure(unit: str | None, per: str | None) -> str:
    return " ".join(filter(None, (unit, per and f"per {per}")))
