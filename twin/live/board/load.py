"""The work that is planned for each machine and worker, against its open time."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import count, islice, pairwise
from typing import Literal, NamedTuple

from events.stoppages import Resource
from scheduler.model.calendars import Calendar
from scheduler.model.clock import Clock
from scheduler.model.times import most_probable, rounded
from twin.live.board.document import Document
from twin.live.board.view import View

MOST_PERIODS = 400
# Without dates, the plan is cut into about this many round spans.
SPANS_WITHOUT_DATES = {"day": 20, "week": 5}

Period = Literal["day", "week"]


class _Use(NamedTuple):
    resource: Resource
    calendar: Calendar
    start: float
    end: float


def load_of(view: View, period: Period) -> Document:
    """From now to the plan's end. Work includes setups, and open time leaves out known stops."""
    state, layout = view.state, view.state.layout
    starts = _days(state.clock, state.now, period) if state.clock else _spans(state.now, view.end, period)
    first, *later = islice(starts, MOST_PERIODS + 1)
    later = later[: bisect_left(later, view.end) + 1]
    edges = [state.now, *later]
    hours = {Resource("machine", name): layout.calendar(name) for name in state.queues}
    hours |= {Resource("worker", name): calendar for name, calendar in layout.workers.items()}
    back = {resource: max(outage.expected_back, state.now) for resource, outage in state.stoppages()}
    work = {resource: [0.0] * len(later) for resource in hours}
    for resource, calendar, start, end in _uses(view):
        start = max(start, back.get(resource, state.now))
        for number in range(bisect_right(edges, start) - 1, min(bisect_left(edges, end), len(later))):
            span = max(start, edges[number]), min(end, edges[number + 1])
            work[resource][number] += max(calendar.open_between(*span), 0.0)
    queues, rows = _queue_times(view), []
    for resource, calendar in hours.items():
        since = back.get(resource, state.now)
        opened = [calendar.open_between(max(start, since), max(end, since)) for start, end in pairwise(edges)]
        until_the_end = calendar.open_between(since, max(min(view.end, edges[-1]), since))
        rows.append(
            {
                "kind": resource.kind,
                "id": resource.name,
                "work": list(map(rounded, work[resource])),
                "open": opened,
                "share": sum(work[resource]) / until_the_end if until_the_end else 0.0,
                "queue": rounded(queues[resource.name]) if resource.kind == "machine" else None,
            }
        )
    return {"edges": [first, *later], "is_cut_short": later[-1] < view.end, "resources": rows}


def _days(clock: Clock, now: float, period: Period) -> Iterator[float]:
    """Midnights on the shop's wall. A week begins on Monday."""
    today, days = (clock.date_of(now) or clock.start).date(), 7 if period == "week" else 1
    first = today - timedelta(today.weekday() % days)
    for number in count():
        yield clock.moment_of(datetime.combine(first + timedelta(number * days), time(), clock.zone))


def _spans(now: float, end: float, period: Period) -> Iterator[float]:
    least = (end - now) / SPANS_WITHOUT_DATES[period] or 1.0
    power = 10.0 ** math.floor(math.log10(least))
    length = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return (rounded(number * length) for number in count(math.floor(now / length)))


def _uses(view: View) -> Iterator[_Use]:
    state = view.state
    for row in (*view.running, *view.waiting):
        spans = [(row.worker, row.start, row.end)]
        if setup := view.setups.get(row.key):
            spans.append((row.setup.worker if row.setup else None, *setup))
        for worker, start, end in spans:
            calendar = state.hours_of(row.machine, worker)
            yield _Use(Resource("machine", row.machine), calendar, start, end)
            if worker:
                yield _Use(Resource("worker", worker), calendar, start, end)


def _queue_times(view: View) -> dict[str, float]:
    """For each machine, the open time that orders wait for it, added up."""
    backlog, graph, waits = view.repair.backlog, view.repair.graph, defaultdict[str, float](float)
    for row in view.waiting:
        ready = max(
            [most_probable(backlog.jobs[row.job].ready), *map(graph.end, backlog.predecessors[row.key])]
        )
        if ready < row.start:
            waits[row.machine] += backlog.layout.calendar(row.machine).open_between(ready, row.start)
    return waits
