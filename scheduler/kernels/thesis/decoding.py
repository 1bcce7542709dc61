"""The two decoders of section 3.4.

Both encodings are held as a `Solution`: a machine for each operation, and the operations in sequence. The
three-value form is read from left to right, as `timing.load` does. MAOS also fills idle time.
"""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.schedule.arrays import (
    Indices,
    Solution,
    job_count,
    machine_count,
    operation_count,
    signed,
)
from scheduler.kernels.schedule.moving import assign, earliest_gap
from scheduler.kernels.schedule.timing import link
from scheduler.kernels.schedule.trials import Workspace, cost_of, keep, load_and_score, save, start_of


@kernel
def fill_gaps(space: Workspace, solution: Solution) -> None:
    decode(by_reference(space), solution, True)


@subroutine
def decode(space: Workspace, solution: Solution, fills_gaps: bool) -> float:
    """Load `solution`, and return its cost. Filling gaps rewrites its order to that of time."""
    if not fills_gaps:
        return load_and_score(space, solution)
    _place_in_earliest_gaps(space, solution)
    sort_by_start(space)
    save(space, solution)
    keep(space)
    return cost_of(space)


@inlined
def _place_in_earliest_gaps(space: Workspace, solution: Solution) -> None:
    """Figure 3-5."""
    problem, schedule = space.problem, space.schedule
    operations, end = operation_count(problem), schedule.end
    for machine in range(machine_count(problem)):
        link(schedule, operations + machine, operations + machine)
        schedule.workload[machine] = 0
    for operation in solution.order:
        mode = solution.mode[operation]
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        job_ready = end[problem.job_predecessor[operation]]
        behind = schedule.machine_predecessor[np.uint32(operations + machine)]
        while behind < operations and start_of(space, behind) >= job_ready + duration:
            behind = schedule.machine_predecessor[behind]
        behind, start = earliest_gap(problem, schedule, behind, mode, job_ready)
        assign(problem, schedule, operation, mode, signed(behind))
        end[operation] = start + duration


@subroutine
def sort_by_start(space: Workspace) -> None:
    """A counting sort into as many spans of time as there are operations, then insertion within each."""
    schedule, operations = space.schedule, operation_count(space.problem)
    order, span_of, next_free = schedule.order, schedule.rank, space.schedule.carried
    latest = 1
    for operation in range(operations):
        latest = max(latest, schedule.end[operation])
        next_free[operation] = 0
    spans_per_tick = (operations - 1) / latest
    for operation in range(operations):
        span_of[operation] = int(start_of(space, operation) * spans_per_tick)
        next_free[span_of[operation]] += 1
    filled = 0
    for span in range(operations):
        next_free[span], filled = filled, filled + next_free[span]
    for operation in range(operations):
        order[next_free[span_of[operation]]] = operation
        next_free[span_of[operation]] += 1
    for rank in range(1, operations):
        node, gap = order[rank], np.uint32(rank)
        while gap > 0 and start_of(space, order[np.uint32(gap - 1)]) > start_of(space, node):
            order[gap] = order[np.uint32(gap - 1)]
            gap = np.uint32(gap - 1)
        order[gap] = node
    for rank in range(operations):
        schedule.rank[order[rank]] = rank


@inlined
def repair(space: Workspace, order: Indices) -> None:
    """Section 7.3: each job keeps its places in the sequence, and its operations take them in turn."""
    next_operation = space.schedule.carried
    for job in range(job_count(space.problem)):
        next_operation[job] = space.problem.job_start[job]
    for rank in range(len(order)):
        job = space.job_of[order[rank]]
        order[rank] = next_operation[job]
        next_operation[job] += 1
