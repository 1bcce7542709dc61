"""One line defines an objective, for plans, kernels, fronts and runs."""

import pytest
from pytest import approx

from scheduler import InputError, check_plan, solve, solve_front
from scheduler.algorithms.rules import solution_by_rule
from scheduler.objectives.definitions import OBJECTIVES, Objective
from scheduler.objectives.figures import objectives_of
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan
from tests.constrained import constrained_shop
from tests.shops import job, random_shop, shop_of, with_rates
from twin import simulate

NEW = {
    "jobs_late": Objective("", "sum", "tardiness", power=0),
    "worst_delay": Objective("", "max", "tardiness"),
    "squared_delay": Objective("", "mean", "tardiness", power=2),
    "stock": Objective("", "sum", "earliness", is_weighted=True),
    "longest_stay": Objective("", "max", "flow time"),
    "weighted_ends": Objective("", "sum", "end", is_weighted=True),
    "mean_workload": Objective("", "mean", "workload"),
}
# In the order A, B, C they end at 4, 6 and 9.
SHOP = shop_of(
    job("A", {"M": 4}, due=7, weight=2), job("B", {"M": 2}, due=3), job("C", {"M": 3}, due=7, release=1)
)


@pytest.fixture(autouse=True)
def new_objectives(monkeypatch):
    for name, objective in NEW.items():
        monkeypatch.setitem(OBJECTIVES, name, objective)


def test_figures_by_hand():
    figures = solve(SHOP, algorithm="rule:fifo").objectives
    assert [figures[name] for name in NEW] == approx([2, 3, 13 / 3, 6, 8, 23, 9])


@pytest.mark.kernels
@pytest.mark.parametrize("name", [*OBJECTIVES, *NEW])
def test_the_kernel_scores_each_objective_as_a_plan_states_it(name):
    for seed in range(6):
        draw_shop = constrained_shop if name in ("setup_time", "cost") else random_shop
        shop = with_rates(draw_shop(seed, ["whole", "decimal", "zeros"][seed % 3], jobs=6))
        shop = shop.model_copy(
            update={"jobs": [it.model_copy(update={"release": it.release + 2}) for it in shop.jobs]}
        )
        problem = Problem(Backlog.of(shop), Goal.of(name))
        solution = solution_by_rule("spt", problem)
        stated = objectives_of(shop, TimedPlan(problem.backlog, problem.assignment(solution)).rows())
        assert problem.figures_at(problem.values(solution))[name] == approx(stated.get(name, 0))


def test_a_new_objective_is_minimised_checked_and_reported():
    plan = solve(SHOP, objective="jobs_late", effort=500)
    assert (plan.value, check_plan(SHOP, plan)) == (1, [])
    assert solve_front(SHOP, "worst_delay,stock", effort=2000).points == [(2, 3)]  # B, A, C
    assert simulate(SHOP, objective="worst_delay", effort=50).figures["worst_delay"] == 2


def test_idle_time_refuses_what_it_cannot_weigh():
    with pytest.raises(InputError, match="cannot hold jobs_late"):
        solve(SHOP, objective="earliness_tardiness=1,jobs_late=1", idle=True, effort=10)
