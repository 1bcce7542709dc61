"""The clock's ticks, and what a twin publishes."""

from typing import Literal

from pydantic import Field

from events.kinds.base import BaseEvent
from scheduler.model.clock import Clock, shown_moment
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation, in_time_order
from scheduler.model.record import Text
from scheduler.model.times import Number


class ClockTicked(BaseEvent):
    """Time has passed, and nothing else need have happened.

    Attributes:
        reason: Why the tick was sent, for people to read.
        reply: Whether a live twin should publish `TwinSettled` once it has answered everything so far.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 110
    type: Literal["clock.ticked"] = "clock.ticked"
    reason: Text | None = None
    reply: bool = Field(default=False, strict=True)

    def _words(self, clock: Clock | None) -> str:
        return self.reason or f"the clock reached {shown_moment(self.time, clock)}"


class PlanRevised(BaseEvent):
    """The twin has published a plan.

    Attributes:
        revision: The plan's number. The first is 1.
        cause: `start` for the first plan, or else the type of the event that it answers.
        reason: What happened and what the twin did, for people to read.
        makespan: When all the work is expected to end.
        operations: A row for each operation that has not started.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "twin", 120
    type: Literal["plan.revised"] = "plan.revised"
    revision: int = Field(strict=True, ge=0)
    cause: Text
    reason: Text | None = None
    makespan: Number | None = None
    operations: tuple[PlannedOperation, ...] = Field(repr=False)

    def assignment(self) -> dict[OperationKey, str]:
        """Returns the machine of each (job, step), in order of their starts."""
        return {(row.job, row.operation): row.machine for row in in_time_order(self.operations)}

    def _words(self, clock: Clock | None) -> str:
        return f"plan {self.revision}: {self.reason or self.cause}"


class DispatchRevised(BaseEvent):
    """One machine's share of a plan: its dispatch list.

    Attributes:
        revision: The plan's number.
        machine: The machine's id.
        operations: The rows of its waiting operations, in order.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "twin", 130
    type: Literal["dispatch.revised"] = "dispatch.revised"
    revision: int = Field(strict=True, ge=0)
    machine: Text
    operations: tuple[PlannedOperation, ...] = Field(repr=False)

    def _words(self, clock: Clock | None) -> str:
        return f"{self.machine} has {len(self.operations)} operations in plan {self.revision}"


class TwinSettled(BaseEvent):
    """A live twin has answered everything up to a `ClockTicked` that asked for a reply.

    Attributes:
        tick: That tick's id.
        revision: The number of the plan in force.
        next_alarm: The next time at which the twin expects something to happen. None if it expects nothing.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "twin", 140
    type: Literal["twin.settled"] = "twin.settled"
    tick: Text
    revision: int = Field(strict=True, ge=0)
    next_alarm: Number | None = None

    def _words(self, clock: Clock | None) -> str:
        return f"the twin has settled on plan {self.revision}"
