"""How long operations really take.

`sample` turns a uniform number into a duration, and only the floor calls it. `remaining` is what the
planner may expect of an operation that has overrun after `spent`.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from scheduler.kernels.sampling.draws import ALL_STEPS, PEAK_BITS, Shapes
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.record import Record
from scheduler.model.times import Fuzzy, Number, Positive, as_fuzzy, most_probable


class Exact(Record):
    """Every operation takes its most probable time."""

    model: Literal["exact"] = "exact"

    def sample(self, time: float | Fuzzy, draw: float) -> float:
        return most_probable(time)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        return 0.0


class MostProbable(Record):
    """Usually on time. With `probability`, longer by a factor drawn evenly from `factor` (section 3.3.1)."""

    model: Literal["most-probable"] = "most-probable"
    probability: Annotated[Number, Field(ge=0, le=1)] = 0.2
    factor: tuple[Positive, Positive] = (1.1, 1.5)

    @model_validator(mode="after")
    def _check_factor(self) -> Self:
        low, high = self.factor
        if not 1 <= low <= high:
            raise ValueError(f"factor must be [low, high] with 1 <= low <= high, not [{low:g}, {high:g}]")
        return self

    def sample(self, time: float | Fuzzy, draw: float) -> float:
        low, high = self.factor
        beyond = draw - (1 - self.probability)
        return most_probable(time) * (low + (high - low) * beyond / self.probability if beyond > 0 else 1)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        shortest, longest = (most_probable(time) * factor for factor in self.factor)
        return (max(shortest, spent) + longest) / 2 - spent


class Triangular(Record):
    """A fuzzy time, read as a triangular distribution. Crisp times stay exact. `spread` scales how far
    the bounds lie from the mode, though never below zero."""

    model: Literal["triangular"] = "triangular"
    spread: Annotated[Number, Field(ge=0, le=1000)] = 1.0

    def _bounds(self, time: float | Fuzzy) -> Fuzzy:
        least, mode, most = as_fuzzy(time)
        return Fuzzy(max(mode - self.spread * (mode - least), 0.0), mode, mode + self.spread * (most - mode))

    def sample(self, time: float | Fuzzy, draw: float) -> float:
        least, mode, most = self._bounds(time)
        width = most - least
        # The luck's two halves are uniform, and a point that far between two such is triangular.
        lower, higher = sorted(divmod(int(draw * 2**32), 2**16))
        peak_steps = int((mode - least) / width * 2**PEAK_BITS + 0.5) if width else 0
        return least + width * ((lower << PEAK_BITS) + peak_steps * (higher - lower)) / ALL_STEPS

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        _, mode, most = self._bounds(time)
        # Past the mode, what is left of the triangle has its mean a third of the way along.
        passed = max(mode, spent)
        return passed + (most - passed) / 3 - spent


Durations = Annotated[Exact | MostProbable | Triangular, Field(discriminator="model")]


def shapes_of(durations: Durations, times: Reals) -> Shapes:
    """The same distributions, for the kernels. `times` has a triple in each row."""
    least, mode, most = (column.copy() for column in times.T)
    if isinstance(durations, Triangular):
        least, most = (
            np.maximum(mode - durations.spread * (mode - least), 0),
            mode + durations.spread * (most - mode),
        )
        width = most - least
        return Shapes(
            least, width, np.divide(mode - least, width, np.zeros_like(width), where=width > 0), True, 0.0
        )
    (low, high), on_time = (
        (durations.factor, 1 - durations.probability)
        if isinstance(durations, MostProbable)
        else ((1, 1), 1.0)
    )
    least_overrun = (low - 1) / (high - 1) if high > 1 else 0.0
    return Shapes(mode, mode * (high - 1), np.full_like(mode, on_time), False, least_overrun)


def shorten(shapes: Shapes, row: int, spent: float | None, expected: float) -> None:
    """Leave what remains of a duration after `spent`. Without that, or past its range, it is `expected`."""
    least, width = float(shapes.least[row]), float(shapes.width[row])
    mode, most = least + width * shapes.below_peak[row] * shapes.is_triangular, least + width
    if spent is not None and spent <= least:
        shapes.least[row] -= spent
    elif spent is not None and spent < most and shapes.is_triangular:
        # Cut before its mode, a triangle leaves a trapezium. This is the triangle with that one's mean.
        cut = min(spent, mode) - least
        share_cut = cut**2 / (width * (mode - least)) if cut else 0.0
        mean = ((least + mode + most) / 3 - share_cut * (least + 2 * cut / 3)) / max(1 - share_cut, 1e-12)
        below_peak = 3 * (mean - spent) / (most - spent) - 1 if spent < mode else 0.0
        shapes.least[row], shapes.width[row], shapes.below_peak[row] = (
            0.0,
            most - spent,
            min(max(below_peak, 0.0), 1.0),
        )
    else:
        shapes.least[row], shapes.width[row] = expected, 0.0


def moments_of(shapes: Shapes) -> tuple[Reals, Reals]:
    """The means, and the standard deviations."""
    below_peak, low = shapes.below_peak, shapes.least_overrun
    if shapes.is_triangular:
        mean, variance = (1 + below_peak) / 3, (1 - below_peak + below_peak**2) / 18
    else:
        mean = (1 - below_peak) * (low + 1) / 2
        variance = (1 - below_peak) * (1 + low + low**2) / 3 - mean**2
    return shapes.least + shapes.width * mean, shapes.width * np.sqrt(variance)
