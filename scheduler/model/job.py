"""A job, and its operations."""

from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from scheduler.errors import unknown
from scheduler.model.clock import OR_A_DATE
from scheduler.model.record import (
    Frozen,
    Record,
    Text,
    are_equal_but_for,
    checked_text,
    require_distinct,
    unhashed,
    unless_set,
)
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
WorkersTimes = Frozen[Text, Frozen[Text, Time]]
_NAMES, _WORKERS_TIMES = TypeAdapter(Names), TypeAdapter(WorkersTimes)
# Chosen by the value's shape, so that an error is about the form that was meant.
Workers = Annotated[
    tuple[Text, ...] | WorkersTimes,
    BeforeValidator(
        lambda it: (_WORKERS_TIMES if isinstance(it, Mapping) else _NAMES).validate_python(it) or ()
    ),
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
        workers: Those who can do it. One of them is held from its start to its end. A list of ids takes the
            machine's time, and `workers[machine][worker]` gives each worker's own. Where it names nobody, the
            operation runs unattended.
        tools: The ids of the tools that it needs. One of each is held from its start to its end.
        transfer: The share of the lot that moves on at a time. The job's next step may start once that share
            is done and has arrived.
        code: The routing's own number for the step, such as `0010`.
    """

    name: Text | None = None
    times: Frozen[Text, Time] = Field(min_length=1)
    per_lot: bool = Field(default=False, strict=True)
    pausable: bool = Field(default=True, strict=True)
    pinned: Pin | None = None
    wait: NonNegative = unless_set(0.0)
    workers: Workers = unless_set(())
    tools: Names = unless_set(())
    transfer: Annotated[Number, Field(gt=0, le=1)] = unless_set(1.0)
    code: Text | None = unhashed(None)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.pinned and self.pinned.machine not in self.times:
            raise ValueError(
                f"pinned: among its times, {unknown('machine', self.pinned.machine, self.times)}"
            )
        if isinstance(self.workers, tuple):
            require_distinct("worker", self.workers)
        elif machine := next((name for name in self.workers if name not in self.times), None):
            raise ValueError(f"workers: among its times, {unknown('machine', machine, self.times)}")
        require_distinct("tool", self.tools)
        return self

    def workers_on(self, machine: str) -> Mapping[str, float | Fuzzy]:
        """Returns those who can do it on `machine`, each with the time as given. Empty if it needs nobody."""
        if not isinstance(self.workers, tuple):
            return self.workers.get(machine, {})
        return dict.fromkeys(self.workers, self.times[machine]) if machine in self.times else {}

    @property
    def _least_times(self) -> Mapping[str, float | Fuzzy]:
        """On each machine, with its quickest worker."""
        if isinstance(self.workers, tuple):
            return self.times
        staffed = ((machine, times.values()) for machine, times in self.workers.items() if times)
        return self.times | {machine: min(times, key=most_probable) for machine, times in staffed}

    @property
    def _all_times(self) -> list[float | Fuzzy]:
        of_workers = () if isinstance(self.workers, tuple) else self.workers.values()
        return [time for times in (self.times, *of_workers) for time in times.values()]

    @property
    def shortest_time(self) -> float:
        """The most probable time on the fastest machine, as given."""
        return min(map(most_probable, self._least_times.values()))

    @property
    def pinned_start(self) -> float | None:
        """The time at which it must start, or None if that is free."""
        return self.pinned.start if self.pinned else None

    @property
    def is_fuzzy(self) -> bool:
        """Whether any of its times is fuzzy."""
        return Fuzzy in map(type, self._all_times if self.workers else self.times.values())

    @property
    def is_constrained(self) -> bool:
        """Whether it has a pinned start or a wait, or `is_shared`."""
        return self.pinned_start is not None or self.wait > 0 or self.is_shared

    @property
    def is_shared(self) -> bool:
        """Whether it needs a worker or a tool, or shares its lot with the next step."""
        return bool(self.workers or self.tools or self.transfer < 1)


def retimed(operation: Operation, new_time: Callable[[str, float | Fuzzy], float | Fuzzy]) -> Operation:
    """A copy with each time changed, the workers' own too. `new_time` is given the machine and the old
    one."""
    changes: dict[str, object] = {"times": {on: new_time(on, time) for on, time in operation.times.items()}}
    if not isinstance(operation.workers, tuple):
        changes["workers"] = {
            on: {worker: new_time(on, time) for worker, time in times.items()}
            for on, times in operation.workers.items()
        }
    return operation.model_copy(update=changes)


# What a job gets by naming a product. Like a date, that has a meaning only beside a shop.
products_in_force: ContextVar[Callable[[str], Mapping[str, Any]] | None] = ContextVar(
    "products", default=None
)


class Job(Record):
    """An order: operations that are done one after another.

    Attributes:
        id: Its name, unique in the shop.
        product: What it makes. In a shop, a scenario or a shop's events, it may stand in place of
            `operations`. It then names one of the shop's products, or else a job, or else a family whose jobs
            share one route. Beside `operations`, it is only a label, which `==` passes over.
        family: Its product family, which decides the setups that it needs. None needs no setup.
        quantity: The number of pieces. It multiplies each time that is not `per_lot`.
        release: The earliest time, or date, at which it may start.
        due: The time, or date, by which it should be complete. None if it has no due date.
        weight: How much it counts in a weighted objective.
        after: The ids of the jobs that must be complete before it starts.
        operations: Its route, in order. Steps are counted from 1.
    """

    id: Text
    product: Text | None = unhashed(None)
    family: Text | None = None
    quantity: Positive = 1.0
    release: Annotated[NonNegative, OR_A_DATE] = 0.0
    due: DueDate | None = None
    weight: NonNegative = 1.0
    after: Names = ()
    operations: tuple[Operation, ...] = Field(min_length=1)

    def __eq__(self, other: object) -> bool:
        return are_equal_but_for("product", self, other)

    @model_validator(mode="before")
    @classmethod
    def _take_from_product(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("operations") is not None or data.get("product") is None:
            return data
        try:
            name = checked_text(data["product"])
        except ValueError as error:
            raise ValueError(f"product: {error}") from None
        if (look_up := products_in_force.get()) is None:
            raise ValueError(f"there is no shop to look up the product {name!r} in: give 'operations'")
        return {**look_up(name), **{key: value for key, value in data.items() if key != "operations"}}

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        require_distinct("awaited job", self.after)
        for step, operation in enumerate(self.operations if self.quantity > 1 else (), 1):
            longest = max(as_fuzzy(time).most for time in operation._all_times)
            if not operation.per_lot and longest * self.quantity > LONGEST_TIME:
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
        """Returns what `step` takes for the whole quantity, on each machine that it may use. Where workers
        have their own times, it is that of the quickest."""
        operation = self.operations[step - 1]
        times = operation._least_times if operation.workers else operation.times
        if operation.pinned:
            times = {operation.pinned.machine: times[operation.pinned.machine]}
        if self.quantity == 1 or operation.per_lot:
            return times
        return {machine: scaled(time, self.quantity) for machine, time in times.items()}

    def time_on(self, step: int, machine: str, worker: str | None = None) -> float | Fuzzy:
        """Returns what `step` takes on `machine`, with `worker`, for the whole quantity.

        A real floor may use a machine or a worker that the routing does not list. Then it takes its shortest
        time.
        """
        operation = self.operations[step - 1]
        time = operation.times.get(machine)
        if (workers := operation.workers) and isinstance(workers, dict) and (own := workers.get(machine)):
            time = own[worker] if worker in own else min(own.values(), key=most_probable)
        if time is None:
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
        """Whether it waits for other jobs, or has an operation that is constrained."""
        return bool(self.after) or any(step.is_constrained for step in self.operations)

    @property
    def is_shared(self) -> bool:
        """Whether an operation needs a worker or a tool, or has a transfer lot."""
        return any(step.is_shared for step in self.operations)
