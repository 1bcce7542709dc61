"""A shop: its machines and its jobs."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ModelWrapValidatorHandler, field_validator, model_validator

from scheduler.errors import unknown
from scheduler.model.clock import OR_A_DATE, Clock, TimeUnit, reading_dates_by
from scheduler.model.record import Record, Text, require_distinct
from scheduler.model.times import LONGEST_TIME, Fuzzy, NonNegative, Number, Time, most_probable

OperationKey = tuple[str, int]  # a job's id and a step in it, counted from 1
DueDate = Annotated[Number, Field(ge=-LONGEST_TIME, le=LONGEST_TIME), OR_A_DATE]


def label(operation: OperationKey) -> str:
    return f"{operation[0]}/{operation[1]}"


class Machine(Record):
    unsupported: ClassVar[dict[str, str]] = {"closed": "calendars", "setups": "setup times"}

    id: Text


class Operation(Record):
    """One step of a job. `times` holds its duration on each machine that can do it."""

    unsupported: ClassVar[dict[str, str]] = {"pausable": "calendars"}

    name: Text | None = None
    times: dict[Text, Time] = Field(min_length=1)

    @property
    def shortest_time(self) -> float:
        """The most probable time on the fastest machine."""
        return min(map(most_probable, self.times.values()))


class Job(Record):
    unsupported: ClassVar[dict[str, str]] = {"after": "assembly"}

    id: Text
    family: Text | None = None
    release: Annotated[NonNegative, OR_A_DATE] = 0.0
    due: DueDate | None = None
    weight: NonNegative = 1.0
    operations: tuple[Operation, ...] = Field(min_length=1)

    @property
    def is_fuzzy(self) -> bool:
        return any(isinstance(time, Fuzzy) for step in self.operations for time in step.times.values())


class Shop(Record):
    format_version: ClassVar[int] = 1
    unsupported: ClassVar[dict[str, str]] = {"transport": "transport times"}

    start: Text | None = None
    time_unit: TimeUnit | None = None
    time_zone: Text | None = None
    machines: tuple[Machine, ...] = Field(min_length=1)
    jobs: tuple[Job, ...]

    @field_validator("start", mode="before")
    @classmethod
    def _as_text(cls, start: object) -> object:
        return start.isoformat() if isinstance(start, date) else start

    @model_validator(mode="wrap")
    @classmethod
    def _read_dates(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        with reading_dates_by(clock_of(data)):
            return validate(data)

    @property
    def clock(self) -> Clock | None:
        """What turns times into dates, if the shop has a `start`."""
        return clock_of(self)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        require_distinct("machine", self.machine_ids)
        require_distinct("job", (job.id for job in self.jobs))
        require_known_machines(self.jobs, dict.fromkeys(self.machine_ids))
        return self

    @property
    def machine_ids(self) -> list[str]:
        return [machine.id for machine in self.machines]

    @property
    def is_fuzzy(self) -> bool:
        return any(job.is_fuzzy for job in self.jobs)

    @property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)


def clock_of(shop: object) -> Clock | None:
    """Of a shop, or of the document that is to become one."""
    fields = shop if isinstance(shop, dict) else vars(shop) if isinstance(shop, Shop) else {}
    start, unit, zone = (fields.get(key) for key in ("start", "time_unit", "time_zone"))
    if start is None:
        return None
    if unit is None:
        raise ValueError("a shop with a 'start' needs a 'time_unit': seconds, minutes, hours or days")
    return Clock.of(start, unit, zone)


def require_known_machines(jobs: Iterable[Job], machines: Collection[str]) -> None:
    for job in jobs:
        for step, operation in enumerate(job.operations, 1):
            for machine in operation.times:
                if machine not in machines:
                    cause = unknown("machine", machine, machines)
                    raise ValueError(f"job {job.id!r}, operation {step}: {cause}")
