"""The default search: Gao's bee colony, with tabu search as each bee's local search.

Scouts bring greedy plans. Then, each generation, employed bees work their own food source and onlookers
the better of two: a bee mixes in whole jobs from another source, and improves the result by tabu
search. Sources too close to a better one are abandoned, under a limit that shrinks as the budget runs
out, so the colony explores first and converges last. Effort is counted in tabu moves.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from scheduler.algorithms.bee import Bee, FoodSource
from scheduler.algorithms.search import Search
from scheduler.kernels.arrays import Solution
from scheduler.kernels.bounds import makespan_bound
from scheduler.kernels.greedy import Preferences, greedy_solution
from scheduler.problem import Problem

# How much a bee minds extra processing time. Busy shops need a high weight, so bees mostly inherit theirs.
WORKLOAD_WEIGHTS = (1, 4, 0, 12)
CHANCE_TO_INHERIT_WEIGHT = 0.7
SHARE_OF_JOBS_FROM_PARTNER = 0.35
FIRST_SPACING = 0.4  # of the mean distance between the first food sources
OPERATION_MOVES_A_SECOND = 1.2e8  # a rough speed, used only to size the colony for a time limit
OPERATION_MOVES_WORTH_A_THREAD = 50_000


def hybrid(problem: Problem, search: Search, start: Solution | None) -> None:
    _Colony(problem, search).run(start)


class _Colony:
    def __init__(self, problem: Problem, search: Search) -> None:
        self.arrays, self.search, self.random = problem.arrays, search, search.random
        self.job_of = np.repeat(np.arange(len(problem.backlog.jobs)), np.diff(self.arrays.job_start))
        budget = _budget_in_moves(search, len(self.job_of))
        self.size, self.moves_per_bee = _colony_size(search, budget, len(self.job_of))
        # Operations of no length add less than a grain in all.
        bound = makespan_bound(self.arrays, min(1 + budget // 2000, 200))
        self.good_enough = bound - bound % problem.ticks.grain + problem.ticks.grain - 1

    def run(self, start: Solution | None) -> None:
        if self.search.best_cost <= self.good_enough:
            return
        from_start = 0 if start is None else max(2, self.size // 2)
        starts = [
            start.copy if start and index < from_start else self._scouting() for index in range(self.size)
        ]
        weights = [WORKLOAD_WEIGHTS[index % len(WORKLOAD_WEIGHTS)] for index in range(self.size)]
        sources = self._fly([self._bee(*task) for task in zip(starts, weights, strict=True)])
        spacing = None
        while not self.search.is_over and self.search.best_cost > self.good_enough:
            if spacing is None:
                distances = [source.distance_to(sources[index - 1]) for index, source in enumerate(sources)]
                spacing = FIRST_SPACING * float(np.mean(distances))
            employed = self.size // 2
            onlookers = self.random.integers(self.size, size=(self.size - employed, 2)).min(axis=1)
            found = self._fly([self._bee_from(sources, index) for index in [*range(employed), *onlookers]])
            sources = _survivors(found + sources, self.size, max(1, spacing * (1 - self.search.share_spent)))

    def _scouting(self) -> Callable[[], Solution]:
        """A greedy plan that trades start time, extra processing time and work remaining at random."""
        arrays = self.arrays
        shortest = np.minimum.reduceat(arrays.option_time, arrays.option_start[:-1]).astype(np.float64)
        work_so_far = np.cumsum(shortest)
        work_remaining = work_so_far[arrays.job_start[1:] - 1][self.job_of] - work_so_far + shortest
        extra_weight, urgency = self.random.uniform(0.5, 4), self.random.uniform(0, 0.25)
        noise = self.random.uniform(0, shortest.mean() / 2, len(shortest))
        handicap = noise - extra_weight * shortest - urgency * work_remaining
        return partial(greedy_solution, arrays, Preferences(1 + extra_weight, extra_weight, handicap, noise))

    def _bee_from(self, sources: list[FoodSource], index: int) -> Bee:
        source = sources[index]
        partner = sources[(index + self.random.integers(1, self.size)) % self.size]
        taken = (self.random.random(len(self.arrays.job_start) - 1) < SHARE_OF_JOBS_FROM_PARTNER)[self.job_of]
        inherits = self.random.random() < CHANCE_TO_INHERIT_WEIGHT
        weight = source.workload_weight if inherits else int(self.random.choice(WORKLOAD_WEIGHTS))
        return self._bee(partial(source.mixed_with, partner, taken), weight)

    def _bee(self, start: Callable[[], Solution], workload_weight: int) -> Bee:
        return Bee(self.arrays, start, int(self.random.integers(2**63)), workload_weight)

    def _fly(self, bees: list[Bee]) -> list[FoodSource]:
        search = self.search
        moves = self.moves_per_bee
        if search.effort is not None:
            moves = min(moves, math.ceil((search.effort - search.effort_spent) / len(bees)))
        # If time is up before anything is known, the first bee still brings a plan.
        flights = [
            partial(bee.forage, search, moves, self.good_enough, search.best is None and bee is bees[0])
            for bee in bees
        ]
        try:
            search.run_all(flights, worth_threads=moves * len(self.job_of) >= OPERATION_MOVES_WORTH_A_THREAD)
        except BaseException:
            search.halt()
            raise
        finally:  # after Ctrl-C too
            for bee in bees:
                bee.report_to(search)
        return sorted((bee.found for bee in bees if bee.found), key=FoodSource.quality)


def _budget_in_moves(search: Search, operations: int) -> int:
    if search.seconds is None:
        return search.effort or 1
    return math.ceil(search.seconds * search.threads * OPERATION_MOVES_A_SECOND / max(operations, 100))


def _colony_size(search: Search, budget: int, operations: int) -> tuple[int, int]:
    """The number of food sources, and of moves in a flight. Under an effort, threads play no part."""
    size = 2 * min(max(round(min(budget ** (1 / 3) / 25, budget / operations / 100)), 1), 16)
    if search.seconds is not None:
        size = search.threads * math.ceil(size / search.threads)
    return size, max(1000, 5 * operations, round(2.5 * math.sqrt(budget)))


def _survivors(candidates: list[FoodSource], count: int, spacing: float) -> list[FoodSource]:
    """The best sources that are `spacing` apart; failing that, the most remote. Best first."""
    candidates = sorted(candidates, key=FoodSource.quality)
    nearest = [math.inf] * len(candidates)
    kept: list[FoodSource] = []
    while candidates and len(kept) < count:
        index = next((i for i, distance in enumerate(nearest) if distance >= spacing), None)
        if index is None:
            index = int(np.argmax(nearest))
        kept.append(candidates.pop(index))
        del nearest[index]
        nearest = [
            min(old, kept[-1].distance_to(other)) for old, other in zip(nearest, candidates, strict=True)
        ]
    return sorted(kept, key=FoodSource.quality)
