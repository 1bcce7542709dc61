"""Gao's bee colony, with a strong local search for each bee.

Scouts bring greedy plans. Then, each generation, employed bees work their own food source and onlookers
the better of two: a bee mixes in part of another source, and improves the result. Sources too close to a
better one are abandoned, under a limit that shrinks as the budget runs out, so the colony explores first and
converges last.
"""

import math
from functools import partial

from scheduler.algorithms.hybrid.bees import Bee, Start, fly_all
from scheduler.algorithms.hybrid.breeds import Breed
from scheduler.algorithms.hybrid.food import MIXES, FoodSource, distances, mixed, survivors
from scheduler.algorithms.hybrid.scouting import scout
from scheduler.algorithms.search import Search
from scheduler.kernels.arrays import Solution
from scheduler.problem import Problem

CHANCE_TO_INHERIT_HABIT = 0.7
FIRST_SPACING = 1.1  # of the mean distance between the first food sources

Flight = tuple[int, Bee]  # a bee, behind its habit


class Colony:
    def __init__(self, problem: Problem, search: Search, breed: Breed) -> None:
        self._problem, self._search, self._breed, self._random = problem, search, breed, search.random
        self._size = breed.size
        if search.seconds is not None:  # under an effort, threads must play no part
            self._size = search.threads * math.ceil(breed.size / search.threads)

    def run(self, start: Solution | None) -> None:
        search, size, habits = self._search, self._size, len(self._breed.habits)
        if search.best_cost <= max(self._breed.good_enough, 0):
            return
        from_start = 0 if start is None else max(2, size // 2)
        starts = [
            start.copy if start and index < from_start else scout(self._problem, self._random)
            for index in range(size)
        ]
        sources = self._fly([self._flight(index % habits, it) for index, it in enumerate(starts)])
        spacing = None
        while not search.is_over and search.best_cost > self._breed.good_enough:
            if spacing is None:
                spacing = FIRST_SPACING * distances(sources).sum() / (size * (size - 1))
            onlookers = self._random.integers(size, size=(size - size // 2, 2)).min(axis=1)
            flights = [self._flight_from(sources, index) for index in [*range(size // 2), *onlookers]]
            found = self._fly(flights)
            sources = survivors(found + sources, size, max(1, spacing * (1 - search.share_spent)))

    def _flight_from(self, sources: list[FoodSource], index: int) -> Flight:
        random, source, habits = self._random, sources[index], len(self._breed.habits)
        for_partner, for_mix, for_heritage, for_habit = random.random(4).tolist()
        habit = source.habit if for_heritage < CHANCE_TO_INHERIT_HABIT else int(for_habit * habits)
        if not self._breed.mixes:
            return self._flight(habit, source.solution.copy)
        partner = sources[(index + 1 + int(for_partner * (self._size - 1))) % self._size]
        mixture = MIXES[int(for_mix * len(MIXES))](source, partner, self._problem.job_of, random)
        start = partial(mixed, source, partner, mixture, self._problem.arrays.constraints)
        return self._flight(habit, start)

    def _flight(self, habit: int, start: Start) -> Flight:
        return habit, self._breed.habits[habit](start, self._search.new_seed())

    def _fly(self, flights: list[Flight]) -> list[FoodSource]:
        bees, breed = [bee for _, bee in flights], self._breed
        moves = round(breed.moves_in_a_flight * breed.taper ** (1 - 2 * self._search.share_spent))
        try:
            fly_all(self._search, bees, moves, len(self._problem.keys))
        finally:  # after Ctrl-C too
            found = [bee.found._replace(habit=habit) for habit, bee in flights if bee.found]
            found.sort(key=FoodSource.quality)
            if found:
                self._search.offer(found[0].solution, found[0].cost, found[0].tie_break)
        return found
