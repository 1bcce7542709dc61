"""Gao's bee colony, with a strong local search for each bee.

Scouts bring greedy plans. Then, each generation, employed bees work their own food source and onlookers
the better of two: a bee mixes in whole jobs from another source, and improves the result. Sources too
close to a better one are abandoned, under a limit that shrinks as the budget runs out, so the colony
explores first and converges last.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from scheduler.algorithms.hybrid.bees import (
    AnnealingBee,
    BalancingBee,
    Bee,
    ConstrainedBee,
    FoodSource,
    Start,
    TabuBee,
    budget_in_moves,
    fly_all,
)
from scheduler.algorithms.hybrid.risk_bees import HedgingBee, PaddedBee
from scheduler.algorithms.search import Search
from scheduler.kernels.arrays import Preferences, Solution
from scheduler.kernels.greedy import greedy_solution
from scheduler.problem import Problem

CHANCE_TO_INHERIT_HABIT = 0.7
SHARE_OF_JOBS_FROM_PARTNER = 0.35
BUSY_SHARE = 0.995  # when a machine works for this much of the makespan, one bee in four levels the loads
CONSTRAINED_MOVE_COST = 8  # in plain moves
FIRST_SPACING = 0.4  # of the mean distance between the first food sources


class Colony:
    def __init__(self, problem: Problem, search: Search, *, padded: bool = False) -> None:
        self.arrays, self.search, self.random = problem.arrays, search, search.random
        self.job_of = problem.job_of
        budget = budget_in_moves(search, len(self.job_of))
        self.balances, self.step = problem.is_plain_makespan, problem.ticks.step
        self.share_from_partner = SHARE_OF_JOBS_FROM_PARTNER
        # Beyond the makespan, a search that has nothing left to gain still shortens the plan.
        self.good_enough = (
            problem.good_enough(min(1 + budget // 2000, 200)) if problem.goal.is_only("makespan") else -1
        )
        self.hatch: Callable[[Start, int, float], Bee]
        self.habits: tuple[float, ...]
        if self.balances:
            self.hatch, self.habits = partial(TabuBee, self.arrays, self.good_enough), TabuBee.habits
            self.size, self.moves_per_bee = _tabu_colony(budget, len(self.job_of))
        elif problem.goal.is_only("makespan"):
            self.hatch = partial(ConstrainedBee, self.arrays, self.good_enough, problem.scoring.pin_price)
            self.habits = ConstrainedBee.habits
            slower = 1 if search.seconds is None else CONSTRAINED_MOVE_COST
            self.size, self.moves_per_bee = _tabu_colony(budget // slower, len(self.job_of))
        elif padded:
            self.hatch, self.habits = partial(PaddedBee, problem), PaddedBee.habits
            self.size, self.moves_per_bee = _tabu_colony(budget, len(self.job_of))
        elif problem.goal.is_risk:
            # These bees are too cold to mend a mix of two plans, so each carries on from one.
            self.hatch, self.habits = partial(HedgingBee, problem), HedgingBee.habits
            self.size, self.moves_per_bee, self.share_from_partner = 2, max(500, budget // 16), 0.0
        else:
            self.hatch, self.habits = partial(AnnealingBee, self.arrays, problem.scoring), AnnealingBee.habits
            self.size, self.moves_per_bee = _annealing_colony(budget, len(self.job_of))
        if search.seconds is not None:  # under an effort, threads must play no part
            self.size = search.threads * math.ceil(self.size / search.threads)

    def run(self, start: Solution | None) -> None:
        if self.search.best_cost <= max(self.good_enough, 0):
            return
        from_start = 0 if start is None else max(2, self.size // 2)
        starts = [
            start.copy if start and index < from_start else self._scouting() for index in range(self.size)
        ]
        habits = [self.habits[index % len(self.habits)] for index in range(self.size)]
        sources = self._fly([self._bee(*task) for task in zip(starts, habits, strict=True)])
        spacing = None
        while not self.search.is_over and self.search.best_cost > self.good_enough:
            if spacing is None:
                distances = [source.distance_to(sources[index - 1]) for index, source in enumerate(sources)]
                spacing = FIRST_SPACING * float(np.mean(distances))
            employed = self.size // 2
            onlookers = self.random.integers(self.size, size=(self.size - employed, 2)).min(axis=1)
            bees = [self._bee_from(sources, index) for index in [*range(employed), *onlookers]]
            if self.balances and sources[0].busy_until >= BUSY_SHARE * sources[0].cost:
                bees[::4] = map(self._balancing_bee, sources[::4])
            found = self._fly(bees)
            sources = _survivors(found + sources, self.size, max(1, spacing * (1 - self.search.share_spent)))

    def _scouting(self) -> Start:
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
        taken = (self.random.random(len(self.arrays.job_start) - 1) < self.share_from_partner)[self.job_of]
        inherits = self.random.random() < CHANCE_TO_INHERIT_HABIT
        habit = source.habit if inherits else float(self.random.choice(self.habits))
        return self._bee(partial(source.mixed_with, partner, taken, self.arrays.constraints), habit)

    def _balancing_bee(self, source: FoodSource) -> Bee:
        seed = int(self.random.integers(2**63))
        return BalancingBee(
            self.arrays, self.good_enough, self.step, source.solution.copy, seed, source.habit
        )

    def _bee(self, start: Start, habit: float) -> Bee:
        return self.hatch(start, int(self.random.integers(2**63)), habit)

    def _fly(self, bees: list[Bee]) -> list[FoodSource]:
        try:
            fly_all(self.search, bees, self.moves_per_bee, len(self.job_of))
        finally:  # after Ctrl-C too
            found = sorted((bee.found for bee in bees if bee.found), key=FoodSource.quality)
            if found:
                self.search.offer(found[0].solution, found[0].cost, found[0].tie_break)
        return found


def _tabu_colony(budget: int, operations: int) -> tuple[int, int]:
    """The number of food sources, and of moves in a flight."""
    size = 2 * min(max(round(min(budget ** (1 / 3) / 25, budget / operations / 100)), 1), 16)
    return size, max(1000, 5 * operations, round(2.5 * math.sqrt(budget)))


def _annealing_colony(budget: int, operations: int) -> tuple[int, int]:
    """Annealing gains more from long flights than from many."""
    size = 2 * min(max(round(math.sqrt(budget / operations / 4000)), 1), 8)
    return size, max(500, 5 * operations, budget // size // 6)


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
