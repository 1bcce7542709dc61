from itertools import pairwise

import numpy as np
import pytest

from events import JobArrived
from scenarios import load_shop
from scenarios.reproduction import stages
from scheduler import Plan, check_plan, solve
from scheduler.algorithms.thesis.initialising import SINGLES
from scheduler.model.plan import assignment_of
from scheduler.objectives.goal import Goal
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan
from scheduler.thesis import decode_three_value
from tests.shops import job, shop_of


def keep(problem, start, seed):
    return start


def at_random(problem, start, seed):
    return SINGLES["random"].build(problem, np.random.default_rng(seed))


@pytest.mark.parametrize(("objective", "figure"), [("makespan", (5, 9, 16)), ("max_workload", (3, 5, 7))])
def test_started_work_keeps_its_fuzzy_end_and_is_no_part_of_the_stage_s_workload(objective, figure):
    shop = shop_of(job("A", {"X": [2, 4, 9]}, {"X": [1, 2, 3]}))
    arrival = JobArrived(time=1, jobs=shop_of(job("B", {"X": [2, 3, 4]})).jobs)
    first = solve(shop, algorithm="rule:ls")
    found = stages.after_each_arrival(shop, first, [arrival], Goal.of(objective), keep, 0)
    assert [each for each, _ in found] == [figure]


@pytest.mark.parametrize("name", ["reman3.fjs", "reman3.ffjs", "order1"])
def test_the_stages_join_up_into_one_plan(name):
    shop = load_shop(name)
    first = assignment_of(solve(shop, algorithm="rule:minend").operations)
    rows = TimedPlan(Backlog.of(shop), first).rows(fuzzy=True)
    for arrival in stages.arrivals_in(name, shop):
        shop = shop.model_copy(update={"jobs": (*shop.jobs, *arrival.jobs)})
        started, planned = stages.replanned_at(arrival.time, shop, rows, Goal.of("makespan"), at_random, 0)
        assert set() < set(started) < set(rows)
        assert min(row.fuzzy_start.expected for row in planned) >= arrival.time
        rows = started + planned
    assert sorted(row.key for row in rows) == sorted(Backlog.of(shop).operation_keys())
    for key in (lambda row: row.key, lambda row: (row.machine, row.fuzzy_start.rank)):
        for one, other in pairwise(sorted(rows, key=key)):
            assert key(one)[0] != key(other)[0] or one.fuzzy_end.rank <= other.fuzzy_start.rank
    if not shop.is_fuzzy:
        crisp = [row.model_copy(update={"fuzzy_start": None, "fuzzy_end": None}) for row in rows]
        assert check_plan(shop, Plan(operations=crisp)) == []


def test_the_rest_is_planned_again_when_the_overrun_ends():
    def fastest(problem, start, seed):
        assert problem.keys == [("B", 2)]
        return SINGLES["minend"].build(problem, np.random.default_rng(0))

    shop = shop_of(job("Volute 2", {"X": 1}, {"X": 2}), job("B", {"Y": 3}, {"X": 4, "Y": 2}))
    elements = [("Volute 2", 1, "X"), ("Volute 2", 2, "X"), ("B", 1, "Y"), ("B", 2, "X")]
    found = stages.after_the_overrun(
        shop, decode_three_value(shop, elements), Goal.of("makespan"), fastest, 0
    )
    assert found == {"kept": ((10,),), "II": ((8,),)}
