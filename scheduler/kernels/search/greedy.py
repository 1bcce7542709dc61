"""Building a solution one operation at a time, for the dispatching rules and the search's first plans."""

import numpy as np

from scheduler.kernels.runtime.compiling import allocating_kernel, inlined
from scheduler.kernels.schedule.arrays import (
    Indices,
    Preferences,
    ProblemArrays,
    Solution,
    Times,
    copy_into,
    empty_schedule,
    job_count,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.timing import first_fit
from scheduler.kernels.search import constrained_greedy

# Each step looks at every open job. Beyond this many, a job opens only when another is complete.
MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE = 1000, 4


def greedy_solution(problem: ProblemArrays, preferences: Preferences) -> Solution:
    operations, machines = len(problem.job_predecessor), len(problem.queue_start) - 1
    seats = min(max(MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE * machines), len(problem.job_start) - 1)
    line = _line_of_jobs(problem, preferences)
    if problem.constraints:
        schedule = empty_schedule(problem)
        constrained_greedy.build(problem, problem.constraints, preferences, line, seats, schedule)
        return Solution(schedule.mode, schedule.order)
    solution = Solution(np.empty(operations, np.uint32), np.empty(operations, np.uint32))
    _build(problem, preferences, line, seats, solution)
    return solution


def _line_of_jobs(problem: ProblemArrays, preferences: Preferences) -> Indices:
    """The order in which they open: by any pin that needs them, by release, and then by preference."""
    first = problem.job_start[:-1]
    keys = [preferences.priority[first], preferences.handicap[first], problem.ready[-len(first) :]]
    if constraints := problem.constraints:
        needed_by = constraints.needed_by.copy()
        needed_by[constraints.pinned] = constraints.pinned_end
        keys.append(np.minimum.reduceat(needed_by, first))
    return np.lexsort(keys).astype(np.uint32)


@allocating_kernel
def _build(
    problem: ProblemArrays, preferences: Preferences, line: Indices, seats: int, solution: Solution
) -> None:
    """The open jobs are those of `line` from `complete` on, as far as there are seats."""
    machines, jobs = machine_count(problem), job_count(problem)
    ready, next_operation = np.full(machines + jobs, 0), np.full(jobs + 1, 0)
    copy_into(ready, problem.ready)
    copy_into(next_operation, problem.job_start)
    # An offer is a job's best mode. It stands until the machine that it names takes other work.
    offered_machine, offered_end, offered_key = np.full(jobs, -1), np.full(jobs, 0), np.full(jobs, 0.0)
    changed_machine, complete = 0, 0
    for rank in range(operation_count(problem)):
        chosen_seat, chosen_key = 0, (np.inf, np.inf, 0, 0)
        for seat in range(complete, min(complete + seats, jobs)):
            job = line[np.uint32(seat)]
            if offered_machine[job] == changed_machine or offered_machine[job] < 0:
                operation = next_operation[job]
                mode, start = _best_mode(problem, preferences, ready, operation, ready[machines + job])
                duration = problem.mode_time[mode]
                solution.mode[operation] = mode
                offered_machine[job], offered_end[job] = problem.mode_machine[mode], start + duration
                offered_key[job] = (
                    start + preferences.extra_weight * duration + preferences.handicap[operation]
                )
            if offered_key[job] <= chosen_key[0]:
                priority = preferences.priority[next_operation[job]]
                key = offered_key[job], priority, ready[machines + job], signed(job)
                if key < chosen_key:
                    chosen_seat, chosen_key = seat, key
        chosen = line[chosen_seat]
        solution.order[rank] = next_operation[chosen]
        next_operation[chosen] += 1
        changed_machine = offered_machine[chosen]
        ready[changed_machine] = ready[machines + chosen] = offered_end[chosen]
        if next_operation[chosen] == problem.job_start[chosen + 1]:
            line[chosen_seat] = line[complete]
            complete += 1


@inlined
def _best_mode(
    problem: ProblemArrays, preferences: Preferences, machine_ready: Times, operation: int, job_ready: int
) -> tuple[int, int]:
    best_mode, best_start, best_key = 0, 0, np.inf
    for mode in share(problem.mode_start, operation):
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        start = first_fit(problem, machine, max(job_ready, machine_ready[machine]), duration)
        key = start + preferences.time_weight * duration
        if key < best_key:
            best_mode, best_start, best_key = mode, start, key
    return best_mode, best_start
