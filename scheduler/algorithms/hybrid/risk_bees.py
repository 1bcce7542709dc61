"""The bees that plan for a risk. Each food source is judged on the same sample of futures."""

import numpy as np

from scheduler.algorithms.hybrid.bees import Bee, Start, TabuBee
from scheduler.kernels.sampling.futures import judge
from scheduler.kernels.schedule.arrays import Schedule, Solution, Times
from scheduler.kernels.schedule.trials import new_workspace, score_solution
from scheduler.kernels.search.cooling import new_cooling
from scheduler.kernels.search.risk_annealing import BEST_COST, RiskAnnealing, anneal_risk
from scheduler.problem.problem import Problem

RISK_SHARES_UPHILL, LAST_SHARE_UPHILL = (0.002, 0.006, 0.001, 0.02), 0.0005
TRIALS_ON_A_SAMPLE = 10_000
MOST_DEVIATIONS = 1.0


class RiskAnnealingBee(Bee):
    """For a risk. Its temperature is lower than an annealing bee's, because each new sample adds noise
    too."""

    def __init__(self, problem: Problem, share_uphill: float, start: Start, seed: int) -> None:
        super().__init__(problem.arrays, start, seed)
        self._share_uphill = share_uphill
        self._space = new_workspace(problem.arrays, problem.scoring, seed)
        self._sample = problem.risks.sample_for(self._space)

    def _prepare(self, start: Solution, moves: int) -> Schedule:
        score_solution(self._space, start)
        cooling = new_cooling(self._share_uphill, LAST_SHARE_UPHILL, moves)
        self._annealing = RiskAnnealing(start.copy(), np.array([0, np.inf]), cooling, TRIALS_ON_A_SAMPLE)
        return self._space.schedule

    def _run(self, moves: int) -> bool:
        anneal_risk(self._space, self._sample, self._annealing, moves)
        self.moves_made += moves
        return True

    def _best(self) -> tuple[Solution, float, float]:
        schedule = self._space.schedule
        current = Solution(schedule.mode, schedule.order)
        score_solution(self._space, current)  # a trial may have left its setters
        cost = judge(self._space, self._sample)
        if cost < self._annealing.record[BEST_COST]:
            return current.copy(), cost, 0.0
        return self._annealing.best, float(self._annealing.record[BEST_COST]), 0.0


class PaddedBee(TabuBee):
    """For a risk to the makespan. Tabu search is far quicker than timing futures, so this bee works on one
    in which each time is its mean, padded by a random share of its spread. Only its result is sampled."""

    def __init__(self, problem: Problem, surcharge: Times, start: Start, seed: int) -> None:
        self._risk = problem
        padding = np.random.default_rng(seed).uniform(0, MOST_DEVIATIONS)
        padded = problem.arrays._replace(mode_time=problem.risks.padded_times(padding))
        super().__init__(padded, -1, surcharge, start, seed)

    def _best(self) -> tuple[Solution, float, float]:
        return self._tabu.best, self._risk.cost(self._tabu.best), 0.0
