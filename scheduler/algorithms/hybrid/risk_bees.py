"""The bees that plan for a risk. Each food source is judged on the same sample of futures."""

import numpy as np

from scheduler.algorithms.hybrid.bees import Bee, Start, TabuBee
from scheduler.kernels.arrays import Schedule, Solution, Times
from scheduler.kernels.cooling import new_thermostat
from scheduler.kernels.futures import judge
from scheduler.kernels.hedging import BEST_COST, Hedging, hedge
from scheduler.kernels.trials import new_bench, put_on
from scheduler.problem import Problem

HEDGING_SHARES_UPHILL, LAST_SHARE_UPHILL = (0.002, 0.006, 0.001, 0.02), 0.0005
TRIALS_ON_A_SAMPLE = 10_000
MOST_DEVIATIONS = 1.0


class HedgingBee(Bee):
    """For a risk. Its habit is like that of an annealing bee, but colder: each new sample stirs it too."""

    def __init__(self, problem: Problem, share_uphill: float, start: Start, seed: int) -> None:
        super().__init__(problem.arrays, start, seed)
        self._share_uphill = share_uphill
        self._bench = new_bench(problem.arrays, problem.scoring, seed)
        self._sample = problem.risks.sample_for(self._bench)

    def _take_off(self, start: Solution, moves: int) -> Schedule:
        put_on(self._bench, start)
        thermostat = new_thermostat(self._share_uphill, LAST_SHARE_UPHILL, moves)
        self._hedging = Hedging(start.copy(), np.array([0, np.inf]), thermostat, TRIALS_ON_A_SAMPLE)
        return self._bench.schedule

    def _fly(self, moves: int) -> bool:
        hedge(self._bench, self._sample, self._hedging, moves)
        self.moves_made += moves
        return True

    def _best(self) -> tuple[Solution, float, float]:
        cost, schedule = judge(self._bench, self._sample), self._bench.schedule
        if cost < self._hedging.record[BEST_COST]:
            return Solution(schedule.option, schedule.order).copy(), cost, 0.0
        return self._hedging.best, float(self._hedging.record[BEST_COST]), 0.0


class PaddedBee(TabuBee):
    """For a risk to the makespan. Tabu search is far quicker than timing futures, so this bee works on one
    in which each time is its mean, padded by a random share of its spread. Only its result is sampled."""

    def __init__(self, problem: Problem, surcharge: Times, start: Start, seed: int) -> None:
        self._risk = problem
        padding = np.random.default_rng(seed).uniform(0, MOST_DEVIATIONS)
        super().__init__(
            problem.arrays._replace(option_time=problem.risks.padded_times(padding)),
            -1,
            surcharge,
            start,
            seed,
        )

    def _best(self) -> tuple[Solution, float, float]:
        return self._walk.best, self._risk.cost(self._walk.best), 0.0
