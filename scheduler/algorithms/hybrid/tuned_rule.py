"""A first plan for due dates and flow times: the rule ATCS, with its numbers tuned to the shop at hand."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid.bees import Start
from scheduler.algorithms.rules import OPERATIONS_WORTH_A_THREAD
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.builder import built
from scheduler.kernels.dispatch.priorities import TUNED, Preferences
from scheduler.kernels.schedule.arrays import Reals, Solution, operation_of_modes
from scheduler.kernels.schedule.scoring import MINDS_FLOW, MINDS_LATE
from scheduler.problem.problem import Problem
from scheduler.problem.scoring import job_prices

SHARE_CHANGED, LARGEST_STEP = 0.35, 0.6
FEWEST_TRIES, OPERATIONS_FOR_A_TRY = 30, 10
# Annealing gains less, the larger the shop. From this many operations, tuning gets its greatest share.
OPERATIONS_FOR_MOST, LEAST_SHARE, MOST_SHARE = 12_000, 0.05, 0.6
OPERATIONS_IN_A_MOVE, MOVES_TO_BEGIN = 4, 100  # the effort of a try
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


class TunedRule:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _terms(self) -> Reals:
        """Of each mode's handicap."""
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

    def builder(self, it: Numbers) -> Start:
        problem, typical = self._problem, self._problem.facts.typical_time
        factors = np.array(
            [1, it.slowness_price, it.power_of_time, it.power_of_work_left, it.price_of_opening]
        )
        taste = Preferences(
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
            most_idle=it.most_idle * typical,
            surcharge=problem.surcharge,
        )
        return partial(built, problem.arrays, problem.facts, taste)

    def scout(self, random: np.random.Generator) -> Start:
        return self.builder(_changed(Numbers(), random, share=1.0))

    def _tried(self, numbers: Numbers) -> tuple[float, Numbers, Solution]:
        solution = self.builder(numbers)()
        return self._problem.cost(solution), numbers, solution

    def offer_untuned(self, search: Search) -> float:
        cost, _, solution = self._tried(Numbers())
        search.offer(solution, cost, math.inf)
        return cost

    def tune(self, search: Search, least: float) -> None:
        """Hill climbing from the default numbers, whose cost is `least`."""
        operations, best = len(self._problem.keys), Numbers()
        share = min(max(operations / OPERATIONS_FOR_MOST * MOST_SHARE, LEAST_SHARE), MOST_SHARE)
        until = search.share_spent + share * (1 - search.share_spent)
        count = search.lanes
        effort = count * (MOVES_TO_BEGIN + operations // OPERATIONS_IN_A_MOVE)
        for _ in range(0, FEWEST_TRIES + operations // OPERATIONS_FOR_A_TRY, count):
            if (
                least <= 0
                or search.is_over
                or search.share_spent + effort / (search.effort or math.inf) > until
            ):
                return
            tasks = [partial(self._tried, _changed(best, search.random, SHARE_CHANGED)) for _ in range(count)]
            found = search.run_all(tasks, worth_threads=operations > OPERATIONS_WORTH_A_THREAD)
            search.effort_spent += effort
            for cost, numbers, solution in found:
                search.offer(solution, cost, math.inf)
                if cost < least:
                    least, best = cost, numbers


def _changed(numbers: Numbers, random: np.random.Generator, share: float) -> Numbers:
    steps = random.uniform(-LARGEST_STEP, LARGEST_STEP, len(numbers)) * (random.random(len(numbers)) < share)
    return Numbers(*(np.exp(steps) * numbers).tolist())
