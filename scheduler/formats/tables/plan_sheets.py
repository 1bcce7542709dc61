"""A plan as tables for people: a dispatch list for each machine, and for each worker."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from operator import attrgetter

from scheduler.formats.tables.sheet_writing import delimited_text, moment_cell, rows_from, workbook_bytes
from scheduler.formats.tables.sheets import Cell
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Plan, PlannedOperation, in_time_order
from scheduler.model.shop import Shop
from scheduler.model.times import tidy
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.schedule.lateness import late_by

Entry = dict[str, Cell | None]
Setups = Mapping[OperationKey, tuple[float, float]]

OF_THE_WORK = ("job", "operation", "code", "name", "family", "quantity")
OF_THE_ORDER = ("due", "late by", "product")
OF_A_MACHINE = (
    "machine",
    "position",
    *OF_THE_WORK,
    "worker",
    "tools",
    "setter",
    "set up from",
    "start",
    "end",
    *OF_THE_ORDER,
)
OF_A_WORKER = ("worker", "position", "task", "machine", *OF_THE_WORK, "tools", "start", "end", *OF_THE_ORDER)
ALWAYS_SHOWN = 4  # columns, so that an empty plan has a header


def plan_table(shop: Shop, plan: Plan, suffix: str) -> str | bytes:
    setups = DisjunctiveGraph.of(shop, plan).setups()
    return dispatch_lists(shop, {job.id: job for job in shop.jobs}, plan.operations, setups, suffix)


def dispatch_lists(
    shop: Shop, jobs: Mapping[str, Job], work: Iterable[PlannedOperation], setups: Setups, suffix: str
) -> str | bytes:
    """Text has the lists one under the other. A workbook has all the work by time, then a sheet for each."""
    rows = in_time_order(work)
    entries = list(_entries(shop, jobs, rows, setups))
    machines = _lists("machine", shop.machine_ids, entries)
    workers = _lists("worker", (each.id for each in shop.workers), _tasks(shop, rows, entries))
    if suffix.lower() == ".xlsx":
        sheets = [
            (name, rows_from(its, OF_A_MACHINE, ALWAYS_SHOWN))
            for name, its in [("plan", entries), *machines.items()]
        ]
        sheets += [(f"worker {name}", rows_from(its, OF_A_WORKER)) for name, its in workers.items()]
        return workbook_bytes(sheets, for_print=True)
    listed = [
        entry | {"list": f"{kind} {name}"}
        for kind, lists in (("machine", machines), ("worker", workers))
        for name, its in lists.items()
        for entry in its
    ]
    columns = ("list", *OF_A_MACHINE, "task") if workers else OF_A_MACHINE
    return delimited_text(rows_from(listed, columns, ALWAYS_SHOWN), "\t" if suffix.lower() == ".tsv" else ",")


def _lists(column: str, owners: Iterable[str], entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    """Of each owner that has work. The entries get their positions."""
    lists: dict[str, list[Entry]] = {owner: [] for owner in owners}
    for entry in entries:
        queue = lists.setdefault(str(entry[column]), [])
        entry["position"] = len(queue) + 1
        queue.append(entry)
    return {owner: queue for owner, queue in lists.items() if queue}


def _entries(
    shop: Shop, jobs: Mapping[str, Job], rows: list[PlannedOperation], setups: Setups
) -> Iterator[Entry]:
    when = partial(moment_cell, clock=shop.clock)
    setup_starts = {key: span[0] for key, span in setups.items()}
    ends = {row.job: row.end for row in sorted(rows, key=attrgetter("end"))}
    has_quantities = any(job.quantity != 1 or job.product for job in jobs.values())
    for row in rows:
        job = jobs[row.job]
        operation = job.operations[row.operation - 1]
        yield {
            **row.model_dump(include={"machine", "job", "operation", "worker"}),
            "code": operation.code,
            "name": operation.name,
            "family": job.family,
            "quantity": tidy(job.quantity) if has_quantities else None,
            "tools": "; ".join(operation.tools) or None,
            "setter": row.setup.worker if row.setup else None,
            "set up from": when(row.setup.start if row.setup else setup_starts.get(row.key)),
            "start": when(row.start),
            "end": when(row.end),
            "due": when(job.due),
            "late by": None if (delay := late_by(job, ends[job.id])) is None else tidy(delay),
            "product": job.product,
        }


def _tasks(shop: Shop, rows: list[PlannedOperation], entries: list[Entry]) -> list[Entry]:
    """The setups and operations that hold a worker, in order of time."""
    when, tasks = partial(moment_cell, clock=shop.clock), list[tuple[float, float, Entry]]()
    for row, entry in zip(rows, entries, strict=True):
        work = {name: entry.get(name) for name in OF_A_WORKER}
        if setup := row.setup:
            own: Entry = {"worker": setup.worker, "start": when(setup.start), "end": when(setup.end)}
            tasks.append((setup.start, setup.end, work | own | {"task": "setup", "tools": None}))
        if row.worker:
            tasks.append((row.start, row.end, work | {"task": "operation"}))
    return [task for _, _, task in sorted(tasks, key=lambda task: task[:2])]
