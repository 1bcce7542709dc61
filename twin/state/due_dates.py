"""Whether jobs have due dates, or get them by events."""

from collections.abc import Iterable

from events import Event, JobArrived, JobChanged, ShopChanged
from scheduler.model.job import Job


def has_due_dates(jobs: Iterable[Job], events: Iterable[Event] = ()) -> bool:
    return any(job.due is not None for job in jobs) or any(map(gives_a_due_date, events))


def gives_a_due_date(event: Event) -> bool:
    if isinstance(event, JobArrived):
        return has_due_dates(event.jobs)
    if isinstance(event, ShopChanged):
        return has_due_dates(event.shop.jobs)
    return isinstance(event, JobChanged) and event.due is not None
