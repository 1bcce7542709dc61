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
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1:
        raise InputError(f"{name} must be between 0 and 1, such as 0.95, not {value!r}")


@dataclass(frozen=True)
class Estimate:
    """A mean, with the standard deviation of its `count` values."""

    mean: float
    stdev: float
    count: int

    @staticmethod
    def of(values: Sequence[float]) -> "Estimate | None":
        if not values:
            return None
        mean = math.fsum(values) / len(values)
        squares = math.fsum((value - mean) ** 2 for value in values)
        return Estimate(
            round(mean, DECIMALS), round(math.sqrt(squares / max(len(values) - 1, 1)), DECIMALS), len(values)
        )

    def interval(self, confidence: float = CONFIDENCE) -> tuple[float, float] | None:
        """Student's interval for the mean. One value gives none."""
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
    """Kept in narrow bins: `values` holds the greatest value in each, and `counts` how many it has."""

    values: NDArray[np.float64] = field(repr=False, compare=False)
    counts: NDArray[np.float64] = field(repr=False, compare=False)

    def quantile(self, share: float) -> float:
        """A value that at least this share of the sample does not exceed."""
        require_share("a quantile's share", share)
        rank = math.ceil(round(share * self.count, 6))
        return round(float(self.values[np.searchsorted(np.cumsum(self.counts), rank)]), DECIMALS)

    def cvar(self, share: float) -> float:
        """The mean of the worst `1 - share` of the sample."""
        limit = self.quantile(share)
        beyond = float(np.maximum(self.values - limit, 0) @ self.counts)
        return round(limit + beyond / ((1 - share) * self.count), DECIMALS)
