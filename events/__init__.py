"""What happened: the event types, and traces of them."""

import logging

from events.codec import read_events, write_events
from events.journal import read_history
from events.types import (
    ClockTicked,
    DispatchRevised,
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationSkipped,
    OperationStarted,
    PlanRevised,
    TwinSettled,
    WorkerLeft,
    WorkerReturned,
)

__all__ = [
    "ClockTicked",
    "DispatchRevised",
    "Event",
    "JobArrived",
    "JobCancelled",
    "JobChanged",
    "MachineFailed",
    "MachineRestored",
    "OperationAdded",
    "OperationFinished",
    "OperationOverran",
    "OperationSkipped",
    "OperationStarted",
    "PlanRevised",
    "TwinSettled",
    "WorkerLeft",
    "WorkerReturned",
    "read_events",
    "read_history",
    "write_events",
]

logging.getLogger("shoptwin").addHandler(logging.NullHandler())
