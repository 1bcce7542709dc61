"""A log from a table: a row for each piece of work."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from scenarios.calibration.log import Log, Order, Work
from scheduler.errors import Findings, InputError, listed
from scheduler.formats.routing_table import JOB_NAMES, MACHINE_NAMES, OF_A_JOB, ORDER_NAMES, PRODUCT_NAMES
from scheduler.formats.sheets import read_grids
from scheduler.formats.table_rows import Columns, TableRow, header_in, table_under, unify_spellings
from scheduler.model.clock import Clock
from scheduler.model.times import LONGEST_TIME

COLUMNS = Columns(
    {
        "job": (*JOB_NAMES, *ORDER_NAMES, "case"),
        "activity": ("activity name", "task", "operation name"),
        "resource": ("machine", *MACHINE_NAMES),
        "start": ("start time", "start timestamp", "start date", "started", "begin"),
        "end": (
            "end time",
            "end timestamp",
            "end date",
            "complete",
            "complete timestamp",
            "completed",
            "finish",
            "finished",
        ),
        "step": (),
        "product": PRODUCT_NAMES,
        "family": (),
        "release": ("arrival", "arrived", *OF_A_JOB["release"]),
        "due": OF_A_JOB["due"],
    },
    required=("job", "activity", "resource", "start", "end"),
    figures=("start", "end", "release", "due"),
    otherwise={
        "job": ("case:concept:name",),
        "activity": ("operation", "op", "concept:name"),
        "resource": ("org:resource", "worker", "operator"),
        "end": ("time:timestamp",),
    },
)
SERIAL_DATES = (36_526, 54_789)  # the years 2000 to 2050
MOST_SHARE_UNREADABLE = 0.2


class _UnlimitedFindings(Findings):
    """A real log has bad rows, which are dropped and told of. So any number are gathered."""

    def fault(self, place: str, cause: str) -> None:
        self.faults[place, cause] = None


def read_table_log(
    path: Path, time_unit: str | None, time_zone: str | None, is_day_first: bool | None
) -> Log:
    findings = _UnlimitedFindings(path)
    grid, header = header_in(read_grids(path), COLUMNS)
    table = table_under(grid, header, COLUMNS, findings, is_day_first)
    if not table.rows:
        findings.raise_faults()
        raise InputError(f"row {header.number}: there is nothing under the header")
    table.time_unit = time_unit = time_unit or table.units.get("start")
    for column in ("job", "activity", "resource", "product", "family"):
        unify_spellings([(row, column) for row in table.rows])
    moments = [
        {name: row.date_or_number(name, name == "start") for name in COLUMNS.figures} for row in table.rows
    ]
    if doubts := [f"{place}: {cause}" for place, cause in findings.faults if "is ambiguous" in cause]:
        raise InputError(doubts[0] + (f" ({len(doubts) - 1} more are)" if doubts[1:] else ""))
    log = Log(dates=_dates_for([each["start"] for each in moments], time_unit, time_zone))
    clock, open_rows = log.clock, []
    for row, given in zip(table.rows, moments, strict=True):
        times = {name: _time_of(row, name, when, clock) for name, when in given.items()}
        job, activity, resource = (row.text(name, True) for name in ("job", "activity", "resource"))
        start, end, place = times["start"], times["end"], table.place(row.number)
        if job:
            known = Order(times["release"], times["due"], row.text("product"), row.text("family"))
            earlier = log.orders.get(job, known)
            log.orders[job] = earlier._replace(
                **{key: it for key, it in known._asdict().items() if it is not None}
            )
        if start is not None and end is not None and end < start:
            row.fault("end", "it is before the start")
        elif job and activity and resource and start is not None and end is not None:
            log.work.append(Work(job, activity, resource, start, end, place, row.text("step")))
        elif job and start is not None and not row.text("end"):
            log.unfinished.add(job)
            open_rows.append(place)
    faults = [f"{place}: {cause}" for place, cause in findings.faults]
    if len(table.rows) - len(log.work) - len(open_rows) > MOST_SHARE_UNREADABLE * len(table.rows):
        raise InputError(f"too many rows cannot be read: {listed(faults)}")
    log.note("cells could not be used; a row that lacks a required one was dropped", faults)
    log.note("rows dropped: they have no end, so their jobs count as unfinished", open_rows)
    return _from_zero(log) if clock is None else log


def _dates_for(
    starts: Sequence[datetime | float | None], time_unit: str | None, time_zone: str | None
) -> dict[str, str]:
    """Time counts from the midnight before the first row."""
    dates = [each for each in starts if isinstance(each, datetime)]
    if 2 * len(dates) <= sum(each is not None for each in starts):
        numbers = [each for each in starts if isinstance(each, float)]
        if not time_unit and numbers and SERIAL_DATES[0] < min(numbers) <= max(numbers) < SERIAL_DATES[1]:
            cause = (
                "these numbers look like a spreadsheet's dates: format them as dates, or give the time unit"
            )
            raise InputError(f"column 'start': {cause}")
        return {"time_unit": time_unit} if time_unit else {}
    first = min(dates, key=lambda each: each.replace(tzinfo=None))
    fields = {"time_unit": time_unit or "hours"} | ({"time_zone": time_zone} if time_zone else {})
    try:
        zone = Clock.of(first.replace(tzinfo=first.tzinfo or UTC), "hours", time_zone).zone
    except ValueError as error:
        raise InputError(str(error)) from None
    return fields | {
        "start": first.replace(hour=0, minute=0, second=0, microsecond=0, tzinfo=zone).isoformat()
    }


def _time_of(row: TableRow, column: str, when: datetime | float | None, clock: Clock | None) -> float | None:
    if when is None:
        return None
    if isinstance(when, datetime) and clock:
        # Of an hour that comes twice, the first is taken: a log cannot be asked.
        return row.read(column, lambda _: clock.moment_of(when.replace(tzinfo=when.tzinfo or clock.zone)))
    if isinstance(when, datetime) or clock:
        row.fault(column, f"most starts are {'dates' if clock else 'numbers'}, and this is not")
    elif not math.isfinite(when) or abs(when) > 10 * LONGEST_TIME:
        row.fault(column, f"{when:g} is out of range")
    else:
        return when
    return None


def _from_zero(log: Log) -> Log:
    origin = min((each.start for each in log.work), default=0.0)
    log.work = [each._replace(start=each.start - origin, end=each.end - origin) for each in log.work]
    for name, order in log.orders.items():
        release, due = (None if moment is None else moment - origin for moment in order[:2])
        log.orders[name] = order._replace(release=release, due=due)
    return log
