"""Building a solution one operation at a time, under constraints."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import allocating_kernel, inlined, kernel
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    Indices,
    Preferences,
    ProblemArrays,
    Schedule,
    Solution,
    Times,
    job_count,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import set_up_by, setup_between, span_behind

# What a pin waits for goes first, and what would be in a pin's way goes last.
AHEAD_OF_A_PIN, ORDINARY, IN_THE_WAY = range(3)


class Machines(NamedTuple):
    last_node: Indices
    next_pin: NDArray[np.int64]  # of those that are still to be placed; -1 for none


@allocating_kernel
def build(
    problem: ProblemArrays,
    constraints: Constraints,
    preferences: Preferences,
    line: Indices,
    seats: int,
    schedule: Schedule,
) -> None:
    """Fills in the schedule's `mode` and `order`. The open jobs are those of `line` from `complete` on, as
    far as there are seats. One that waits for other jobs takes none."""
    operations, jobs = operation_count(problem), job_count(problem)
    markers = np.arange(operations, operations + machine_count(problem)).astype(np.uint32)
    machines = Machines(markers, np.full(machine_count(problem), -1))
    is_placed, awaited = np.zeros(operations, np.bool_), np.zeros(operations, np.int64)
    for later in constraints.following:
        awaited[later] += 1
    for machine in range(machine_count(problem)):
        machines.next_pin[machine] = _next_pin(problem, constraints, machine, is_placed)
    next_operation, job_free = problem.job_start.copy(), problem.ready[machine_count(problem) :].copy()
    # An offer is a job's best mode. It stands until one of the machines that it chose from takes work, or
    # the job misses a turn, because one that waited has taken its seat.
    offered_end, offered_tier, offered_key = np.full(jobs, 0), np.zeros(jobs, np.int64), np.zeros(jobs)
    offered_for_rank = np.full(jobs, -1)
    changed_machine, complete = 0, 0
    for rank in range(operations):
        chosen_seat, chosen_key, seats_left = 0, (IN_THE_WAY + 1, np.inf, np.inf, 0, 0), seats
        for seat in range(complete, jobs):
            job = signed(line[seat])
            operation = signed(next_operation[job])
            if awaited[operation]:
                continue
            if offered_for_rank[job] != rank or _can_use(problem, operation, changed_machine):
                offer = _offer(problem, constraints, preferences, schedule, machines, operation)
                offered_tier[job], offered_key[job], offered_end[job] = offer
            offered_for_rank[job] = rank + 1
            key = offered_tier[job], offered_key[job], preferences.priority[operation], job_free[job], job
            if key < chosen_key:
                chosen_seat, chosen_key = seat, key
            seats_left -= 1
            if seats_left == 0:
                break
        chosen = signed(line[chosen_seat])
        operation = signed(next_operation[chosen])
        changed_machine = signed(problem.mode_machine[schedule.mode[operation]])
        schedule.order[rank], schedule.machine[operation] = operation, changed_machine
        schedule.end[operation] = job_free[chosen] = offered_end[chosen]
        machines.last_node[changed_machine], is_placed[operation] = operation, True
        offered_for_rank[chosen] = -1
        next_operation[chosen] += 1
        if next_operation[chosen] == problem.job_start[chosen + 1]:
            line[chosen_seat] = line[complete]
            complete += 1
        for arc in share(constraints.following_start, operation):
            awaited[constraints.following[arc]] -= 1
        pin = machines.next_pin[changed_machine]
        if pin >= 0 and constraints.pinned[pin] == operation:
            machines.next_pin[changed_machine] = _next_pin(problem, constraints, changed_machine, is_placed)


@inlined
def _can_use(problem: ProblemArrays, operation: int, machine: int) -> bool:
    found = False
    for mode in share(problem.mode_start, operation):
        found |= problem.mode_machine[mode] == machine
    return found


@inlined
def _next_pin(
    problem: ProblemArrays, constraints: Constraints, machine: int, is_placed: NDArray[np.bool_]
) -> int:
    for pin in range(len(constraints.pinned)):
        operation = constraints.pinned[pin]
        if not is_placed[operation] and problem.mode_machine[problem.mode_start[operation]] == machine:
            return pin
    return -1


@inlined
def _offer(
    problem: ProblemArrays,
    constraints: Constraints,
    preferences: Preferences,
    schedule: Schedule,
    machines: Machines,
    operation: int,
) -> tuple[int, float, int]:
    """Chooses the operation's mode. Returns its tier, its key and its end."""
    best, least = (ORDINARY, 0.0, 0), np.inf
    for mode in share(problem.mode_start, operation):
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        behind, pin = machines.last_node[machine], machines.next_pin[machine]
        start, end = span_behind(problem, constraints, schedule, operation, mode, behind)
        busy = duration + setup_between(constraints, machine, behind, operation)
        tier, expected_end = ORDINARY, end
        key = start + preferences.extra_weight * busy + preferences.handicap[operation]
        if constraints.needed_by[operation] < NEVER:
            tier, key = AHEAD_OF_A_PIN, float(constraints.needed_by[operation])
        if pin >= 0 and constraints.pinned[pin] != operation:
            pinned = constraints.pinned[pin]
            free = set_up_by(constraints, machine, operation, pinned, end)
            if free - constraints.grain >= constraints.release[problem.mode_start[pinned]]:
                tier, expected_end = IN_THE_WAY, max(end, constraints.pinned_end[pin] + duration)
        value = expected_end + (preferences.time_weight - 1) * busy
        if value < least:
            best, least, schedule.mode[operation] = (tier, key, end), value, mode
    return best


@kernel
def keep_behind_awaited(constraints: Constraints, solution: Solution, starts: Times) -> None:
    """Raise `starts`, so that sorting by them keeps each job behind those that it waits for."""
    for operation in solution.order:
        for arc in share(constraints.before_start, operation):
            starts[operation] = max(starts[operation], starts[constraints.before[arc]] + 1)
