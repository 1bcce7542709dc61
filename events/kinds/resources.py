"""Events about machines and workers."""

from typing import Literal, Self

from pydantic import model_validator

from events.kinds.base import BaseEvent, Moment
from scheduler.model.clock import Clock, shown_moment
from scheduler.model.record import Text


def _require_later(until: float | None, time: float, cause: str) -> None:
    if until is not None and until < time:
        raise ValueError(f"'until' is {until:g}, before {cause} at {time:g}")


def _expected_back(until: float | None, clock: Clock | None) -> str:
    return "" if until is None else f", and is expected back at {shown_moment(until, clock)}"


class MachineFailed(BaseEvent):
    """A machine is down until a `MachineRestored`. An operation on it pauses.

    Attributes:
        machine: The machine's id.
        until: When it is expected back. With None, the twin estimates that.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 80
    type: Literal["machine.failed"] = "machine.failed"
    machine: Text
    until: Moment | None = None

    @model_validator(mode="after")
    def _check_until(self) -> Self:
        _require_later(self.until, self.time, "the failure")
        return self

    def _words(self, clock: Clock | None) -> str:
        return f"{self.machine} failed{_expected_back(self.until, clock)}"


class MachineRestored(BaseEvent):
    """A machine that had failed works again. An operation on it resumes.

    Attributes:
        machine: The machine's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 20
    type: Literal["machine.restored"] = "machine.restored"
    machine: Text

    def _words(self, clock: Clock | None) -> str:
        return f"{self.machine} is back"


class WorkerLeft(BaseEvent):
    """A worker is away until a `WorkerReturned`. An operation that the worker is doing pauses.

    The end of a shift, or an absence that the shop lists, needs no event.

    Attributes:
        worker: The worker's id.
        until: When the worker is expected back. With None, the twin estimates that.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 85
    type: Literal["worker.left"] = "worker.left"
    worker: Text
    until: Moment | None = None

    @model_validator(mode="after")
    def _check_until(self) -> Self:
        _require_later(self.until, self.time, "the worker left")
        return self

    def _words(self, clock: Clock | None) -> str:
        return f"{self.worker} left{_expected_back(self.until, clock)}"


class WorkerReturned(BaseEvent):
    """A worker who had left is back. An operation that was paused for that resumes.

    Attributes:
        worker: The worker's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 25
    type: Literal["worker.returned"] = "worker.returned"
    worker: Text

    def _words(self, clock: Clock | None) -> str:
        return f"{self.worker} is back"
