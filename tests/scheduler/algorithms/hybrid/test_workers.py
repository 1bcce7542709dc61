"""The searches, where operations share workers and tools."""

import random
from itertools import permutations, product

import pytest
from pytest import approx

from scenarios.benchmarks import due_dates
from scenarios.benchmarks.generated_orders import staffed_book
from scheduler import Shop, check_plan, solve, solve_front
from scheduler.algorithms.hybrid import rolling_annealing
from scheduler.algorithms.hybrid.window_bees import WindowBee, WindowSettings
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.rules import RULES
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.scheduler.helpers import random_solution
from tests.staffed import assert_shares_fairly, staffed_shop, staffed_shop_with_everything

pytestmark = pytest.mark.kernels
GOALS = [*OBJECTIVES, "cost=1,weighted_tardiness=2"]


def assert_valid(shop, plan):
    assert check_plan(shop, plan) == []
    assert_shares_fairly(shop, {job.id: job for job in shop.jobs}, plan.operations)


def test_300_shops_with_every_resource_and_constraint_get_valid_plans():
    for seed in range(300):
        shop, rule = staffed_shop_with_everything(seed), list(RULES)[seed % len(RULES)]
        how = (
            {"algorithm": f"rule:{rule}"}
            if seed % 3
            else {"objective": GOALS[seed % len(GOALS)], "effort": 100}
        )
        assert_valid(shop, solve(shop, **how, threads=1))


@pytest.mark.parametrize("objective", GOALS)
def test_hybrid_is_never_worse_than_the_best_rule(objective):
    shop = staffed_shop(GOALS.index(objective), "whole")
    best_rule = min(solve(shop, algorithm=f"rule:{name}", objective=objective).value for name in RULES)
    assert solve(shop, objective=objective, effort=1).value <= best_rule + 1e-6


def only_workers(seed):
    draw = random.Random(seed)

    def operation():
        times = {on: draw.randint(0, 9) for on in draw.sample("ABC", draw.randint(1, 2))}
        staffed = {
            on: {name: draw.randint(1, 9) for name in draw.sample("VW", draw.randint(0, 2))} for on in times
        }
        return {"times": times, "workers": staffed}

    jobs = [
        {"id": name, "release": draw.randint(0, 2), "operations": [operation() for _ in range(steps)]}
        for name, steps in zip("JKL", (2, 2, 1), strict=True)
    ]
    return Shop(machines=[{"id": name} for name in "ABC"], workers=[{"id": name} for name in "VW"], jobs=jobs)


def least_makespan(shop):
    def makespan(order, modes):
        free, steps = (
            {job.id: job.release for job in shop.jobs},
            {name: iter(its) for name, its in modes.items()},
        )
        for name in order:
            *resources, time = next(steps[name])
            held = [name, *filter(None, resources)]
            free |= dict.fromkeys(held, max(free.get(each, 0) for each in held) + time)
        return max(free.values())

    def modes_of(step):
        return [
            (on, *it) for on, time in step.times.items() for it in (step.workers[on] or {None: time}).items()
        ]

    routes = product(*(product(*map(modes_of, job.operations)) for job in shop.jobs))
    orders = set(permutations("JJKKL"))
    return min(makespan(order, dict(zip("JKL", modes, strict=True))) for modes in routes for order in orders)


def test_tabu_search_with_workers_finds_the_optimum():
    for seed in range(20):
        shop = only_workers(seed)
        assert Problem(Backlog.of(shop)).suits_worker_tabu
        plan = solve(shop, effort=3000, seed=seed)
        assert plan.lower_bound <= plan.makespan == least_makespan(shop), seed
        assert_valid(shop, plan)


def test_the_cost_that_a_bee_finds_is_that_of_its_plan():
    for seed in range(36):
        backlog, extras = Backlog.of(staffed_shop_with_everything(seed)), {}
        if seed % 5 == 0:
            plain = Problem(backlog)
            extras = {"published": plain.assignment(random_solution(plain, 0)), "change_price": 0.5}
        problem = Problem(backlog, Goal.of("cost=1,weighted_tardiness=2,setup_time=1"), **extras)
        start = random_solution(problem, seed)
        with Search(seed=0, effort=1, threads=1) as search:
            bee = WindowBee(WindowSettings(problem), search, 1.0, start.copy, seed)
            bee.search_locally(search, 300, even_if_late=True)
        assert bee.found.cost == approx(problem.cost(bee.found.solution), rel=1e-9), seed


def test_a_rolling_window_gains_and_keeps_every_constraint(monkeypatch):
    monkeypatch.setattr(rolling_annealing, "SMALLEST_WINDOW", 8)
    monkeypatch.setattr(rolling_annealing, "OPERATIONS_FOR_EACH_MACHINE", 0)
    shops = [staffed_shop(seed, "whole", jobs=14) for seed in range(6)]
    little, more = ([solve(shop, objective="flow_time", effort=it) for shop in shops] for it in (1, 20_000))
    assert sum(plan.value for plan in more) < 0.97 * sum(plan.value for plan in little)
    for shop, plan in zip(shops, more, strict=True):
        assert_valid(shop, plan)


def test_a_book_with_operators_and_setters_gains_on_every_rule(capsys):
    due_dates.main(["--only", "people", "--staffed-orders", "5", "--seconds", "0.01", "--seeds", "1"])
    assert capsys.readouterr().out.splitlines()[-1].startswith("| 5 | ")
    shop, objective = staffed_book(50), "weighted_tardiness"
    best_rule = min(solve(shop, algorithm=f"rule:{name}", objective=objective).value for name in RULES)
    plan = solve(shop, objective=objective, effort=60_000)
    assert plan.value < 0.9 * best_rule
    assert_valid(shop, plan)


def test_a_front_trades_the_cost_against_tardiness():
    sizes = []
    for seed in range(6):
        shop = staffed_shop(seed, "whole")
        front = solve_front(shop, "cost,weighted_tardiness", effort=6000)
        sizes.append(len(front.points))
        assert front.points[0][0] <= solve(shop, objective="cost", effort=1).value
        for plan in front.front:
            assert_valid(shop, plan)
    assert sum(sizes) > 2 * len(sizes)


def test_a_plan_for_a_risk_is_valid():
    shop = staffed_shop(4)
    assert_valid(shop, solve(shop, objective="expected_tardiness", effort=300))
