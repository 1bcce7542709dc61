"""The distributions of a duration's factor, of gaps between arrivals, of times up and down, and of generated
jobs. Each is one class here, and a member of `AnyTabulated`."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from scheduler.kernels.sampling.draws import CELLS, Shapes, cell_of
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.times import Fuzzy, NonNegative, Number, Positive, most_probable
from scheduler.stochastic.duration_model import DurationModel

# The chance of each cell of a table, and the share of all draws that lie below it.
CHANCES = np.concatenate([np.full(CELLS - 1, 1 / CELLS), np.full(CELLS, 1 / CELLS**2)])
SHARES_BELOW = np.cumsum(CHANCES) - CHANCES
POINTS_IN_A_CELL = 16

# Beyond 5, so much of a lognormal's variance is in its far tail that a table would lose it.
Variation = Annotated[Number, Field(ge=0.001, le=5)]


class Tabulated(DurationModel):
    """A distribution that is given by its quantiles, of which the floor and the kernels share a table. As a
    scenario's `durations`, it is that of a factor on the most probable time."""

    model: str

    @property
    @abstractmethod
    def expected(self) -> float:
        """Its mean."""

    @abstractmethod
    def quantiles(self, shares: Reals) -> Reals:
        """Returns its quantiles at these `shares`, which are strictly between 0 and 1."""

    @model_serializer(mode="wrap")
    def _with_model(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """It tells the kinds apart, and so stays where defaults are left out."""
        return {"model": self.model, **dump(self)}

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        return most_probable(time) * looked_up(table_of(self), luck)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        durations = most_probable(time) * table_of(self)
        if not (longer := durations > spent).any():
            return 0.0
        return float(np.average(durations[longer], weights=CHANCES[longer])) - spent

    def shapes(self, times: Reals) -> Shapes:
        table, peak = table_of(self), times[:, 1]
        width = table[-1] - table[0]
        return Shapes(
            peak * table[0], peak * width, 0 * peak, False, quantiles=(table - table[0]) / (width or 1)
        )


@lru_cache(maxsize=64)
def table_of(distribution: Tabulated) -> Reals:
    """Each cell holds the mean of its part of the distribution, so that the table keeps the whole mean."""
    within = (np.arange(POINTS_IN_A_CELL) + 0.5) / POINTS_IN_A_CELL
    shares = SHARES_BELOW[:, None] + CHANCES[:, None] * within
    return np.asarray(distribution.quantiles(shares.ravel()).reshape(shares.shape).mean(axis=1))


def looked_up(table: Reals, luck: float) -> float:
    return float(table[cell_of(int(luck * 2**32))])


class ByMean(Tabulated):
    mean: Positive = 1.0

    @property
    def expected(self) -> float:
        return self.mean


class Constant(ByMean):
    """Always the same value.

    Attributes:
        model: The name of this distribution in a scenario file.
        mean: That value.
    """

    model: Literal["constant"] = "constant"

    def quantiles(self, shares: Reals) -> Reals:
        return np.full_like(shares, self.mean)


class Exponential(ByMean):
    """The exponential distribution.

    Attributes:
        model: The name of this distribution in a scenario file.
        mean: Its mean.
    """

    model: Literal["exponential"] = "exponential"

    def quantiles(self, shares: Reals) -> Reals:
        return -self.mean * np.log1p(-shares)


class Lognormal(ByMean):
    """The lognormal distribution.

    Attributes:
        model: The name of this distribution in a scenario file.
        mean: Its own mean, not that of its logarithm.
        cv: Its standard deviation divided by its mean, up to 5.
    """

    model: Literal["lognormal"] = "lognormal"
    cv: Variation

    def quantiles(self, shares: Reals) -> Reals:
        from scipy.special import ndtri

        variance = math.log1p(self.cv**2)  # of the logarithm
        return np.asarray(self.mean * np.exp(math.sqrt(variance) * ndtri(shares) - variance / 2))


class Gamma(ByMean):
    """The gamma distribution.

    Attributes:
        model: The name of this distribution in a scenario file.
        mean: Its mean.
        cv: Its standard deviation divided by its mean, up to 5. Its shape is `1 / cv**2`.
    """

    model: Literal["gamma"] = "gamma"
    cv: Variation

    def quantiles(self, shares: Reals) -> Reals:
        from scipy.special import gammaincinv

        return np.asarray(self.mean * self.cv**2 * gammaincinv(self.cv**-2, shares))


class Weibull(ByMean):
    """The Weibull distribution.

    Attributes:
        model: The name of this distribution in a scenario file.
        mean: Its mean.
        cv: Its standard deviation divided by its mean, up to 5. Below 1, a machine wears out.
    """

    model: Literal["weibull"] = "weibull"
    cv: Variation

    def quantiles(self, shares: Reals) -> Reals:
        power = _inverse_weibull_shape(self.cv)
        return self.mean / math.gamma(1 + power) * (-np.log1p(-shares)) ** power


@lru_cache(maxsize=64)
def _inverse_weibull_shape(cv: float) -> float:
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(cv**2)

    return float(brentq(excess, 0, 10))


class Uniform(Tabulated):
    """All values in a range are equally likely.

    Attributes:
        model: The name of this distribution in a scenario file.
        low: The least value.
        high: The greatest value.
        whole: Whether only whole numbers are drawn, `low` and `high` included.
    """

    model: Literal["uniform"] = "uniform"
    low: NonNegative
    high: Positive
    whole: bool = Field(default=False, strict=True)

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low is {self.low:g}, which is above high, {self.high:g}")
        if self.whole and (self.low % 1 or self.high % 1):
            raise ValueError(f"with 'whole', low and high must be whole, not {self.low:g} and {self.high:g}")
        return self

    @property
    def expected(self) -> float:
        return (self.low + self.high) / 2

    def quantiles(self, shares: Reals) -> Reals:
        width = self.high - self.low
        return self.low + (np.floor((width + 1) * shares) if self.whole else width * shares)


class Empirical(Tabulated):
    """One of some observed values.

    Attributes:
        model: The name of this distribution in a scenario file.
        values: They are equally likely, and in any order. Repeat one to make it likelier.
    """

    model: Literal["empirical"] = "empirical"
    values: tuple[NonNegative, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if not any(self.values):
            raise ValueError("at least one of the values must be above 0")
        return self

    def __hash__(self) -> int:
        return hash(self.values[:8])  # its table is looked up for each draw

    @property
    def expected(self) -> float:
        return math.fsum(self.values) / len(self.values)

    def quantiles(self, shares: Reals) -> Reals:
        return np.sort(np.array(self.values, np.float64))[(shares * len(self.values)).astype(np.int64)]


AnyTabulated = Constant | Exponential | Lognormal | Gamma | Weibull | Uniform | Empirical
