"""An explanation of where a job's time goes, as `explain` returns it."""

from dataclasses import dataclass
from typing import Literal

from scheduler.model.times import rounded

Kind = Literal[
    "work", "queue", "setup", "closed", "transport", "wait", "worker", "tool", "assembly", "pin", "idle"
]
# Closed time inside one of these is set apart, as a part of the kind "closed".
IN_OPEN_TIME: set[Kind] = {"work", "queue", "setup", "worker", "tool", "idle"}


@dataclass(frozen=True)
class ExplanationPart:
    """A span of a job's time that has one cause.

    Attributes:
        kind: `work`; `queue`, behind other jobs; `setup`, for this job; `closed`, or open too briefly for
            work that may not pause; `transport`; `wait`, after an operation that has one; `worker`, for one
            who is busy or off duty; `tool`; `assembly`, for the jobs that it comes after; `pin`, for a pinned
            start; or `idle`, which nothing forces.
        start: When it begins.
        end: When it ends.
        operation: The job's step that is running or next, counted from 1.
        machine: That step's machine. None for `wait` and `assembly`.
        behind: In a queue, the jobs that had the machine meanwhile, in their order. If none worked on it,
            this is the job that it was being set up or kept for. For `worker` and `tool`, the jobs that had
            that meanwhile.
        awaited: For `assembly`, the jobs that were not yet complete, in the order that they end.
        worker: For `worker`, the one who is awaited. For `work` and `setup`, the one who does it, if any.
        tool: For `tool`, the one that is awaited.
    """

    kind: Kind
    start: float
    end: float
    operation: int
    machine: str | None = None
    behind: tuple[str, ...] = ()
    awaited: tuple[str, ...] = ()
    worker: str | None = None
    tool: str | None = None

    @property
    def length(self) -> float:
        """The time from its start to its end."""
        return rounded(self.end - self.start)


@dataclass(frozen=True)
class Explanation:
    """Where a job's time goes in a plan.

    Attributes:
        job: The job's id.
        late_by: How long after its due date it ends. 0 if it is on time, and None if it has no due date.
        parts: They follow each other without a gap, from the job's release to its end. Each has a length,
            unless the whole job has none.
    """

    job: str
    late_by: float | None
    parts: tuple[ExplanationPart, ...]

    @property
    def totals(self) -> dict[str, float]:
        """The time of each kind that occurs, the longest first."""
        totals: dict[str, float] = {}
        for part in self.parts:
            totals[part.kind] = rounded(totals.get(part.kind, 0.0) + part.length)
        return dict(sorted(totals.items(), key=lambda total: -total[1]))
