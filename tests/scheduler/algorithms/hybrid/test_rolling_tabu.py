"""Only large shops use windows. Here they are made to act on small ones."""

import pytest

from scenarios.benchmarks.generated import generated_shop
from scheduler import check_plan, solve
from scheduler.algorithms.hybrid import rolling_tabu
from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.search import Search
from scheduler.kernels.search.tabu import take_steps
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.shops import TIME_KINDS, random_shop


@pytest.fixture
def small_windows(monkeypatch):
    for name, value in (("FEWEST_OPERATIONS", 1), ("SMALLEST_WINDOW", 8), ("OPERATIONS_FOR_EACH_MACHINE", 1)):
        monkeypatch.setattr(rolling_tabu, name, value)


def busy_shop(seed, kind):
    shops = (random_shop(seed + 100 * attempt, kind, jobs=25, steps=6) for attempt in range(99))
    return next(shop for shop in shops if shop.operation_count >= 40)


@pytest.mark.kernels
@pytest.mark.parametrize("kind", TIME_KINDS)
def test_a_sweep_of_windows_never_lengthens_a_plan(kind, small_windows):
    gains = []
    for seed in range(10):
        problem = Problem(Backlog.of(shop := busy_shop(seed, kind)))
        start = solution_by_rule("lpt", problem)
        with Search(seed=seed, effort=5000, threads=1) as search:
            _, *stretches = rolling_tabu._sweep(problem, search, start, 2 * problem.arrays.mode_time)
        gains += [problem.cost(start) - problem.cost(each) for each in stretches]
        assert rolling_tabu.suits(problem)
        assert check_plan(shop, solve(shop, effort=500, seed=seed)) == []
    assert min(gains) >= 0
    assert max(gains) > 0


def test_windows_give_one_plan_on_any_number_of_threads(small_windows):
    shop = generated_shop(600)
    one, three = (solve(shop, effort=6000, threads=threads) for threads in (1, 3))
    assert one.operations == three.operations
    assert one.makespan < one.convergence[0][1]
    assert len(take_steps.signatures) == 1  # or a window would compile while the clock runs
