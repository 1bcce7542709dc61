"""From a solution to its queues, ends, tails and cost."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.schedule.arrays import (
    Constraints,
    ProblemArrays,
    Schedule,
    Solution,
    Times,
    Usage,
    empty_schedule,
    machine_count,
    operation_count,
    share,
)
from scheduler.kernels.schedule.constraints import time_operation
from scheduler.kernels.schedule.sharing import free_all, has_another_worker, occupy, time_shared


@inlined
def first_fit(problem: ProblemArrays, machine: int, start: int, duration: int) -> int:
    """The earliest start, from `start` on, that keeps clear of the machine's booked windows."""
    for window in share(problem.booked_start, machine):
        if start + duration <= problem.booked_from[window]:
            break
        start = max(start, problem.booked_until[window])
    return start


@inlined
def update_ends(problem: ProblemArrays, schedule: Schedule, first_rank: int) -> None:
    _update_ends(problem, problem.constraints, schedule.usage, schedule, first_rank)


@subroutine
def time_ranks(constraints: Constraints, usage: Usage, schedule: Schedule, first: int, stop: int) -> None:
    """With the units as the earlier ranks have left them."""
    end = schedule.end
    for rank in range(first, stop):
        operation = schedule.order[np.uint32(rank)]
        mode, work = schedule.mode[operation], schedule.duration[operation]
        place = operation, mode, schedule.machine[operation], schedule.machine_predecessor[operation]
        end[operation] = time_shared(constraints, usage, None, end, schedule.machine, place, work, work)
        occupy(usage, operation, mode, end[operation])


@inlined
def _update_ends(
    problem: ProblemArrays,
    constraints: Constraints | None,
    usage: Usage | None,
    schedule: Schedule,
    first_rank: int,
) -> None:
    end = schedule.end
    if usage is not None and constraints is not None:
        free_all(usage, usage.sharing.ready)
        time_ranks(constraints, usage, schedule, 0, operation_count(problem))
        return
    if constraints is not None:
        for rank in range(first_rank, operation_count(problem)):
            operation = schedule.order[np.uint32(rank)]
            behind, work = schedule.machine_predecessor[operation], schedule.duration[operation]
            place = operation, schedule.mode[operation], schedule.machine[operation], behind
            end[operation] = time_operation(constraints, None, end, schedule.machine, place, work, work)[2]
        return
    has_bookings = len(problem.booked_from) > 0
    for rank in range(first_rank, operation_count(problem)):
        operation = schedule.order[np.uint32(rank)]
        start = max(end[problem.job_predecessor[operation]], end[schedule.machine_predecessor[operation]])
        if has_bookings:
            start = first_fit(problem, schedule.machine[operation], start, schedule.duration[operation])
        end[operation] = start + schedule.duration[operation]


@inlined
def update_tails(problem: ProblemArrays, schedule: Schedule, last_rank: int) -> None:
    tail = schedule.tail
    for rank in range(last_rank, -1, -1):
        operation = schedule.order[np.uint32(rank)]
        after = max(tail[problem.job_successor[operation]], tail[schedule.machine_successor[operation]])
        tail[operation] = after + schedule.duration[operation]


@inlined
def update_times(problem: ProblemArrays, schedule: Schedule, first_rank: int, last_rank: int) -> None:
    """Of a plain shop. Ends and tails go side by side, because each loop alone mostly waits for itself."""
    end, tail, duration = schedule.end, schedule.tail, schedule.duration
    pairs = 0 if len(problem.booked_from) else min(operation_count(problem) - first_rank, last_rank + 1)
    for done in range(pairs):
        later = schedule.order[np.uint32(first_rank + done)]
        earlier = schedule.order[np.uint32(last_rank - done)]
        start = max(end[problem.job_predecessor[later]], end[schedule.machine_predecessor[later]])
        after = max(tail[problem.job_successor[earlier]], tail[schedule.machine_successor[earlier]])
        end[later], tail[earlier] = start + duration[later], after + duration[earlier]
    update_ends(problem, schedule, first_rank + pairs)
    update_tails(problem, schedule, last_rank - pairs)


@inlined
def last_before(problem: ProblemArrays, schedule: Schedule, marker: int) -> np.uint32:
    """The last node of a machine or a job. Markers are counted from 0 here."""
    if marker < machine_count(problem):
        return np.uint32(schedule.machine_predecessor[np.uint32(operation_count(problem) + marker)])
    return np.uint32(problem.job_start[np.uint32(marker - machine_count(problem) + 1)] - 1)


@inlined
def reach_of(problem: ProblemArrays, schedule: Schedule, marker: int) -> int:
    """The longest path that leaves through a marker. An idle machine that is ready late delays nothing."""
    last = last_before(problem, schedule, marker)
    tail = schedule.tail[np.uint32(operation_count(problem) + marker)]
    return int(schedule.end[last] + tail) if last < operation_count(problem) or tail else 0


@inlined
def makespan_of(problem: ProblemArrays, schedule: Schedule) -> int:
    makespan = 0
    for marker in range(max(machine_count(problem), len(problem.beyond))):
        makespan = max(makespan, reach_of(problem, schedule, marker))
    return makespan


@inlined
def is_changed(problem: ProblemArrays, node: int, machine: int, predecessor: int) -> int:
    """1 if this place differs from the operation's published one, else 0."""
    if node >= operation_count(problem) or problem.published_machine[node] < 0:
        return 0
    return int(
        problem.published_machine[node] != machine or problem.published_predecessor[node] != predecessor
    )


@inlined
def price_of_changes(problem: ProblemArrays, schedule: Schedule) -> int:
    changes = 0
    if problem.change_price:
        for node in range(operation_count(problem)):
            changes += is_changed(problem, node, schedule.machine[node], schedule.machine_predecessor[node])
            changes += has_another_worker(schedule.usage, node, schedule.mode[node])
    return changes * problem.change_price


@inlined
def link(schedule: Schedule, earlier: int, later: int) -> None:
    schedule.machine_successor[earlier] = later
    schedule.machine_predecessor[later] = earlier


def schedule_of(problem: ProblemArrays, solution: Solution) -> Schedule:
    load(problem, solution, schedule := empty_schedule(problem))
    return schedule


@kernel
def load(problem: ProblemArrays, solution: Solution, schedule: Schedule) -> int:
    """Make `schedule` that of `solution`. Returns its cost: the makespan plus the price of changes."""
    return lay_out(problem, solution, schedule)


@inlined
def lay_out(problem: ProblemArrays, solution: Solution, schedule: Schedule) -> int:
    link_up(problem, solution, schedule)
    update_ends(problem, schedule, 0)
    update_tails(problem, schedule, operation_count(problem) - 1)
    return makespan_of(problem, schedule) + price_of_changes(problem, schedule)


@inlined
def link_up(problem: ProblemArrays, solution: Solution, schedule: Schedule) -> None:
    """All but the times."""
    operations = operation_count(problem)
    queue, queue_end = schedule.queue, schedule.queue_end
    for machine in range(machine_count(problem)):
        queue[problem.queue_start[machine]] = operations + machine
        queue_end[machine] = problem.queue_start[machine] + 1
        schedule.workload[machine] = 0
    for rank in range(operations):
        operation = solution.order[rank]
        mode = solution.mode[operation]
        machine = problem.mode_machine[mode]
        schedule.order[rank], schedule.rank[operation] = operation, rank
        schedule.mode[operation], schedule.machine[operation] = mode, machine
        schedule.duration[operation] = problem.mode_time[mode]
        schedule.workload[machine] += problem.mode_time[mode]
        link(schedule, queue[queue_end[machine] - 1], operation)
        queue[queue_end[machine]], schedule.place[operation] = operation, queue_end[machine]
        queue_end[machine] += 1
    for machine in range(machine_count(problem)):
        queue[queue_end[machine]] = operations + machine
        link(schedule, queue[queue_end[machine] - 1], operations + machine)


@kernel
def keep_behind_awaited(constraints: Constraints, solution: Solution, starts: Times) -> None:
    """Raise `starts`, so that sorting by them keeps each job behind those that it waits for."""
    for operation in solution.order:
        for arc in share(constraints.before_start, operation):
            starts[operation] = max(starts[operation], starts[constraints.before[arc]] + 1)
