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
    """Where an operation must run, and perhaps when.

    Attributes:
        machine: The machine's id. It must be among the operation's `times`.
        start: When it must start, as a time or a date. None leaves that to the planner.
    """

    machine: Text
    start: Annotated[NonNegative, OR_A_DATE] | None = None


class Operation(Record):
    """One step of a job. Times are in the shop's unit.

    Attributes:
        name: What kind of work it is. Skips, rework and corrections refer to it by this name.
        times: Its duration on each machine that can do it: a number, or (least, most probable, most).
        per_lot: Whether `times` are for the whole job. By default they are for each piece.
        pausable: Whether it may stop while its machine is closed. If not, it must fit into one open spell.
        pinned: The machine, and perhaps the start, that it must have.
        wait: The clock time that its job must wait after it, as for cooling. No machine is held.
    """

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
        """The time at which it must start, or None if that is free."""
        return self.pinned.start if self.pinned else None

    @property
    def is_fuzzy(self) -> bool:
        """Whether any of its times is fuzzy."""
        return Fuzzy in map(type, self.times.values())

    @property
    def is_constrained(self) -> bool:
        """Whether it has a pinned start or a wait."""
        return self.pinned_start is not None or self.wait > 0


class Job(Record):
    """An order: operations that are done one after another.

    Attributes:
        id: Its name, unique in the shop.
        family: Its product family, which decides the setups that it needs. None needs no setup.
        quantity: The number of pieces. It multiplies each time that is not `per_lot`.
        release: The earliest time, or date, at which it may start.
        due: The time, or date, by which it should be complete. None if it has no due date.
        weight: How much it counts in a weighted objective.
        after: The ids of the jobs that must be complete before it starts.
        operations: Its route, in order. Steps are counted from 1.
    """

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
        """The numbers of its operations, from 1."""
        return range(1, len(self.operations) + 1)

    def is_rest_of_route(self, steps: Sequence[int]) -> bool:
        """Returns whether `steps` run without a gap, in order, to the job's last step.

        That is false once inspection has skipped a step among them, or put one in between.
        """
        return tuple(steps) == tuple(range(steps[0], len(self.operations) + 1))

    def times(self, step: int) -> Mapping[str, float | Fuzzy]:
        """Returns what `step` takes for the whole quantity, on each machine that it may use."""
        operation = self.operations[step - 1]
        times = operation.times
        if operation.pinned:
            times = {operation.pinned.machine: times[operation.pinned.machine]}
        if self.quantity == 1 or operation.per_lot:
            return times
        return {machine: scaled(time, self.quantity) for machine, time in times.items()}

    def time_on(self, step: int, machine: str) -> float | Fuzzy:
        """Returns what `step` takes on `machine`, for the whole quantity.

        A real floor may use a machine that the routing does not list. There it takes its shortest time.
        """
        operation = self.operations[step - 1]
        if (time := operation.times.get(machine)) is None:
            time = operation.shortest_time
        return time if self.quantity == 1 or operation.per_lot else scaled(time, self.quantity)

    def with_operation(self, operation: Operation) -> Self:
        """Returns a copy of the job, with `operation` as a new last step."""
        return self.model_copy(update={"operations": (*self.operations, operation)})

    def shortest_time(self, step: int) -> float:
        """Returns the most probable time of `step` on its fastest machine, for the whole quantity."""
        return min(map(most_probable, self.times(step).values()))

    @property
    def is_fuzzy(self) -> bool:
        """Whether any of its times is fuzzy."""
        return any(step.is_fuzzy for step in self.operations)

    @property
    def is_constrained(self) -> bool:
        """Whether it waits for other jobs, or has an operation with a pinned start or a wait."""
        return bool(self.after) or any(step.is_constrained for step in self.operations)
