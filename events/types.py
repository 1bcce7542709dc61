"""The things that can happen in a shop. Each reads as a sentence when printed."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from scheduler.model.clock import OR_A_DATE
from scheduler.model.job import DueDate, Job, Operation, OperationKey, label
from scheduler.model.plan import PlannedOperation, SetupByAWorker, in_time_order
from scheduler.model.record import Record, Text, require_distinct, unless_set
from scheduler.model.times import NonNegative, Number, shown

MOST_JOBS_NAMED = 4

Moment = Annotated[Number, Field(ge=0), OR_A_DATE]
# Data frames write whole numbers as 1.0.
Step = Annotated[
    int,
    Field(strict=True, ge=1),
    BeforeValidator(lambda n: int(n) if type(n) is float and n.is_integer() else n),
]


class BaseEvent(Record):
    """What every event has.

    Attributes:
        id: With `source`, it identifies the event. Only a scenario's scripted events may lack one.
        source: The sender's name. It is needed only if two senders may use the same id.
        time: When it happened, in the shop's unit. If the shop has a `start`, it may be read from a date.
        type: The name of its kind in JSON, such as `job.arrived`. Each class sets its own.
    """

    format_version: ClassVar[int] = 1
    # From the "outside" world, which a scenario may script; from the "floor", as it works; or from a "twin".
    origin: ClassVar[Literal["outside", "floor", "twin"]]
    # Among the events of one moment, the lowest is folded first. What ends goes before what begins.
    turn: ClassVar[int]

    id: Text | None = None
    source: Text | None = None
    time: Moment

    @property
    def job_ids(self) -> list[str]:
        """The ids of the jobs that it concerns."""
        return [name] if (name := getattr(self, "job", None)) else []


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

    def __str__(self) -> str:
        names = ", ".join(self.job_ids)
        return f"{names} arrived" if len(self.jobs) <= MOST_JOBS_NAMED else f"{len(self.jobs)} jobs arrived"


class JobChanged(BaseEvent):
    """A job gets another due date, another weight, or both.

    Attributes:
        job: The job's id.
        due: The new due date. None leaves it as it is.
        weight: The new weight. None leaves it as it is.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 90
    type: Literal["job.changed"] = "job.changed"
    job: Text
    due: DueDate | None = None
    weight: NonNegative | None = None

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if not self.changes:
            raise ValueError("job.changed needs 'due' or 'weight'")
        return self

    @property
    def changes(self) -> dict[str, float]:
        """The new values, by the names of the job's fields."""
        given = {"due": self.due, "weight": self.weight}
        return {name: value for name, value in given.items() if value is not None}

    def __str__(self) -> str:
        return f"{self.job} now has " + " and ".join(
            f"{name} {shown(to)}" for name, to in self.changes.items()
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

    def __str__(self) -> str:
        return f"{self.job} was cancelled"


class OperationEvent(BaseEvent):
    """An event about one operation.

    Attributes:
        job: The job's id.
        operation: The step in that job, counted from 1.
    """

    job: Text
    operation: Step

    @property
    def key(self) -> OperationKey:
        """The pair (job, step) that identifies the operation."""
        return self.job, self.operation


class OperationStarted(OperationEvent):
    """Work on an operation has begun.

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

    def __str__(self) -> str:
        return f"{label(self.key)} started on {self.machine}" + f" with {self.worker}" * bool(self.worker)


class OperationOverran(OperationEvent):
    """A running operation is taking longer than expected.

    Attributes:
        remaining: The work still to do, in the shop's unit. With None, the twin estimates it.
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 70
    type: Literal["operation.overran"] = "operation.overran"
    remaining: NonNegative | None = None

    def __str__(self) -> str:
        estimate = "" if self.remaining is None else f", with about {shown(self.remaining)} to go"
        return f"{label(self.key)} overran{estimate}"


class OperationFinished(OperationEvent):
    """An operation is done, and its machine is free.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "floor", 40
    type: Literal["operation.finished"] = "operation.finished"

    def __str__(self) -> str:
        return f"{label(self.key)} finished"


class OperationSkipped(OperationEvent):
    """Inspection showed that a step is unnecessary. The other steps keep their numbers.

    Attributes:
        id, source, time, type, job, operation: See `BaseEvent` and `OperationEvent`.
    """

    origin, turn = "outside", 50
    type: Literal["operation.skipped"] = "operation.skipped"

    def __str__(self) -> str:
        return f"{label(self.key)} is not needed"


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
    after: int | None = Field(default=None, strict=True, ge=1)
    work: Operation

    def __str__(self) -> str:
        return f"{self.job} needs {self.work.name or 'another operation'}, as {label(self.key)}"


def _require_later(until: float | None, time: float, cause: str) -> None:
    if until is not None and until < time:
        raise ValueError(f"'until' is {until:g}, before {cause} at {time:g}")


def _expected_back(until: float | None) -> str:
    return "" if until is None else f", and is expected back at {shown(until)}"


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

    def __str__(self) -> str:
        return f"{self.machine} failed{_expected_back(self.until)}"


class MachineRestored(BaseEvent):
    """A machine that had failed works again. An operation on it resumes.

    Attributes:
        machine: The machine's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 20
    type: Literal["machine.restored"] = "machine.restored"
    machine: Text

    def __str__(self) -> str:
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

    def __str__(self) -> str:
        return f"{self.worker} left{_expected_back(self.until)}"


class WorkerReturned(BaseEvent):
    """A worker who had left is back. An operation that was paused for that resumes.

    Attributes:
        worker: The worker's id.
        id, source, time, type: As for every event: see `BaseEvent`.
    """

    origin, turn = "outside", 25
    type: Literal["worker.returned"] = "worker.returned"
    worker: Text

    def __str__(self) -> str:
        return f"{self.worker} is back"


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

    def __str__(self) -> str:
        return self.reason or f"the clock reached {shown(self.time)}"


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

    def __str__(self) -> str:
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

    def __str__(self) -> str:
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

    def __str__(self) -> str:
        return f"the twin has settled on plan {self.revision}"


Event = Annotated[
    JobArrived
    | JobChanged
    | JobCancelled
    | OperationStarted
    | OperationOverran
    | OperationFinished
    | OperationSkipped
    | OperationAdded
    | MachineFailed
    | MachineRestored
    | WorkerLeft
    | WorkerReturned
    | ClockTicked
    | PlanRevised
    | DispatchRevised
    | TwinSettled,
    Field(discriminator="type"),
]
EVENT_TYPES = {kind.model_fields["type"].default: kind for kind in get_args(get_args(Event)[0])}
