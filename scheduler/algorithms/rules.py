"""Dispatching rules: of the operations that can start first, which goes next."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.kernels.arrays import Solution
from scheduler.kernels.greedy import Preferences, greedy_solution
from scheduler.model.shop import Job
from scheduler.problem import Problem

# Given a job and its next step, a priority. The lowest goes first; among equals, the longest waiting.
Rule = Callable[[Job, int], float]

RULES: dict[str, Rule] = {
    "fifo": lambda job, step: 0.0,
    "spt": lambda job, step: job.operations[step - 1].shortest_time,
    "lpt": lambda job, step: -job.operations[step - 1].shortest_time,
    "mwr": lambda job, step: -sum(operation.shortest_time for operation in job.operations[step - 1 :]),
    "mor": lambda job, step: step - len(job.operations),
    "edd": lambda job, step: math.inf if job.due is None else job.due,
}


def solution_by_rule(rule: Rule, problem: Problem) -> Solution:
    """Each operation goes to the machine that would finish it first."""
    jobs = problem.backlog.jobs
    priority = np.array([rule(jobs[job].job, step) for job, step in problem.keys], np.float64)
    return greedy_solution(problem.arrays, Preferences(1.0, 0.0, np.zeros_like(priority), priority))


@dataclass(frozen=True)
class Dispatching(Algorithm):
    rule: str

    def __str__(self) -> str:
        return f"rule:{self.rule}"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        solution = solution_by_rule(RULES[self.rule], problem)
        search.offer(solution, problem.cost(solution))
