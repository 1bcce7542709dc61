"""A plan: where and when each operation runs."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WrapValidator

from scheduler.model import notebook
from scheduler.model.clock import Clock
from scheduler.model.job import OperationKey
from scheduler.model.record import (
    Frozen,
    FrozenDict,
    OpenRecord,
    Text,
    plain,
    unchecked,
    unhashed,
    unless_set,
)
from scheduler.model.tables import By, plan_records
from scheduler.model.times import Figure, Fuzzy, FuzzyMoment, Number

if TYPE_CHECKING:  # it imports this
    from scheduler.model.shop import Shop


class Resources(NamedTuple):
    """What a plan gives an operation. Its tools are not a choice."""

    machine: str
    worker: str | None = None
    setter: str | None = None  # of the setup before it


unattended = lru_cache(maxsize=2**14)(Resources)  # given a machine; a study would make millions
# Listed so that every operation follows its job's earlier ones. Each resource does its work in this order.
Assignment = dict[OperationKey, Resources]
# The effort spent, then the best value so far. A front has one value for each objective.
Progress = tuple[Number, ...]


class PlannedSetup(BaseModel):
    """A setup that needs a setter.

    Attributes:
        start: When it starts.
        end: When it ends.
        worker: The id of the setter, who is held meanwhile.
    """

    model_config = ConfigDict(frozen=True)

    start: Number
    end: Number
    worker: Text


def _if_by_a_worker(setup: object) -> object:
    """Other tools use the key for things of their own, such as a time."""
    return (
        setup if isinstance(setup, PlannedSetup) or (isinstance(setup, dict) and "worker" in setup) else None
    )


SetupByAWorker = Annotated[PlannedSetup | None, BeforeValidator(_if_by_a_worker)]


def _if_text(code: object, validate: Callable[[object], str | None]) -> str | None:
    """Other tools may use this key for anything too."""
    try:
        return validate(code)
    except ValueError:
        return None


class PlannedOperation(BaseModel):
    """One row of a plan. Unknown keys are ignored, so that other tools' plans can be checked.

    Attributes:
        job: The job's id.
        operation: The step in that job, counted from 1.
        machine: The id of the machine that does it.
        start: When it starts, if every operation takes its most probable time.
        end: When it ends, likewise.
        fuzzy_start: Its start by fuzzy arithmetic. None in a crisp shop.
        fuzzy_end: Its end, likewise.
        start_date: `start` as an ISO 8601 date. None if the shop has no dates.
        end_date: `end`, likewise.
        worker: The id of the worker who does it. None if it runs unattended.
        setup: The setup before it, if that needs a setter.
        code: The routing's own number for the step, such as `0010`. None if it has none.
    """

    model_config = ConfigDict(frozen=True)

    job: Text
    operation: Annotated[int, Field(strict=True, ge=1), BeforeValidator(plain)]
    machine: Text
    start: Number
    end: Number
    fuzzy_start: FuzzyMoment | None = None
    fuzzy_end: FuzzyMoment | None = None
    start_date: Text | None = None
    end_date: Text | None = None
    worker: Text | None = unless_set(None)
    setup: SetupByAWorker = unless_set(None)
    code: Annotated[Text | None, WrapValidator(_if_text)] = unhashed(None)

    @property
    def key(self) -> OperationKey:
        """The pair (job, step) that identifies the operation."""
        return self.job, self.operation


def row_of(
    key: OperationKey,
    held: Resources,
    start: float,
    end: float,
    fuzzy: tuple[Fuzzy, Fuzzy] | None = None,
    setup: PlannedSetup | None = None,
    code: str | None = None,
) -> PlannedOperation:
    """A row of values that are already valid."""
    values = _BLANK_ROW.copy()
    values["job"], values["operation"] = key
    values["machine"], values["start"], values["end"] = held.machine, start, end
    if held.worker or setup:
        values["worker"], values["setup"] = held.worker, setup
    if code:
        values["code"] = code
    if fuzzy:
        values["fuzzy_start"], values["fuzzy_end"] = fuzzy
    return unchecked(PlannedOperation, values, _ALL_FIELDS)


_BLANK_ROW: dict[str, object] = dict.fromkeys(PlannedOperation.model_fields)
_ALL_FIELDS = set(_BLANK_ROW)


def in_time_order(rows: Iterable[PlannedOperation]) -> list[PlannedOperation]:
    """Rows as they happen. Those of no length at one moment keep the order they were listed in."""
    return sorted(rows, key=attrgetter("start", "end"))


def resources_of(row: PlannedOperation) -> Resources:
    return Resources(row.machine, row.worker, row.setup.worker if row.setup else None)


def assignment_of(rows: Iterable[PlannedOperation], *, as_listed: bool = False) -> Assignment:
    """In order of time, unless the rows are listed in the plan's own order."""
    return {
        (row.job, row.operation): resources_of(row) if row.worker or row.setup else unattended(row.machine)
        for row in (rows if as_listed else in_time_order(rows))
    }


def dated(rows: Iterable[PlannedOperation], clock: Clock | None) -> tuple[PlannedOperation, ...]:
    if clock is None:
        return tuple(rows)
    text_of = cache(clock.text_of)  # most starts are another row's end
    return tuple(
        unchecked(
            PlannedOperation,
            vars(row) | {"start_date": text_of(row.start), "end_date": text_of(row.end)},
            _ALL_FIELDS,
        )
        for row in rows
    )


class Plan(OpenRecord):
    """Where and when each operation runs. Only `operations` is required.

    Attributes:
        objectives: The plan's figures, by the objectives' names. Fuzzy figures are `Fuzzy`.
        objective: What the search minimised.
        value: The value of that objective. If it is fuzzy, this is its expected value.
        idle: Whether operations were delayed on purpose, so that jobs are not early.
        lower_bound: A makespan that no plan can beat, with the most probable times.
        fuzzy_lower_bound: The same for the expected value of the fuzzy makespan.
        algorithm: The algorithm's name, with any parameters that were changed.
        seed: The search's random seed.
        effort: The effort that the search spent.
        seconds: The wall time that the search took.
        interrupted: Whether Ctrl-C ended the search early.
        operations: A row for each operation, timed with the most probable durations.
        convergence: The search's progress, as pairs of the effort spent and the best value so far.
        fuzzy_convergence: Likewise, the effort and the three parts of the best fuzzy value. It is empty
            unless the objective is a fuzzy makespan or workload.
    """

    format_version: ClassVar[int] = 1

    objectives: Frozen[str, Figure] = Field(default_factory=FrozenDict)
    objective: str = "makespan"
    value: Number | None = None
    idle: bool = False
    lower_bound: Number | None = None
    fuzzy_lower_bound: Number | None = None
    algorithm: str | None = None
    seed: int | None = None
    effort: int | None = None
    seconds: Number | None = None
    interrupted: bool = False
    operations: tuple[PlannedOperation, ...] = Field(repr=False)
    convergence: tuple[Progress, ...] = Field((), repr=False)
    fuzzy_convergence: tuple[Progress, ...] = Field((), repr=False, exclude_if=lambda value: not value)

    @property
    def makespan(self) -> float:
        """When the last operation ends; 0 if there is none."""
        return max((row.end for row in self.operations), default=0.0)

    @property
    def gap(self) -> float | None:
        """The most that the (fuzzy) makespan can be above the best possible, as a fraction."""
        fuzzy = self.objectives.get("fuzzy_makespan")
        bound: float | None
        if isinstance(fuzzy, Fuzzy) and self.fuzzy_lower_bound is not None:
            reached, bound = fuzzy.expected, self.fuzzy_lower_bound
        else:
            reached, bound = self.makespan, self.lower_bound
        if reached == bound:
            return 0.0
        return reached / bound - 1 if bound else None

    def records(self, by: By = "operation", shop: "Shop | None" = None) -> list[dict[str, Any]]:
        """List the plan as rows, which pandas and polars take.

        Args:
            by: What each row is about: an `"operation"`, a `"job"` or a `"machine"`.
            shop: The plan's shop. With it, jobs have their due dates, flow times and tardiness, and machines
                their work and utilisation.

        Returns:
            Rows of plain values, all with the same keys.

        Raises:
            InputError: There is no such table, or the plan is for another shop.
        """
        return plan_records(self.operations, by, shop)

    def _repr_html_(self) -> str:
        source = f", found by {self.algorithm} for {self.objective}" if self.algorithm else ""
        return notebook.display(
            notebook.paragraph(f"Plan of {len(self.operations):,} operations{source}."),
            notebook.figures_table({"makespan": self.makespan, **self.objectives}),
            notebook.records_table(self.records(), "records()"),
        )
