"""How long operations really take.

`sample` is the inverse of the distribution, which only the floor calls. `remaining` is what the planner
may expect of an operation that has overrun after `spent`.
"""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scheduler.model.record import Record
from scheduler.model.times import Fuzzy, Number, Positive, as_fuzzy, most_probable


class Exact(Record):
    """Every operation takes its most probable time."""

    model: Literal["exact"] = "exact"

    def sample(self, time: float | Fuzzy, luck: float) -> float:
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

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        low, high = self.factor
        beyond = luck - (1 - self.probability)
        return most_probable(time) * (low + (high - low) * beyond / self.probability if beyond > 0 else 1)

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        shortest, longest = (most_probable(time) * factor for factor in self.factor)
        return (max(shortest, spent) + longest) / 2 - spent


class Triangular(Record):
    """A fuzzy time, read as a triangular distribution. Crisp times stay exact."""

    model: Literal["triangular"] = "triangular"

    def sample(self, time: float | Fuzzy, luck: float) -> float:
        least, mode, most = as_fuzzy(time)
        width = most - least
        if luck * width < mode - least:
            return least + math.sqrt(luck * width * (mode - least))
        return most - math.sqrt((1 - luck) * width * (most - mode))

    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        _, mode, most = as_fuzzy(time)
        # Past the mode, what is left of the triangle has its mean a third of the way along.
        passed = max(mode, spent)
        return passed + (most - passed) / 3 - spent


Durations = Annotated[Exact | MostProbable | Triangular, Field(discriminator="model")]
