"""Tabu search for the makespan, where each operation needs a worker as well as a machine.

Each step takes one critical path, which runs through jobs, machines and workers. One of its operations gets
a new mode, or a new place with its machine and its worker. A place is a *cut*: the operation goes behind all
that ends before its job is ready, and behind all whose tail is longer than the cut. No cut closes a cycle.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    Times,
    as_plain,
    copy_into,
    machine_count,
    offsets,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.search.tabu import POINTS_IN_A_TICK
from scheduler.kernels.search.tabu_state import (
    BEST_COST,
    BEST_WORKLOAD,
    MOVES_MADE,
    NO_CHOICE,
    Choice,
    TabuState,
    consider,
)

MACHINE, WORKER = range(2)  # the rows of what an operation has for each


class WorkerTabu(NamedTuple):
    """Resources are the machines, and then the workers. Each has a marker of its own, behind those of the
    problem. Unattended work has one that nothing is ever queued on."""

    problem: ProblemArrays
    tabu: TabuState  # its `tabu_until` is by operation here, not by mode
    surcharge: Times  # in points, for using each mode
    tenure: tuple[float, float]  # the least, and how widely it is drawn for each operation of the path
    mode_resource: Indices
    unattended: int
    mode: Indices
    order: Indices
    spare: Indices
    queue_start: Indices
    queue_end: Indices
    queue: Indices  # for each resource: its marker, its operations in order, its marker again
    # Of each node.
    duration: Times
    predecessor: Indices
    successor: Indices
    end: Times
    tail: Times
    end_without: Times  # the same, but near the operation that is taken out to be scored
    tail_without: Times
    # Of each resource, for that operation.
    looked_at_for: Times
    first_place: Indices
    least_path: Times


def new_worker_tabu(
    problem: ProblemArrays, tabu: TabuState, surcharge: Times, tenure: tuple[float, float]
) -> WorkerTabu:
    assert problem.sharing
    operations, machines, sharing = len(tabu.best.order), len(problem.queue_start) - 1, problem.sharing
    resources = machines + len(sharing.rate)
    mode_resource = np.array([problem.mode_machine, machines + sharing.mode_worker], np.uint32)
    room = np.minimum(np.bincount(mode_resource.ravel(), minlength=resources), operations)
    queue_start = offsets(room + 2)
    resources_ready = problem.ready[:machines], sharing.ready[: len(sharing.rate)]
    end = np.concatenate([np.zeros(operations, np.int64), problem.ready, *resources_ready])
    duration, tail, tail_without = np.zeros((3, len(end)), np.int64)
    predecessor, successor = np.zeros((2, 2, len(end)), np.uint32)
    return WorkerTabu(
        as_plain(problem),
        tabu,
        surcharge,
        tenure,
        mode_resource,
        machines,
        *tabu.best.copy(),
        spare=np.zeros(operations, np.uint32),
        queue_start=queue_start,
        queue_end=np.zeros(resources, np.uint32),
        queue=np.zeros(queue_start[-1], np.uint32),
        duration=duration,
        predecessor=predecessor,
        successor=successor,
        end=end,
        tail=tail,
        end_without=end.copy(),
        tail_without=tail_without,
        looked_at_for=np.full(resources, -1),
        first_place=np.zeros(resources, np.uint32),
        least_path=np.zeros(resources, np.int64),
    )


@kernel
def take_steps(state: WorkerTabu, steps: int, good_enough: int) -> None:
    state = all_by_reference(state)
    tabu, makespan = state.tabu, _lay_out(state)
    for _ in range(steps):
        if tabu.progress[BEST_COST] <= good_enough:
            return
        tabu.progress[MOVES_MADE] += 1
        length, choice = _trace_critical_path(state, makespan), NO_CHOICE
        for index in range(length):
            if tabu.tabu_until[tabu.path[index]] <= tabu.progress[MOVES_MADE]:
                later = signed(tabu.path[index - 1]) if index else -1
                earlier = signed(tabu.path[index + 1]) if index + 1 < length else -1
                choice = _try_modes(state, (earlier, signed(tabu.path[index]), later), makespan, choice)
        if choice.score == NEVER:
            continue
        tenure = int(state.tenure[0]) + below(tabu.random, 2 + int(state.tenure[1] * length))
        tabu.tabu_until[choice.operation] = tabu.progress[MOVES_MADE] + tenure
        _move(state, choice.operation, choice.mode, choice.behind)
        makespan = _lay_out(state)


@inlined
def _marker(state: WorkerTabu, resource: int) -> np.uint32:
    return np.uint32(operation_count(state.problem) + len(state.problem.ready) + resource)


@subroutine
def _lay_out(state: WorkerTabu) -> int:
    """From the modes and the order. Returns the makespan, and keeps the solution if it is the best."""
    problem, queue, queue_end, end, tail = state.problem, state.queue, state.queue_end, state.end, state.tail
    for resource in range(len(queue_end)):
        queue_end[resource] = state.queue_start[resource]
        queue[state.queue_start[resource]] = _marker(state, resource)
    makespan, workload = 0, 0
    for operation in state.order:
        mode, start = state.mode[operation], end[problem.job_predecessor[operation]]
        for kind in range(2):
            resource = state.mode_resource[kind, mode]
            earlier, last = queue[queue_end[resource]], np.uint32(queue_end[resource] + 1)
            state.predecessor[kind, operation], state.successor[kind, earlier] = earlier, operation
            state.successor[kind, operation], start = _marker(state, resource), max(start, end[earlier])
            if resource != state.unattended:
                queue[last], queue_end[resource] = operation, last
        state.duration[operation] = problem.mode_time[mode]
        end[operation] = state.end_without[operation] = start + problem.mode_time[mode]
        makespan, workload = max(makespan, end[operation]), workload + problem.mode_time[mode]
    for resource in range(len(queue_end)):
        queue_end[resource] += 1
        queue[queue_end[resource]], state.looked_at_for[resource] = _marker(state, resource), -1
    for rank in range(operation_count(problem) - 1, -1, -1):
        operation = state.order[np.uint32(rank)]
        tail[operation] = state.tail_without[operation] = _longest(
            state, tail, state.successor, problem.job_successor, operation
        )
    progress = state.tabu.progress
    if (makespan, workload) < (progress[BEST_COST], progress[BEST_WORKLOAD]):
        progress[BEST_COST], progress[BEST_WORKLOAD] = makespan, workload
        copy_into(state.tabu.best.mode, state.mode)
        copy_into(state.tabu.best.order, state.order)
    return makespan


@inlined
def _longest(state: WorkerTabu, lengths: Times, links: Indices, in_job: Indices, node: np.uint32) -> int:
    """Its end from its predecessors, or its tail from its successors."""
    beyond = max(lengths[in_job[node]], lengths[links[MACHINE, node]], lengths[links[WORKER, node]])
    return int(beyond + state.duration[node])


@inlined
def _trace_critical_path(state: WorkerTabu, makespan: int) -> int:
    """Write a random one into `tabu.path`, from its end backward. Returns its length."""
    problem, tabu, end = state.problem, state.tabu, state.end
    node, ties, length = np.uint32(0), 0, 0
    for machine in range(machine_count(problem)):
        last = state.queue[np.uint32(state.queue_end[machine] - 1)]
        if last < operation_count(problem) and end[last] == makespan:
            ties += 1
            node = last if below(tabu.random, ties) == 0 else node
    while node < operation_count(problem):
        tabu.path[length], start, ties = node, end[node] - state.duration[node], 0
        length += 1
        for earlier in (
            problem.job_predecessor[node],
            state.predecessor[MACHINE, node],
            state.predecessor[WORKER, node],
        ):
            if end[earlier] == start:
                ties += 1
                node = earlier if ties == 1 or below(tabu.random, ties) == 0 else node
    return length


@inlined
def _try_modes(state: WorkerTabu, on_path: tuple[int, int, int], makespan: int, choice: Choice) -> Choice:
    """`on_path` is the operation, between its neighbours on the critical path, or -1 where it has none."""
    problem, operation = state.problem, np.uint32(on_path[1])
    job_ready = state.end[problem.job_predecessor[operation]]
    job_tail = state.tail[problem.job_successor[operation]]
    own_surcharge = state.surcharge[state.mode[operation]]
    changed = _take_out(state, operation, job_ready, job_tail)
    for each in share(problem.mode_start, on_path[1]):
        mode = np.uint32(each)
        points = POINTS_IN_A_TICK * problem.mode_time[mode] + state.surcharge[mode] - own_surcharge
        longest = (choice.score - points) // POINTS_IN_A_TICK  # of a path worth taking, without its own time
        if (
            job_ready + job_tail <= longest
            and _least_path(state, state.mode_resource[MACHINE, mode], operation, job_ready, job_tail)
            <= longest
            and _least_path(state, state.mode_resource[WORKER, mode], operation, job_ready, job_tail)
            <= longest
        ):
            path, cut = _best_cut(state, on_path, mode, makespan, longest)
            if path <= longest:
                choice = consider(state.tabu, POINTS_IN_A_TICK * path + points, on_path[1], each, cut, choice)
    _put_back(state, operation, changed)
    return choice


@inlined
def _take_out(state: WorkerTabu, operation: np.uint32, job_ready: int, job_tail: int) -> int:
    """Unlink it, and correct the ends and tails of those on its machine and with its worker that it could
    pass. They are listed in `spare`. Returns their number."""
    problem, end, tail = state.problem, state.end, state.tail
    before, after = state.predecessor, state.successor
    for kind in range(2):
        after[kind, before[kind, operation]] = after[kind, operation]
        before[kind, after[kind, operation]] = before[kind, operation]
    count, one, other = 0, after[MACHINE, operation], after[WORKER, operation]
    while max(tail[one], tail[other]) > job_tail:
        node = one if tail[one] >= tail[other] else other
        state.end_without[node] = _longest(state, state.end_without, before, problem.job_predecessor, node)
        state.spare[count] = node
        one = after[MACHINE, one] if one == node else one
        other = after[WORKER, other] if other == node else other
        count += 1
    one, other, operations = before[MACHINE, operation], before[WORKER, operation], operation_count(problem)
    while True:
        ends = end[one] if one < operations else 0, end[other] if other < operations else 0
        if max(ends) <= job_ready:
            return count
        node = one if ends[0] >= ends[1] else other
        state.tail_without[node] = _longest(state, state.tail_without, after, problem.job_successor, node)
        state.spare[count] = node
        one = before[MACHINE, one] if one == node else one
        other = before[WORKER, other] if other == node else other
        count += 1


@inlined
def _put_back(state: WorkerTabu, operation: np.uint32, changed: int) -> None:
    for kind in range(2):
        state.successor[kind, state.predecessor[kind, operation]] = operation
        state.predecessor[kind, state.successor[kind, operation]] = operation
    for index in range(changed):
        node = state.spare[index]
        state.end_without[node], state.tail_without[node] = state.end[node], state.tail[node]


@inlined
def _next_place(state: WorkerTabu, place: np.uint32, operation: np.uint32) -> np.uint32:
    return np.uint32(place + 1 + (state.queue[np.uint32(place + 1)] == operation))


@inlined
def _least_path(
    state: WorkerTabu, resource: np.uint32, operation: np.uint32, job_ready: int, job_tail: int
) -> int:
    """Through the operation, if this resource were all that it needs. It also notes the resource's
    `first_place`: that of the last node which ends before the job is ready."""
    if state.looked_at_for[resource] != operation:
        queue, place = state.queue, state.queue_start[resource]
        span = np.uint32(state.queue_end[resource] - place)
        while span > 1:
            half = np.uint32(span >> 1)
            middle = np.uint32(place + half)
            place, span = middle if state.end[queue[middle]] <= job_ready else place, np.uint32(span - half)
        state.looked_at_for[resource], state.first_place[resource], least = operation, place, NEVER
        while True:
            following = _next_place(state, place, operation)
            head = max(job_ready, state.end_without[queue[place]])
            least = min(least, head + max(job_tail, state.tail_without[queue[following]]))
            if state.tail[queue[following]] <= job_tail:
                break
            place = following
        state.least_path[resource] = least
    return int(state.least_path[resource])


@inlined
def _best_cut(
    state: WorkerTabu, on_path: tuple[int, int, int], mode: np.uint32, makespan: int, longest: int
) -> tuple[int, int]:
    """Returns the longest path through the operation, without its own time, and the cut that makes it least.
    A cut that would leave the critical path as it is does not count."""
    problem, queue, end, tail = state.problem, state.queue, state.end_without, state.tail_without
    earlier, operation, later = on_path[0], np.uint32(on_path[1]), on_path[2]
    in_job = problem.job_predecessor[operation], problem.job_successor[operation]
    job_ready, job_tail, own = state.end[in_job[0]], state.tail[in_job[1]], state.mode[operation]
    machine, worker = state.mode_resource[MACHINE, mode], state.mode_resource[WORKER, mode]
    is_quicker = problem.mode_time[mode] < state.duration[operation]
    stays = machine == state.mode_resource[MACHINE, own] or worker == state.mode_resource[WORKER, own]
    same_length = makespan - state.duration[operation] if stays else -1
    on_machine, with_worker, least, best = state.first_place[machine], state.first_place[worker], NEVER, 0
    while True:
        next_on = _next_place(state, on_machine, operation)
        next_with = _next_place(state, with_worker, operation)
        before, after = (queue[on_machine], queue[with_worker]), (queue[next_on], queue[next_with])
        head = max(job_ready, end[before[0]], end[before[1]])
        if head + job_tail > longest:
            return least, best
        path = head + max(job_tail, tail[after[0]], tail[after[1]])
        cut = max(job_tail, state.tail[after[0]], state.tail[after[1]])
        if path < least:
            is_first = earlier < 0 and head >= state.end[operation] - state.duration[operation]
            follows = is_first or earlier == in_job[0] or earlier == before[0] or earlier == before[1]
            precedes = later < 0 or later == in_job[1] or later == after[0] or later == after[1]
            if is_quicker or not ((follows and precedes) or path == same_length):
                least, best, longest = path, cut, min(longest, path)
        if cut == job_tail:
            return least, best
        on_machine = next_on if state.tail[after[0]] == cut else on_machine
        with_worker = next_with if state.tail[after[1]] == cut else with_worker


@inlined
def _move(state: WorkerTabu, operation: int, mode: int, cut: int) -> None:
    job_ready, ahead, behind = state.end[state.problem.job_predecessor[operation]], 0, 0
    for node in state.order:
        if node != operation:
            is_ahead = state.end[node] <= job_ready or state.tail[node] > cut
            state.order[np.uint32(ahead)] = state.spare[np.uint32(behind)] = node
            ahead, behind = ahead + is_ahead, behind + (not is_ahead)
    state.order[ahead], state.mode[operation] = operation, mode
    for index in range(behind):
        state.order[np.uint32(ahead + 1 + index)] = state.spare[index]
