"""Dispatching rules: of the operations that can start first, which goes next."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Preferences, Solution
from scheduler.kernels.search.greedy import greedy_solution
from scheduler.model.job import Job
from scheduler.problem.backlog import is_rest_of_route
from scheduler.problem.problem import Problem

# Given a job and its next step, a priority. The lowest goes first; among equals, the longest waiting.
Rule = Callable[[Job, int], float]

RULES: dict[str, Rule] = {
    "fifo": lambda job, step: 0.0,
    "spt": lambda job, step: job.shortest_time(step),
    "lpt": lambda job, step: -job.shortest_time(step),
    "mwr": lambda job, step: -sum(map(job.shortest_time, job.steps[step - 1 :])),
    "mor": lambda job, step: step - len(job.operations),
    "edd": lambda job, step: math.inf if job.due is None else job.due,
}


def priority_of(rule: Rule, job: Job, steps: Sequence[int]) -> float:
    """Of the first of the steps that are left. If inspection has changed them, the rule sees just those."""
    if is_rest_of_route(job, steps):
        return rule(job, steps[0])
    return rule(job.model_copy(update={"operations": tuple(job.operations[step - 1] for step in steps)}), 1)


def _priorities(rule: Rule, job: Job, steps: Sequence[int]) -> list[float]:
    """Of each step in turn, without going over the rest of a long route again and again."""
    if rule is RULES["mwr"]:
        return list(accumulate(-job.shortest_time(step) for step in reversed(steps)))[::-1]
    if is_rest_of_route(job, steps):
        return [rule(job, step) for step in steps]
    return [priority_of(rule, job, steps[done:]) for done in range(len(steps))]


def solution_by_rule(rule: Rule, problem: Problem) -> Solution:
    """Each operation goes to the machine that would finish it first."""
    ranks = [
        rank for job, steps, _ in problem.backlog.jobs.values() for rank in _priorities(rule, job, steps)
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
