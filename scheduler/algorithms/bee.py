"""One bee of `hybrid`: a tabu search from a given start, and the food source that it finds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.algorithms.search import Search
from scheduler.kernels.arrays import Indices, ProblemArrays, Solution, Times, empty_schedule
from scheduler.kernels.tabu import BEST_COST, BEST_WORKLOAD, MOVES_MADE, Walk, new_walk, take_steps
from scheduler.kernels.timing import load

# Compiled code reads no clock and ignores Ctrl-C, so it runs in slices that grow to about this length.
SLICE_SECONDS = 0.004
OPERATION_MOVES_IN_FIRST_SLICE = 100_000


class FoodSource(NamedTuple):
    solution: Solution
    cost: int
    workload: int
    start: Times
    machine_predecessor: Indices
    workload_weight: int

    def quality(self) -> tuple[int, int]:
        return self.cost, self.workload

    def distance_to(self, other: "FoodSource") -> int:
        """The number of operations that have another machine, or another operation ahead of them."""
        reassigned = self.solution.option != other.solution.option
        return int(np.count_nonzero(reassigned | (self.machine_predecessor != other.machine_predecessor)))

    def mixed_with(self, partner: "FoodSource", taken: NDArray[np.bool_]) -> Solution:
        """The `taken` operations, which must be whole jobs, get the partner's machines and start times."""
        order = np.argsort(np.where(taken, partner.start, self.start), kind="stable")
        return Solution(
            np.where(taken, partner.solution.option, self.solution.option), order.astype(np.uint32)
        )


class Bee:
    def __init__(
        self, problem: ProblemArrays, start: Callable[[], Solution], seed: int, workload_weight: int
    ) -> None:
        self._problem, self._start, self._seed, self._workload_weight = problem, start, seed, workload_weight
        self._walk: Walk | None = None
        self.found: FoodSource | None = None

    def forage(self, search: Search, moves: int, good_enough: int, even_if_late: bool) -> None:
        if search.must_stop and not even_if_late:
            return
        problem, start = self._problem, self._start()
        schedule, operations = empty_schedule(problem), len(start.order)
        cost = load(problem, start, schedule)
        walk = self._walk = new_walk(problem, start, cost, self._seed, self._workload_weight)
        steps = 1 + OPERATION_MOVES_IN_FIRST_SLICE // operations
        while moves > 0 and walk.progress[BEST_COST] > good_enough and not search.must_stop:
            began = time.perf_counter()
            take_steps(problem, schedule, walk, min(steps, moves), good_enough)
            moves -= steps
            if time.perf_counter() - began < SLICE_SECONDS:
                steps *= 2
        self.found = FoodSource(
            solution=walk.best,
            cost=load(problem, walk.best, schedule),
            workload=int(walk.progress[BEST_WORKLOAD]),
            start=schedule.end[:operations] - schedule.duration[:operations],
            machine_predecessor=schedule.machine_predecessor[:operations],
            workload_weight=self._workload_weight,
        )

    def report_to(self, search: Search) -> None:
        """Hand in the best solution so far, even from a flight that was cut short."""
        if self._walk:
            search.offer(self._walk.best, int(self._walk.progress[BEST_COST]))
            search.effort_spent += int(self._walk.progress[MOVES_MADE])
