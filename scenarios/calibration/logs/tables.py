"""A log from rows. A row is a piece of work, or one moment of it."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from scenarios.calibration.cleaning import MARKERS
from scenarios.calibration.log import Log, Order, Work
from scenarios.calibration.logs import lifecycle, log_names
from scenarios.calibration.logs.lifecycle import Mark, Transition
from scenarios.calibration.logs.log_cells import (
    Moment,
    column_of,
    dates_for,
    is_open,
    moments_in,
    names_in,
    pad_times_of_day,
    times_of,
)
from scenarios.calibration.logs.log_columns import LogColumns
from scenarios.calibration.logs.log_headings import MOMENTS
from scheduler.errors import Findings, InputError, listed
from scheduler.formats.tables.sheets import Grid, Row, text_of
from scheduler.formats.tables.table_rows import Table, table_under
from scheduler.formats.tables.typed_values import NO, NOTHING, is_a_number
from scheduler.model.times import LONGEST_TIME

MOST_SHARE_UNREADABLE = 0.2

Times = list[float | None]


class LogOptions(NamedTuple):
    """What the user has said about a log."""

    columns: dict[str, str]
    capacities: dict[str, int]
    time_unit: str | None = None
    time_zone: str | None = None
    is_day_first: bool | None = None


class LogFindings(Findings):
    """A real log has bad rows, which are dropped and told of. So any number are gathered."""

    def __init__(self, path: Path, is_xes: bool) -> None:
        super().__init__(path)
        self.path, self._is_xes = path, is_xes

    def worded(self, place: str) -> str:
        """XES has no rows."""
        return re.sub("^row 0$", "its keys", place).replace("row ", "event ", 1) if self._is_xes else place

    def fault(self, place: str, cause: str) -> None:
        self.faults[self.worded(place), cause] = None

    def warn(self, place: str, remark: str) -> None:
        super().warn(self.worded(place), remark)


class _Row(NamedTuple):
    job: str | None
    activity: str | None
    resource: str | None
    step: str | None
    place: str


def log_in(grid: Grid, header: Row, options: LogOptions, findings: LogFindings) -> Log:
    """The grid is emptied, to make room."""
    columns = LogColumns(grid, header, options.columns)
    table = table_under(grid, header, columns.for_table(), findings, options.is_day_first)
    if not table.rows or not columns.is_complete:
        findings.raise_faults()
        columns.require_complete()
        raise InputError(f"row {header.number}: there is nothing under the header")
    grid.rows.clear()
    columns.tell_guesses(findings, table.place(header.number))
    log = Log(path=findings.path, resources_are=_kind_of_resources(columns))
    log.headings = {column: text_of(header.cells[at]) for column, at in columns.places.items()}
    _fill_in_jobs(table, log)
    _drop_cancelled(table, columns, log)
    times = _times(table, columns, options, log)
    rows = _rows(table, columns, findings, log)
    _note_orders(table, rows, times, log)
    if "start" in times:
        used = _read_spans(table, rows, times["start"], times["end"], log)
    else:
        used = _read_marks(table, columns, rows, times["timestamp" if "timestamp" in times else "end"], log)
    faults = [f"{place}: {cause}" for place, cause in findings.faults]
    if len(rows) - used > MOST_SHARE_UNREADABLE * len(rows):
        raise InputError(f"too many rows cannot be read: {listed(faults)}")
    notes, log.notes = log.notes, []
    log.note("cells could not be used; a row that lacks a required one was dropped", faults)
    log.notes += notes
    return log if log.clock else _from_zero(log)


def _kind_of_resources(columns: LogColumns) -> str | None:
    if "resource" not in columns.places or columns.is_called("resource", log_names.WORK_CENTRE):
        return "work centres"
    return "people" if columns.is_called("resource", log_names.WORKER) else None


def _fill_in_jobs(table: Table, log: Log) -> None:
    """Some exports name an order only on its first row. A few empty cells are faults instead."""
    are_empty = [row.cells.get("job", "") == "" for row in table.rows]
    if not are_empty[0] and sum(are_empty) > MOST_SHARE_UNREADABLE * len(are_empty):
        log.warn("many rows name no job, so each is taken to have that of the row above")
        for above, row in pairwise(table.rows):
            if row.cells.get("job", "") == "":
                row.cells["job"] = above.cells["job"]


def _drop_cancelled(table: Table, columns: LogColumns, log: Log) -> None:
    """An ERP system keeps both a cancelled confirmation and the one that cancels it."""
    for column in (it for it in ("cancelled", "cancels") if it in columns.places):
        texts = (text_of(row.cells.get(column, "")).lower().lstrip("0") for row in table.rows)
        marked = [text not in NOTHING and text not in NO and text != "falsch" for text in texts]
        places = [table.place(row.number) for row, it in zip(table.rows, marked, strict=True) if it]
        log.note(f"rows dropped: they are marked in the column {columns.heading(column)!r}", places)
        table.rows = [row for row, it in zip(table.rows, marked, strict=True) if not it]


def _times(table: Table, columns: LogColumns, options: LogOptions, log: Log) -> dict[str, Times]:
    """By column. A duration is turned into the start or the end that is lacking. Sets the log's dates."""
    places = columns.places
    present = [it for it in MOMENTS if it in places or f"{it} clock" in places]
    if "start" in present or "end" in present:  # a timestamp is then only their date
        present = [it for it in present if it != "timestamp"]
    main = present[0]
    table.time_unit = options.time_unit or table.units.get(main)
    pad_times_of_day(table, [it for it in places if it.endswith(" clock")])
    moments: dict[str, list[Moment]] = {}
    for column in [*present, *(it for it in ("release", "due") if it in places)]:
        dated = (it for it in (column, "start", "timestamp") if it in places)
        of_day = next(dated, None) if f"{column} clock" in places else None
        moments[column] = moments_in(table, column, column == main, of_day)
    if "end clock" in places and "end" not in places and main == "start":
        moments["end"] = list(map(_after, moments["start"], moments["end"]))
    if doubts := [f"{place}: {cause}" for place, cause in table.findings.faults if "is ambiguous" in cause]:
        raise InputError(doubts[0] + (f" ({len(doubts) - 1} more are)" if doubts[1:] else ""))
    log.dates = dates_for(moments[main], table.time_unit, options.time_zone)
    clock = log.clock
    times = {column: times_of(table, column, moments.pop(column), clock) for column in list(moments)}
    if "duration" in places:
        lengths, sign = _durations(table, columns, log), 1 if main == "start" else -1
        pairs = zip(known := times.pop(main), lengths, strict=True)
        other = [None if time is None or length is None else time + sign * length for time, length in pairs]
        times["start"], times["end"] = (known, other)[::sign]
        if main == "timestamp":
            advice = f"if it is the start, add {columns.flag(places[main], 'start')}"
            log.warn(f"{columns.heading(main)!r} is taken for the end of the work; {advice}")
    return times


def _after(start: Moment, end: Moment) -> Moment:
    """Work that has only one date, and ends at an earlier time of day, ran past midnight."""
    is_overnight = isinstance(start, datetime) and isinstance(end, datetime) and end < start
    return end + timedelta(days=1) if is_overnight and isinstance(end, datetime) else end


def _durations(table: Table, columns: LogColumns, log: Log) -> Times:
    table.time_unit = log.dates.get("time_unit") or table.units.get("duration")
    are_bare = (is_a_number(text_of(row.cells.get("duration", ""))) for row in table.rows)
    if log.clock and "duration" not in table.units and any(are_bare):
        flag = columns.flag(columns.places["duration"], "duration (min)")
        raise InputError(f"column {columns.heading('duration')!r}: say what its unit is, as with {flag}")
    if table.time_unit:
        log.dates["time_unit"] = table.time_unit
    lengths = column_of(
        table, "duration", lambda row: row.duration("duration", "start" not in columns.places)
    )
    for index, (row, length) in enumerate(zip(table.rows, lengths, strict=True)):
        if length is not None and not 0 <= length <= LONGEST_TIME:
            row.within("duration", length, 0)
            lengths[index] = None
    return lengths


def _rows(table: Table, columns: LogColumns, findings: LogFindings, log: Log) -> list[_Row]:
    """A row's resource may be None. Its activity is None only if it is faulty."""
    places, jobs, steps = columns.places, names_in(table, "job", True), names_in(table, "step")
    activities = names_in(table, "activity" if "activity" in places else "resource", True)
    if "label" in places:
        steps = [step or number for step, number in zip(steps, activities, strict=True)]
        activities = [label or it for label, it in zip(names_in(table, "label"), activities, strict=True)]
    if "activity" not in places:
        advice = f"if one does, add {columns.flag(None, 'activity')}"
        log.warn(f"no column names the activity, so each resource is taken to have its own; {advice}")
    resources = names_in(table, "resource") if "activity" in places else activities
    where = (findings.worded(table.place(row.number)) for row in table.rows)
    rows = list(map(_Row, jobs, activities, resources, steps, where))
    if not any(resources):
        advice = f"if one does, add {columns.flag(None, 'resource')}"
        log.warn(f"no column names the resource, so each activity is taken for its own station; {advice}")
        log.resources_are = "work centres"
    return rows


def _note_orders(table: Table, rows: Sequence[_Row], times: dict[str, Times], log: Log) -> None:
    blank: Times = [None] * len(rows)
    fields = (
        times.get("release", blank),
        times.get("due", blank),
        names_in(table, "product"),
        names_in(table, "family"),
    )
    for row, known in zip(rows, map(Order, *fields), strict=True):
        if row.job and (earlier := log.orders.setdefault(row.job, known)) != known:
            log.orders[row.job] = earlier._replace(
                **{key: it for key, it in known._asdict().items() if it is not None}
            )


def _read_spans(table: Table, rows: Sequence[_Row], starts: Times, ends: Times, log: Log) -> int:
    """Returns the number of rows that made sense."""
    work, open_rows = [], []
    for cells, (job, activity, resource, step, place), start, end in zip(
        table.rows, rows, starts, ends, strict=True
    ):
        if start is not None and end is not None and end < start:
            cells.fault("end", "it is before the start")
        elif job and activity and start is not None and end is not None:
            work.append(Work(job, activity, resource or "", start, end, place, step))
        elif job and start is not None and is_open(cells):
            log.unfinished.add(job)
            open_rows.append(place)
    log.note("rows dropped: they have no end, so their jobs count as unfinished", open_rows)
    lost = _keep_work(work, table, log)
    return len(work) - lost + len(open_rows)


def _read_marks(table: Table, columns: LogColumns, rows: Sequence[_Row], times: Times, log: Log) -> int:
    """Returns the number of rows that made sense. A row that gives no transition ends its work."""
    kinds = column_of(table, "transition", lambda row: row.read("transition", lifecycle.checked_transition))
    marks = [
        Mark(job, activity, resource or "", time, kind, step, place)
        for cells, (job, activity, resource, step, place), time, kind in zip(
            table.rows, rows, times, kinds, strict=True
        )
        if job and activity and time is not None
        if kind or text_of(cells.cells.get("transition", "")).lower() in NOTHING
    ]
    if not any(each.transition is Transition.START for each in marks):
        marks, guess = lifecycle.with_guessed_transitions(marks)
        if guess:
            log.warn(guess)
    if any(each.transition is Transition.START for each in marks):
        work = lifecycle.paired(marks, log)
        if 0 < 2 * len(work) < (ends := sum(each.transition in (None, Transition.END) for each in marks)):
            log.warn(
                f"only {len(work):,} of the {ends:,} rows that end work have a start; the others are dropped"
            )
    else:
        ending = [each for each in marks if each.transition in (None, Transition.END)]
        work = lifecycle.from_ends_alone(ending, log)
        others = [each.place for each in marks if each.transition not in (None, Transition.END)]
        log.note("rows dropped: they neither start nor end any work", others)
        log.note("rows have only an end, so their start is a guess", [each.place for each in work])
        if work:
            log.warn(
                "it tells when work ended, but not when it started. Each start is guessed from when the job"
                " and the resource became free, so the durations include waiting, and may be far too long."
                f" If a column has the start, add {columns.flag(None, 'start')}"
            )
    return len(marks) - _keep_work(work, table, log)


def _keep_work(work: Sequence[Work], table: Table, log: Log) -> int:
    """An activity that never has a resource is its own station. Returns how many others lack one."""
    staffed, lost, own = {each.activity for each in work if each.resource}, 0, []
    for each in work:
        if each.resource:
            log.work.append(each)
        elif each.activity in staffed:
            table.findings.fault(f"{each.place}, column 'resource'", "must not be empty")
            lost += 1
        else:
            log.work.append(each._replace(resource=each.activity))
            own += [each.place] * (each.activity.lower() not in MARKERS)
    log.note("rows have no resource: their activity is taken for its own station", own)
    return lost


def _from_zero(log: Log) -> Log:
    origin = min((each.start for each in log.work), default=0.0)
    log.work = [each._replace(start=each.start - origin, end=each.end - origin) for each in log.work]
    for name, order in log.orders.items():
        release, due = (None if moment is None else moment - origin for moment in order[:2])
        log.orders[name] = order._replace(release=release, due=due)
    return log
