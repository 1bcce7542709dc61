"""Dispatching rules. One definition serves the algorithm `rule:NAME` and the strategy `dispatch:NAME`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from scheduler.model.job import Job

# Given a job and its next step, a priority. The lowest goes first; among equals, the longest waiting.
Rule = Callable[[Job, int], float]


@dataclass(frozen=True)
class SumOverRoute:
    """A rule that adds up a figure over the steps that are left."""

    of_step: Rule

    def __call__(self, job: Job, step: int) -> float:
        return sum(self.of_step(job, later) for later in job.steps[step - 1 :])


RULES: dict[str, Rule] = {
    "fifo": lambda job, step: 0.0,
    "spt": lambda job, step: job.shortest_time(step),
    "lpt": lambda job, step: -job.shortest_time(step),
    "mwr": SumOverRoute(lambda job, step: -job.shortest_time(step)),
    "mor": lambda job, step: step - len(job.operations),
    "edd": lambda job, step: math.inf if job.due is None else job.due,
}


def priority_of(rule: Rule, job: Job, steps: Sequence[int]) -> float:
    """Of the first of the steps that are left. If inspection has changed them, the rule sees just those."""
    if job.is_rest_of_route(steps):
        return rule(job, steps[0])
    return rule(job.model_copy(update={"operations": tuple(job.operations[step - 1] for step in steps)}), 1)


def priorities_of(rule: Rule, job: Job, steps: Sequence[int]) -> list[float]:
    """Of each step in turn, without going over the rest of a long route again and again."""
    if isinstance(rule, SumOverRoute):
        return list(accumulate(rule.of_step(job, step) for step in reversed(steps)))[::-1]
    if job.is_rest_of_route(steps):
        return [rule(job, step) for step in steps]
    return [priority_of(rule, job, steps[done:]) for done in range(len(steps))]
