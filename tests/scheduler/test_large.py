"""What only large shops use, made to act on small ones."""

import math

import numpy as np
import pytest

from events import OperationStarted
from scenarios.benchmarks.generated import generated_shop
from scheduler import check_plan, solve
from scheduler.algorithms.hybrid import windows
from scheduler.algorithms.hybrid.food import MIXES, food_source, mixed, survivors
from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.kernels.search import greedy
from scheduler.kernels.search.tabu import take_steps
from scheduler.problem.problem import Problem
from scheduler.rules import RULES
from scheduler.schedule.backlog import Backlog
from tests.shops import TIME_KINDS, job, random_shop, shop_of
from twin import simulate
from twin.planning import machine_queues


@pytest.fixture
def small_windows(monkeypatch):
    for name, value in (("FEWEST_OPERATIONS", 1), ("SMALLEST_WINDOW", 8), ("OPERATIONS_FOR_EACH_MACHINE", 1)):
        monkeypatch.setattr(windows, name, value)


@pytest.fixture
def two_open_jobs(monkeypatch):
    monkeypatch.setattr(greedy, "MOST_OPEN_JOBS", 2)
    monkeypatch.setattr(greedy, "OPEN_JOBS_FOR_EACH_MACHINE", 0)


def busy_shop(seed, kind):
    shops = (random_shop(seed + 100 * attempt, kind, jobs=25, steps=6) for attempt in range(99))
    return next(shop for shop in shops if shop.operation_count >= 40)


@pytest.mark.kernels
@pytest.mark.parametrize("kind", TIME_KINDS)
def test_a_sweep_of_windows_never_lengthens_a_plan(kind, small_windows):
    gains = []
    for seed in range(10):
        problem = Problem(Backlog.of(shop := busy_shop(seed, kind)))
        start = solution_by_rule(RULES["lpt"], problem)
        with Search(seed=seed, effort=5000, threads=1) as search:
            _, *stretches = windows._sweep(problem, search, start, 2 * problem.arrays.mode_time)
        gains += [problem.cost(start) - problem.cost(each) for each in stretches]
        assert windows.suits(problem)
        assert check_plan(shop, solve(shop, effort=500, seed=seed)) == []
    assert min(gains) >= 0
    assert max(gains) > 0


def test_windows_give_one_plan_on_any_number_of_threads(small_windows):
    shop = generated_shop(600)
    one, three = (solve(shop, effort=6000, threads=threads) for threads in (1, 3))
    assert one.operations == three.operations
    assert one.makespan < one.convergence[0][1]
    assert len(take_steps.signatures) == 1  # or a window would compile while the clock runs


@pytest.mark.kernels
@pytest.mark.parametrize("after", [(), ("B",)])
def test_a_job_beyond_the_most_open_jobs_opens_in_order_of_priority(after, two_open_jobs):
    steps = {"A": 3, "B": 4, "C": 9, "D": 1}
    jobs = [
        job(name, {f"M{name}": time}, {"M": 1}, after=after * (name == "D")) for name, time in steps.items()
    ]
    shop = shop_of(*jobs)
    plan = solve(shop, algorithm="rule:lpt")
    assert check_plan(shop, plan) == []
    # With all jobs open, A would be first on M. It opens only when B is complete.
    on_m = [row.job for row in plan.operations if row.machine == "M"]
    assert (on_m[0], on_m[-1]) == ("B", "C")


@pytest.mark.kernels
def test_assemblies_that_rank_first_do_not_keep_their_parts_from_opening(two_open_jobs):
    shop = shop_of(job("part", {"M": 1}), *(job(name, {"M": 5}, after=["part"]) for name in "ABC"))
    assert solve(shop, algorithm="rule:lpt").makespan == 16


@pytest.mark.kernels
def test_a_job_that_opens_again_chooses_its_machine_anew(two_open_jobs):
    # The two assemblies displace "plain", which had chosen X while that was free.
    shop = shop_of(
        job("first", {"X": 20}, after=["part"]),
        job("second", {"Z": 19}, after=["part"]),
        job("part", {"P": 3}),
        job("plain", {"X": 1, "Y": 2}),
    )
    plan = solve(shop, algorithm="rule:lpt")
    assert {row.job: row.machine for row in plan.operations}["plain"] == "Y"


def test_a_long_queue_is_served_in_the_order_of_the_rule(monkeypatch):
    monkeypatch.setattr(machine_queues, "MOST_WEIGHED_TOGETHER", 3)
    monkeypatch.setattr(machine_queues, "FRONT_OF_A_QUEUE", 2)
    times = [7, 3, 9, 1, 8, 2, 6, 5, 4]
    shop = shop_of(*(job(f"J{time}", {"M": time}) for time in times), job("late", {"M": 0.5}, release=4))
    started = [
        each.job
        for each in simulate(shop, strategy="dispatch:spt").events
        if isinstance(each, OperationStarted)
    ]
    assert started == ["J1", "J2", "J3", "late", "J4", "J5", "J6", "J7", "J8", "J9"]


def sources_of(problem, rules):
    for rule in rules:
        solution, schedule = solution_by_rule(RULES[rule], problem), empty_schedule(problem.arrays)
        yield food_source(schedule, solution, load(problem.arrays, solution, schedule), 0)


@pytest.mark.parametrize("mix", MIXES)
def test_a_mix_keeps_each_job_in_order(mix):
    problem = Problem(Backlog.of(generated_shop(300)))
    own, partner = sources_of(problem, ("spt", "lpt"))
    for seed in range(20):
        child = mixed(own, partner, mix(own, partner, problem.job_of, np.random.default_rng(seed)), None)
        assert (np.diff(child.order.argsort().reshape(-1, 10)) > 0).all()
        assert not np.array_equal(child.mode, own.solution.mode)


def test_a_copy_of_the_best_source_gives_way_to_a_worse_one():
    best, other = sorted(
        sources_of(Problem(Backlog.of(generated_shop(300))), ("spt", "mwr")), key=lambda it: it.cost
    )
    kept = survivors([best, best._replace(tie_break=math.inf), other], 2, spacing=1)
    assert [each.cost for each in kept] == [best.cost, other.cost]
