"""How long operations really take: by the models here, or by a factor from `distributions.py`."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from scheduler.kernels.sampling.draws import ALL_STEPS, PEAK_BITS, Shapes
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.times import Fuzzy, Number, Positive, as_fuzzy, most_probable
from scheduler.stochastic.distributions import CHANCES, SHARES_BELOW, AnyTabulated
from scheduler.stochastic.duration_model import DurationModel


class Exact(DurationModel):
    """Every operation takes its most probable time.

    Attributes:
        model: The name of this distribution in a scenario file.
    """

    model: Literal["exact"] = "exact"

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        return most_probable(time)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        return 0.0

    def shapes(self, times: Reals) -> Shapes:
        return MostProbable(probability=0, factor=(1, 1)).shapes(times)


class MostProbable(DurationModel):
    """An operation takes its most probable time, unless it overruns (section 3.3.1 of the thesis).

    Attributes:
        model: The name of this distribution in a scenario file.
        probability: The chance that an operation overruns.
        factor: The range (low, high), from 1. An overrun multiplies the time by a factor drawn evenly from
            it.
    """

    model: Literal["most-probable"] = "most-probable"
    probability: Annotated[Number, Field(ge=0, le=1)] = 0.2
    factor: tuple[Positive, Positive] = (1.1, 1.5)

    @model_validator(mode="after")
    def _check_factor(self) -> Self:
        low, high = self.factor
        if not 1 <= low <= high:
            raise ValueError(f"factor must be [low, high] with 1 <= low <= high, not [{low:g}, {high:g}]")
        return self

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        low, high = self.factor
        beyond = luck - (1 - self.probability)
        return most_probable(time) * (low + (high - low) * beyond / self.probability if beyond > 0 else 1)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        shortest, longest = (most_probable(time) * factor for factor in self.factor)
        return (max(shortest, spent) + longest) / 2 - spent

    def shapes(self, times: Reals) -> Shapes:
        (low, high), peak = self.factor, times[:, 1].copy()
        least_overrun = (low - 1) / (high - 1) if high > 1 else 0.0
        return Shapes(peak, peak * (high - 1), np.full_like(peak, 1 - self.probability), False, least_overrun)


class Triangular(DurationModel):
    """A fuzzy time, read as a triangular distribution. Crisp times stay exact.

    Attributes:
        model: The name of this distribution in a scenario file.
        spread: Multiplies the distance from the peak to each bound: 1 keeps the shop's bounds, and 0 makes
            every time exact. No duration falls below zero.
    """

    uses_bounds: ClassVar[bool] = True

    model: Literal["triangular"] = "triangular"
    spread: Annotated[Number, Field(ge=0, le=1000)] = 1.0

    def _bounds(self, time: float | Fuzzy) -> Fuzzy:
        least, peak, most = as_fuzzy(time)
        return Fuzzy(max(peak - self.spread * (peak - least), 0.0), peak, peak + self.spread * (most - peak))

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        least, peak, most = self._bounds(time)
        width = most - least
        # The number's two halves are uniform, and a point that far between two such is triangular.
        lower, higher = sorted(divmod(int(luck * 2**32), 2**16))
        peak_steps = int((peak - least) / width * 2**PEAK_BITS + 0.5) if width else 0
        return least + width * ((lower << PEAK_BITS) + peak_steps * (higher - lower)) / ALL_STEPS

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        _, peak, most = self._bounds(time)
        # Past the peak, what is left of the triangle has its mean a third of the way along.
        passed = max(peak, spent)
        return passed + (most - passed) / 3 - spent

    def shapes(self, times: Reals) -> Shapes:
        least, peak, most = times.T
        least = np.maximum(peak - self.spread * (peak - least), 0)
        width = peak + self.spread * (most - peak) - least
        return Shapes(
            least, width, np.divide(peak - least, width, np.zeros_like(width), where=width > 0), True
        )


Durations = Annotated[Exact | MostProbable | Triangular | AnyTabulated, Field(discriminator="model")]


def shorten(shapes: Shapes, row: int, spent: float | None, expected: float) -> None:
    """Leave what remains of a duration after `spent`. Without that, or past its range, it is `expected`."""
    least, width = float(shapes.least[row]), float(shapes.width[row])
    peak, most = least + width * shapes.below_peak[row] * shapes.is_triangular, least + width
    spent = math.inf if spent is None else spent
    if spent <= least:
        shapes.least[row] -= spent
    elif spent < most and shapes.is_triangular:
        # Cut before its peak, a triangle leaves a trapezium. This is the triangle with that one's mean.
        cut = min(spent, peak) - least
        share_cut = cut**2 / (width * (peak - least)) if cut else 0.0
        mean = ((least + peak + most) / 3 - share_cut * (least + 2 * cut / 3)) / max(1 - share_cut, 1e-12)
        below_peak = 3 * (mean - spent) / (most - spent) - 1 if spent < peak else 0.0
        shapes.least[row] = 0.0
        shapes.width[row] = most - spent
        shapes.below_peak[row] = min(max(below_peak, 0.0), 1.0)
    elif spent < most and shapes.quantiles is not None:
        first_longer = np.searchsorted(least + width * shapes.quantiles, spent, side="right")
        shapes.least[row] -= spent
        shapes.below_peak[row] = SHARES_BELOW[first_longer]
    elif spent < most and shapes.least_overrun < 1:
        # It is an overrun for certain, and all that are long enough are equally likely.
        shortest = max(least + width * shapes.least_overrun, spent)
        shapes.width[row] = (most - shortest) / (1 - shapes.least_overrun)
        shapes.least[row], shapes.below_peak[row] = most - spent - shapes.width[row], 0.0
    else:
        shapes.least[row], shapes.width[row] = expected, 0.0


def moments_of(shapes: Shapes) -> tuple[Reals, Reals]:
    """The means, and the standard deviations."""
    below_peak, low = shapes.below_peak, shapes.least_overrun
    if shapes.is_triangular:
        mean, variance = (1 + below_peak) / 3, (1 - below_peak + below_peak**2) / 18
    elif (table := shapes.quantiles) is not None:
        mean = np.full_like(below_peak, np.average(table, weights=CHANCES))
        variance = np.average(table**2, weights=CHANCES) - mean**2
    else:
        mean = (1 - below_peak) * (low + 1) / 2
        variance = (1 - below_peak) * (1 + low + low**2) / 3 - mean**2
    return shapes.least + shapes.width * mean, shapes.width * np.sqrt(variance)


def long_durations(shapes: Shapes, deviations: float) -> Reals:
    """The longest of each. A table's is so rare that it gives way to the mean plus these `deviations`."""
    longest = shapes.least + shapes.width
    if shapes.quantiles is None:
        return longest
    mean, deviation = moments_of(shapes)
    # What `shorten` has left of an overrun may have a mean below zero here.
    return np.minimum(longest, np.maximum(mean, 0) + deviations * deviation)
