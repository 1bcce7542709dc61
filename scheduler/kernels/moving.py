"""Moving one operation, and bringing the schedule up to date with as little work as possible."""

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.arrays import Indices, ProblemArrays, Schedule, operation_count, signed
from scheduler.kernels.compiling import inlined
from scheduler.kernels.timing import link, update_ends, update_tails


@inlined
def move(
    problem: ProblemArrays,
    schedule: Schedule,
    operation: int,
    option: int,
    behind: int,
    carried: Indices,
    is_carried: NDArray[np.bool_],
) -> None:
    """Give `operation` this option, right behind the node `behind`. The move must not close a cycle."""
    _leave_queue(schedule, operation)
    schedule.option[operation] = option
    schedule.machine[operation] = problem.option_machine[option]
    schedule.duration[operation] = problem.option_time[option]
    _join_queue(problem, schedule, operation, behind)

    first_rank = last_rank = signed(schedule.rank[operation])
    ahead_of = schedule.machine_successor[operation]
    if behind < operation_count(problem) and schedule.rank[behind] > last_rank:
        last_rank = schedule.rank[behind]
        links = problem.job_predecessor, schedule.machine_predecessor
        _carry(schedule, links, first_rank, last_rank, 1, carried, is_carried)
    elif ahead_of < operation_count(problem) and schedule.rank[ahead_of] < first_rank:
        first_rank = schedule.rank[ahead_of]
        links = problem.job_successor, schedule.machine_successor
        _carry(schedule, links, last_rank, first_rank, -1, carried, is_carried)
    update_ends(problem, schedule, first_rank)
    update_tails(problem, schedule, last_rank)


@inlined
def _leave_queue(schedule: Schedule, operation: int) -> None:
    machine = schedule.machine[operation]
    link(schedule, schedule.machine_predecessor[operation], schedule.machine_successor[operation])
    for place in range(signed(schedule.place[operation]), signed(schedule.queue_end[machine])):
        node = schedule.queue[place + 1]
        schedule.queue[place], schedule.place[node] = node, place
    schedule.queue_end[machine] -= 1
    schedule.workload[machine] -= schedule.duration[operation]


@inlined
def _join_queue(problem: ProblemArrays, schedule: Schedule, operation: int, behind: int) -> None:
    machine = schedule.machine[operation]
    is_first = behind >= operation_count(problem)
    its_place = 1 + signed(problem.queue_start[machine] if is_first else schedule.place[behind])
    schedule.queue_end[machine] += 1
    for place in range(signed(schedule.queue_end[machine]), its_place, -1):
        node = schedule.queue[place - 1]
        schedule.queue[place], schedule.place[node] = node, place
    schedule.queue[its_place], schedule.place[operation] = operation, its_place
    link(schedule, operation, schedule.machine_successor[behind])
    link(schedule, behind, operation)
    schedule.workload[machine] += schedule.duration[operation]


@inlined
def _carry(
    schedule: Schedule,
    links: tuple[Indices, Indices],
    from_rank: int,
    to_rank: int,
    direction: int,
    carried: Indices,
    is_carried: NDArray[np.bool_],
) -> None:
    """Repair the order: take the operation at `from_rank` past `to_rank`, with all that is tied to it."""
    in_job, on_machine = links
    count, free_rank = 0, from_rank
    for rank in range(from_rank, to_rank + direction, direction):
        node = schedule.order[np.uint32(rank)]
        if rank == from_rank or is_carried[in_job[node]] or is_carried[on_machine[node]]:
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
