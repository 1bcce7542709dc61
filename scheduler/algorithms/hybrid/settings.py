"""Which bees suit a goal, how many of them, and for how long each searches."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid.bees import (
    SHARES_UPHILL,
    AnnealingBee,
    Bee,
    ConstrainedBee,
    Start,
    TabuBee,
    WorkerBee,
    budget_in_moves,
)
from scheduler.algorithms.hybrid.risk_bees import RISK_SHARES_UPHILL, PaddedBee, RiskAnnealingBee
from scheduler.algorithms.hybrid.tuned_rule import TunedRule
from scheduler.algorithms.hybrid.window_bees import HEATS, WindowBee, WindowSettings
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import ProblemArrays, Reals, Times
from scheduler.kernels.search.tabu import POINTS_IN_A_TICK
from scheduler.problem.bounds import target_and_prices
from scheduler.problem.problem import Problem

NewBee = Callable[[Start, int], Bee]  # given a start and a seed

# What two ticks more of work add to a tabu move's score. Busy shops need much.
WORK_WEIGHTS, WEIGHTS_WITH_SETUPS = (1, 4, 2, 12), (1, 4, 0, 12)
TAPER = 2.0
CONSTRAINED_MOVE_COST = 8  # in plain moves; one with workers costs as much
WINDOW_TRIAL_COST = 3
# For each operation. The colony and its generations both grow with the root of the budget.
TRIALS_FOR_A_PAIR, TRIALS_FOR_A_GENERATION = 120, 8
LEAST_MODES_FOR_PATHS, LEAST_MOVES_FOR_PATHS = 1.5, 200  # for each operation
COOL_SHARES_UPHILL = (0.04, 0.08, 0.02, 0.12)
MOVES_FOR_A_ROUND, MOST_ROUNDS = 2000, 400  # of the lower bound


class ColonySettings(NamedTuple):
    """Its bees differ in one variant. What suits depends on the shop, so they mostly inherit theirs."""

    variants: Sequence[NewBee]
    size: int
    moves_in_a_run: int
    good_enough: int = -1  # beyond the makespan, a search that has nothing left to gain still shortens it
    mixes: bool = True
    taper: float = 1.0  # the first runs are this many times longer, and the last as much shorter
    scout: Callable[[np.random.Generator], Start] | None = None  # None for one that minds the makespan
    breaks_ties: bool = False  # whether a cost of zero is still worth a search


def settings_for(problem: Problem, search: Search) -> ColonySettings:
    arrays, operations = problem.arrays, len(problem.keys)
    budget = budget_in_moves(search, operations)
    if problem.goal.is_risk:
        # These bees are too cold to mend a mix of two plans, so each carries on from one.
        sampling = [partial(RiskAnnealingBee, problem, share) for share in RISK_SHARES_UPHILL]
        return ColonySettings(sampling, 2, max(500, budget // 16), mixes=False)
    if not problem.goal.is_only("makespan"):
        annealing = [partial(AnnealingBee, arrays, problem.scoring, share) for share in SHARES_UPHILL]
        return ColonySettings(annealing, *_annealing_colony(budget, operations))
    good_enough, prices = target_and_prices(problem, min(1 + budget // MOVES_FOR_A_ROUND, MOST_ROUNDS))
    slower = CONSTRAINED_MOVE_COST if search.seconds else 1
    if arrays.sharing:
        staffed = [partial(WorkerBee, arrays, good_enough, it) for it in surcharges_at(arrays, None)]
        return ColonySettings(staffed, *_tabu_colony(budget // slower, operations), good_enough)
    if arrays.constraints:
        price = problem.scoring.pin_price
        constrained = [
            partial(ConstrainedBee, arrays, good_enough, (price, it)) for it in WEIGHTS_WITH_SETUPS
        ]
        return ColonySettings(constrained, *_tabu_colony(budget // slower, operations), good_enough)
    surcharges, (size, moves) = surcharges_at(arrays, prices), _tabu_colony(budget, operations)
    return ColonySettings(
        [partial(TabuBee, arrays, good_enough, surcharge) for surcharge in surcharges],
        size,
        moves,
        good_enough,
        taper=TAPER if size > 2 else 1.0,
    )


def window_settings(windows: WindowSettings, rule: TunedRule, search: Search) -> ColonySettings:
    operations = len(windows.problem.keys)
    budget = budget_in_moves(search, operations) // (WINDOW_TRIAL_COST if search.seconds else 1)
    size = 2 * min(max(round(math.sqrt(budget / operations / TRIALS_FOR_A_PAIR)), 1), 16)
    generations = min(max(int(math.sqrt(budget / operations / TRIALS_FOR_A_GENERATION)), 1), 40)
    variants = [partial(WindowBee, windows, search, heat) for heat in HEATS]
    return ColonySettings(
        variants, size, math.ceil(budget / size / generations), scout=rule.scout, breaks_ties=True
    )


def suits_critical_paths(problem: Problem, search: Search) -> bool:
    """Whether moves on them should follow the annealing of a list."""
    operations = len(problem.keys)
    return (
        problem.goal.minds_delays
        and not problem.arrays.sharing
        and len(problem.arrays.mode_machine) >= LEAST_MODES_FOR_PATHS * operations
        and budget_in_moves(search, operations) >= LEAST_MOVES_FOR_PATHS * operations
    )


def critical_path_settings(problem: Problem, search: Search) -> ColonySettings:
    """Its bees are cool, because they start from a good plan."""
    operations = len(problem.keys)
    bees = [partial(AnnealingBee, problem.arrays, problem.scoring, share) for share in COOL_SHARES_UPHILL]
    return ColonySettings(bees, *_annealing_colony(budget_in_moves(search, operations), operations), 0)


def padded_settings(problem: Problem, search: Search) -> ColonySettings:
    surcharges = surcharges_at(problem.arrays._replace(mode_time=problem.risks.padded_times(0.0)), None)
    size, moves = _tabu_colony(budget_in_moves(search, len(problem.keys)), len(problem.keys))
    # Judging a plan on its futures takes as long as a short run.
    return ColonySettings(
        [partial(PaddedBee, problem, surcharge) for surcharge in surcharges], size, 2 * moves
    )


def surcharges_at(arrays: ProblemArrays, prices: Reals | None) -> list[Times]:
    """One for each variant. With prices, half mind extra work only as far as its machine is scarce."""
    work = arrays.mode_time * (POINTS_IN_A_TICK / 2)
    kinds = (work,) if prices is None else (work, work * prices[arrays.mode_machine])
    each = [weight * kind for weight in WORK_WEIGHTS for kind in kinds]
    return list(np.rint(each).astype(np.int64))


def _tabu_colony(budget: int, operations: int) -> tuple[int, int]:
    """The number of food sources, and of moves in a run. More time goes mostly into longer runs."""
    size = 2 * min(max(round(min(0.6 * budget**0.15, budget / operations / 80)), 1), 16)
    shortest = max(500, 2 * operations) * (2 if size == 2 else 1)  # a pair has little to gain by mixing
    moves = max(shortest, budget**0.75 / 26)
    generations = max(round(budget / size / moves), 1)  # whole ones, so that the last is not a stub
    return size, math.ceil(budget / size / generations)


def _annealing_colony(budget: int, operations: int) -> tuple[int, int]:
    """Annealing gains more from long runs than from many."""
    size = 2 * min(max(round(math.sqrt(budget / operations / 4000)), 1), 8)
    return size, max(500, 5 * operations, math.ceil(budget / size / 4))
