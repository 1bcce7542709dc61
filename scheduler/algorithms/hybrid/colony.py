"""Gao's bee colony, with a strong local search for each bee.

Scouts bring greedy plans. Then, each generation, employed bees work their own food source and onlookers
the better of two: a bee mixes in part of another source, and improves the result. Sources too close to a
better one are abandoned, under a limit that shrinks as the budget runs out, so the colony explores first and
converges last.
"""

import math
from functools import partial

from scheduler.algorithms.hybrid.bees import Bee, Start, run_bees
from scheduler.algorithms.hybrid.food import MIXES, FoodSource, distances, mixed, survivors
from scheduler.algorithms.hybrid.scouting import scout
from scheduler.algorithms.hybrid.settings import ColonySettings
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.problem.problem import Problem

CHANCE_TO_INHERIT_VARIANT = 0.7
FIRST_SPACING = 1.1  # of the mean distance between the first food sources

BeeRun = tuple[int, Bee]  # a bee's variant, and the bee


class Colony:
    def __init__(self, problem: Problem, search: Search, settings: ColonySettings) -> None:
        self._problem, self._search, self._settings, self._random = problem, search, settings, search.random
        self._size = settings.size
        if search.seconds is not None:  # under an effort, threads must play no part
            self._size = search.threads * math.ceil(settings.size / search.threads)

    def run(self, *given: Solution | None) -> None:
        """Half of the bees start from the `given` plans, if there are any."""
        search, size, variants = self._search, self._size, len(self._settings.variants)
        if search.best_cost <= max(self._settings.good_enough, 0) and not self._settings.breaks_ties:
            return
        plans = [plan for plan in given if plan]
        from_given = max(2, size // 2) if plans else 0
        new_scout = self._settings.scout or partial(scout, self._problem)
        starts = [
            plans[index % len(plans)].copy if index < from_given else new_scout(self._random)
            for index in range(size)
        ]
        sources = self._run([self._new_run(index % variants, it) for index, it in enumerate(starts)])
        spacing = None
        while not search.is_over and search.best_cost > self._settings.good_enough:
            if spacing is None:
                spacing = FIRST_SPACING * distances(sources).sum() / (size * (size - 1))
            onlookers = self._random.integers(size, size=(size - size // 2, 2)).min(axis=1)
            runs = [self._run_from(sources, index) for index in [*range(size // 2), *onlookers]]
            found = self._run(runs)
            sources = survivors(found + sources, size, max(1, spacing * (1 - search.share_spent)))

    def _run_from(self, sources: list[FoodSource], index: int) -> BeeRun:
        random, source, variants = self._random, sources[index], len(self._settings.variants)
        for_partner, for_mix, for_heritage, for_variant = random.random(4).tolist()
        variant = source.variant if for_heritage < CHANCE_TO_INHERIT_VARIANT else int(for_variant * variants)
        if not self._settings.mixes:
            return self._new_run(variant, source.solution.copy)
        partner = sources[(index + 1 + int(for_partner * (self._size - 1))) % self._size]
        mixture = MIXES[int(for_mix * len(MIXES))](source, partner, self._problem.job_of, random)
        start = partial(mixed, source, partner, mixture, self._problem.arrays.constraints)
        return self._new_run(variant, start)

    def _new_run(self, variant: int, start: Start) -> BeeRun:
        return variant, self._settings.variants[variant](start, self._search.new_seed())

    def _run(self, runs: list[BeeRun]) -> list[FoodSource]:
        bees, settings = [bee for _, bee in runs], self._settings
        moves = round(settings.moves_in_a_run * settings.taper ** (1 - 2 * self._search.share_spent))
        try:
            run_bees(self._search, bees, moves, len(self._problem.keys))
        finally:  # after Ctrl-C too
            found = [bee.found._replace(variant=variant) for variant, bee in runs if bee.found]
            found.sort(key=FoodSource.quality)
            if found:
                self._search.offer(found[0].solution, found[0].cost, found[0].tie_break)
        return found
