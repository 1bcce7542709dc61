"""What happened: the event types, and traces of them."""

import logging

from events.codec import read_events, write_events
from events.journal.reading import read_history
from events.kinds.corrections import EventRetracted, ShopChanged
from events.kinds.jobs import JobArrived, JobCancelled, JobChanged, JobHeld, JobReleased
from events.kinds.operations import (
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationPaused,
    OperationPinned,
    OperationProgressed,
    OperationSkipped,
    OperationStarted,
    OperationUnpinned,
)
from events.kinds.planning import ClockTicked, DispatchRevised, PlanRevised, TwinSettled
from events.kinds.resources import MachineFailed, MachineRestored, WorkerLeft, WorkerReturned
from events.types import Event

__all__ = [
    "ClockTicked",
    "DispatchRevised",
    "Event",
    "EventRetracted",
    "JobArrived",
    "JobCancelled",
    "JobChanged",
    "JobHeld",
    "JobReleased",
    "MachineFailed",
    "MachineRestored",
    "OperationAdded",
    "OperationFinished",
    "OperationOverran",
    "OperationPaused",
    "OperationPinned",
    "OperationProgressed",
    "OperationSkipped",
    "OperationStarted",
    "OperationUnpinned",
    "PlanRevised",
    "ShopChanged",
    "TwinSettled",
    "WorkerLeft",
    "WorkerReturned",
    "read_events",
    "read_history",
    "write_events",
]

logging.getLogger("shoptwin").addHandler(logging.NullHandler())
