"""A job, and its operations."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from scheduler.errors import unknown
from scheduler.model.clock import OR_A_DATE
from scheduler.model.record import Frozen, Record, Text, require_distinct
from scheduler.model.times import (
    LONGEST_TIME,
    Fuzzy,
    NonNegative,
    Number,
    Positive,
    Time,
    as_fuzzy,
    most_probable,
    scaled,
)

OperationKey = tuple[str, int]  # a job's id and a step in it, counted from 1
DueDate = Annotated[Number, Field(ge=-LONGEST_TIME, le=LONGEST_TIME), OR_A_DATE]
Names = Annotated[
    tuple[Text, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


def label(operation: OperationKey) -> str:
    return f"{operation[0]}/{operation[1]}"


class Pin(Record):
    """Where an operation must run and, with a `start`, when."""

    machine: Text
    start: Annotated[NonNegative, OR_A_DATE] | None = None


class Operation(Record):
    """One step of a job. `times` holds its duration on each machine that can do it: for each piece, or with
    `per_lot` for the whole job. Unless it is `pausable`, it must fit between closed windows. Its job
    goes on only after the clock time `wait`, in which nothing is held."""

    name: Text | None = None
    times: Frozen[Text, Time] = Field(min_length=1)
    per_lot: bool = Field(default=False, strict=True)
    pausable: bool = Field(default=True, strict=True)
    pinned: Pin | None = None
    # Left out while it is 0, because stored studies and ledgers are known by a hash of their shops.
    wait: NonNegative = Field(default=0.0, exclude_if=lambda wait: not wait)

    @model_validator(mode="after")
    def _check_pin(self) -> Self:
        if self.pinned and self.pinned.machine not in self.times:
            raise ValueError(
                f"pinned: among its times, {unknown('machine', self.pinned.machine, self.times)}"
            )
        return self

    @property
    def shortest_time(self) -> float:
        """The most probable time on the fastest machine, as given."""
        return min(map(most_probable, self.times.values()))

    @property
    def pinned_start(self) -> float | None:
        return self.pinned.start if self.pinned else None

    @property
    def is_fuzzy(self) -> bool:
        return Fuzzy in map(type, self.times.values())

    @property
    def is_constrained(self) -> bool:
        return self.pinned_start is not None or self.wait > 0


class Job(Record):
    """It starts only once the jobs in `after` are complete."""

    id: Text
    family: Text | None = None
    quantity: Positive = 1.0
    release: Annotated[NonNegative, OR_A_DATE] = 0.0
    due: DueDate | None = None
    weight: NonNegative = 1.0
    after: Names = ()
    operations: tuple[Operation, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        require_distinct("awaited job", self.after)
        for step in self.steps if self.quantity > 1 else ():
            if any(as_fuzzy(time).most > LONGEST_TIME for time in self.times(step).values()):
                raise ValueError(
                    f"operation {step}: its time for the whole quantity is over {LONGEST_TIME:g}"
                )
        return self

    @property
    def steps(self) -> range:
        return range(1, len(self.operations) + 1)

    def is_rest_of_route(self, steps: Sequence[int]) -> bool:
        """False once inspection has skipped a step among them, or put one in between."""
        return tuple(steps) == tuple(range(steps[0], len(self.operations) + 1))

    def times(self, step: int) -> Mapping[str, float | Fuzzy]:
        """What the step takes for the whole quantity, on each machine that it may use."""
        operation = self.operations[step - 1]
        times = operation.times
        if operation.pinned:
            times = {operation.pinned.machine: times[operation.pinned.machine]}
        if self.quantity == 1 or operation.per_lot:
            return times
        return {machine: scaled(time, self.quantity) for machine, time in times.items()}

    def time_on(self, step: int, machine: str) -> float | Fuzzy:
        """Also where a real floor has put it against the routing: there it takes its shortest time."""
        operation = self.operations[step - 1]
        if (time := operation.times.get(machine)) is None:
            time = operation.shortest_time
        return time if self.quantity == 1 or operation.per_lot else scaled(time, self.quantity)

    def with_operation(self, operation: Operation) -> Self:
        return self.model_copy(update={"operations": (*self.operations, operation)})

    def shortest_time(self, step: int) -> float:
        return min(map(most_probable, self.times(step).values()))

    @property
    def is_fuzzy(self) -> bool:
        return any(step.is_fuzzy for step in self.operations)

    @property
    def is_constrained(self) -> bool:
        return bool(self.after) or any(step.is_constrained for step in self.operations)
