"""The things that can happen in a shop. Each reads as a sentence when printed."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from scheduler.model.clock import OR_A_DATE
from scheduler.model.job import DueDate, Job, Operation, OperationKey, label
from scheduler.model.plan import Assignment, PlannedOperation, in_time_order
from scheduler.model.record import Record, Text, require_distinct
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
    """`source` and `id` together identify an event. Only a scenario's scripted events may lack an id."""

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
        """Of the jobs that it concerns."""
        return [name] if (name := getattr(self, "job", None)) else []


class JobArrived(BaseEvent):
    origin, turn = "outside", 10
    type: Literal["job.arrived"] = "job.arrived"
    jobs: tuple[Job, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        require_distinct("job", self.job_ids)
        return self

    @property
    def job_ids(self) -> list[str]:
        """Of the jobs that arrive."""
        return [job.id for job in self.jobs]

    def __str__(self) -> str:
        names = ", ".join(self.job_ids)
        return f"{names} arrived" if len(self.jobs) <= MOST_JOBS_NAMED else f"{len(self.jobs)} jobs arrived"


class JobChanged(BaseEvent):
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
        return {
            name: value for name, value in (("due", self.due), ("weight", self.weight)) if value is not None
        }

    def __str__(self) -> str:
        return f"{self.job} now has " + " and ".join(
            f"{name} {shown(to)}" for name, to in self.changes.items()
        )


class JobCancelled(BaseEvent):
    origin, turn = "outside", 100
    type: Literal["job.cancelled"] = "job.cancelled"
    job: Text

    def __str__(self) -> str:
        return f"{self.job} was cancelled"


class OperationEvent(BaseEvent):
    job: Text
    operation: Step

    @property
    def key(self) -> OperationKey:
        return self.job, self.operation


class OperationStarted(OperationEvent):
    origin, turn = "floor", 60
    type: Literal["operation.started"] = "operation.started"
    machine: Text

    def __str__(self) -> str:
        return f"{label(self.key)} started on {self.machine}"


class OperationOverran(OperationEvent):
    origin, turn = "floor", 70
    type: Literal["operation.overran"] = "operation.overran"
    remaining: NonNegative | None = None

    def __str__(self) -> str:
        outlook = "" if self.remaining is None else f", with about {shown(self.remaining)} to go"
        return f"{label(self.key)} overran{outlook}"


class OperationFinished(OperationEvent):
    origin, turn = "floor", 40
    type: Literal["operation.finished"] = "operation.finished"

    def __str__(self) -> str:
        return f"{label(self.key)} finished"


class OperationSkipped(OperationEvent):
    """Inspection showed that a step is unnecessary. The other steps keep their numbers."""

    origin, turn = "outside", 50
    type: Literal["operation.skipped"] = "operation.skipped"

    def __str__(self) -> str:
        return f"{label(self.key)} is not needed"


class OperationAdded(OperationEvent):
    """Rework. `operation` is the job's next unused number, and `work` is an operation as in a shop. It
    follows the step `after`; if that is not waiting, it goes ahead of all that are."""

    origin, turn = "outside", 30
    type: Literal["operation.added"] = "operation.added"
    after: int | None = Field(default=None, strict=True, ge=1)
    work: Operation

    def __str__(self) -> str:
        return f"{self.job} needs {self.work.name or 'another operation'}, as {label(self.key)}"


class MachineFailed(BaseEvent):
    """`until` is when the machine is expected back. Only `machine.restored` brings it back."""

    origin, turn = "outside", 80
    type: Literal["machine.failed"] = "machine.failed"
    machine: Text
    until: Moment | None = None

    @model_validator(mode="after")
    def _check_until(self) -> Self:
        if self.until is not None and self.until < self.time:
            raise ValueError(f"'until' is {self.until:g}, before the failure at {self.time:g}")
        return self

    def __str__(self) -> str:
        outlook = "" if self.until is None else f", and is expected back at {shown(self.until)}"
        return f"{self.machine} failed{outlook}"


class MachineRestored(BaseEvent):
    origin, turn = "outside", 20
    type: Literal["machine.restored"] = "machine.restored"
    machine: Text

    def __str__(self) -> str:
        return f"{self.machine} is back"


class ClockTicked(BaseEvent):
    """With `reply`, a live twin publishes `twin.settled` once it has answered everything so far."""

    origin, turn = "outside", 110
    type: Literal["clock.ticked"] = "clock.ticked"
    reason: Text | None = None
    reply: bool = Field(default=False, strict=True)

    def __str__(self) -> str:
        return self.reason or f"the clock reached {shown(self.time)}"


class PlanRevised(BaseEvent):
    """`cause` is "start" or the type of the event answered, and `reason` says the same for people."""

    origin, turn = "twin", 120
    type: Literal["plan.revised"] = "plan.revised"
    revision: int = Field(strict=True, ge=0)
    cause: Text
    reason: Text | None = None
    makespan: Number | None = None
    operations: tuple[PlannedOperation, ...] = Field(repr=False)

    def assignment(self) -> Assignment:
        """Each operation's machine, in the plan's order."""
        return {row.key: row.machine for row in in_time_order(self.operations)}

    def __str__(self) -> str:
        return f"plan {self.revision}: {self.reason or self.cause}"


class DispatchRevised(BaseEvent):
    """One machine's share of a plan, in order."""

    origin, turn = "twin", 130
    type: Literal["dispatch.revised"] = "dispatch.revised"
    revision: int = Field(strict=True, ge=0)
    machine: Text
    operations: tuple[PlannedOperation, ...] = Field(repr=False)

    def __str__(self) -> str:
        return f"{self.machine} has {len(self.operations)} operations in plan {self.revision}"


class TwinSettled(BaseEvent):
    """The reply to the tick with the id `tick`. The twin expects nothing to happen before `next_alarm`."""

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
    | ClockTicked
    | PlanRevised
    | DispatchRevised
    | TwinSettled,
    Field(discriminator="type"),
]
EVENT_TYPES = {kind.model_fields["type"].default: kind for kind in get_args(get_args(Event)[0])}
