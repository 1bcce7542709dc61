"""Writing a shop as tables."""

from collections.abc import Iterator, Sequence

from scheduler.formats.tables.date_numbers import may_be_a_date
from scheduler.formats.tables.machine_lists import LISTS_SETTING, may_be_a_list
from scheduler.formats.tables.machine_tables import ALWAYS
from scheduler.formats.tables.routing_table import (
    OF_A_JOB,
    OF_A_PRODUCT,
    ORDERS,
    ROUTINGS,
    are_their_own_products,
    is_a_step_number,
)
from scheduler.formats.tables.sheet_kinds import EXTRA_SHEETS, SHEETS
from scheduler.formats.tables.sheet_writing import Rows, rows_from
from scheduler.formats.tables.sheets import Cell
from scheduler.formats.tables.table_rows import spelling_free
from scheduler.formats.tables.table_settings import EXTRA_SETTING
from scheduler.formats.tables.worker_tables import list_cell
from scheduler.model.clock import Clock
from scheduler.model.job import Job, Operation
from scheduler.model.products import Product
from scheduler.model.shifts import Shift
from scheduler.model.shop import Shop, Windows
from scheduler.model.times import Fuzzy, most_probable, tidy

Entry = dict[str, Cell | None]


def routing_rows(shop: Shop) -> Rows:
    """One table, with any settings above it."""
    clock, is_named = shop.clock, _is_named(shop.jobs)
    entries = [entry | _of_job(job, clock) for job in shop.jobs for entry in _routing(job, is_named, clock)]
    no_lists = [[LISTS_SETTING, "no"]] * any(map(may_be_a_list, shop.machine_ids))
    return [
        *_settings(shop, _has_extra("routings", entries)),
        *no_lists,
        *rows_from(entries, list(ROUTINGS.names)),
    ]


def shop_sheets(shop: Shop) -> list[tuple[str, Rows]]:
    """Empty sheets are left out."""
    routings, orders = _routings_and_orders(as_in_sheets(shop))
    header, *rows = rows_from(routings, list(ROUTINGS.names))
    sheets = [
        ("routings", [["product", *header[1:]], *rows]),
        ("orders", rows_from(orders, list(ORDERS.names))),
    ]
    others = {kind: entries for kind, entries in _of_resources(shop).items() if entries}
    for kind, entries in others.items():
        columns = [
            name
            for name in SHEETS[kind].names
            if name not in SHEETS[kind].extra or any(each.get(name) is not None for each in entries)
        ]
        sheets.append((kind, rows_from(entries, columns, len(columns))))
    has_extra = any(_has_extra(kind, its) for kind, its in (others | {"routings": routings}).items())
    settings = _settings(shop, has_extra)
    return [*sheets, ("settings", [["setting", "value"], *settings])] if settings else sheets


def as_in_sheets(shop: Shop) -> Shop:
    """With only those products, and jobs' references to them, that a workbook gives back. An order either
    has a routing of its own, or names one and takes it whole."""
    sources: dict[str | None, Job | Product] = {job.id: job for job in shop.jobs if not job.product}
    sources |= {each.id: each for each in shop.products}

    def follows(job: Job) -> bool:
        source = sources.get(job.product)
        lacks_its_family = isinstance(source, Product) and source.family and not job.family
        return source is not None and source.operations == job.operations and not lacks_its_family

    def unnamed(job: Job) -> Job:
        return job.model_copy(update={"product": None}) if job.product else job

    jobs = tuple(job if follows(job) else unnamed(job) for job in shop.jobs)
    routings = [each.id for each in shop.products] + [job.id for job in jobs if not job.product]
    have_one_name = len(set(map(spelling_free, routings))) < len(routings)
    if have_one_name or are_their_own_products(routings, {job.id: job.product for job in jobs}):
        return shop.model_copy(update={"products": (), "jobs": tuple(map(unnamed, jobs))})
    return shop.model_copy(update={"jobs": jobs})


def _routings_and_orders(shop: Shop) -> tuple[list[Entry], list[Entry]]:
    clock, own = shop.clock, [job for job in shop.jobs if not job.product]
    is_named = _is_named([*shop.products, *own])
    usual = {it.id: it.model_dump(include=set(OF_A_PRODUCT), exclude_defaults=True) for it in shop.products}
    routings = [entry | usual[it.id] for it in shop.products for entry in _routing(it, is_named, clock)]
    routings += [entry for job in own for entry in _routing(job, is_named, clock)]
    # Among products, an empty cell shows that a routing is the order's own.
    has_products = bool(shop.products) or len(own) < len(shop.jobs)
    orders: list[Entry] = [
        {"order": job.id, "product": job.product if has_products else job.id}
        | {key: getattr(job, key) for key in usual.get(job.product or "", ())}  # or it would get the usual
        | _of_job(job, clock)
        for job in shop.jobs
    ]
    return routings, orders


def _is_named(routed: Sequence[Job | Product]) -> bool:
    return any(operation.name for each in routed for operation in each.operations)


def _has_extra(kind: str, entries: list[Entry]) -> bool:
    return kind in EXTRA_SHEETS or any(
        it.get(name) is not None for name in SHEETS[kind].extra for it in entries
    )


def _settings(shop: Shop, has_extra: bool) -> Rows:
    pairs = (("start", shop.start), ("time unit", shop.time_unit), ("time zone", shop.time_zone))
    return [[name, value] for name, value in (*pairs, (EXTRA_SETTING, "yes" * has_extra)) if value]


def _moment(moment: float | None, clock: Clock | None) -> Cell | None:
    """A date, if one says just the same."""
    if moment is None:
        return None
    date = clock.date_of(moment) if clock else None
    if clock and date and clock.moment_of(date) == moment:
        return date
    return f"{tidy(moment)} {clock.unit}" if clock and may_be_a_date(float(moment), clock) else tidy(moment)


def _of_job(job: Job, clock: Clock | None) -> Entry:
    entry: Entry = job.model_dump(include=set(OF_A_JOB), exclude_defaults=True)
    entry |= {key: _moment(getattr(job, key), clock) for key in ("release", "due") if key in entry}
    return entry | {"after": "; ".join(job.after) or None}


def _routing(routed: Job | Product, is_named: bool, clock: Clock | None) -> Iterator[Entry]:
    for step, operation in enumerate(routed.operations, 1):
        entry: Entry = {"step": step, "operation": operation.name or ""} if is_named else {"operation": step}
        entry |= {
            "per lot": "yes" if operation.per_lot else None,
            "pausable": None if operation.pausable else "no",
            "wait": tidy(operation.wait) or None,
            # Without this column, a name that is a number would be read as a code too.
            "code": operation.code or ("" if is_a_step_number(operation.name or "") else None),
            "tools": list_cell(operation.tools),
            "transfer": operation.transfer if operation.transfer < 1 else None,
        }
        for machine, workers, time in _ways(operation):
            own: Entry = {
                "job": routed.id,
                "machine": machine,
                "workers": workers,
                "time": tidy(most_probable(time)),
            }
            if isinstance(time, Fuzzy):
                own |= {"min": tidy(time.least), "max": tidy(time.most)}
            if operation.pinned and operation.pinned.machine == machine:
                own |= {"pinned": "yes", "pinned start": _moment(operation.pinned.start, clock)}
            yield entry | own


def _ways(operation: Operation) -> Iterator[tuple[str, str | None, float | Fuzzy]]:
    """The machine, the workers and the time of each of its rows."""
    staffed = operation.workers
    if isinstance(staffed, tuple):
        yield from ((machine, list_cell(staffed), time) for machine, time in operation.times.items())
        return
    teams = {tuple(staffed.get(machine, ())) for machine in operation.times}
    looks_like_a_list = len(teams) == 1 and len(teams.pop()) == 1
    for machine, time in operation.times.items():
        if not (own := staffed.get(machine, {})):
            yield machine, "-", time
        elif looks_like_a_list or time != min(own.values(), key=most_probable):
            yield machine, None, time
        yield from ((machine, list_cell([worker]), its) for worker, its in own.items())


def _shift_entries(owner: Entry, shifts: Sequence[Shift] | None) -> list[Entry]:
    if shifts is None:
        return []
    return [owner | shift.model_dump() for shift in shifts] or [owner | {"days": ALWAYS}]


def _of_resources(shop: Shop) -> dict[str, list[Entry]]:
    clock, machines, workers = shop.clock, shop.machines, shop.workers
    shifts: list[tuple[Entry, Sequence[Shift] | None]] = [({}, shop.shifts or None)]
    shifts += [({"machine": each.id}, each.shifts) for each in machines]
    shifts += [({"worker": each.id}, each.shifts) for each in workers]
    closures: list[tuple[Entry, Windows]] = [
        ({"machine": each.id, "kind": kind}, windows)
        for each in machines
        for kind, windows in (("closed", each.closed), ("maintenance", each.maintenance))
    ]
    closures += [({"worker": each.id}, each.closed) for each in workers]
    return {
        "machines": [
            {
                "machine": each.id,
                "set up for": each.set_up_for,
                "setters": list_cell(each.setters),
                "cost": tidy(each.cost) or None,
            }
            for each in machines
        ],
        "workers": [{"worker": each.id, "cost": tidy(each.cost) or None} for each in workers],
        "tools": [{"tool": each.id, "count": each.count} for each in shop.tools],
        "shifts": [entry for owner, its in shifts for entry in _shift_entries(owner, its)],
        "holidays": [{"date": day.isoformat()} for day in shop.holidays],
        "closures": [
            owner | {"from": _moment(since, clock), "until": _moment(until, clock)}
            for owner, windows in closures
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
