"""The two decoders of section 3.4.

Both encodings are held as a `Solution`: a machine for each operation, and the operations in sequence. The
three-value form is read from left to right, as `timing.load` does. MAOS also fills idle time.

Only the steps behind a `Decoder` know a shop's constraints. The methods work on a view of the same
workspace that has none, and so one compilation of each serves every shop.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    Constraints,
    Indices,
    Solution,
    copy_into,
    job_count,
    machine_count,
    operation_count,
    signed,
)
from scheduler.kernels.schedule.moving import assign, earliest_gap
from scheduler.kernels.schedule.timing import link, link_up, update_ends, update_tails
from scheduler.kernels.schedule.trials import Workspace, cost_of, keep, start_of
from scheduler.kernels.thesis.constrained import (
    list_awaited_first,
    place_in_earliest_gap,
    update_tails_with_waits,
)
from scheduler.kernels.thesis.indirect import Room, address_of, call, call_for_float, stored_in


class Decoder(NamedTuple):
    fills_gaps: bool
    room: Room  # holds the workspace that has the constraints
    # The addresses of the steps, as compiled for that workspace.
    decode: int
    retime: int
    find_tails: int


@kernel
def bind(whole: Workspace, room: Room) -> tuple[int, int, int]:
    """Put the workspace in the room. Returns a decoder's addresses."""
    space = stored_in(room, whole)
    return address_of(_decode, space), address_of(_retime, space), address_of(_find_tails, space)


@kernel
def decode_in_place(space: Workspace, decoder: Decoder, solution: Solution) -> None:
    decode(all_by_reference(space), all_by_reference(decoder), solution, decoder.fills_gaps)


@subroutine
def decode(space: Workspace, decoder: Decoder, solution: Solution, fills_gaps: bool) -> float:
    """Load `solution`, and return its cost. Its order becomes one that gives this cost from left to right."""
    copy_into(space.schedule.mode, solution.mode)
    copy_into(space.schedule.order, solution.order)
    cost = call_for_float(decoder.decode, decoder.room, int(fills_gaps))
    if fills_gaps or is_constrained(space):
        copy_into(solution.order, space.schedule.order)
    return cost


@inlined
def retime(decoder: Decoder, first_rank: int) -> float:
    """After a move that left the ends stale from this rank on. Returns the cost."""
    return call_for_float(decoder.retime, decoder.room, first_rank)


@inlined
def find_tails(decoder: Decoder) -> None:
    call(decoder.find_tails, decoder.room, 0)


@inlined
def is_constrained(space: Workspace) -> bool:
    """A view has no constraints to tell by. But only with them does it keep the whole last solution."""
    return len(space.kept.order) > 0


@subroutine
def _decode(space: Workspace, fills_gaps: int) -> float:
    if fills_gaps:
        _place_in_earliest_gaps(space, space.problem.constraints)
        sort_by_start(space)
    elif not is_constrained(space):
        _link_up(space)
    cost = _retime(space, operation_count(space.problem) if fills_gaps else 0)
    keep(space)
    return cost


@subroutine
def _retime(space: Workspace, first_rank: int) -> float:
    if is_constrained(space):  # the methods' moves know only the routes, but any repaired order is a plan
        list_awaited_first(space.schedule, space.problem.constraints, False)
        _link_up(space)
        first_rank = 0
    update_ends(space.problem, space.schedule, first_rank)
    return cost_of(space)


@subroutine
def _find_tails(space: Workspace, _: int) -> None:
    if is_constrained(space):
        update_tails_with_waits(space, space.problem.constraints)
    else:
        update_tails(space.problem, space.schedule, operation_count(space.problem) - 1)


@subroutine
def _link_up(space: Workspace) -> None:
    link_up(space.problem, Solution(space.schedule.mode, space.schedule.order), space.schedule)


@inlined
def _place_in_earliest_gaps(space: Workspace, constraints: Constraints | None) -> None:
    """Figure 3-5. Operations with a pinned start go first, so that the others fill the time around them."""
    problem, schedule = space.problem, space.schedule
    operations, end = operation_count(problem), schedule.end
    for machine in range(machine_count(problem)):
        link(schedule, operations + machine, operations + machine)
        schedule.workload[machine] = 0
    list_awaited_first(schedule, constraints, True)
    for operation in schedule.order:
        if constraints is not None:
            place_in_earliest_gap(space, constraints, operation)
            continue
        mode = schedule.mode[operation]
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
