"""A plan as tables for people: a dispatch list for each machine."""

from collections.abc import Iterator
from functools import partial

from scheduler.formats.sheets import Cell, delimited_text, moment_cell, rows_from, workbook_bytes
from scheduler.model.plan import Plan, in_time_order
from scheduler.model.shop import Shop
from scheduler.model.times import tidy
from scheduler.schedule.graph import DisjunctiveGraph

COLUMNS = (
    "machine",
    "position",
    "job",
    "operation",
    "name",
    "family",
    "quantity",
    "set up from",
    "start",
    "end",
    "due",
)


def plan_table(shop: Shop, plan: Plan, suffix: str) -> str | bytes:
    """Text has the lists one under the other. A workbook has all the work by time, then a sheet for each."""
    lists: dict[str, list[dict[str, Cell | None]]] = {machine: [] for machine in shop.machine_ids}
    entries = list(_entries(shop, plan))
    for entry in entries:
        queue = lists[str(entry["machine"])]
        entry["position"] = len(queue) + 1
        queue.append(entry)
    if suffix.lower() == ".xlsx":
        sheets = [("plan", entries), *((machine, queue) for machine, queue in lists.items() if queue)]
        return workbook_bytes([(name, rows_from(its, COLUMNS, 4)) for name, its in sheets])
    rows = rows_from([entry for queue in lists.values() for entry in queue], COLUMNS, 4)
    return delimited_text(rows, "\t" if suffix.lower() == ".tsv" else ",")


def _entries(shop: Shop, plan: Plan) -> Iterator[dict[str, Cell | None]]:
    when, jobs = partial(moment_cell, clock=shop.clock), {job.id: job for job in shop.jobs}
    setups = DisjunctiveGraph.of(shop, plan).setups()

    for row in in_time_order(plan.operations):
        job = jobs[row.job]
        yield {
            **row.model_dump(include={"machine", "job", "operation"}),
            "name": job.operations[row.operation - 1].name,
            "family": job.family,
            "quantity": tidy(job.quantity) if job.quantity != 1 else None,
            "set up from": when(setups[row.key][0]) if row.key in setups else None,
            "start": when(row.start),
            "end": when(row.end),
            "due": when(job.due),
        }
