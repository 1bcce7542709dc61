"""Which jobs end after their due dates, and by how much."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from scheduler.model.clock import Clock
from scheduler.model.job import Job
from scheduler.model.plan import Plan
from scheduler.model.shop import Shop
from scheduler.model.times import rounded, tidy


class LateJob(NamedTuple):
    job: str
    due: float
    end: float
    late_by: float

    def document(self, clock: Clock | None) -> dict[str, Any]:
        times = {"due": tidy(self.due), "end": tidy(self.end), "late_by": tidy(self.late_by)}
        dates = {"due_date": clock.text_of(self.due), "end_date": clock.text_of(self.end)} if clock else {}
        return {"job": self.job, **times, **dates}


def late_by(job: Job, end: float) -> float | None:
    """0 if it is on time, and None if it has no due date."""
    return None if job.due is None else max(0.0, rounded(end - job.due))


def if_late(job: Job, end: float) -> LateJob | None:
    delay = late_by(job, end)
    return LateJob(job.id, job.due, end, delay) if delay and job.due is not None else None


def worst_first(late: Iterable[LateJob]) -> list[LateJob]:
    return sorted(late, key=lambda it: (-it.late_by, it.job))


def late_among(jobs: Iterable[Job], ends: Mapping[str, float]) -> list[LateJob]:
    """The worst first. A job without an end, such as one that was cancelled, does not count."""
    return worst_first(filter(None, (if_late(job, ends[job.id]) for job in jobs if job.id in ends)))


def late_in(shop: Shop, plan: Plan) -> list[LateJob]:
    last_step = {job.id: len(job.operations) for job in shop.jobs}
    ends = {row.job: row.end for row in plan.operations if row.operation == last_step[row.job]}
    return late_among(shop.jobs, ends)
