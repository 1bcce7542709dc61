"""The workload objectives: first the machines are chosen, and then the order, for the least makespan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Indices, Solution, as_plain, operation_of_modes, with_modes
from scheduler.kernels.search.balancing import TRIALS_IN_A_MOVE, Balancing, balance, new_balancing
from scheduler.objectives.goal import LEAST_MAKESPAN
from scheduler.problem.problem import Problem

SHARE_FOR_MACHINES = 0.6
TRIALS_IN_A_SLICE = 100_000
TRIALS_FOR_EACH_OPERATION = 1000
RUNS = 4

Minimise = Callable[[Problem, Search, Solution | None], None]


def least_workload(problem: Problem, search: Search, start: Solution | None, minimise: Minimise) -> None:
    """`minimise` is the search that then finds the order."""
    arrays, operations = as_plain(problem.arrays), len(problem.keys)
    owner = operation_of_modes(arrays.mode_start)
    fastest = np.lexsort((arrays.mode_time, owner))[arrays.mode_start[:-1]].astype(np.uint32)
    order = start.order if start else np.arange(operations, dtype=np.uint32)
    if problem.arrays.constraints and not start:
        order = solution_by_rule("fifo", problem).order

    def offer(mode: Indices) -> None:
        search.offer(Solution(mode.copy(), order), problem.cost(Solution(mode, order)), np.inf)

    offer(fastest)
    if problem.goal.is_only("max_workload"):
        while search.share_spent < SHARE_FOR_MACHINES and not search.is_over:
            assert search.best is not None
            trials = min(TRIALS_FOR_EACH_OPERATION * operations, _most_trials(search))
            settings = arrays, problem.scoring.fixed_work, search.best.mode, problem.ticks.step, trials
            runs = [new_balancing(*settings, search.new_seed()) for _ in range(RUNS)]
            search.run_all([partial(_balance, problem, search, run, trials) for run in runs])
            search.effort_spent += len(runs) * trials // TRIALS_IN_A_MOVE
            for run in runs:
                offer(run.best_mode)
    if search.best and search.best is not start:
        _sequence(problem, search, search.best, minimise)


def _most_trials(search: Search) -> int:
    moves = search.effort or 2**40
    return TRIALS_IN_A_MOVE * max(round(SHARE_FOR_MACHINES * moves / 2 / RUNS), 1)


def _balance(problem: Problem, search: Search, run: Balancing, trials: int) -> None:
    for done in range(0, trials, TRIALS_IN_A_SLICE):
        if search.must_stop or (search.seconds and search.share_spent >= SHARE_FOR_MACHINES):
            return
        balance(as_plain(problem.arrays), run, min(TRIALS_IN_A_SLICE, trials - done))


def _sequence(problem: Problem, search: Search, chosen: Solution, minimise: Minimise) -> None:
    """A search for the least makespan, in which each operation has just the one mode."""
    fixed = problem.aiming_at(LEAST_MAKESPAN)
    fixed.arrays = with_modes(problem.arrays, chosen.mode)
    vars(fixed).pop("facts", None)

    def take(sequenced: Solution, makespan: float) -> None:
        search.offer(Solution(chosen.mode, sequenced.order), search.best_cost, makespan)

    with search.part(1.0, take) as part:
        minimise(fixed, part, None)
