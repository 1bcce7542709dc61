"""What a sample says of a quantity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from scheduler.model.times import DECIMALS

CONFIDENCE = 0.95


def require_share(name: str, value: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float | np.floating) or not 0 < value < 1:
        raise InputError(f"{name} must be between 0 and 1, such as 0.95, not {value!r}")


@dataclass(frozen=True)
class Estimate:
    """The mean of a sample, and how sure it is.

    Attributes:
        mean: The mean of the values.
        stdev: Their sample standard deviation.
        count: How many values there were.
    """

    mean: float
    stdev: float
    count: int

    @staticmethod
    def of(values: Sequence[float]) -> "Estimate | None":
        """Returns the estimate from a sample of `values`, or None if it is empty."""
        if len(values) == 0:
            return None
        mean = math.fsum(values) / len(values)
        squares = math.fsum((value - mean) ** 2 for value in values)
        return Estimate(
            round(mean, DECIMALS), round(math.sqrt(squares / max(len(values) - 1, 1)), DECIMALS), len(values)
        )

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float] | None:
        """Student's confidence interval for the mean.

        Args:
            confidence: The level, between 0 and 1.

        Returns:
            The pair (low, high), or None if there is only one value.
        """
        from scipy.special import stdtrit

        require_share("confidence", confidence)
        if self.count < 2:
            return None
        half_width = float(stdtrit(self.count - 1, (1 + confidence) / 2)) * self.stdev / math.sqrt(self.count)
        return self.mean - half_width, self.mean + half_width

    @property
    def ci(self) -> tuple[float, float] | None:
        """The 95% interval."""
        return self.interval()


@dataclass(frozen=True)
class Distribution(Estimate):
    """An `Estimate` that also keeps its sample, in narrow bins, and so has quantiles.

    Attributes:
        values: The greatest value in each bin, in rising order.
        counts: How many values each bin has.
    """

    values: NDArray[np.float64] = field(repr=False, compare=False)
    counts: NDArray[np.float64] = field(repr=False, compare=False)

    def quantile(self, share: float) -> float:
        """Returns a value that at least `share` of the sample does not exceed. `share` is between 0 and 1."""
        require_share("a quantile's share", share)
        rank = math.ceil(round(share * self.count, 6))
        return round(float(self.values[np.searchsorted(np.cumsum(self.counts), rank)]), DECIMALS)

    def cvar(self, share: float) -> float:
        """Returns the conditional value at risk: the mean of the worst `1 - share` of the sample.

        For example, `cvar(0.95)` is the mean of the highest 5%.
        """
        limit = self.quantile(share)
        beyond = float(np.maximum(self.values - limit, 0) @ self.counts)
        return round(limit + beyond / ((1 - share) * self.count), DECIMALS)
