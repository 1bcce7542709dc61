import random
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler.algorithms.rules import solution_by_rule
from scheduler.kernels.schedule.arrays import Solution, empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.kernels.search.tabu import new_tabu_rules, take_steps
from scheduler.kernels.search.tabu_state import BEST_COST, new_tabu_state
from scheduler.problem.problem import Problem
from scheduler.problem.ticks import Ticks
from scheduler.rules import RULES
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from tests.oracles import add, rank, triple
from tests.shops import TIME_KINDS, job, random_shop, shop_of

pytestmark = pytest.mark.kernels

triples = st.lists(st.integers(0, 12), min_size=3, max_size=3).map(lambda values: tuple(sorted(values)))
chains = st.lists(triples, min_size=1, max_size=5)


@given(chains, chains, st.sampled_from([1, 4]))
def test_packed_sums_compare_as_the_thesis_ranks_them(first, second, divisor):
    times = np.array(first + second) / divisor
    ticks = Ticks.fitting(times, np.zeros((1, 3)), horizon=times[:, 2].sum(), most_digits=3)
    packed = ticks.moments(times)
    packed_first, packed_second = packed[: len(first)].sum(), packed[len(first) :].sum()
    sum_first, sum_second = reduce(add, first), reduce(add, second)
    assert packed_first == ticks.moments(np.array([sum_first]) / divisor)[0]
    assert (packed_first < packed_second) == (rank(sum_first) < rank(sum_second))
    assert (packed_first == packed_second) == (sum_first == sum_second)


def test_each_ranking_criterion_breaks_the_ties_of_the_one_before():
    ascending = np.array([(3, 4, 8), (4, 4, 8), (4, 5, 6), (3, 5, 7), (1, 5, 10)], float)
    packed = Ticks.fitting(ascending, np.zeros((1, 3)), horizon=39, most_digits=3).moments(ascending)
    assert (np.diff(packed) > 0).all()


@pytest.mark.parametrize("seed", range(25))
def test_the_kernel_times_a_fuzzy_plan_as_the_plain_definition_does(seed):
    shop = random_shop(seed, "fuzzy", jobs=6, steps=5)
    problem = Problem(Backlog.of(shop))
    solution = solution_by_rule(lambda job, step: random.Random(f"{seed}{job.id}{step}").random(), problem)
    schedule = empty_schedule(problem.arrays)
    load(problem.arrays, solution, schedule)

    jobs = {job.id: job for job in shop.jobs}
    free = {name: triple(job.release) for name, job in jobs.items()} | dict.fromkeys(
        shop.machine_ids, (0, 0, 0)
    )
    ends = []
    for (name, step), machine in problem.assignment(solution).items():
        time = triple(jobs[name].operations[step - 1].times[machine])
        free[name] = free[machine] = add(max(free[name], free[machine], key=rank), time)
        ends.append(free[name])
    assert list(schedule.end[solution.order]) == list(problem.ticks.moments(np.array(ends, float)))


@pytest.mark.parametrize(("scale", "digits"), [(1, 3), (10**5, 2), (10**9, 1)])
def test_large_fuzzy_times_lose_tie_breaks_and_never_overflow(scale, digits):
    times = {"A": (2 * scale, 3 * scale, 8 * scale + 1)}
    problem = Problem(Backlog.of(shop_of(job("J", *[times] * 10))))
    assert problem.ticks.fuzzy_digits == digits
    assert problem.value_at(problem.cost(solution_by_rule(RULES["fifo"], problem))) == 40 * scale + 2.5


@pytest.mark.parametrize("kind", TIME_KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_after_each_move_the_schedule_is_what_a_fresh_load_gives(kind, seed):
    shop = random_shop(seed, kind, jobs=7, steps=5)
    booked = {"M1": [(3, 5), (9, 9), (12, 20)]} if seed % 2 else {}
    backlog = Backlog(Backlog.of(shop).machine_ready, Backlog.of(shop).jobs, booked)
    plain = Problem(backlog)
    start = solution_by_rule(RULES["spt"], plain)
    problem = Problem(backlog, published=plain.assignment(start), change_price=seed // 2 * 0.1)
    arrays, operations = problem.arrays, len(start.order)
    schedule, fresh = empty_schedule(arrays), empty_schedule(arrays)
    tabu = new_tabu_state(arrays, start, load(arrays, start, schedule), seed)
    rules = new_tabu_rules(2 * arrays.mode_time, 1.0)
    visited = set()
    for _ in range(150):
        take_steps(arrays, schedule, tabu, rules, 1, 0)
        load(arrays, Solution(schedule.mode, schedule.order), fresh)
        for field in ("end", "tail", "machine_predecessor", "machine_successor", "workload", "rank"):
            assert list(getattr(schedule, field)) == list(getattr(fresh, field)), field
        follows_an_operation = arrays.job_predecessor < operations
        earlier = arrays.job_predecessor[follows_an_operation]
        assert (schedule.rank[earlier] < schedule.rank[follows_an_operation]).all()
        visited.add(schedule.machine_predecessor.tobytes())
    assert len(visited) > 1
    assert tabu.progress[BEST_COST] == problem.cost(tabu.best)


@pytest.mark.parametrize("kind", ["whole", "zeros", "decimal"])
def test_the_kernel_and_the_graph_agree_on_the_makespan(kind):
    for seed in range(20):
        problem = Problem(Backlog.of(random_shop(seed, kind, jobs=6)))
        solution = solution_by_rule(RULES["mwr"], problem)
        graph = DisjunctiveGraph(problem.backlog, problem.assignment(solution))
        assert problem.value_at(problem.cost(solution)) == pytest.approx(graph.makespan)
