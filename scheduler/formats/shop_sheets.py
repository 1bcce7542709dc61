"""Writing a shop as tables."""

from collections.abc import Iterator, Sequence

from scheduler.formats.routing_table import OF_A_JOB, ORDERS, ROUTINGS
from scheduler.formats.sheets import Cell, Rows, rows_from
from scheduler.formats.workbook import SHEETS
from scheduler.model.clock import Clock
from scheduler.model.job import Job
from scheduler.model.shifts import ROUND_THE_CLOCK, Shift
from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, most_probable, tidy

Entry = dict[str, Cell | None]


def routing_rows(shop: Shop) -> Rows:
    """One table, with any settings above it."""
    clock, is_named = shop.clock, _is_named(shop)
    entries = [
        entry | _of_job(job, clock) for job in shop.jobs for entry in _routing(job, job.id, is_named, clock)
    ]
    return [*_settings(shop), *rows_from(entries, list(ROUTINGS.names))]


def shop_sheets(shop: Shop, products: Sequence[str] = ()) -> list[tuple[str, Rows]]:
    """`products` names each job's routing, so that jobs may share one. Empty sheets are left out."""
    clock, is_named = shop.clock, _is_named(shop)
    ordered = list(zip(shop.jobs, products or [job.id for job in shop.jobs], strict=True))
    routed = {product: job for job, product in ordered}
    routings = [entry for product, job in routed.items() for entry in _routing(job, product, is_named, clock)]
    orders = [{"order": job.id, "product": product} | _of_job(job, clock) for job, product in ordered]
    header, *rows = rows_from(routings, list(ROUTINGS.names))
    sheets = [
        ("routings", [["product", *header[1:]], *rows]),
        ("orders", rows_from(orders, list(ORDERS.names))),
    ]
    for kind, entries in _of_machines(shop).items():
        if entries:
            columns = list(SHEETS[kind].names)
            sheets.append((kind, rows_from(entries, columns, len(columns))))
    settings = _settings(shop)
    return [*sheets, ("settings", [["setting", "value"], *settings])] if settings else sheets


def _is_named(shop: Shop) -> bool:
    return any(operation.name for job in shop.jobs for operation in job.operations)


def _settings(shop: Shop) -> Rows:
    pairs = (("start", shop.start), ("time unit", shop.time_unit), ("time zone", shop.time_zone))
    return [[name, value] for name, value in pairs if value]


def _moment(moment: float | None, clock: Clock | None) -> Cell | None:
    """A date, if one says just the same."""
    if moment is None:
        return None
    date = clock.date_of(moment) if clock else None
    return date if clock and date and clock.moment_of(date) == moment else tidy(moment)


def _of_job(job: Job, clock: Clock | None) -> Entry:
    entry: Entry = job.model_dump(include=set(OF_A_JOB), exclude_defaults=True)
    entry |= {key: _moment(getattr(job, key), clock) for key in ("release", "due") if key in entry}
    return entry | {"after": "; ".join(job.after) or None}


def _routing(job: Job, name: str, is_named: bool, clock: Clock | None) -> Iterator[Entry]:
    for step, operation in enumerate(job.operations, 1):
        entry: Entry = {"step": step, "operation": operation.name or ""} if is_named else {"operation": step}
        entry |= {
            "per lot": "yes" if operation.per_lot else None,
            "pausable": None if operation.pausable else "no",
            "wait": tidy(operation.wait) or None,
        }
        for machine, time in operation.times.items():
            own: Entry = {"job": name, "machine": machine, "time": tidy(most_probable(time))}
            if isinstance(time, Fuzzy):
                own |= {"min": tidy(time.least), "max": tidy(time.most)}
            if operation.pinned and operation.pinned.machine == machine:
                own |= {"pinned": "yes", "pinned start": _moment(operation.pinned.start, clock)}
            yield entry | own


def _of_machines(shop: Shop) -> dict[str, list[Entry]]:
    clock, machines = shop.clock, shop.machines
    shifts: list[tuple[str | None, Sequence[Shift]]] = [(None, shop.shifts)]
    shifts += [
        (each.id, each.shifts or ROUND_THE_CLOCK * bool(shop.shifts))
        for each in machines
        if each.shifts is not None
    ]
    return {
        "machines": [{"machine": each.id, "set up for": each.set_up_for} for each in machines],
        "shifts": [{"machine": owner, **shift.model_dump()} for owner, its in shifts for shift in its],
        "holidays": [{"date": day.isoformat()} for day in shop.holidays],
        "closures": [
            {"machine": each.id, "from": _moment(since, clock), "until": _moment(until, clock), "kind": kind}
            for each in machines
            for kind, windows in (("closed", each.closed), ("maintenance", each.maintenance))
            for since, until in windows
            if since < until
        ],
        "setups": [
            {"machine": each.id, "from": old, "to": new, "time": tidy(time)}
            for each in machines
            for old, row in each.setups.items()
            for new, time in row.items()
        ],
        "transport": [
            {"from": source, "to": target, "time": tidy(time)}
            for source, row in shop.transport.items()
            for target, time in row.items()
        ],
    }
