"""Moving one operation, and bringing the schedule up to date with as little work as possible."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import RandomState, below, other_than
from scheduler.kernels.schedule.arrays import (
    Constraints,
    Indices,
    ProblemArrays,
    Schedule,
    operation_count,
    signed,
)
from scheduler.kernels.schedule.constraints import is_tied_to_marked
from scheduler.kernels.schedule.timing import first_fit, link


@inlined
def modes_of(problem: ProblemArrays, operation: int) -> tuple[int, int]:
    """Its first mode, and how many it has."""
    first = signed(problem.mode_start[operation])
    return first, signed(problem.mode_start[operation + 1]) - first


@inlined
def random_mode(problem: ProblemArrays, random: RandomState, operation: int) -> int:
    first, count = modes_of(problem, operation)
    return first + below(random, count)


@inlined
def other_mode(problem: ProblemArrays, random: RandomState, operation: int, own: int) -> int:
    """One at random, but not `own`, unless there is no other."""
    first, count = modes_of(problem, operation)
    return first + other_than(random, count, signed(own) - first)


@inlined
def earliest_gap(
    problem: ProblemArrays, schedule: Schedule, behind: np.uint32, mode: int, job_ready: int
) -> tuple[np.uint32, int]:
    """In a plain shop, from behind this node on: the node that the work can go behind, and its start."""
    duration = problem.mode_time[mode]
    while True:
        start, ahead_of = max(job_ready, schedule.end[behind]), schedule.machine_successor[behind]
        if len(problem.booked_from):
            start = first_fit(problem, problem.mode_machine[mode], start, duration)
        is_last = ahead_of >= operation_count(problem)
        if is_last or start + duration <= schedule.end[ahead_of] - schedule.duration[ahead_of]:
            return behind, start
        behind = ahead_of


@inlined
def requeue(problem: ProblemArrays, schedule: Schedule, operation: int, mode: int, behind: int) -> None:
    """Bring the queues up to date for a move, ahead of `relink`."""
    machine = schedule.machine[operation]
    for place in range(signed(schedule.place[operation]), signed(schedule.queue_end[machine])):
        node = schedule.queue[place + 1]
        schedule.queue[place], schedule.place[node] = node, place
    schedule.queue_end[machine] -= 1
    machine, is_first = problem.mode_machine[mode], behind >= operation_count(problem)
    its_place = 1 + signed(problem.queue_start[machine] if is_first else schedule.place[behind])
    schedule.queue_end[machine] += 1
    for place in range(signed(schedule.queue_end[machine]), its_place, -1):
        node = schedule.queue[place - 1]
        schedule.queue[place], schedule.place[node] = node, place
    schedule.queue[its_place], schedule.place[operation] = operation, its_place


@inlined
def relink(
    problem: ProblemArrays, schedule: Schedule, operation: int, mode: int, behind: int
) -> tuple[int, int]:
    """Give `operation` this mode, right behind the node `behind`, which must not close a cycle. That leaves
    the times stale. Returns the first and the last rank that it touched."""
    link(schedule, schedule.machine_predecessor[operation], schedule.machine_successor[operation])
    schedule.workload[schedule.machine[operation]] -= schedule.duration[operation]
    assign(problem, schedule, operation, mode, behind)

    first_rank = last_rank = signed(schedule.rank[operation])
    ahead_of = schedule.machine_successor[operation]
    if behind < operation_count(problem) and schedule.rank[behind] > last_rank:
        last_rank = schedule.rank[behind]
        links = problem.job_predecessor, schedule.machine_predecessor
        _carry(problem.constraints, schedule, links, first_rank, last_rank, 1)
    elif ahead_of < operation_count(problem) and schedule.rank[ahead_of] < first_rank:
        first_rank = schedule.rank[ahead_of]
        links = problem.job_successor, schedule.machine_successor
        _carry(problem.constraints, schedule, links, last_rank, first_rank, -1)
    return first_rank, last_rank


@inlined
def list_ahead_of(problem: ProblemArrays, schedule: Schedule, operation: int, other: int) -> None:
    """Take it ahead of `other` in the order, with what it waits for in its job and on its machine."""
    if schedule.rank[other] < schedule.rank[operation]:
        links = problem.job_successor, schedule.machine_successor
        from_rank, to_rank = signed(schedule.rank[operation]), signed(schedule.rank[other])
        _carry(problem.constraints, schedule, links, from_rank, to_rank, -1)


@inlined
def assign(problem: ProblemArrays, schedule: Schedule, operation: int, mode: int, behind: int) -> None:
    """Put an operation that is on no machine right behind the node `behind`."""
    machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
    schedule.mode[operation], schedule.machine[operation] = mode, machine
    schedule.duration[operation] = duration
    schedule.workload[machine] += duration
    link(schedule, operation, schedule.machine_successor[behind])
    link(schedule, behind, operation)


@inlined
def _carry(
    constraints: Constraints | None,
    schedule: Schedule,
    links: tuple[Indices, Indices],
    from_rank: int,
    to_rank: int,
    direction: int,
) -> None:
    """Repair the order: take the operation at `from_rank` past `to_rank`, with all that is tied to it."""
    (in_job, on_machine), carried, is_carried = links, schedule.carried, schedule.is_carried
    count, free_rank = 0, from_rank
    for rank in range(from_rank, to_rank + direction, direction):
        node = schedule.order[np.uint32(rank)]
        is_tied = rank == from_rank or is_carried[in_job[node]] or is_carried[on_machine[node]]
        if is_tied or is_tied_to_marked(constraints, node, direction, is_carried):
            carried[count], is_carried[node] = node, True
            count += 1
        else:
            schedule.order[np.uint32(free_rank)], schedule.rank[node] = node, free_rank
            free_rank += direction
    for index in range(count):
        node = carried[index]
        schedule.order[np.uint32(free_rank)], schedule.rank[node] = node, free_rank
        is_carried[node] = False
        free_rank += direction
