"""Random waits between a job's operations, for what a shop does not model."""

from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.record import Record, Text
from scheduler.model.times import LONGEST_TIME, Number
from scheduler.stochastic.distributions import Lognormal
from scheduler.stochastic.generator import Drawn

MOST_SPREAD, LEAST_SPREAD = 5, 0.001

Spread = Annotated[Number, Field(ge=0, le=MOST_SPREAD)]
Draws = Callable[[str, int], Reals]  # for a stream and an index, a uniform random number for each future


class Wait(Record):
    """One kind of wait between two operations of a job.

    Attributes:
        time: Its distribution, in clock time. A number stands for a constant.
        after: The names of the operations that it follows. None means all.
        revisit: True if it only comes before an operation whose name the job has had already, and False if
            only before a new one. None means both.
        chance: The chance that the job waits at all.
        error: How uncertain its mean is, as a share of that mean. Each future scales all the waits of this
            kind by one lognormal factor with this `cv`.
    """

    time: Drawn
    after: tuple[Text, ...] | None = None
    revisit: bool | None = Field(default=None, strict=True)
    chance: Annotated[Number, Field(ge=0, le=1)] = 1.0
    error: Spread = 0.0


class Waits(Record):
    """After an operation, a job is held for a random time that the planner does not know.

    Attributes:
        kinds: The first that fits applies. If none does, the job does not wait.
        job_cv: How much jobs differ. All the waits of a job are scaled by one lognormal factor with this
            `cv`.
    """

    kinds: tuple[Wait, ...] = Field(min_length=1)
    job_cv: Spread = 0.0

    def drawn(self, job: str, step: int, done: Sequence[str | None], to_do: str | None, draw: Draws) -> Reals:
        """Draw the wait that follows an operation.

        Args:
            job: The job's id.
            step: The number of the operation.
            done: The names of the job's operations so far, ending with that one.
            to_do: The name of its next operation.
            draw: Gives uniform random numbers, one for each future, for a stream's name and an index.

        Returns:
            The wait in each future.
        """
        shares, revisit = draw(f"wait {job}", step), is_revisit(done, to_do)
        times = np.zeros_like(shares)
        for number, kind in enumerate(self.kinds):
            if kind.revisit in (None, revisit) and (kind.after is None or done[-1] in kind.after):
                waits = shares < kind.chance
                times[waits] = kind.time.quantiles(shares[waits] / kind.chance)
                times *= _factor(kind.error, draw("error of wait", number))
                times *= _factor(self.job_cv, draw(f"waits of {job}", 0))
                break
        return np.minimum(times, LONGEST_TIME)


def is_revisit(done: Sequence[str | None], to_do: str | None) -> bool:
    return to_do is not None and to_do in done


def _factor(cv: float, shares: Reals) -> Reals | float:
    return Lognormal(cv=cv).quantiles(shares) if cv >= LEAST_SPREAD else 1.0
