"""One run of the thesis's experiments."""

from collections.abc import Callable
from functools import partial
from typing import Any

from scenarios.reproduction import stages
from scenarios.reproduction.ledger import Outcome, Trial
from scenarios.reproduction.printed import REPLANNED, is_rule
from scheduler import Fuzzy, Plan, Shop, check_plan, solve, solve_front
from scheduler.algorithms import algorithm_from
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem

Watch = Callable[..., None]  # called often, and raises to stop the run


def run_trial(trial: Trial, shop: Shop, threads: int, watch: Watch) -> Outcome:
    goal = Goal.of(trial.objective)
    result = (solve_front if goal.is_front else solve)(
        shop,
        objective=trial.objective,
        algorithm=trial.algorithm,
        seconds=trial.seconds,
        seed=trial.seed,
        threads=threads,
        on_progress=watch,
    )
    if result.interrupted:
        raise KeyboardInterrupt
    for plan in [result] if isinstance(result, Plan) else result.front:
        if faults := check_plan(shop, plan):
            raise RuntimeError(f"{trial} gave an invalid plan: {faults[0]}")
    if not isinstance(result, Plan):
        return Outcome(trial=trial, seconds=result.seconds, points=result.points, stages={})
    fuzzy = result.objectives.get(f"fuzzy_{trial.objective}")
    point = tuple(fuzzy) if isinstance(fuzzy, Fuzzy) else goal.point(result.objectives)
    later = _later_stages(trial, shop, result, goal, partial(_replan, trial, threads, watch))
    return Outcome(trial=trial, seconds=result.seconds or 0.0, points=(point,), **later)


def _later_stages(trial: Trial, shop: Shop, first: Plan, goal: Goal, replan: stages.Replan) -> dict[str, Any]:
    if trial.with_overrun:
        return {"stages": stages.after_the_overrun(shop, first, goal, replan, trial.seed)}
    if not trial.with_insertions:
        return {"stages": {}}
    arrivals = stages.arrivals_in(trial.shop, shop)
    if not (shop.is_fuzzy or is_rule(trial.algorithm)):
        return {"stages": stages.under_each_strategy(shop, first, arrivals, replan, trial.seed)}
    found = list(stages.after_each_arrival(shop, first, arrivals, goal, replan, trial.seed))
    return {
        "stages": {REPLANNED: tuple(figure for figure, _ in found)},
        "stage_seconds": tuple(round(seconds, 3) for _, seconds in found),
    }


def _replan(
    trial: Trial, threads: int, watch: Watch, problem: Problem, start: Solution, seed: int
) -> Solution:
    """Each later search has the budget of the first."""
    with Search(seed=seed, seconds=trial.seconds, threads=threads, on_progress=watch) as search:
        algorithm_from(trial.algorithm).run(problem, search, start)
        return search.best or start
