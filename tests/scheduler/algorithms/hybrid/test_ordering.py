"""The search over the order of whole jobs."""

from dataclasses import replace
from functools import partial

import pytest

from scenarios.benchmarks.generated import generated_shop
from scheduler import with_due_dates
from scheduler.algorithms.hybrid import ordering
from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.search import Search
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.rules import RULES
from scheduler.schedule.backlog import Backlog
from tests.shops import TIME_KINDS, job, random_shop, shop_of

TARDINESS = Goal.of("weighted_tardiness")


def found_in(problem, moves):
    bee = ordering.OrderingBee(problem, 0.5, partial(solution_by_rule, RULES["fifo"], problem), seed=1)
    with Search(seed=0, effort=1, threads=1) as search:
        bee.search_locally(search, moves, even_if_late=True)
    return bee.found


@pytest.mark.kernels
def test_a_job_that_is_due_sooner_overtakes_a_shorter_one():
    route = {"X": 2}, {"Y": 2}, {"Z": 2}
    shop = shop_of(job("short", *route[:2], due=9), job("urgent", *route, due=6))
    problem = Problem(Backlog.of(shop), TARDINESS)
    assert [problem.value_at(found_in(problem, moves).cost) for moves in (0, 20)] == [2, 0]


@pytest.mark.kernels
@pytest.mark.parametrize("kind", TIME_KINDS)
def test_the_cost_found_is_that_of_the_plan_with_bookings_too(kind):
    for seed in range(15):
        backlog = Backlog.of(shop := with_due_dates(random_shop(seed, kind), 0))
        booked = {shop.machine_ids[0]: [(2.0, 4.0), (7.0, 8.0)]} if seed % 2 else {}
        problem = Problem(replace(backlog, booked=booked), Goal.of("weighted_tardiness=1,flow_time=1"))
        found = found_in(problem, 200)
        assert found.cost == problem.cost(found.solution)


def test_a_large_shop_or_a_small_budget_does_without():
    def suits(operations, effort):
        problem = Problem(Backlog.of(with_due_dates(generated_shop(operations))), TARDINESS)
        return ordering.suits(problem, Search(seed=0, effort=effort))

    assert [suits(300, 25_000), suits(300, 100), suits(5000, 25_000)] == [True, False, False]
