"""The default search. Its effort is counted in tabu moves, or in as many other trials as take that long."""

from dataclasses import dataclass

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.hybrid import beam
from scheduler.algorithms.hybrid.front import find_front
from scheduler.algorithms.hybrid.single import minimise
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.problem.problem import Problem


@dataclass(frozen=True)
class Hybrid(Algorithm):
    finds_fronts = weighs_futures = leaves_room_for_arrivals = True
    ends_by_itself = False

    def __str__(self) -> str:
        return "hybrid"

    def rehearsal(self) -> "Hybrid":
        return _Rehearsal()

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        if problem.goal.is_front:
            find_front(problem, search)
        else:
            minimise(problem, search, start)


class _Rehearsal(Hybrid):
    """Its shop is too small for a beam search."""

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        super().run(problem, search, start)
        if not problem.goal.is_only("makespan"):
            beam.load_kernel(problem.arrays.constraints)
