"""What decoding needs under constraints. In a plain shop, these steps compile to nothing."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.schedule.arrays import (
    NO_OPERATION,
    Constraints,
    Schedule,
    copy_into,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import job_ready, set_up_by, time_operation, waited_for
from scheduler.kernels.schedule.moving import assign
from scheduler.kernels.schedule.sharing import holder_waited_for
from scheduler.kernels.schedule.trials import Workspace, start_of


@subroutine
def list_awaited_first(schedule: Schedule, constraints: Constraints | None, pins_lead: bool) -> None:
    """Repair the order: what an operation waits for, such as the parts of an assembly, goes ahead of it."""
    if constraints is not None:
        listed, is_listed = schedule.carried, schedule.is_carried
        pins, count = len(constraints.pinned) if pins_lead else 0, 0
        for turn in range(pins + len(listed)):
            wanted = signed(constraints.pinned[turn] if turn < pins else schedule.order[turn - pins])
            while not is_listed[wanted]:
                operation = _first_awaited(schedule, constraints, wanted)
                listed[count], is_listed[operation] = operation, True
                count += 1
        copy_into(schedule.order, listed)
        for operation in range(len(listed)):
            is_listed[operation] = False


@inlined
def _first_awaited(schedule: Schedule, constraints: Constraints, operation: int) -> int:
    """One that can be listed now: the operation, or else one that it waits for."""
    while True:
        earlier = operation
        for arc in share(constraints.before_start, operation):
            if not schedule.is_carried[constraints.before[arc]]:
                earlier = signed(constraints.before[arc])
        if earlier == operation:
            return operation
        operation = earlier


@inlined
def place_in_earliest_gap(space: Workspace, constraints: Constraints | None, operation: int) -> None:
    """A gap must also hold the setup of the operation that ends it. Workers and tools are not looked at."""
    if constraints is not None:
        schedule, operations = space.schedule, operation_count(space.problem)
        end, start = schedule.end, space.spare_end
        mode = schedule.mode[operation]
        machine, work = space.problem.mode_machine[mode], space.problem.mode_time[mode]
        earliest_end = job_ready(constraints, end, schedule.machine, operation, mode, machine) + work
        behind = schedule.machine_predecessor[np.uint32(operations + machine)]
        while behind < operations and start[behind] >= earliest_end:
            behind = schedule.machine_predecessor[behind]
        while True:
            place, ahead_of = (operation, mode, machine, behind), schedule.machine_successor[behind]
            times = time_operation(constraints, None, end, schedule.machine, place, work, work)
            start[operation], end[operation] = times[1], times[2]
            if ahead_of >= operations:
                break
            if set_up_by(constraints, None, machine, operation, ahead_of, end[operation]) <= start[ahead_of]:
                break
            behind = ahead_of
        assign(space.problem, schedule, operation, mode, signed(behind))


@inlined
def update_tails_with_waits(space: Workspace, constraints: Constraints | None) -> None:
    """The time that an operation has lost, to a setup or a night for instance, counts as a fixed lag behind
    the one that held it up last. So the critical operations still reach from the end back to the start."""
    if constraints is not None:
        problem, schedule = space.problem, space.schedule
        operations, tail = operation_count(problem), schedule.tail
        for node in range(operations):
            tail[node] = 0
        for rank in range(operations - 1, -1, -1):
            operation = schedule.order[rank]
            after = max(tail[problem.job_successor[operation]], tail[schedule.machine_successor[operation]])
            tail[operation] = max(tail[operation], after) + schedule.duration[operation]
            cause = holder_waited_for(schedule.usage, operation)
            if cause == NO_OPERATION:
                cause = signed(waited_for(problem, constraints, schedule, operation, 0))
            if cause < operations and schedule.rank[cause] < rank:
                lag = start_of(space, operation) - schedule.end[cause]
                tail[cause] = max(tail[cause], lag + tail[operation])
