import numpy as np
import pytest

from scheduler.algorithms.rules import solution_by_rule
from scheduler.kernels.schedule.arrays import Solution, empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.kernels.search.tabu import PAIR_SLOTS, PlainTabu, take_steps
from scheduler.kernels.search.tabu_state import BEST_COST, new_tabu_state
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.shops import TIME_KINDS, random_shop

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize("kind", TIME_KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_after_each_move_the_schedule_is_what_a_fresh_load_gives(kind, seed):
    shop = random_shop(seed, kind, jobs=7, steps=5)
    booked = {"M1": [(3, 5), (9, 9), (12, 20)]} if seed % 2 else {}
    backlog = Backlog(Backlog.of(shop).machine_ready, Backlog.of(shop).jobs, booked)
    plain = Problem(backlog)
    start = solution_by_rule("spt", plain)
    problem = Problem(backlog, published=plain.assignment(start), change_price=seed // 2 * 0.1)
    arrays, operations = problem.arrays, len(start.order)
    schedule, fresh = empty_schedule(arrays), empty_schedule(arrays)
    tabu = new_tabu_state(arrays, start, load(arrays, start, schedule), seed)
    state = PlainTabu(arrays, schedule, tabu, 2 * arrays.mode_time, 1.0, np.zeros(PAIR_SLOTS, np.uint32))
    visited = set()
    for _ in range(150):
        take_steps(state, 1, 0)
        load(arrays, Solution(schedule.mode, schedule.order), fresh)
        for field in ("end", "tail", "machine_predecessor", "machine_successor", "workload", "rank"):
            assert list(getattr(schedule, field)) == list(getattr(fresh, field)), field
        follows_an_operation = arrays.job_predecessor < operations
        earlier = arrays.job_predecessor[follows_an_operation]
        assert (schedule.rank[earlier] < schedule.rank[follows_an_operation]).all()
        visited.add(schedule.machine_predecessor.tobytes())
    assert len(visited) > 1
    assert tabu.progress[BEST_COST] == problem.cost(tabu.best)
