"""A plan by a dispatching rule."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.builder import built
from scheduler.kernels.dispatch.priorities import Policy
from scheduler.kernels.dispatch.rules import RULES
from scheduler.kernels.schedule.arrays import Solution
from scheduler.problem.problem import Problem

SECONDS_FOR_THE_RULES = 0.1  # a shorter search does better without them
OPERATIONS_WORTH_A_THREAD = 300


def solution_by_rule(name: str, problem: Problem) -> Solution:
    policy = Policy(list(RULES).index(name), RULES[name].minds_setups, 0.0, np.zeros(0), np.zeros(0))
    return built(problem.arrays, problem.facts._replace(operation_due=problem.operation_dues), policy)


def offer_every_rule(problem: Problem, search: Search) -> None:
    """While time lasts. An effort does not count them, so that the least is enough to match them all."""
    if search.seconds is not None and search.seconds < SECONDS_FOR_THE_RULES:
        return

    def by_rule(name: str) -> tuple[Solution, float] | None:
        if search.must_stop:
            return None
        solution = solution_by_rule(name, problem)
        return solution, problem.cost(solution)

    is_dated = problem.scoring.is_dated.any()
    tasks = [
        partial(by_rule, name) for name, rule in RULES.items() if is_dated or not rule.is_only_on_due_dates
    ]
    found = search.run_all(tasks, worth_threads=len(problem.keys) > OPERATIONS_WORTH_A_THREAD)
    for solution, cost in filter(None, found):
        search.offer(solution, cost, np.inf)
        search.rule_plans.append((cost, solution))


@dataclass(frozen=True)
class Dispatching(Algorithm):
    rule: str

    def __str__(self) -> str:
        return f"rule:{self.rule}"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        solution = solution_by_rule(self.rule, problem)
        search.offer(solution, problem.cost(solution))
