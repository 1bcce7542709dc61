"""All that can happen in a shop."""

from typing import Annotated, get_args

from pydantic import Field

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

Event = Annotated[
    JobArrived
    | JobChanged
    | JobCancelled
    | JobHeld
    | JobReleased
    | OperationStarted
    | OperationOverran
    | OperationFinished
    | OperationSkipped
    | OperationAdded
    | OperationPaused
    | OperationProgressed
    | OperationPinned
    | OperationUnpinned
    | MachineFailed
    | MachineRestored
    | WorkerLeft
    | WorkerReturned
    | EventRetracted
    | ShopChanged
    | ClockTicked
    | PlanRevised
    | DispatchRevised
    | TwinSettled,
    Field(discriminator="type"),
]
EVENT_TYPES = {kind.model_fields["type"].default: kind for kind in get_args(get_args(Event)[0])}
