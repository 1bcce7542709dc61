"""A view as the board's page takes it. Keys without a value are left out, as there may be 10,000s of rows."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from events.stoppages import Resource
from scheduler.model.calendars import Calendar
from scheduler.model.clock import SECONDS_IN, Clock
from scheduler.model.job import Job
from scheduler.model.plan import PlannedOperation
from scheduler.schedule.lateness import late_by
from twin.live.board.differences import changes_between
from twin.live.board.view import View
from twin.live.recent_work import stops
from twin.state.shop_state import ShopState

MOST_WINDOWS = 5000  # of closed time, in a calendar
SHARE_BEYOND_THE_PLAN = 0.25  # for which closed time is given too, since work can be dragged there

Document = dict[str, Any]


def board_document(view: View) -> Document:
    state, layout = view.state, view.state.layout
    begin = min([state.now, *(row.start for row in (*view.done, *view.running))])
    until = view.end + SHARE_BEYOND_THE_PLAN * (view.end - begin)
    calendars: dict[Calendar, int] = {}
    stopped = defaultdict[Resource, list[tuple[float, float]]](list)
    for resource, since, back in stops(state, view.recent):
        stopped[resource].append((since, back))

    def resource_of(resource: Resource, calendar: Calendar, is_missing: bool) -> Document:
        number = calendars.setdefault(calendar, len(calendars))
        return {"id": resource.name, "calendar": number, "stops": stopped[resource], "is_missing": is_missing}

    return {
        "now": state.now,
        "begin": begin,
        "end": view.end,
        "seconds_in_a_unit": SECONDS_IN.get(view.shop.time_unit or ""),
        "clock": state.clock and _clock(state.clock),
        "machines": [
            resource_of(Resource("machine", name), layout.calendar(name), name in state.outages)
            for name in state.queues
        ],
        "workers": [
            resource_of(Resource("worker", name), calendar, name in state.absences)
            for name, calendar in layout.workers.items()
        ],
        "closed": [calendar.windows(begin, until)[:MOST_WINDOWS] for calendar in calendars],
        "products": [product.id for product in view.shop.products],
        "orders": list(_orders(view)),
        "operations": list(_operations(view)),
        "has_earlier_plan": view.earlier is not None,
    }


def chances_document(view: View) -> list[Document]:
    """With each order's lateness in this plan, since the page may show an older or a newer one."""
    return [
        {
            "job": it.job,
            "on_time": it.on_time,
            "promise": it.promise,
            "is_late": bool(late_by(view.jobs[it.job], end)),
        }
        for it in view.forecast.jobs
        if (end := view.ends.get(it.job)) is not None
    ]


def _clock(clock: Clock) -> Document:
    """Without a named zone, the offset holds all year."""
    offset = clock.start.astimezone(clock.zone).utcoffset()
    return {
        "start": clock.start.timestamp(),
        "zone": getattr(clock.zone, "key", None),
        "offset": offset.total_seconds() if offset else 0,
    }


def _given(fields: Document) -> Document:
    return {key: value for key, value in fields.items() if value is not None}


def _orders(view: View) -> Iterator[Document]:
    for name, job in view.jobs.items():
        done = view.state.finished.get(name)
        end = done.ready_since if done else view.ends.get(name)
        status = "done" if done else "open" if end is not None else _why_unplanned(view.state, name)
        fields = {key: getattr(job, key) for key in ("id", "product", "family", "quantity", "weight", "due")}
        delay = None if end is None else late_by(job, end)
        yield _given(fields | {"status": status, "end": end, "late_by": delay})


def _why_unplanned(state: ShopState, job: str) -> str:
    return "cancelled" if state.jobs[job].is_cancelled else "held" if job in state.held else "blocked"


def _operations(view: View) -> Iterator[Document]:
    changes = {} if view.earlier is None else changes_between(view.earlier, view.waiting)
    last_part = {row.key: row for row in (*view.done, *view.running)}
    for row in view.done:
        is_paused = last_part[row.key] is not row or view.state.is_waiting(row.key)
        yield _operation(view.jobs[row.job], row) | {"status": "paused" if is_paused else "done"}
    for row in view.running:
        yield _operation(view.jobs[row.job], row) | _pieces(view, row) | {"status": "running"}
    for row in view.waiting:
        entry = _operation(job := view.jobs[row.job], row) | _pieces(view, row)
        operation = job.operations[row.operation - 1]
        entry["machines"] = list(operation.times)
        if operation.pinned:
            entry["pin"] = "machine" if operation.pinned.start is None else "start"
        if setup := view.setups.get(row.key):
            entry["setup"] = setup
        yield entry | changes.get(row.key, {})


def _operation(job: Job, row: PlannedOperation) -> Document:
    entry = {
        "job": row.job,
        "step": row.operation,
        "machine": row.machine,
        "start": row.start,
        "end": row.end,
    }
    if row.operation > len(job.operations):  # it was added by an event that has been retracted
        return entry
    operation = job.operations[row.operation - 1]
    if row.setup:
        entry |= {"setup": (row.setup.start, row.setup.end), "setter": row.setup.worker}
    details = {"code": operation.code, "name": operation.name, "worker": row.worker}
    return entry | _given(details | {"tools": operation.tools or None})


def _pieces(view: View, row: PlannedOperation) -> Document:
    report = view.state.jobs[row.job].reports.get(row.operation)
    return {"pieces": report.done - report.scrap, "scrap": report.scrap} if report else {}
