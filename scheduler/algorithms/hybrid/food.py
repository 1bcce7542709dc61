"""Food sources: the plans that a colony keeps, how two are mixed, and which survive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.schedule.arrays import Constraints, Schedule, Solution, Times
from scheduler.kernels.schedule.timing import keep_behind_awaited

SHARE_FROM_PARTNER = 0.25
EARLIEST_CUT, LATEST_CUT = 0.15, 0.85  # as shares of the plan's length


class FoodSource(NamedTuple):
    solution: Solution
    cost: float
    tie_break: float
    start: Times
    places: Times  # each operation's mode and machine predecessor, as one number
    variant: int = 0  # of the bee that found it

    def quality(self) -> tuple[float, float]:
        return self.cost, self.tie_break


def food_source(schedule: Schedule, solution: Solution, cost: float, tie_break: float) -> FoodSource:
    """`schedule` is that of `solution`."""
    operations = len(solution.order)
    start = schedule.end[:operations] - schedule.duration[:operations]
    places = solution.mode.astype(np.int64) << 32 | schedule.machine_predecessor[:operations]
    return FoodSource(solution, cost, tie_break, start, places)


# A mix says which operations take the partner's machines, and gives every one a moment to be sorted by.
Mixture = tuple[NDArray[np.bool_], Times]
Mix = Callable[[FoodSource, FoodSource, NDArray[np.int64], np.random.Generator], Mixture]


def by_jobs(
    own: FoodSource, partner: FoodSource, job_of: NDArray[np.int64], random: np.random.Generator
) -> Mixture:
    taken = (random.random(job_of[-1] + 1) < SHARE_FROM_PARTNER)[job_of]
    return taken, np.where(taken, partner.start, own.start)


def by_time(
    own: FoodSource, partner: FoodSource, job_of: NDArray[np.int64], random: np.random.Generator
) -> Mixture:
    """One plan's beginning, or its end, and the rest as the partner has it."""
    length = max(own.start.max(), partner.start.max()) + 1
    is_early = own.start < random.uniform(EARLIEST_CUT, LATEST_CUT) * length
    if random.random() < 0.5:
        return ~is_early, np.where(is_early, own.start, partner.start + length)
    return is_early, np.where(is_early, partner.start, own.start + length)


def by_blending(
    own: FoodSource, partner: FoodSource, job_of: NDArray[np.int64], random: np.random.Generator
) -> Mixture:
    """A quarter of the way along a path from one plan to the other."""
    return random.random(len(job_of)) < SHARE_FROM_PARTNER, 3 * own.start + partner.start


MIXES: tuple[Mix, ...] = by_jobs, by_time, by_blending


def mixed(
    own: FoodSource, partner: FoodSource, mixture: Mixture, constraints: Constraints | None
) -> Solution:
    taken, moments = mixture
    if constraints:
        keep_behind_awaited(constraints, own.solution, moments)
    order = moments.argsort(kind="stable").astype(np.uint32)
    return Solution(np.where(taken, partner.solution.mode, own.solution.mode), order)


def distances(sources: list[FoodSource]) -> NDArray[np.int64]:
    """For each pair, the number of operations that have another machine, or another ahead of them."""
    places = np.array([source.places for source in sources])
    return np.array([(places != own).sum(axis=1) for own in places])


def survivors(candidates: list[FoodSource], count: int, spacing: float) -> list[FoodSource]:
    """The best sources that are `spacing` apart; failing that, the most remote. Best first."""
    candidates = sorted(candidates, key=FoodSource.quality)
    # Distances beyond the spacing count alike, so the first maximum is the best that is far enough.
    apart, kept = np.minimum(distances(candidates), spacing), []
    nearest = np.full(len(candidates), float(spacing))
    for _ in range(min(count, len(candidates))):
        kept.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, apart[kept[-1]])
        nearest[kept[-1]] = -1
    return [candidates[index] for index in sorted(kept)]
