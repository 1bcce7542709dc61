"""Building a solution one operation at a time, for the dispatching rules and the search's first plans."""

import numpy as np

from scheduler.kernels import constrained_greedy
from scheduler.kernels.arrays import (
    Preferences,
    ProblemArrays,
    Solution,
    Times,
    empty_schedule,
    machine_count,
    operation_count,
    share,
)
from scheduler.kernels.compiling import allocating_kernel, inlined
from scheduler.kernels.timing import first_fit


def greedy_solution(problem: ProblemArrays, preferences: Preferences) -> Solution:
    if problem.constraints:
        schedule = empty_schedule(problem)
        constrained_greedy.build(problem, problem.constraints, preferences, schedule)
        return Solution(schedule.option, schedule.order)
    operations = len(problem.job_predecessor)
    solution = Solution(np.empty(operations, np.uint32), np.empty(operations, np.uint32))
    _build(problem, preferences, solution)
    return solution


@allocating_kernel
def _build(problem: ProblemArrays, preferences: Preferences, solution: Solution) -> None:
    machines, jobs = machine_count(problem), len(problem.job_start) - 1
    ready = problem.ready.copy()
    next_operation = problem.job_start.copy()
    # An offer is a job's best option. It stands until the machine that it names takes other work.
    offered_machine = np.zeros(jobs, np.int64)
    offered_end = np.zeros(jobs, np.int64)
    offered_key = np.zeros(jobs, np.float64)
    changed_machine = 0
    for rank in range(operation_count(problem)):
        chosen, chosen_key = 0, (np.inf, np.inf, 0)
        for job in range(jobs):
            operation = next_operation[job]
            if operation == problem.job_start[job + 1]:
                continue
            if offered_machine[job] == changed_machine:
                option, start = _best_option(problem, preferences, ready, operation, ready[machines + job])
                duration = problem.option_time[option]
                solution.option[operation] = option
                offered_machine[job], offered_end[job] = problem.option_machine[option], start + duration
                offered_key[job] = (
                    start + preferences.extra_weight * duration + preferences.handicap[operation]
                )
            if offered_key[job] <= chosen_key[0]:
                key = offered_key[job], preferences.priority[operation], ready[machines + job]
                if key < chosen_key:
                    chosen, chosen_key = job, key
        solution.order[rank] = next_operation[chosen]
        next_operation[chosen] += 1
        changed_machine = offered_machine[chosen]
        ready[changed_machine] = ready[machines + chosen] = offered_end[chosen]


@inlined
def _best_option(
    problem: ProblemArrays, preferences: Preferences, machine_ready: Times, operation: int, job_ready: int
) -> tuple[int, int]:
    best_option, best_start, best_key = 0, 0, np.inf
    for option in share(problem.option_start, operation):
        machine, duration = problem.option_machine[option], problem.option_time[option]
        start = first_fit(problem, machine, max(job_ready, machine_ready[machine]), duration)
        key = start + preferences.time_weight * duration
        if key < best_key:
            best_option, best_start, best_key = option, start, key
    return best_option, best_start
