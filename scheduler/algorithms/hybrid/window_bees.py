"""Annealing the list of operations: how it is tuned to a goal, and the bee that takes a small plan whole."""

import math
from functools import cached_property

import numpy as np

from scheduler.algorithms.hybrid.bees import Bee, Start
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Schedule, Solution
from scheduler.kernels.schedule.scoring import COUNTS_BEFORE, Scoring
from scheduler.kernels.schedule.trials import new_workspace
from scheduler.kernels.window.annealing import anneal_window, open_window
from scheduler.kernels.window.state import (
    DECAY,
    MEAN_PRICE,
    TEMPERATURE,
    Tuning,
    Window,
    new_window,
)
from scheduler.problem.problem import Problem
from scheduler.problem.scoring import job_prices, price_of_work, with_tie_breaks

# What the tie-break weighs beside the objective: while that can still fall, and once it is zero.
TIE_BREAK_AT_FIRST, TIE_BREAK_AT_ZERO = 0.01, 0.1
WORK_PRICE = 0.5
MOST_DELAY = 12.0  # in typical times
JOB_MOVES, JOB_MOVES_WITH_SETUPS = 0.45, 0.1
# At a temperature of 1, a rise of one typical time at the window's price is accepted once in e.
TEMPERATURES, TEMPERATURES_WITH_SETUPS = (0.4, 0.08), (0.08, 0.012)
HEAT_OF_ANTICIPATION = 4.5
COOLER_WITH_SHARING = 0.3  # a plan in which each operation waits for several resources is easily spoilt
HEATS = (1.0, 0.5, 1.6, 0.25)


def suits(problem: Problem) -> bool:
    goal = problem.goal
    if goal.is_only("makespan"):  # the tabu searches know shared units only as workers who are always there
        return problem.backlog.is_shared and not problem.suits_worker_tabu
    return not (goal.is_risk or goal.idle or goal.is_only("max_workload", "total_workload"))


class WindowSettings:
    def __init__(self, problem: Problem) -> None:
        self.problem, scoring, facts = problem, problem.scoring, problem.facts
        has_setups = facts.mean_setup.any()
        # Gaps would pull work ahead of where it was wanted, or of where it was published.
        self.minds_early = scoring.weight @ scoring.form[:, COUNTS_BEFORE] > 0
        self._fills_gaps = not (
            has_setups or self.minds_early or problem.arrays.change_price or problem.arrays.sharing
        )
        self._job_moves = JOB_MOVES if self._fills_gaps else JOB_MOVES_WITH_SETUPS
        self._temperatures = TEMPERATURES if self._fills_gaps else TEMPERATURES_WITH_SETUPS
        self._heat = COOLER_WITH_SHARING if problem.arrays.sharing else 1.0
        self.price_of_work = price_of_work(scoring, problem.arrays)
        self._weighed_time = problem.arrays.mode_time + (problem.surcharge if len(problem.surcharge) else 0)
        self._price = float(job_prices(scoring, facts.typical_time).mean())
        self._delay_price = float(scoring.delay_price.sum()) / len(problem.keys)
        self._steering: dict[bool, tuple[Scoring, Tuning]] = {}  # by whether the cost is at zero

    @cached_property
    def _with_tie_breaks(self) -> Scoring:
        return with_tie_breaks(self.problem.scoring, self.problem.facts, self.problem.arrays.job_start)

    def window(self, start: Solution, seed: int, *, is_at_zero: bool) -> Window:
        if is_at_zero not in self._steering:
            self._steering[is_at_zero] = self._new_steering(is_at_zero)
        scoring, tuning = self._steering[is_at_zero]
        return new_window(new_workspace(self.problem.arrays, scoring, seed), tuning, start)

    def _new_steering(self, is_at_zero: bool) -> tuple[Scoring, Tuning]:
        scoring, own = self._with_tie_breaks, len(self.problem.scoring.weight)
        is_tie_break = np.arange(len(scoring.weight)) >= own
        cost_weight, tie_break_weight = scoring.weight * ~is_tie_break, scoring.weight * is_tie_break
        price = self._price + self.price_of_work or 1.0  # no waiting job may count
        share = price * (TIE_BREAK_AT_ZERO if is_at_zero else TIE_BREAK_AT_FIRST)
        steering = scoring._replace(weight=cost_weight + share * tie_break_weight)
        tuning = Tuning(
            self.problem.facts.typical_time,
            share if is_at_zero else price,
            self._fills_gaps,
            self._job_moves,
            0.0 if self.minds_early else WORK_PRICE,
            MOST_DELAY * self.problem.facts.typical_time if self._fills_gaps else math.inf,
            self._weighed_time,
            cost_weight,
            tie_break_weight,
        )
        return steering, tuning

    def temperature(self, window: Window, share_spent: float) -> float:
        """For a window that is open."""
        (first, last), tuning = self._temperatures, window.tuning
        price = (
            tuning.typical_price / 2 + window.figures[MEAN_PRICE] + HEAT_OF_ANTICIPATION * self._delay_price
        )
        return float(self._heat * first * (last / first) ** share_spent * tuning.typical_time * price)


class WindowBee(Bee):
    """Its variant is a factor on its first temperature."""

    def __init__(
        self, settings: WindowSettings, search: Search, heat: float, start: Start, seed: int
    ) -> None:
        super().__init__(settings.problem.arrays, start, seed)
        self._settings, self._heat, self._is_at_zero = settings, heat, search.best_cost <= 0

    def _prepare(self, start: Solution, moves: int) -> Schedule:
        self._window = window = self._settings.window(start, self._seed, is_at_zero=self._is_at_zero)
        open_window(window, (0, len(start.order)), (0, len(start.order)), math.inf)
        first = self._heat * self._settings.temperature(window, 0)
        last = self._settings.temperature(window, 1)
        window.figures[[TEMPERATURE, DECAY]] = first, (last / first) ** (1 / max(moves, 1))
        return window.space.schedule

    def _run(self, moves: int) -> bool:
        anneal_window(self._window, moves)
        self.moves_made += moves
        return True

    def _best(self) -> tuple[Solution, float, float]:
        cost, tie_break = self._window.record.tolist()
        return self._window.best, cost, tie_break
