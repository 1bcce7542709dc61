"""A scenario: a shop, and what will happen to it."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from events import Event, JobArrived, OperationAdded
from scheduler.errors import unknown
from scheduler.model.clock import OR_A_DATE
from scheduler.model.job import Job, Operation
from scheduler.model.plannable import require_plannable
from scheduler.model.record import Record, Text
from scheduler.model.shop import Shop, reading_for
from scheduler.model.times import NonNegative, Number, Positive
from scheduler.stochastic.durations import Durations, Exact, Triangular
from twin.script import ScriptChecker

# Well above the clock's resolution, so that time always moves on.
MeanInterval = Annotated[Positive, Field(ge=1e-6)]


class Arrivals(Record):
    """Jobs that arrive at random, in a Poisson process. Give `count`, `until` or both.

    Attributes:
        rate: The mean number of arrivals in one unit of time.
        count: The most arrivals. None sets no limit.
        until: The time, or date, after which none comes. None sets no limit.
        jobs: The jobs that arrivals are copies of. Empty means the shop's own. Jobs that are tied by `after`
            arrive together.
    """

    rate: Annotated[Positive, Field(le=1e6)]
    count: int | None = Field(default=None, strict=True, ge=0)
    until: Annotated[NonNegative, OR_A_DATE] | None = None
    jobs: tuple[Job, ...] = ()

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if self.count is None and self.until is None:
            raise ValueError("give 'count' or 'until', or jobs would arrive for ever")
        return self


class Breakdowns(Record):
    """Machines fail at random, whether they are working or not. Times up and down are exponential.

    Attributes:
        mean_time_between: The mean time from a repair's end to that machine's next failure.
        mean_repair: The mean time that a repair takes.
        machines: The ids of the machines that fail. None means all.
    """

    mean_time_between: MeanInterval
    mean_repair: MeanInterval
    machines: tuple[Text, ...] | None = None


class Inspection(Record):
    """It concerns the operations with one of these names (by default, all)."""

    probability: Annotated[Number, Field(ge=0, le=1)]
    operations: tuple[Text, ...] | None = None

    def strikes(self, operation: Operation, luck: float) -> bool:
        """Returns whether this befalls `operation`, given `luck`, a uniform random number between 0 and 1."""
        return luck < self.probability and (self.operations is None or operation.name in self.operations)


class Skips(Inspection):
    """When an operation ends, inspection may show that the job's next one is unnecessary.

    Attributes:
        probability: The chance that an operation is skipped.
        operations: The names of the operations that may be skipped. None means all.
    """


class Rework(Inspection):
    """When an operation ends, it may have to be done once more.

    Attributes:
        probability: The chance of that.
        operations: The names of the operations that may need rework. None means all.
        share: The rework's time, as a multiple of the operation's own.
    """

    share: Annotated[Positive, Field(le=1000)] = 1.0


class Scenario(Record):
    """A shop, and what will happen to it. A disturbance that is None does not occur.

    Attributes:
        shop: The shop at time 0.
        durations: How long operations really take: `Exact`, `MostProbable` or `Triangular`. None means
            triangular if any time is fuzzy, and otherwise exact.
        arrivals: Jobs that arrive at random.
        breakdowns: Machines that fail at random.
        skips: Operations that turn out to be unnecessary.
        rework: Operations that must be done again.
        events: Scripted events, which happen at their times in every future.
    """

    format_version: ClassVar[int] = 1

    shop: Shop
    durations: Durations | None = None
    arrivals: Arrivals | None = None
    breakdowns: Breakdowns | None = None
    skips: Skips | None = None
    rework: Rework | None = None
    events: tuple[Event, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _read_dates_and_products(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        with reading_for(data.get("shop") if isinstance(data, dict) else None):
            return validate(data)

    @property
    def duration_model(self) -> Durations:
        """The distribution in force: `durations`, or else the default for the scenario's times."""
        if self.durations:
            return self.durations
        return Triangular() if any(work.is_fuzzy for work in self._known_work) else Exact()

    @property
    def is_constrained(self) -> bool:
        """Whether the shop has constraints, or will get some with a job or an operation that is added."""
        return self.shop.is_constrained or any(work.is_constrained for work in self._known_work)

    @property
    def is_shared(self) -> bool:
        """Whether those include workers, setters, tools or transfer lots."""
        return bool(self.shop.layout.setters) or any(work.is_shared for work in self._known_work)

    @property
    def _known_work(self) -> list[Job | Operation]:
        return [*self.known_jobs, *(event.work for event in self.events if isinstance(event, OperationAdded))]

    @property
    def known_jobs(self) -> list[Job]:
        """The shop's jobs, those that arrive by script, and those that random arrivals are copies of."""
        return [*self.scripted_jobs, *self.arriving_kinds]

    @property
    def means_up_and_down(self) -> dict[str, tuple[float, float]]:
        """The mean time between failures and the mean repair time of each machine that fails at random."""
        if not (breakdowns := self.breakdowns):
            return {}
        named = breakdowns.machines
        failing = (name for name in self.shop.machine_ids if named is None or name in named)
        return dict.fromkeys(failing, (breakdowns.mean_time_between, breakdowns.mean_repair))

    @property
    def scripted_jobs(self) -> list[Job]:
        """The shop's jobs, and those that arrive by script."""
        arriving = (job for event in self.events if isinstance(event, JobArrived) for job in event.jobs)
        return [*self.shop.jobs, *arriving]

    @property
    def arriving_kinds(self) -> tuple[Job, ...]:
        """The jobs that random arrivals are copies of."""
        return (self.arrivals.jobs or self.shop.jobs) if self.arrivals else ()

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        machines = dict.fromkeys(self.shop.machine_ids)
        if self.arrivals:
            if not self.arriving_kinds:
                raise ValueError("arrivals: the shop has no jobs to copy, so give 'jobs'")
            try:
                require_plannable(self.arrivals.jobs, machines, self.shop.layout)
            except ValueError as error:
                raise ValueError(f"arrivals, {error}") from None
        for machine in (self.breakdowns and self.breakdowns.machines) or ():
            if machine not in machines:
                raise ValueError(f"breakdowns: {unknown('machine', machine, machines)}")
        for key, inspection in (("skips", self.skips), ("rework", self.rework)):
            if inspection and inspection.operations:
                names = dict.fromkeys(
                    step.name for job in self.known_jobs for step in job.operations if step.name
                )
                if unknown_name := next((name for name in inspection.operations if name not in names), None):
                    raise ValueError(f"{key}: {unknown('operation', unknown_name, names)}")
        ScriptChecker(self.shop).check(self.events)
        return self


def as_scenario(given: Scenario | Shop) -> Scenario:
    return Scenario(shop=given) if isinstance(given, Shop) else given
