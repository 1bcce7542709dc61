"""The beam search, and the plans under construction that it copies and judges."""

import numpy as np
import pytest
from pytest import approx

from scenarios.benchmarks.generated_orders import order_book
from scheduler import check_plan, solve, with_due_dates
from scheduler.algorithms.hybrid import beam, rolling_annealing, stretches
from scheduler.algorithms.hybrid.snapshots import Snapshot
from scheduler.algorithms.hybrid.tuned_rule import OTHER_NUMBERS, Numbers, TunedRule
from scheduler.kernels.dispatch.builder import Builder, built
from scheduler.kernels.dispatch.outlook import Outlook, likely_cost
from scheduler.kernels.schedule.timing import schedule_of
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.constrained import shop_with_everything
from tests.scheduler.helpers import plans_alike_on_any_threads
from tests.shops import random_shop
from tests.staffed import staffed_shop_with_everything

pytestmark = pytest.mark.kernels
TARDINESS = "weighted_tardiness"


def any_shop(seed):
    kinds = shop_with_everything, staffed_shop_with_everything, lambda it: random_shop(it, "whole", jobs=8)
    return with_due_dates(kinds[seed % 3](seed), 0)


def test_a_plan_that_is_copied_after_every_operation_is_the_one_built_at_once():
    for seed in range(60):
        problem = Problem(Backlog.of(any_shop(seed)), Goal.of(TARDINESS))
        policy, other = map(TunedRule(problem).policy, (Numbers(), OTHER_NUMBERS[2]))
        at_once = built(problem.arrays, problem.facts, policy)
        empty = Builder.of(problem.arrays, problem.facts, policy)
        current, spare = Snapshot(empty), Snapshot(empty)
        for moment in np.unique(schedule_of(problem.arrays, at_once).end):
            current.builder.go_on(empty.fitted(policy), int(moment))
            spare.copy_from(current)
            current.builder.finished(other)  # which must leave no trace, in the copy or here
            current, spare = spare, current
        assert np.array_equal(current.builder.finished(policy), at_once), seed


def test_the_likely_cost_of_a_beginning_worked_by_hand():
    """It is 10 now. Work costs 3 a tick, and from 50 nothing. Each job has two operations of 4."""
    outlook = Outlook(
        job_start=np.array([0, 2, 4, 6], np.uint32),
        due=np.array([5.0, 10.0, 40.0]),
        late_price=np.array([2.0, 5.0, 1.0]),
        flow_price=np.zeros(3),
        work_left=np.array([8.0, 4.0] * 3),
        lead_time=np.array([8.0, 4.0] * 3),
        cost_left=np.full(6, np.nan),
        moments=np.array([10, 50]),
        work_price=np.array([3.0, 0.0]),
    )
    end, last_node = np.array([4, 8, 12, -1, -1, -1]), np.array([1, 2], np.uint32)
    complete, goes_on_now, waits, still_running = 2 * 3, 5 * 4 + 3 * 4, 1 * 18, 3 * 2
    assert likely_cost(outlook, None, end, last_node) == complete + goes_on_now + waits + still_running


@pytest.mark.parametrize("objective", [TARDINESS, "flow_time", "weighted_tardiness=1,flow_time=30"])
def test_the_likely_cost_of_a_whole_plan_is_its_cost(objective):
    problem = Problem(Backlog.of(order_book(160, seed=1)), Goal.of(objective))
    policy = TunedRule(problem).policy(Numbers())
    builder = Builder.of(problem.arrays, problem.facts, policy)
    solution = builder.finished(policy)
    parts = stretches.Stretches(problem, solution)
    assert len(parts.work_price) > 3 and parts.work_price[0] > parts.work_price[-1] > 0
    cost = likely_cost(parts.outlook(0), None, builder.plan.end, builder.plan.last_node[:0])
    assert cost == approx(problem.cost(solution)) and cost > 0


def test_it_keeps_every_constraint_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(rolling_annealing, "SMALLEST_WINDOW", 4)
    monkeypatch.setattr(rolling_annealing, "OPERATIONS_FOR_EACH_MACHINE", 0)
    monkeypatch.setattr(stretches, "_operations_in_each", lambda problem: 1)
    monkeypatch.setattr(beam, "MOST_TRIES", 16)
    beginnings, best_beginnings = [], beam.Beam.best_beginnings

    def watched(*arguments):
        beginnings.append(best_beginnings(*arguments))
        return beginnings[-1]

    monkeypatch.setattr(beam.Beam, "best_beginnings", watched)
    assert sum(plans_alike_on_any_threads(any_shop(seed), TARDINESS, 15_000) for seed in range(12)) >= 10
    assert len(beginnings) >= 12


def test_it_gains_on_building_the_rest_of_the_plan_again(monkeypatch):
    books = [order_book(300, seed) for seed in (11, 12, 13)]

    def tardiness():
        plans = [solve(book, objective=TARDINESS, effort=150_000) for book in books]
        assert not any(map(check_plan, books, plans))
        return sum(plan.value for plan in plans)

    solve(books[0], objective=TARDINESS, effort=1)
    loaded = len(likely_cost.signatures)
    with_it = tardiness()
    assert len(likely_cost.signatures) == loaded, "it was compiled on the search's time"
    monkeypatch.setattr(stretches, "suit", lambda problem: False)
    assert with_it < 0.97 * tardiness()
