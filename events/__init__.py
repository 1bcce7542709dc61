"""What happened: the event types, and traces of them."""

from events.codec import read_events, write_events
from events.types import (
    ClockTicked,
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationFinished,
    OperationOverran,
    OperationStarted,
    PlanRevised,
)

__all__ = [
    "ClockTicked",
    "Event",
    "JobArrived",
    "JobCancelled",
    "JobChanged",
    "MachineFailed",
    "MachineRestored",
    "OperationFinished",
    "OperationOverran",
    "OperationStarted",
    "PlanRevised",
    "read_events",
    "write_events",
]
