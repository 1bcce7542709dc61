"""What the constraints add to a Gantt chart: closed time, setups, and dates along the axis."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import count, takewhile

from scheduler import Shop
from scheduler.model.calendars import Calendar
from scheduler.model.clock import SECONDS_IN, Clock

Spans = list[tuple[str, float, float, str]]  # a machine or a worker, from when, until when, and what it is

MOST_SPANS = 6000  # more would be thinner than a pixel
MOST_TICKS = 12
DAY = 1440  # minutes
MINUTES_BETWEEN_TICKS = (1, 5, 15, 30, 60, 120, 240, 360, 720, *(DAY * n for n in (1, 2, 7, 14, 28, 91, 364)))


def closed_spans(calendars: Mapping[str, Calendar], since: float, until: float) -> Spans:
    spans: Spans = []
    for name, calendar in calendars.items():
        spans += [(name, start, min(end, until), "closed") for start, end in calendar.windows(since, until)]
    return spans if len(spans) <= MOST_SPANS else []


def maintenance_spans(shop: Shop, since: float, until: float) -> Spans:
    maintenance = [
        (each.id, start, end, "maintenance") for each in shop.machines for start, end in each.maintenance
    ]
    return [each for each in maintenance if each[1] < until and each[2] > since]


def date_ticks(clock: Clock, since: float, until: float) -> list[tuple[float, str]]:
    """At round times on the shop's wall, each with its label."""
    first, last = clock.date_of(since), clock.date_of(until)
    minutes = (until - since) * SECONDS_IN[clock.unit] / 60
    step = next((each for each in MINUTES_BETWEEN_TICKS if minutes / each <= MOST_TICKS), None)
    if not (first and last and step):
        return []
    midnight = datetime(first.year, first.month, first.day, tzinfo=clock.zone)
    dates: Iterable[datetime] = (midnight + timedelta(minutes=step * number) for number in count())
    form = "%a %H:%M" if step < DAY else "%a %d %b" if step < 28 * DAY else "%d %b %Y"
    return [
        (clock.moment_of(date), f"{date:{form if date.hour or date.minute or step >= DAY else '%a %d %b'}}")
        for date in takewhile(lambda date: date <= last, dates)
        if date >= first
    ]
