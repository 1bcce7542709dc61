"""Events about whole jobs."""

from typing import Literal, Self

from pydantic import Field, model_validator

from events.kinds.base import BaseEvent
from scheduler.model.clock import Clock, shown_moment
from scheduler.model.job import DueDate, Job
from scheduler.model.record import Text, require_distinct, unless_set
from scheduler.model.times import NonNegative, Positive

MOST_JOBS_NAMED = 4


class JobArrived(BaseEvent):
    """New jobs enter the shop.

    Attributes:
        jobs: One or more jobs, each with an id that is new to the shop.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 10
    type: Literal["job.arrived"] = "job.arrived"
    jobs: tuple[Job, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        require_distinct("job", self.job_ids)
        return self

    @property
    def job_ids(self) -> list[str]:
        """The ids of the jobs that arrive."""
        return [job.id for job in self.jobs]

    def _words(self, clock: Clock | None) -> str:
        names = ", ".join(self.job_ids)
        return f"{names} arrived" if len(self.jobs) <= MOST_JOBS_NAMED else f"{len(self.jobs)} jobs arrived"


class JobChanged(BaseEvent):
    """A job gets another due date, weight, quantity or release. What is None stays as it is.

    Attributes:
        job: The job's id.
        due: The new due date.
        weight: The new weight.
        quantity: The new number of pieces, with those that are done.
        release: The new earliest start. It has no effect on a job that has begun.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 90
    type: Literal["job.changed"] = "job.changed"
    job: Text
    due: DueDate | None = None
    weight: NonNegative | None = None
    quantity: Positive | None = unless_set(None)
    release: DueDate | None = unless_set(None)

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if not self.changes:
            raise ValueError("job.changed needs 'due', 'weight', 'quantity' or 'release'")
        return self

    @property
    def changes(self) -> dict[str, float]:
        """The new values, by the names of the job's fields."""
        release = self.release and max(self.release, 0.0)
        given = {"due": self.due, "weight": self.weight, "quantity": self.quantity, "release": release}
        return {name: value for name, value in given.items() if value is not None}

    def _words(self, clock: Clock | None) -> str:
        return f"{self.job} now has " + " and ".join(
            f"{name} {shown_moment(to, clock if name in ('due', 'release') else None)}"
            for name, to in self.changes.items()
        )


class JobCancelled(BaseEvent):
    """A job's waiting operations are dropped. One that is running goes on to its end.

    Attributes:
        job: The job's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 100
    type: Literal["job.cancelled"] = "job.cancelled"
    job: Text

    def _words(self, clock: Clock | None) -> str:
        return f"{self.job} was cancelled"


class JobHeld(BaseEvent):
    """None of a job's work starts until a `JobReleased`. Plans leave it out, with the jobs that wait for it.

    Attributes:
        job: The job's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 95
    type: Literal["job.held"] = "job.held"
    job: Text

    def _words(self, clock: Clock | None) -> str:
        return f"{self.job} is on hold"


class JobReleased(BaseEvent):
    """A job that was held is planned again.

    Attributes:
        job: The job's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 96
    type: Literal["job.released"] = "job.released"
    job: Text

    def _words(self, clock: Clock | None) -> str:
        return f"{self.job} is no longer on hold"
