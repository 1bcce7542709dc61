"""The rule ATCS, with numbers that a search can tune to the shop at hand."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid.bees import Start
from scheduler.kernels.dispatch.builder import built
from scheduler.kernels.dispatch.priorities import TUNED, Policy
from scheduler.kernels.schedule.arrays import Reals, operation_of_modes
from scheduler.kernels.schedule.scoring import MINDS_FLOW, MINDS_LATE
from scheduler.problem.problem import Problem
from scheduler.problem.scoring import job_prices

LARGEST_STEP = 0.6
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

    def changed(self, random: np.random.Generator, share: float, step: float = LARGEST_STEP) -> "Numbers":
        """That share of them, each by a factor of up to e to the `step`, either way."""
        steps = random.uniform(-step, step, len(self)) * (random.random(len(self)) < share)
        return Numbers(*(np.exp(steps) * self).tolist())


# For shops that are short of workers, of workers and setters, of setters, and of machines.
OTHER_NUMBERS = (
    Numbers(0.09, 2.4, 0.26, 0.9, 1.0, 0.05, 0.65, 0.04, 0.4, 0.11, 0.09, 0.01, 0.12),
    Numbers(0.13, 2.2, 1.8, 10.0, 1.5, 0.2, 0.5, 0.3, 0.8, 0.9, 0.25, 0.06, 0.2),
    Numbers(0.09, 3.5, 1.3, 9.0, 0.6, 0.2, 0.27, 0.3, 9.0, 0.95, 0.55, 0.8, 0.25),
    Numbers(0.1, 1.1, 6.5, 7.0, 2.0, 0.45, 0.33, 0.16, 0.85, 0.95, 0.45, 1.3, 0.25),
)


class TunedRule:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _terms(self) -> Reals:
        """The terms of each mode's handicap, in the order of the `factors` in `policy`."""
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

    def policy(self, it: Numbers) -> Policy:
        problem, typical = self._problem, self._problem.facts.typical_time
        factors = np.array(
            [1, it.slowness_price, it.power_of_time, it.power_of_work_left, it.price_of_opening]
        )
        return Policy(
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

    def scout(self, random: np.random.Generator) -> Start:
        policy = self.policy(Numbers().changed(random, 1.0))
        return partial(built, self._problem.arrays, self._problem.facts, policy)
