"""A lead for the objectives that add up the jobs' ends: first settle which jobs go ahead of which."""

from functools import partial

import numpy as np

from scheduler.algorithms.hybrid.bees import LAST_SHARE_UPHILL, Bee, Start, budget_in_moves
from scheduler.algorithms.hybrid.settings import ColonySettings
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Schedule, Solution, shortest_times
from scheduler.kernels.schedule.scoring import DIVISOR, FACTOR
from scheduler.kernels.schedule.trials import new_workspace, score_solution
from scheduler.kernels.search.cooling import new_cooling
from scheduler.kernels.search.job_order import BEST_COST, Ordering, reorder
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.problem.problem import Problem

SHARE_OF_BUDGET = 0.1
FIRST_SHARE_UPHILL = 0.1
EXTRA_WEIGHTS = (0.5, 2.0)
FEWEST_TRIALS_FOR_EACH_JOB = 2


def moves_in_a_trial(problem: Problem) -> int:
    """A trial tries each mode against its machine's whole queue."""
    return 2 + len(problem.arrays.mode_time) // len(problem.machines) // 8


def _sums_of_delays(problem: Problem) -> list[int]:
    """Those of the goal's objectives that add up how late jobs end."""
    counted = zip(problem.goal.indices, map(OBJECTIVES.__getitem__, problem.goal.weights), strict=True)
    return sorted(
        index for index, it in counted if it.amount in ("tardiness", "flow time") and it.total != "max"
    )


def suits(problem: Problem, search: Search) -> bool:
    """A trial's cost grows faster than the shop, so a large one does without."""
    goal, arrays = problem.goal, problem.arrays
    if goal.is_risk or not _sums_of_delays(problem) or goal.idle or arrays.constraints or arrays.change_price:
        return False
    trials = SHARE_OF_BUDGET * budget_in_moves(search, len(problem.keys)) / moves_in_a_trial(problem)
    return trials >= FEWEST_TRIALS_FOR_EACH_JOB * len(problem.backlog.jobs)


def ordering_settings(problem: Problem, search: Search) -> ColonySettings:
    variants = [partial(OrderingBee, problem, weight) for weight in EXTRA_WEIGHTS]
    return ColonySettings(variants, 2, -(-budget_in_moves(search, len(problem.keys)) // 2), mixes=False)


class OrderingBee(Bee):
    """Its variant is how much it minds a slower machine. It begins with the jobs whose delay costs the most
    for their work, and among equals with those that its start ends first."""

    def __init__(self, problem: Problem, extra_weight: float, start: Start, seed: int) -> None:
        super().__init__(problem.arrays, start, seed)
        self._scoring, self._extra_weight = problem.scoring, extra_weight
        self._moves_in_a_trial, self._sums = moves_in_a_trial(problem), _sums_of_delays(problem)

    def _prepare(self, start: Solution, moves: int) -> Schedule:
        arrays, scoring = self._problem, self._scoring
        self._space = new_workspace(arrays, scoring, self._seed)
        score_solution(self._space, start)
        work = np.add.reduceat(shortest_times(arrays), arrays.job_start[:-1])
        price = sum(
            scoring.weight[it] * scoring.terms[it, :, FACTOR] / scoring.form[it, DIVISOR] for it in self._sums
        )
        ends = self._space.schedule.end[arrays.job_start[1:] - 1]
        self._ordering = Ordering(
            jobs=np.lexsort((ends, -price / work)).astype(np.uint32),
            costs=np.full(2, np.inf),
            best_mode=start.mode.copy(),
            best_end=np.zeros(len(start.order), np.int64),
            cooling=new_cooling(FIRST_SHARE_UPHILL, LAST_SHARE_UPHILL, moves // self._moves_in_a_trial),
            extra_weight=self._extra_weight,
        )
        self._run(0)
        return self._space.schedule

    def _run(self, moves: int) -> bool:
        # Counted from the start, so that the slices' lengths, which follow the clock, change nothing.
        trials_made = self.moves_made // self._moves_in_a_trial
        self.moves_made += moves
        reorder(self._space, self._ordering, self.moves_made // self._moves_in_a_trial - trials_made)
        return True

    def _best(self) -> tuple[Solution, float, float]:
        ends = self._ordering.best_end
        solution = Solution(self._ordering.best_mode, ends.argsort(kind="stable").astype(np.uint32))
        return solution, float(self._ordering.costs[BEST_COST]), float(ends.max())
