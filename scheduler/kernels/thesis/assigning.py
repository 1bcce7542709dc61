"""The rules that choose machines (sections 4.2 and 7.3). Loads start from when each machine is ready."""

import numpy as np

from scheduler.kernels.runtime.compiling import allocating_kernel
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    machine_count,
    operation_count,
    share,
)
from scheduler.kernels.schedule.timing import first_fit


@allocating_kernel
def least_loaded(problem: ProblemArrays, turns: Indices, counts_time: bool, forgets: bool) -> Indices:
    """In `turns`, each operation takes the machine with the least load, plus its own time if that counts.
    If the rule `forgets`, loads start again with each job. The first listed wins a tie."""
    chosen = np.zeros(operation_count(problem), np.uint32)
    load = problem.ready.copy()
    for operation in turns:
        if forgets and problem.job_predecessor[operation] >= operation_count(problem):
            load = problem.ready.copy()
        least = NEVER
        for mode in share(problem.mode_start, operation):
            key = load[problem.mode_machine[mode]] + counts_time * problem.mode_time[mode]
            if key < least:
                chosen[operation], least = mode, key
        load[problem.mode_machine[chosen[operation]]] += problem.mode_time[chosen[operation]]
    return chosen


@allocating_kernel
def least_of_all(problem: ProblemArrays, ranked: Indices, machine_start: Indices, owner: Indices) -> Indices:
    """Again and again, the mode with the least load plus time, among all operations without a machine.
    `ranked` lists each machine's modes, shortest first. `owner` is each mode's operation."""
    chosen = np.zeros(operation_count(problem), np.uint32)
    has_machine = np.zeros(operation_count(problem), np.bool_)
    load, cursor = problem.ready.copy(), machine_start.copy()
    for _ in range(operation_count(problem)):
        best, least = ranked[0], NEVER
        for machine in range(machine_count(problem)):
            while (
                cursor[machine] < machine_start[machine + 1] and has_machine[owner[ranked[cursor[machine]]]]
            ):
                cursor[machine] += 1
            if cursor[machine] < machine_start[machine + 1]:
                mode = ranked[cursor[machine]]
                if load[machine] + problem.mode_time[mode] < least:
                    best, least = mode, load[machine] + problem.mode_time[mode]
        chosen[owner[best]], has_machine[owner[best]] = best, True
        load[problem.mode_machine[best]] = least
    return chosen


@allocating_kernel
def earliest_end(problem: ProblemArrays, order: Indices, weighs_all: bool) -> Indices:
    """In `order`, each operation takes the machine that ends it first: of all, or else of two, the fastest
    and the first to be free."""
    operations = operation_count(problem)
    chosen = np.zeros(operations, np.uint32)
    end = np.concatenate((np.zeros(operations, np.int64), problem.ready))
    for operation in order:
        fastest = first_free = best = (NEVER, NEVER, 0)  # a key, the end, the mode
        for mode in share(problem.mode_start, operation):
            machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
            free = end[operations + machine]
            start = first_fit(problem, machine, max(free, end[problem.job_predecessor[operation]]), duration)
            finish = start + duration
            if (duration, finish) < fastest[:2]:
                fastest = duration, finish, mode
            if (free, finish) < first_free[:2]:
                first_free = free, finish, mode
            if finish < best[1]:
                best = finish, finish, mode
        if not weighs_all:
            best = fastest if fastest[1] < first_free[1] else first_free
        chosen[operation] = best[2]
        end[operation] = end[operations + problem.mode_machine[best[2]]] = best[1]
    return chosen
