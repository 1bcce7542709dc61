"""A first plan for due dates and flow times: the rule ATCS, with its numbers tuned to the shop at hand."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid.bees import Start
from scheduler.algorithms.rules import OPERATIONS_WORTH_A_THREAD
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.builder import NOTHING, built
from scheduler.kernels.dispatch.priorities import TUNED, Policy
from scheduler.kernels.schedule.arrays import Reals, Solution, operation_of_modes
from scheduler.kernels.schedule.scoring import MINDS_FLOW, MINDS_LATE
from scheduler.kernels.schedule.timing import schedule_of
from scheduler.problem.problem import Problem
from scheduler.problem.scoring import job_prices

SHARE_CHANGED, LARGEST_STEP, LARGEST_STEP_IN_A_STRETCH = 0.35, 0.6, 0.4
FEWEST_TRIES, OPERATIONS_FOR_A_TRY = 30, 10
# Annealing gains less, the larger the shop. From this many operations, tuning gets its greatest share.
OPERATIONS_FOR_MOST, LEAST_SHARE, MOST_SHARE = 12_000, 0.05, 0.6
SHARE_FOR_THE_WHOLE = 1 / 3  # beside that, which goes to the stretches
SHARES_WITH_WORKERS, SHARES_WITH_SHARING = (0.06, 0.9), (0.1, 0.5)  # for the whole, and then of the rest
OPERATIONS_IN_A_MOVE, MOVES_TO_BEGIN = 4, 100  # the effort of a try
SHARED_TRY_COST, TRIES_BY_STRETCHES = 4, 10
SHARE_THAT_COUNTS = 0.7
TINY_SHARE = 1e-6


class Numbers(NamedTuple):
    """Times are counted in typical ones. The defaults suit order books with setups."""

    slack_price: float = 0.17
    lead_factor: float = 2.0
    setup_price: float = 3.5
    wait_price: float = 4.5
    slowness_price: float = 3.0
    power_of_time: float = 0.4
    power_of_work_left: float = 0.6
    price_of_opening: float = 0.3  # so that jobs which have begun go on first
    extra_weight: float = 0.3
    family_reward: float = 0.5
    next_setup_reward: float = 0.3
    most_idle: float = 0.2
    most_wait: float = 1.0


# For shops that are short of workers, of workers and setters, of setters, and of machines.
OTHER_NUMBERS = (
    Numbers(0.09, 2.4, 0.26, 0.9, 1.0, 0.05, 0.65, 0.04, 0.4, 0.11, 0.09, 0.01, 0.12),
    Numbers(0.13, 2.2, 1.8, 10.0, 1.5, 0.2, 0.5, 0.3, 0.8, 0.9, 0.25, 0.06, 0.2),
    Numbers(0.09, 3.5, 1.3, 9.0, 0.6, 0.2, 0.27, 0.3, 9.0, 0.95, 0.55, 0.8, 0.25),
    Numbers(0.1, 1.1, 6.5, 7.0, 2.0, 0.45, 0.33, 0.16, 0.85, 0.95, 0.45, 1.3, 0.25),
)


class Tried(NamedTuple):
    cost: float
    numbers: Numbers
    solution: Solution


class TunedRule:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _terms(self) -> Reals:
        """The terms of each mode's handicap, in the order of the `factors` in `builder`."""
        problem, arrays, facts = self._problem, self._problem.arrays, self._problem.facts
        owner = operation_of_modes(arrays.mode_start)
        price = job_prices(problem.scoring, facts.typical_time)[problem.job_of]
        terms = (
            -np.log(np.maximum(price, TINY_SHARE * price.max() or 1.0))[owner],
            np.minimum(arrays.mode_time / facts.shortest_time[owner], 1 / TINY_SHARE),
            np.log(arrays.mode_time),
            np.log(facts.work_left)[owner],
            (arrays.job_predecessor >= len(problem.keys))[owner],
        )
        return np.array(terms, np.float64)

    @cached_property
    def _minds_slack(self) -> Reals:
        """For each operation, the share of the goal that is on its due date."""
        scoring = self._problem.scoring
        late, flow = (float(scoring.weight @ scoring.form[:, column]) for column in (MINDS_LATE, MINDS_FLOW))
        return np.where(np.isfinite(self._problem.facts.due), late / (late + flow) if late else 0.0, 0.0)

    def builder(self, it: Numbers, kept: Solution = NOTHING) -> Start:
        problem, typical = self._problem, self._problem.facts.typical_time
        factors = np.array(
            [1, it.slowness_price, it.power_of_time, it.power_of_work_left, it.price_of_opening]
        )
        policy = Policy(
            TUNED,
            minds_setups=True,
            extra_weight=it.extra_weight,
            handicap=np.einsum("t,tm->m", factors, self._terms),
            slack_price=self._minds_slack * (it.slack_price / typical),
            lead_factor=it.lead_factor,
            setup_price=it.setup_price / typical,
            wait_price=it.wait_price / typical,
            family_reward=it.family_reward if problem.facts.mean_setup.any() else 0.0,
            next_setup_reward=it.next_setup_reward,
            most_wait=it.most_wait * typical,
            most_idle=it.most_idle * typical,
            surcharge=problem.surcharge,
        )
        return partial(built, problem.arrays, problem.facts, policy, kept)

    def scout(self, random: np.random.Generator) -> Start:
        return self.builder(_changed(Numbers(), random, share=1.0))

    def _tried(self, numbers: Numbers, kept: Solution = NOTHING) -> Tried:
        solution = self.builder(numbers, kept)()
        return Tried(self._problem.cost(solution), numbers, solution)

    def _offer(self, search: Search, tasks: list[Callable[[], Tried]]) -> Tried:
        """Returns the best."""
        found = search.run_all(
            tasks, worth_threads=len(tasks) > 1 and len(self._problem.keys) > OPERATIONS_WORTH_A_THREAD
        )
        best = min(found, key=attrgetter("cost"))
        search.offer(best.solution, best.cost, math.inf)
        return best

    def offer_untuned(self, search: Search) -> Tried:
        others = OTHER_NUMBERS if self._problem.arrays.sharing else ()
        return self._offer(search, [partial(self._tried, numbers) for numbers in (Numbers(), *others)])

    def tune(self, search: Search, untuned: Tried, is_large: bool) -> None:
        """First for the whole plan. Then by stretches, where annealing is slow to gain: in a large shop, and
        most of all where a delay sends work to another shift's workers."""
        problem, sharing = self._problem, self._problem.arrays.sharing
        share = min(len(problem.keys) / OPERATIONS_FOR_MOST, 1.0) * MOST_SHARE
        whole, stretches = max(share * SHARE_FOR_THE_WHOLE, LEAST_SHARE), share * is_large
        if sharing:
            whole, stretches = SHARES_WITH_WORKERS if sharing.mode_worker.any() else SHARES_WITH_SHARING
        self._climb(search, self._climb(search, untuned, whole), stretches, by_stretches=True)

    def _climb(self, search: Search, best: Tried, share: float, *, by_stretches: bool = False) -> Tried:
        """Hill climbing, with a `share` of what is left. If it goes `by_stretches`, it keeps ever more of the
        best plan, and so finds the numbers that suit each part of it."""
        operations, count, began = len(self._problem.keys), search.lanes, search.share_spent
        share *= 1 - began
        effort = count * (MOVES_TO_BEGIN + operations // OPERATIONS_IN_A_MOVE)
        effort *= SHARED_TRY_COST if self._problem.arrays.sharing else 1
        most_tries = FEWEST_TRIES + operations // OPERATIONS_FOR_A_TRY
        most_tries *= TRIES_BY_STRETCHES if by_stretches else 1
        ranks_that_count = self._ranks_that_count(best.solution) if by_stretches else 0
        for tries in range(0, most_tries, count):
            spent = search.share_spent - began
            if best.cost <= 0 or search.is_over or spent + effort / (search.effort or math.inf) >= share:
                break
            ranks = int(max(spent / share, tries / most_tries) * ranks_that_count)
            kept = Solution(best.solution.mode, best.solution.order[:ranks])
            step = LARGEST_STEP_IN_A_STRETCH if by_stretches else LARGEST_STEP
            numbers = [_changed(best.numbers, search.random, SHARE_CHANGED, step) for _ in range(count)]
            found = self._offer(search, [partial(self._tried, it, kept) for it in numbers])
            best = min(best, found, key=attrgetter("cost"))
            search.effort_spent += effort
        return best

    def _ranks_that_count(self, solution: Solution) -> int:
        """Up to the one by which most of the tardiness has come about."""
        problem = self._problem
        if not problem.goal.is_only("weighted_tardiness"):
            return len(solution.order)
        facts, order = problem.facts, solution.order
        tardiness = np.maximum(schedule_of(problem.arrays, solution).end[order] - facts.due[order], 0)
        late = ((facts.operations_left[order] == 1) * facts.weight[order] * tardiness).cumsum()
        return int(late.searchsorted(SHARE_THAT_COUNTS * late[-1]))


def _changed(
    numbers: Numbers, random: np.random.Generator, share: float, step: float = LARGEST_STEP
) -> Numbers:
    steps = random.uniform(-step, step, len(numbers)) * (random.random(len(numbers)) < share)
    return Numbers(*(np.exp(steps) * numbers).tolist())
