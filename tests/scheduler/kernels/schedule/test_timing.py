import numpy as np
import pytest

from scheduler.algorithms.rules import solution_by_rule
from scheduler.kernels.schedule.arrays import empty_schedule
from scheduler.kernels.schedule.timing import load
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from tests.oracles import add, rank, triple
from tests.scheduler.helpers import random_solution
from tests.shops import random_shop

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize("seed", range(25))
def test_the_kernel_times_a_fuzzy_plan_as_the_plain_definition_does(seed):
    shop = random_shop(seed, "fuzzy", jobs=6, steps=5)
    problem = Problem(Backlog.of(shop))
    solution = random_solution(problem, seed)
    schedule = empty_schedule(problem.arrays)
    load(problem.arrays, solution, schedule)

    jobs = {job.id: job for job in shop.jobs}
    free = {name: triple(job.release) for name, job in jobs.items()} | dict.fromkeys(
        shop.machine_ids, (0, 0, 0)
    )
    ends = []
    for (name, step), (machine, _, _) in problem.assignment(solution).items():
        time = triple(jobs[name].operations[step - 1].times[machine])
        free[name] = free[machine] = add(max(free[name], free[machine], key=rank), time)
        ends.append(free[name])
    assert list(schedule.end[solution.order]) == list(problem.ticks.moments(np.array(ends, float)))


@pytest.mark.parametrize("kind", ["whole", "zeros", "decimal"])
def test_the_kernel_and_the_graph_agree_on_the_makespan(kind):
    for seed in range(20):
        problem = Problem(Backlog.of(random_shop(seed, kind, jobs=6)))
        solution = solution_by_rule("mwr", problem)
        graph = DisjunctiveGraph(problem.backlog, problem.assignment(solution))
        assert problem.value_at(problem.cost(solution)) == pytest.approx(graph.makespan)
