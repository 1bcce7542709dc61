"""A scenario: a shop, and what will happen to it."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from events import Event, JobArrived, OperationAdded
from scheduler.errors import InputError, unknown
from scheduler.model.clock import OR_A_DATE
from scheduler.model.job import Job, Operation
from scheduler.model.plannable import require_plannable
from scheduler.model.record import Record, Text, unless_set
from scheduler.model.shop import Shop, reading_for
from scheduler.model.times import NonNegative, Number, Positive
from scheduler.stochastic.distributions import Exponential
from scheduler.stochastic.durations import Durations, Exact, Triangular
from scheduler.stochastic.generator import JobGenerator, JobStream, require_an_end
from scheduler.stochastic.intervals import LEAST_MEAN, Intervals, RandomFailures, Shape
from scheduler.stochastic.streams import RandomStreams
from twin.script import ScriptChecker
from twin.waits import Waits

MeanInterval = Annotated[Positive, Field(ge=LEAST_MEAN)]


class Arrivals(Record):
    """Copies of jobs that arrive at random. Give `count`, `until` or both.

    Attributes:
        rate: The mean number of arrivals in one unit of time.
        count: The most arrivals. None sets no limit.
        until: The time, or date, after which none comes. None sets no limit.
        jobs: The jobs that arrivals are copies of. Empty means the shop's own. Jobs that are tied by `after`
            arrive together.
        gaps: The shape of the distribution of the time from one arrival to the next. It is scaled to the
            mean `1 / rate`. The default gives a Poisson process.
    """

    rate: Annotated[Positive, Field(le=1e6)]
    count: int | None = Field(default=None, strict=True, ge=0)
    until: Annotated[NonNegative, OR_A_DATE] | None = None
    jobs: tuple[Job, ...] = ()
    gaps: Shape = unless_set(Exponential())

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        require_an_end(self.count, self.until)
        return self


class Breakdowns(Record):
    """Machines fail at random. Each is as good as new at the start, and after a repair.

    Attributes:
        mean_time_between: The mean time from a repair's end to that machine's next failure.
        mean_repair: The mean time that a repair takes.
        machines: The ids of the machines that fail. None means all.
        time_between: The shape of the distribution of the time to a failure. It is scaled to its mean.
        repair: Likewise, of the time that a repair takes.
        basis: What counts towards the next failure: all `clock-time`, or only the `busy-time` in which the
            machine works on an operation.
    """

    mean_time_between: MeanInterval
    mean_repair: MeanInterval
    machines: tuple[Text, ...] | None = None
    time_between: Shape = unless_set(Exponential())
    repair: Shape = unless_set(Exponential())
    basis: Literal["clock-time", "busy-time"] = unless_set("clock-time")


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
        durations: How long operations really take: `Exact`, `MostProbable`, `Triangular`, or the distribution
            of a factor on the most probable time, such as `Lognormal`. None means triangular if any time is
            fuzzy, and otherwise exact.
        arrivals: Copies of jobs that arrive at random.
        generator: Jobs with random routes that arrive at random. With it, the shop may leave out `jobs`.
        breakdowns: Machines that fail at random.
        skips: Operations that turn out to be unnecessary.
        rework: Operations that must be done again.
        waits: Random waits between a job's operations.
        events: Scripted events, which happen at their times in every future.
    """

    format_version: ClassVar[int] = 1

    shop: Shop
    durations: Durations | None = None
    arrivals: Arrivals | None = None
    generator: JobGenerator | None = unless_set(None)
    breakdowns: Breakdowns | None = None
    skips: Skips | None = None
    rework: Rework | None = None
    waits: Waits | None = unless_set(None)
    events: tuple[Event, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _read_dates_and_products(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        shop = data.get("shop") if isinstance(data, dict) else None
        if isinstance(shop, dict) and data.get("generator"):
            data = data | {"shop": {"jobs": ()} | shop}
        with reading_for(shop):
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
        """The shop's jobs, those that arrive by script, those that random arrivals are copies of, and an
        example of the generator's."""
        jobs = [*self.scripted_jobs, *self.arriving_kinds]
        if self.generator:
            jobs.append(JobStream(self.generator, self.shop).job("generated", 1, 0.0, RandomStreams(0, 0)))
        return jobs

    @property
    def random_failures(self) -> dict[str, RandomFailures]:
        """The distributions of the times up and down of each machine that fails at random."""
        if not (given := self.breakdowns):
            return {}
        failing = (name for name in self.shop.machine_ids if given.machines is None or name in given.machines)
        up = Intervals(given.mean_time_between, given.time_between)
        down = Intervals(given.mean_repair, given.repair)
        return dict.fromkeys(failing, RandomFailures(up, down, given.basis == "busy-time"))

    @property
    def means_up_and_down(self) -> dict[str, tuple[float, float]]:
        """The mean time between failures and the mean repair time of each machine that fails at random."""
        return {name: (it.up.mean, it.down.mean) for name, it in self.random_failures.items()}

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
        if self.generator:
            try:
                JobStream(self.generator, self.shop).gaps(self.duration_model)
            except ValueError as error:
                raise ValueError(f"generator, {error}") from None
        for machine in (self.breakdowns and self.breakdowns.machines) or ():
            if machine not in machines:
                raise ValueError(f"breakdowns: {unknown('machine', machine, machines)}")
        named = [(key, it.operations) for key, it in (("skips", self.skips), ("rework", self.rework)) if it]
        named += [("waits", kind.after) for kind in self.waits.kinds] if self.waits else []
        if named := [(key, given) for key, given in named if given]:
            names = dict.fromkeys(
                step.name for job in self.known_jobs for step in job.operations if step.name
            )
            for key, given in named:
                if unknown_name := next((name for name in given or () if name not in names), None):
                    raise ValueError(f"{key}: {unknown('operation', unknown_name, names)}")
        ScriptChecker(self.shop).check(self.events)
        return self


def as_scenario(given: Scenario | Shop) -> Scenario:
    if not isinstance(given, Scenario | Shop):
        raise InputError(f"give a Scenario or a Shop, such as load_scenario returns, not {given!r:.60}")
    return Scenario(shop=given) if isinstance(given, Shop) else given
