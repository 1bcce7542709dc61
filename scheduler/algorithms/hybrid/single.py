"""The search for one objective, or a weighted sum."""

import math
from collections.abc import Callable
from operator import itemgetter

from scheduler.algorithms.hybrid import rolling_annealing, rolling_tabu, window_bees
from scheduler.algorithms.hybrid.colony import Colony
from scheduler.algorithms.hybrid.rule_tuning import RuleTuning
from scheduler.algorithms.hybrid.settings import (
    critical_path_settings,
    padded_settings,
    settings_for,
    suits_critical_paths,
    window_settings,
)
from scheduler.algorithms.hybrid.tuned_rule import TunedRule
from scheduler.algorithms.hybrid.workloads import least_workload
from scheduler.algorithms.rules import offer_every_rule
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem

# A maximum gives annealing little slope, and futures are slow to time. So a sum that has a maximum, or a
# risk, starts from a plan that is good for the plain objective.
SHARE_FOR_A_LEAD = 0.25
SHARE_FOR_THE_LIST = 0.35
SHARE_FOR_PADDED_TIMES = 0.5
# In standard deviations above the mean. Each is tried, and the best of them then gets half of their share.
PADDINGS = (0.5, 0.25, 0.8)
OPERATIONS_FOR_MOST_PADDING, MOST_SHARE_FOR_PADDING = 300, 0.9


def minimise(problem: Problem, search: Search, start: Solution | None) -> None:
    goal, constraints = problem.goal, problem.arrays.constraints
    has_prices = problem.arrays.change_price or (constraints and len(constraints.pinned))
    if rolling_tabu.suits(problem):
        rolling_tabu.roll(problem, search, start)
        return
    if start is None and not window_bees.suits(problem):
        offer_every_rule(problem, search)
    if goal.is_only("max_workload", "total_workload") and not has_prices:
        least_workload(problem, search, start, _by_colony)
        return

    def take(found: Solution, _: float) -> None:
        search.offer(found, problem.cost(found), math.inf)

    plain = goal.in_one_future()
    if goal.is_risk and plain.is_only("makespan") and not constraints:
        with search.part(SHARE_FOR_PADDED_TIMES, take) as part:
            Colony(problem, part, padded_settings(problem, part)).run(start)
    elif start is None and "expected_tardiness" in goal.weights:
        _with_padded_times(problem, search)
    elif start is None and (goal.is_risk or len(goal.weights) > 1):
        for name in ("makespan", "max_workload"):
            if name in plain.weights:
                spend_on(name, problem, search, SHARE_FOR_A_LEAD, take)
    _by_colony(problem, search, start)


def _with_padded_times(problem: Problem, search: Search) -> None:
    """A plan that is on time with longer durations has its slack where delays add up. Finding one is far
    quicker than timing futures, so only the results are sampled."""
    size = min(len(problem.keys) / OPERATIONS_FOR_MOST_PADDING, 1.0)
    share, found = max(size * MOST_SHARE_FOR_PADDING, SHARE_FOR_A_LEAD), list[tuple[float, float, Solution]]()

    def plan_with(padding: float, its_share: float, start: Solution | None) -> None:
        def take(solution: Solution, _: float) -> None:
            found.append((problem.cost(solution), padding, solution))
            search.offer(solution, found[-1][0], math.inf)

        with search.part(min(its_share / max(1 - search.share_spent, 1e-9), 1.0), take) as part:
            minimise(problem.padded(padding), part, start)

    for padding in PADDINGS:
        if not (found and search.is_over):
            plan_with(padding, share / 2 / len(PADDINGS), None)
    if not search.is_over:
        _, padding, best = min(found, key=itemgetter(0))
        plan_with(padding, share / 2, best)


def _by_colony(problem: Problem, search: Search, start: Solution | None) -> None:
    if window_bees.suits(problem):
        _anneal_list(problem, search, start)
    else:  # a rule's plan is no better a start for tabu search than a scout's
        lead = None if start is None and problem.goal.is_only("makespan") else search.best or start
        Colony(problem, search, settings_for(problem, search)).run(lead)


def _anneal_list(problem: Problem, search: Search, start: Solution | None) -> None:
    rule, settings = TunedRule(problem), window_bees.WindowSettings(problem)
    if start and search.best is None:
        search.offer(start, problem.cost(start))
    search.allow_ties()
    tuning = RuleTuning(problem, rule, search)
    untuned = tuning.offer_untuned()
    if start is None:
        offer_every_rule(problem, search)
    if search.best is not start:
        tuning.run(untuned, is_large=rolling_annealing.suits(settings))
    if rolling_annealing.suits(settings):
        rolling_annealing.roll(settings, search)
    elif settings.minds_early:  # those bees have moves that hold a job back
        Colony(problem, search, settings_for(problem, search)).run(search.best)
    else:
        if start is None and suits_critical_paths(problem, search):
            _list_then_sequences(settings, rule, search)
        if not search.is_over:
            Colony(problem, search, window_settings(settings, rule, search)).run(search.best, start)


def _list_then_sequences(settings: window_bees.WindowSettings, rule: TunedRule, search: Search) -> None:
    """The list's moves put whole jobs in a good order. Moves on the late jobs' critical paths then choose
    their machines better. It ends early only at a cost of zero, when the list's tie-break is left to gain."""
    problem = settings.problem
    if search.best_cost > 0:
        with search.part(SHARE_FOR_THE_LIST, search.offer) as part:
            Colony(problem, part, window_settings(settings, rule, part)).run(search.best)
    Colony(problem, search, critical_path_settings(problem, search)).run(search.best)
    search.allow_ties()


def spend_on(
    objective: str, problem: Problem, search: Search, share: float, take: Callable[[Solution, float], object]
) -> None:
    """Give one objective a share of what is left. Its best solution goes to `take`."""
    goal = Goal({objective: 1.0}, idle=problem.goal.idle and objective == "earliness_tardiness")
    with search.part(share, take) as part:
        minimise(problem.aiming_at(goal), part, None)
