"""Jobs with random routes, as in studies of dynamic job shops."""

from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from scheduler.model.calendars import Calendar
from scheduler.model.clock import OR_A_DATE
from scheduler.model.job import Job, Operation
from scheduler.model.record import Record
from scheduler.model.shop import Machine, Shop
from scheduler.model.times import LONGEST_TIME, NonNegative, Number, rounded
from scheduler.stochastic.distributions import AnyTabulated, Constant, Exponential, Tabulated
from scheduler.stochastic.durations import Durations, moments_of
from scheduler.stochastic.intervals import LEAST_MEAN, Intervals, Shape
from scheduler.stochastic.streams import RandomStreams


def _as_distribution(given: Any) -> Any:
    if not isinstance(given, Real) or isinstance(given, bool):
        return given
    if not 0 < float(given) <= LONGEST_TIME:
        raise ValueError(f"must be a distribution, or a number above 0 and up to 1e12, not {given}")
    return Constant(mean=float(given))


def _as_range(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else (given, given)


Drawn = Annotated[AnyTabulated, Field(discriminator="model"), BeforeValidator(_as_distribution)]
Steps = Annotated[int, Field(strict=True, ge=1)]


def require_an_end(count: int | None, until: float | None) -> None:
    if count is None and until is None:
        raise ValueError("give 'count' or 'until', or jobs would arrive for ever")


class JobGenerator(Record):
    """Jobs that arrive at random, each with a random route. Give `count`, `until` or both.

    Attributes:
        utilisation: The share of the machines' working hours that these jobs' operations are to fill. It sets
            the rate of arrivals.
        times: The distribution of an operation's time. Here and below, a number stands for a constant.
        route_length: How many operations a job has: a number, or (fewest, most), between which all are
            equally likely. Each is on another machine. None means one on every machine.
        weights: The distribution of a job's weight.
        allowance: The distribution of a factor. A job is due that many times its total work after it arrives.
            With None, it has no due date.
        gaps: The shape of the distribution of the time from one arrival to the next.
        count: The most arrivals. None sets no limit.
        until: The time, or date, after which none comes. None sets no limit.
    """

    utilisation: Annotated[Number, Field(ge=0.001, le=2)]
    times: Drawn
    route_length: Annotated[tuple[Steps, Steps], BeforeValidator(_as_range)] | None = None
    weights: Drawn = Constant()
    allowance: Drawn | None = None
    gaps: Shape = Exponential()
    count: int | None = Field(default=None, strict=True, ge=0)
    until: Annotated[NonNegative, OR_A_DATE] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_an_end(self.count, self.until)
        if self.route_length and self.route_length[0] > self.route_length[1]:
            raise ValueError(f"route_length must be [fewest, most], not {list(self.route_length)}")
        return self


class JobStream:
    """A generator in a shop. Gaps and allowances pass only in the machines' shifts."""

    def __init__(self, generator: JobGenerator, shop: Shop) -> None:
        self._generator, self._machines = generator, shop.machine_ids
        self._fewest, self._most = generator.route_length or (len(shop.machines),) * 2
        if self._most > len(shop.machines):
            cause = f"a job visits no machine twice, and the shop has {len(shop.machines)}"
            raise ValueError(f"route_length: {cause}")
        self.mean_operations = (self._fewest + self._most) / 2
        self.hours = _common_hours(shop)

    def gaps(self, durations: Durations) -> Intervals:
        """Real durations may be longer on average than the times that jobs are given."""
        generator, factor = self._generator, float(moments_of(durations.shapes(np.ones((1, 3))))[0][0])
        work = self.mean_operations * generator.times.expected * factor
        mean = work / (generator.utilisation * len(self._machines))
        if not LEAST_MEAN <= mean <= LONGEST_TIME:
            raise ValueError(f"times: jobs would arrive every {mean:g}, so use another unit of time")
        return Intervals(mean, generator.gaps)

    def job(self, name: str, number: int, now: float, streams: RandomStreams) -> Job:
        """Each of its properties has streams of its own, so that changing one leaves the others alone."""

        def uniform(what: str) -> float:
            return streams.uniform(f"generated {what}", number)

        def drawn(distribution: Tabulated, *whats: str) -> list[float]:
            values = distribution.quantiles(np.array(list(map(uniform, whats))))
            return [min(rounded(value), LONGEST_TIME) for value in values.tolist()]

        generator, unvisited, due = self._generator, list(self._machines), None
        steps = range(self._fewest + int(uniform("operations") * (self._most - self._fewest + 1)))
        route = [unvisited.pop(int(uniform(f"machine {step}") * len(unvisited))) for step in steps]
        times = drawn(generator.times, *(f"time {step}" for step in steps))
        if generator.allowance:
            allowed = drawn(generator.allowance, "allowance")[0] * sum(times)
            due = min(self.hours.after(now, allowed), LONGEST_TIME)
        operations = tuple(Operation(times={on: time}) for on, time in zip(route, times, strict=True))
        (weight,) = drawn(generator.weights, "weight")
        return Job(id=name, release=now, due=due, weight=weight, operations=operations)


def _common_hours(shop: Shop) -> Calendar:
    first, *others = shop.machines
    shifts = {it.id: set(shop.shifts if it.shifts is None else it.shifts) for it in shop.machines}
    if other := next((it for it in others if shifts[it.id] != shifts[first.id]), None):
        cause = f"{first.id!r} and {other.id!r} have different shifts"
        raise ValueError(f"utilisation: random routes load all machines alike, but {cause}")
    bare = Machine(id=first.id, shifts=first.shifts)
    return shop.model_copy(update={"machines": (bare,)}).layout.calendar(first.id)
