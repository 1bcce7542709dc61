"""Events about one operation."""

from typing import Annotated, Literal

from events.kinds.base import BaseEvent, Step, StepName
from scheduler.errors import InputError
from scheduler.model.clock import OR_A_DATE, Clock, shown_moment
from scheduler.model.job import Operation, OperationKey
from scheduler.model.plan import SetupByAWorker
from scheduler.model.record import Text, unless_set
from scheduler.model.times import NonNegative, shown


class OperationEvent(BaseEvent):
    """An event about one operation.

    Attributes:
        job: The job's id.
        operation: The step in that job, counted from 1. Or its `code`, or its name if that is unique in the
            job.
    """

    job: Text
    operation: StepName

    @property
    def key(self) -> OperationKey:
        """The pair (job, step) that identifies the operation. The step must be given as a number."""
        if isinstance(self.operation, str):
            raise InputError(f"{self._label} is not given by its number, which only its job can tell")
        return self.job, self.operation

    @property
    def _label(self) -> str:
        return f"{self.job}/{self.operation}"


class OperationStarted(OperationEvent):
    """Work on an operation has begun. After a pause, it is the rest of that work.

    Attributes:
        machine: The id of the machine that it runs on.
        worker: The id of the worker who does it. If it needs one and none is named, a twin assumes the one
            that its plan has. A shop without workers ignores it.
        setup: The setup before it, if that needed a setter. Of one that was interrupted, it is the last part.
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 60
    type: Literal["operation.started"] = "operation.started"
    machine: Text
    worker: Text | None = unless_set(None)
    setup: SetupByAWorker = unless_set(None)

    def _words(self, clock: Clock | None) -> str:
        return f"{self._label} started on {self.machine}" + f" with {self.worker}" * bool(self.worker)


class OperationOverran(OperationEvent):
    """A running operation is taking longer than expected.

    Attributes:
        remaining: The work still to do, in the shop's unit. With None, the twin estimates it.
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 70
    type: Literal["operation.overran"] = "operation.overran"
    remaining: NonNegative | None = None

    def _words(self, clock: Clock | None) -> str:
        estimate = "" if self.remaining is None else f", with about {shown(self.remaining)} to go"
        return f"{self._label} overran{estimate}"


class OperationFinished(OperationEvent):
    """An operation is done, and its machine is free.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 40
    type: Literal["operation.finished"] = "operation.finished"

    def _words(self, clock: Clock | None) -> str:
        return f"{self._label} finished"


class OperationSkipped(OperationEvent):
    """Inspection showed that a step is unnecessary. The other steps keep their numbers.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "outside", 50
    type: Literal["operation.skipped"] = "operation.skipped"

    def _words(self, clock: Clock | None) -> str:
        return f"{self._label} is not needed"


class OperationAdded(OperationEvent):
    """A job needs one more operation, such as rework.

    Attributes:
        operation: The new step's number, which must be the job's next unused one.
        after: The step that it follows. If that is None, or is not waiting, it goes ahead of all waiting
            steps.
        work: The operation, as in a shop.
        id, source, time, type, job: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "outside", 30
    type: Literal["operation.added"] = "operation.added"
    operation: Step
    after: StepName | None = None
    work: Operation

    def _words(self, clock: Clock | None) -> str:
        return f"{self.job} needs {self.work.name or 'another operation'}, as {self._label}"


class OperationPaused(OperationEvent):
    """A running operation is put aside. Its machine is free, and the rest of its work is planned again.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 45
    type: Literal["operation.paused"] = "operation.paused"

    def _words(self, clock: Clock | None) -> str:
        return f"{self._label} was paused"


class OperationProgressed(OperationEvent):
    """How many pieces an operation has done so far. The work that is left follows from that.

    Attributes:
        quantity: The good pieces, in all.
        scrap: The pieces that were scrapped at this step, in all. Later steps have that many fewer. None
            leaves it as it was last reported.
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 35
    type: Literal["operation.progressed"] = "operation.progressed"
    quantity: NonNegative
    scrap: NonNegative | None = None

    def _words(self, clock: Clock | None) -> str:
        scrap = f", and {shown(self.scrap)} scrapped" if self.scrap else ""
        return f"{self._label} has {shown(self.quantity)} good pieces{scrap}"


class OperationPinned(OperationEvent):
    """A waiting operation must run on this machine, and perhaps at this time.

    Attributes:
        machine: The machine's id. It must be among the operation's `times`.
        start: When it must start. None leaves that to the planner.
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "outside", 92
    type: Literal["operation.pinned"] = "operation.pinned"
    machine: Text
    start: Annotated[NonNegative, OR_A_DATE] | None = None

    def _words(self, clock: Clock | None) -> str:
        start = "" if self.start is None else f" at {shown_moment(self.start, clock)}"
        return f"{self._label} is pinned to {self.machine}{start}"


class OperationUnpinned(OperationEvent):
    """The planner may choose an operation's machine and start again.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "outside", 91
    type: Literal["operation.unpinned"] = "operation.unpinned"

    def _words(self, clock: Clock | None) -> str:
        return f"{self._label} is no longer pinned"
