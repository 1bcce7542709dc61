"""The search for one objective, or a weighted sum."""

import math
from collections.abc import Callable

from scheduler.algorithms.hybrid.colony import Colony
from scheduler.algorithms.hybrid.workloads import least_workload
from scheduler.algorithms.search import Search
from scheduler.goal import Goal
from scheduler.kernels.arrays import Solution
from scheduler.problem import Problem

# A maximum gives annealing little slope, so a sum that has one starts from a plan that is good for it.
SHARE_FOR_A_MAXIMUM = 0.25


def minimise(problem: Problem, search: Search, start: Solution | None) -> None:
    goal = problem.goal
    if goal.is_only("max_workload", "total_workload") and not problem.arrays.change_price:
        least_workload(problem, search, start)
        return

    def take(found: Solution, _: float) -> None:
        search.offer(found, problem.cost(found), math.inf)

    if len(goal.weights) > 1 and start is None:
        for name in ("makespan", "max_workload"):
            if name in goal.weights:
                spend_on(name, problem, search, SHARE_FOR_A_MAXIMUM, take)
        start = search.best
    Colony(problem, search).run(start)


def spend_on(
    objective: str, problem: Problem, search: Search, share: float, take: Callable[[Solution, float], object]
) -> None:
    """Give one objective a share of what is left. Its best solution goes to `take`."""
    goal = Goal({objective: 1.0}, idle=problem.goal.idle and objective == "earliness_tardiness")
    with search.part(share, take) as part:
        minimise(problem.aiming_at(goal), part, None)
