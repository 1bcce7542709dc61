"""A plan under construction: what has been placed, and what waits at each machine."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    Indices,
    ProblemArrays,
    Reals,
    Solution,
    Times,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.calendars import open_time_at, work_through
from scheduler.kernels.schedule.constraints import job_ready, set_up_by

PLACED, COMING, NEEDED, ADMITTED, COMPLETE, NOW = range(6)  # the places in `PartialPlan.counts`
UNDECIDED = -1


class JobFacts(NamedTuple):
    """What rules need to know of each operation, in ticks."""

    shortest_time: Reals
    work_left: Reals
    operations_left: Reals
    weight: Reals
    due: Reals  # infinite if it has none
    operation_due: Reals
    mean_setup: Reals  # of each machine
    typical_time: float


class PartialPlan(NamedTuple):
    problem: ProblemArrays
    facts: JobFacts
    solution: Solution
    counts: Times
    # Of each operation.
    machine: Indices
    end: Times  # and of each marker; -1 until it is placed
    handed_on: Times  # when its successors can have its first lot; without sharing, `end` itself
    missing: Times  # the number of operations that it still waits for
    preferred: Times  # the mode that would finish it first. That stands until its machine takes other work
    # Of each mode.
    ready: Times
    open_due: Reals  # how long its machine is open before the due date
    place: Indices  # in `queue`
    # Of each machine.
    last_node: Indices
    free: Times  # when it is next free and open
    wakes: Times  # when it next chooses
    next_pin: Times  # of those that are still to be placed; -1 for none
    queue_end: Indices
    worked: Times
    waiting: Times  # the number of operations that have arrived,
    waiting_time: Reals  # their time on this machine,
    waiting_share: Reals  # and that time, shared among each one's machines
    # Each machine's modes whose earlier operations are placed, with room for what it works out about them.
    queue: Indices
    queued: Indices  # their operations
    earliest: Times
    priority: Reals
    coming: Indices  # the queued operations that have not arrived
    needed: Indices  # the queued operations that a pin waits for
    family_urgency: Reals


class Admissions(NamedTuple):
    """The order in which jobs are opened."""

    firsts: Indices  # their first operations
    releases: Times  # negative if a pin needs the job
    most_open: int


def new_plan(problem: ProblemArrays, facts: JobFacts) -> PartialPlan:
    operations, machines = len(problem.job_predecessor), len(problem.queue_start) - 1
    constraints, modes, room = problem.constraints, len(problem.mode_time), problem.queue_start[-1]
    mode, order, machine, coming, needed = np.zeros((5, operations), np.uint32)
    free, worked, waiting = np.zeros((3, machines), np.int64)
    waiting_time, waiting_share = np.zeros((2, machines))
    queue, queued = np.zeros((2, room), np.uint32)
    missing = np.diff(constraints.before_start) if constraints else problem.job_predecessor < operations
    end = np.concatenate([np.full(operations, -1), problem.ready])
    return PartialPlan(
        problem,
        facts,
        Solution(mode, order),
        counts=np.zeros(NOW + 1, np.int64),
        machine=machine,
        end=end,
        handed_on=end,
        missing=missing.astype(np.int64),
        preferred=np.full(operations, UNDECIDED),
        ready=np.zeros(modes, np.int64),
        open_due=np.zeros(modes),
        place=np.zeros(modes, np.uint32),
        last_node=np.arange(operations, operations + machines, dtype=np.uint32),
        free=free,
        wakes=np.full(machines, NEVER),
        next_pin=np.full(machines, -1),
        queue_end=problem.queue_start[:-1].copy(),
        worked=worked,
        waiting=waiting,
        waiting_time=waiting_time,
        waiting_share=waiting_share,
        queue=queue,
        queued=queued,
        earliest=np.zeros(room, np.int64),
        priority=np.zeros(room),
        coming=coming,
        needed=needed,
        family_urgency=np.zeros(constraints.setup.shape[1] if constraints else 0),
    )


@inlined
def places_at(plan: PartialPlan, machine: int) -> range:
    return range(signed(plan.problem.queue_start[machine]), signed(plan.queue_end[machine]))


@inlined
def arrival_of(plan: PartialPlan, operation: int) -> int:
    arrival = NEVER
    for mode in share(plan.problem.mode_start, operation):
        arrival = min(arrival, plan.ready[mode])
    return arrival


@subroutine
def join(plan: PartialPlan, constraints: Constraints | None, operation: int) -> None:
    """All that it waits for has been placed."""
    problem, due = plan.problem, plan.facts.due[operation]
    for mode in share(problem.mode_start, operation):
        machine = problem.mode_machine[mode]
        plan.ready[mode], plan.open_due[mode] = plan.end[problem.job_predecessor[operation]], due
        if constraints is not None:
            plan.ready[mode] = job_ready(constraints, plan.handed_on, plan.machine, operation, mode, machine)
            if 0 < due < NEVER / 2:
                plan.open_due[mode] = open_time_at(constraints, machine, int(due))
        place = plan.place[mode] = plan.queue_end[machine]
        plan.queue[place], plan.queued[place], plan.queue_end[machine] = mode, operation, place + 1
        wake_for(plan, mode)
    _append(plan, plan.coming, COMING, operation)
    if constraints is not None and constraints.needed_by[operation] < NEVER:
        _append(plan, plan.needed, NEEDED, operation)


@inlined
def begin(plan: PartialPlan, constraints: Constraints | None) -> None:
    """Unless it has begun."""
    for machine in range(0 if plan.counts[ADMITTED] else machine_count(plan.problem)):
        free_after(plan, constraints, machine, operation_count(plan.problem) + machine)


@inlined
def wake_for(plan: PartialPlan, mode: int) -> None:
    machine = plan.problem.mode_machine[mode]
    plan.wakes[machine] = min(plan.wakes[machine], max(plan.free[machine], plan.ready[mode]))


@inlined
def _append(plan: PartialPlan, operations: Indices, count: int, operation: int) -> None:
    operations[plan.counts[count]] = operation
    plan.counts[count] += 1


@inlined
def _remove(plan: PartialPlan, operations: Indices, count: int, operation: int) -> bool:
    """Whether it was there."""
    for index in range(plan.counts[count]):
        if operations[index] == operation:
            plan.counts[count] -= 1
            operations[index] = operations[plan.counts[count]]
            return True
    return False


@inlined
def note_arrivals(plan: PartialPlan) -> None:
    for index in range(plan.counts[COMING] - 1, -1, -1):
        operation = plan.coming[index]
        if arrival_of(plan, operation) <= plan.counts[NOW]:
            plan.counts[COMING] -= 1
            plan.coming[index] = plan.coming[plan.counts[COMING]]
            _count_as_waiting(plan, operation, 1)


@inlined
def _count_as_waiting(plan: PartialPlan, operation: int, sign: int) -> None:
    modes = share(plan.problem.mode_start, operation)
    for mode in modes:
        machine, time = plan.problem.mode_machine[mode], sign * plan.problem.mode_time[mode]
        plan.waiting[machine] += sign
        plan.waiting_time[machine] += time
        # An empty queue keeps no rounding error, which would settle ties.
        shared = plan.waiting_share[machine] + time / len(modes)
        plan.waiting_share[machine] = shared if plan.waiting[machine] else 0.0


@subroutine
def place(plan: PartialPlan, constraints: Constraints | None, operation: int, mode: int, end: int) -> None:
    problem = plan.problem
    machine = problem.mode_machine[mode]
    _append(plan, plan.solution.order, PLACED, operation)
    plan.solution.mode[operation], plan.machine[operation], plan.end[operation] = mode, machine, end
    plan.worked[machine] += problem.mode_time[mode]
    _leave_queues(plan, operation)
    free_after(plan, constraints, signed(machine), operation)
    for each in places_at(plan, machine):
        other = plan.queued[np.uint32(each)]
        if plan.preferred[other] == plan.queue[np.uint32(each)]:
            plan.preferred[other] = UNDECIDED
            for its_mode in share(problem.mode_start, other):
                wake_for(plan, its_mode)
    plan.wakes[machine] = plan.free[machine]
    plan.counts[COMPLETE] += problem.job_successor[operation] >= operation_count(problem)
    if constraints is None:
        if problem.job_successor[operation] < operation_count(problem):
            join(plan, constraints, operation + 1)
        return
    for arc in share(constraints.following_start, operation):
        following = signed(constraints.following[arc])
        plan.missing[following] -= 1
        if plan.missing[following] == 0:
            join(plan, constraints, following)


@inlined
def _leave_queues(plan: PartialPlan, operation: int) -> None:
    _remove(plan, plan.needed, NEEDED, operation)
    if not _remove(plan, plan.coming, COMING, operation):
        _count_as_waiting(plan, operation, -1)
    for mode in share(plan.problem.mode_start, operation):
        machine, hole = plan.problem.mode_machine[mode], plan.place[mode]
        plan.queue_end[machine] -= 1
        last = plan.queue_end[machine]
        plan.queue[hole], plan.queued[hole] = plan.queue[last], plan.queued[last]
        plan.place[plan.queue[hole]] = hole


@subroutine
def free_after(plan: PartialPlan, constraints: Constraints | None, machine: int, node: int) -> None:
    """`node` is the machine's marker, or its latest operation."""
    plan.last_node[machine], plan.free[machine] = node, plan.end[node]
    if constraints is not None:
        tick = constraints.grain
        plan.free[machine] = work_through(constraints, machine, plan.end[node], tick, tick, True)[0]
        if node >= operation_count(plan.problem) or plan.next_pin[machine] >= 0:
            plan.next_pin[machine] = _next_pin(plan, constraints, machine)


@inlined
def is_in_a_pins_way(
    plan: PartialPlan, constraints: Constraints | None, operation: int, machine: int, end: int
) -> bool:
    """Whether the machine's next pin would be missed, if the operation ended there then."""
    pin = plan.next_pin[machine]
    if constraints is not None and pin >= 0 and constraints.pinned[pin] != operation:
        pinned = constraints.pinned[pin]
        free = set_up_by(constraints, None, machine, operation, pinned, end)
        return bool(free - constraints.grain >= constraints.release[plan.problem.mode_start[pinned]])
    return False


@inlined
def _next_pin(plan: PartialPlan, constraints: Constraints, machine: int) -> int:
    problem = plan.problem
    for pin in range(max(plan.next_pin[machine], 0), len(constraints.pinned)):
        operation = constraints.pinned[pin]
        if plan.end[operation] < 0 and problem.mode_machine[problem.mode_start[operation]] == machine:
            return pin
    return -1
