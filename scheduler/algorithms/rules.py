"""A plan by a dispatching rule: of the operations that can start first, it says which goes next."""

from dataclasses import dataclass

import numpy as np

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.kernels.search.greedy import Preferences, greedy_solution
from scheduler.problem.problem import Problem
from scheduler.rules import RULES, Rule, priorities_of


def solution_by_rule(rule: Rule, problem: Problem) -> Solution:
    """Each operation goes to the machine that would finish it first."""
    ranks = [
        rank for job, steps, _ in problem.backlog.jobs.values() for rank in priorities_of(rule, job, steps)
    ]
    priority = np.array(ranks, np.float64)
    return greedy_solution(problem.arrays, Preferences(1.0, 0.0, np.zeros_like(priority), priority))


@dataclass(frozen=True)
class Dispatching(Algorithm):
    rule: str
    keeps_constraints = True

    def __str__(self) -> str:
        return f"rule:{self.rule}"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        solution = solution_by_rule(RULES[self.rule], problem)
        search.offer(solution, problem.cost(solution))
