"""The bees of `hybrid`: each is a local search from a given start, and brings back a food source."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from scheduler.algorithms.hybrid.food import FoodSource, food_source
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import NEVER, ProblemArrays, Schedule, Solution, empty_schedule
from scheduler.kernels.schedule.scoring import Scoring
from scheduler.kernels.schedule.timing import load
from scheduler.kernels.schedule.trials import new_workspace, score_solution
from scheduler.kernels.search import constrained_tabu, worker_tabu
from scheduler.kernels.search.annealing import Annealing, anneal
from scheduler.kernels.search.archive import Archive, new_archive
from scheduler.kernels.search.cooling import new_cooling
from scheduler.kernels.search.tabu import PAIR_SLOTS, PlainTabu, take_steps
from scheduler.kernels.search.tabu_state import BEST_COST, BEST_WORKLOAD, MOVES_MADE, new_tabu_state

# Compiled code reads no clock and ignores Ctrl-C, so it runs in slices that grow to about this length.
SLICE_SECONDS = 0.004
OPERATION_MOVES_IN_FIRST_SLICE = 400_000
OPERATION_MOVES_A_SECOND = 1.2e8  # a rough speed, used only to size the work for a time limit
OPERATION_MOVES_WORTH_A_THREAD = 50_000
TRIALS_IN_A_MOVE = 4  # a trial of annealing takes about this much less time than a tabu move
SHARES_UPHILL, LAST_SHARE_UPHILL = (0.12, 0.2, 0.08, 0.3), 0.003
TENURE_FACTORS = (0.55, 0.75, 1.0, 1.35, 1.8)  # a tabu bee draws one
WORKER_TENURE = 3.0, 0.5  # the least, and how widely it is drawn for each operation of the critical path

Start = Callable[[], Solution]


class Bee(ABC):
    def __init__(self, problem: ProblemArrays, start: Start, seed: int) -> None:
        self._problem, self._start, self._seed = problem, start, seed
        self.found: FoodSource | None = None
        self.moves_made = 0

    @abstractmethod
    def _prepare(self, start: Solution, moves: int) -> Schedule:
        """Prepare for this many moves. Returns the schedule that they will work on."""

    @abstractmethod
    def _run(self, moves: int) -> bool:
        """Whether there is more to gain."""

    @abstractmethod
    def _best(self) -> tuple[Solution, float, float]:
        """The best solution so far, its cost and its tie-break."""

    def search_locally(self, search: Search, moves: int, even_if_late: bool) -> None:
        if search.must_stop and not even_if_late:
            return
        start = self._start()
        schedule, operations = self._prepare(start, moves), len(start.order)
        steps = 1 + OPERATION_MOVES_IN_FIRST_SLICE // operations
        try:
            while moves > 0 and not search.must_stop:
                began = time.perf_counter()
                moves = moves - steps if self._run(min(steps, moves)) else 0
                if time.perf_counter() - began < SLICE_SECONDS:
                    steps *= 2
        finally:  # a run that is cut short still brings something
            solution, cost, tie_break = self._best()
            load(self._problem, solution, schedule)
            self.found = food_source(schedule, solution, cost, tie_break)


class _MakespanBee(Bee):
    def __init__(
        self, problem: ProblemArrays, good_enough: int, variant: Any, start: Start, seed: int
    ) -> None:
        super().__init__(problem, start, seed)
        self._good_enough, self._variant = good_enough, variant

    def _prepare(self, start: Solution, moves: int) -> Schedule:
        schedule = empty_schedule(self._problem)
        self._tabu = new_tabu_state(self._problem, start, load(self._problem, start, schedule), self._seed)
        self._take_steps = self._kernel_for(schedule)
        return schedule

    @abstractmethod
    def _kernel_for(self, schedule: Schedule) -> Callable[[int, int], None]:
        """It takes a number of moves, and a cost that is good enough."""

    def _run(self, moves: int) -> bool:
        self._take_steps(moves, self._good_enough)
        self.moves_made = int(self._tabu.progress[MOVES_MADE])
        return bool(self._tabu.progress[BEST_COST] > self._good_enough)

    def _best(self) -> tuple[Solution, float, float]:
        return self._tabu.best, int(self._tabu.progress[BEST_COST]), int(self._tabu.progress[BEST_WORKLOAD])


class TabuBee(_MakespanBee):
    """In a plain shop. Its variant is a surcharge on each mode."""

    def _kernel_for(self, schedule: Schedule) -> Callable[[int, int], None]:
        tenure, pairs = TENURE_FACTORS[self._seed % len(TENURE_FACTORS)], np.zeros(PAIR_SLOTS, np.uint32)
        return partial(
            take_steps, PlainTabu(self._problem, schedule, self._tabu, self._variant, tenure, pairs)
        )


class ConstrainedBee(_MakespanBee):
    """Its variant is the price of a missed pin, and how much it minds extra work. Setups count as work."""

    def _kernel_for(self, schedule: Schedule) -> Callable[[int, int], None]:
        self._tabu.progress[BEST_COST] = NEVER  # until its pins have been counted
        state = constrained_tabu.new_constrained_tabu(self._problem, schedule, self._tabu, *self._variant)
        constrained_tabu.take_steps(state, 0, self._good_enough)
        return partial(constrained_tabu.take_steps, state)


class WorkerBee(_MakespanBee):
    """Where workers are the only constraint. Its variant is a surcharge on each mode."""

    def _kernel_for(self, schedule: Schedule) -> Callable[[int, int], None]:
        factor = TENURE_FACTORS[self._seed % len(TENURE_FACTORS)]
        tenure = WORKER_TENURE[0] * factor, WORKER_TENURE[1] * factor
        return partial(
            worker_tabu.take_steps,
            worker_tabu.new_worker_tabu(self._problem, self._tabu, self._variant, tenure),
        )


class AnnealingBee(Bee):
    """For any other goal. Its variant is the share of uphill moves that it takes at first. Given a front, it
    adds to a copy of its own."""

    def __init__(
        self,
        problem: ProblemArrays,
        scoring: Scoring,
        share_uphill: float,
        start: Start,
        seed: int,
        front: Archive | None = None,
    ) -> None:
        super().__init__(problem, start, seed)
        self._scoring, self._share_uphill = scoring, share_uphill
        self.archive = front.copy() if front else new_archive([], len(scoring.weight), 0)

    def _prepare(self, start: Solution, moves: int) -> Schedule:
        self._space = new_workspace(self._problem, self._scoring, self._seed)
        score_solution(self._space, start)
        cooling = new_cooling(self._share_uphill, LAST_SHARE_UPHILL, moves * TRIALS_IN_A_MOVE)
        self._annealing = Annealing(start.copy(), np.full(2, np.inf), cooling)
        self._run(0)
        return self._space.schedule

    def _run(self, moves: int) -> bool:
        anneal(self._space, self._annealing, self.archive, moves * TRIALS_IN_A_MOVE)
        self.moves_made += moves
        return True

    def _best(self) -> tuple[Solution, float, float]:
        cost, makespan = self._annealing.record.tolist()
        return self._annealing.best, cost, makespan


def run_bees(search: Search, bees: Sequence[Bee], moves: int, operations: int) -> None:
    """If time is up before anything is known, the first bee still brings a plan."""
    if search.effort is not None:
        moves = min(moves, -((search.effort_spent - search.effort) // len(bees)))
    runs = [
        partial(bee.search_locally, search, moves, search.best is None and bee is bees[0]) for bee in bees
    ]
    try:
        search.run_all(runs, worth_threads=moves * operations >= OPERATION_MOVES_WORTH_A_THREAD)
    except BaseException:
        search.halt()
        raise
    finally:
        search.effort_spent += sum(bee.moves_made for bee in bees)


def budget_in_moves(search: Search, operations: int) -> int:
    if search.seconds is None:
        return search.effort or 1
    return math.ceil(search.seconds * search.threads * OPERATION_MOVES_A_SECOND / max(operations, 100))
