"""The search for the objectives that depend on when each job ends."""

from dataclasses import replace

import pytest
from pytest import approx

from scenarios.benchmarks.generated_orders import BookShape, order_book
from scheduler import Shop, check_plan, solve, with_due_dates
from scheduler.algorithms.hybrid import rolling_annealing, settings
from scheduler.algorithms.hybrid.window_bees import WindowBee, WindowSettings
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.rules import RULES
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.constrained import constrained_shop, shop_with_everything
from tests.scheduler.helpers import plans_alike_on_any_threads, random_solution
from tests.shops import MIXED, TIME_KINDS, job, random_shop, shop_of, with_rates

GOALS = [*OBJECTIVES, MIXED, "tardy_jobs=5,setup_time=1,flow_time=0.5"]


@pytest.fixture
def small_windows(monkeypatch):
    monkeypatch.setattr(rolling_annealing, "SMALLEST_WINDOW", 4)
    monkeypatch.setattr(rolling_annealing, "OPERATIONS_FOR_EACH_MACHINE", 0)


def any_shop(seed):
    kind = TIME_KINDS[seed % len(TIME_KINDS)]
    sizes = {"jobs": 8, "machines": 3, "steps": 4}
    return with_due_dates(
        constrained_shop(seed, **sizes) if seed % 4 > 1 else random_shop(seed, kind, **sizes), 0
    )


@pytest.mark.parametrize("objective", GOALS, ids=str)
def test_hybrid_is_never_worse_than_the_best_rule(objective):
    first = 5 * GOALS.index(objective)
    for seed, effort in zip(range(first, first + 4), (1, 30, 1, 1000), strict=True):
        shop = with_rates(any_shop(seed))
        best_rule = min(solve(shop, algorithm=f"rule:{name}", objective=objective).value for name in RULES)
        plan = solve(shop, objective=objective, effort=effort, seed=seed)
        assert plan.value <= best_rule + 1e-6, seed
        assert check_plan(shop, plan) == []


def test_moves_on_critical_paths_gain_on_the_list_alone(monkeypatch):
    shape = BookShape(centres=5, machines_in_a_centre=2, longest_setup=0, backlog=0.8, allowance=2)
    books = [order_book(40, seed, shape) for seed in range(3)]

    def tardiness():
        plans = [solve(book, objective="weighted_tardiness", effort=60_000) for book in books]
        assert not any(map(check_plan, books, plans))
        return sum(plan.value for plan in plans)

    with_them = tardiness()
    monkeypatch.setattr(settings, "LEAST_MODES_FOR_PATHS", 99)
    assert with_them < 0.98 * tardiness()


def test_a_large_book_gains_on_every_rule_and_more_with_more_effort():
    shop, objective = order_book(120, seed=3), "weighted_tardiness"
    assert rolling_annealing.suits(WindowSettings(Problem(Backlog.of(shop), Goal.of(objective))))
    best_rule = min(solve(shop, algorithm=f"rule:{name}", objective=objective).value for name in RULES)
    little, more = (solve(shop, objective=objective, effort=effort) for effort in (1, 30_000))
    assert more.value < 0.8 * little.value <= 0.8 * best_rule
    assert check_plan(shop, more) == []


@pytest.mark.kernels
@pytest.mark.parametrize(
    "objective", ["weighted_tardiness", "max_tardiness=1,setup_time=1,makespan=1", MIXED], ids=str
)
def test_the_cost_that_a_bee_finds_is_that_of_its_plan(objective):
    for seed in range(36):
        shop = with_due_dates(shop_with_everything(seed), 0) if seed % 2 else any_shop(seed // 2)
        backlog, extras = Backlog.of(shop), {}
        if not shop.is_constrained and seed % 3 == 0:
            backlog = replace(backlog, booked={shop.machine_ids[0]: [(2.0, 4.0), (7.0, 8.0)]})
        if seed % 5 == 0:
            plain = Problem(backlog)
            extras = {"published": plain.assignment(random_solution(plain, 0)), "change_price": 0.5}
        if seed % 7 < 3:
            extras["arrival_rates"] = dict.fromkeys(shop.machine_ids, 0.1)
        problem = Problem(backlog, Goal.of(objective), **extras)
        start = random_solution(problem, seed)
        with Search(seed=0, effort=1, threads=1) as search:
            bee = WindowBee(WindowSettings(problem), search, 1.0, start.copy, seed)
            bee.search_locally(search, 300, even_if_late=True)
        assert bee.found.cost == approx(problem.cost(bee.found.solution), rel=1e-9), seed
        assert bee.found.cost <= problem.cost(start) * (1 + 1e-9)


@pytest.mark.kernels
@pytest.mark.parametrize("objective", ["weighted_tardiness", "flow_time", "earliness_tardiness"])
def test_a_rolling_window_keeps_every_constraint_on_any_number_of_threads(objective, small_windows):
    planned = 0
    for seed in range(12):
        shop = with_due_dates(shop_with_everything(seed), 0) if seed % 2 else any_shop(seed // 2)
        planned += plans_alike_on_any_threads(shop, objective, 400)
    assert planned >= 10


@pytest.mark.parametrize(
    ("objective", "order", "value"),
    [("tardy_jobs", "BCA", 1), ("max_tardiness", "ABC", 3), ("weighted_tardiness", "CBA", 5)],
)
def test_each_objective_on_lateness_has_its_own_best_order(objective, order, value):
    jobs = job("A", {"M": 6}, due=6), job("B", {"M": 2}, due=6.5), job("C", {"M": 3}, due=8, weight=20)
    plan = solve(shop_of(*jobs), objective=objective, effort=300)
    assert plan.value == value
    assert plan.operations[-1].job == order[-1]


def test_setup_time_counts_the_first_setup_and_is_minimised():
    setups = {"red": {"blue": 5, "white": 1}, "white": {"blue": 1, "red": 9}, "blue": {"red": 9, "white": 9}}
    jobs = [job(f"{colour} {n}", {"M": 2}, family=colour) for n in (1, 2) for colour in ("blue", "white")]
    shop = Shop(machines=[{"id": "M", "setups": setups, "set_up_for": "red"}], jobs=jobs)
    plan = solve(shop, objective="setup_time", effort=300)
    assert (plan.value, plan.objectives["setup_time"], plan.makespan) == (2, 2, 10)
    wrong = plan.model_copy(update={"objectives": {"setup_time": 1.0}})
    assert check_plan(shop, wrong) == ["setup_time is stated as 1, but is 2"]


@pytest.mark.parametrize("slow_machine", [{}, {"N": 400}])
@pytest.mark.parametrize("objective", ["weighted_tardiness", "tardy_jobs", "max_tardiness"])
def test_where_nothing_is_late_slack_comes_first_and_then_short_flow_times(objective, slow_machine):
    # Any order is on time. "tight" would end on its date if it went last.
    times = {"tight": 10, "long": 5, "short": 1, "middling": 3}
    jobs = (
        job(name, {"M": time} | slow_machine, due=19 if name == "tight" else 500)
        for name, time in times.items()
    )
    plan = solve(shop_of(*jobs), objective=objective, effort=1000 if slow_machine else 500)
    assert plan.value == 0
    assert [row.job for row in plan.operations] == ["short", "tight", "middling", "long"]
