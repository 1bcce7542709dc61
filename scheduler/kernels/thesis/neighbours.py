"""What the local searches share: critical operations, where to put one, and whether a trial stays."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.schedule.arrays import NO_OPERATION, copy_into, operation_count, share, signed
from scheduler.kernels.schedule.timing import link_up
from scheduler.kernels.schedule.trials import (
    Place,
    Workspace,
    hopped,
    keep,
    place_of,
    save,
    shift,
    start_of,
)
from scheduler.kernels.search.archive import covers
from scheduler.kernels.thesis.decoding import Decoder, find_tails, is_constrained, retime, sort_by_start
from scheduler.kernels.thesis.population import COST, TRIAL_ROW, Population, note_score, solution_at

WORSE, EQUAL, BETTER = range(3)


@subroutine
def list_critical(space: Workspace, decoder: Decoder) -> int:
    """Bring the tails up to date, and shortlist the critical operations, in order. Returns their number."""
    find_tails(decoder)
    schedule, longest, count = space.schedule, 0, 0
    for operation in schedule.order:
        path = start_of(space, operation) + schedule.tail[operation]
        if path > longest:
            longest, count = path, 0
        if path == longest:
            space.shortlist[count] = operation
            count += 1
    return count


@subroutine
def best_elsewhere(space: Workspace, operation: int) -> Place:
    """The place on another machine that makes the shortest path through the operation. Its own place, if
    none would be shorter than the makespan. The tails must be up to date."""
    problem, schedule = space.problem, space.schedule
    operations, end, tail = operation_count(problem), schedule.end, schedule.tail
    job_ready, job_tail = end[problem.job_predecessor[operation]], tail[problem.job_successor[operation]]
    best, shortest = place_of(space, operation), _longest_path(space, operation)
    for mode in share(problem.mode_start, operation):
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        at_least = max(job_ready + job_tail, schedule.workload[machine]) + duration
        if machine == schedule.machine[operation] or at_least >= shortest:
            continue
        # No cycle can close from behind the last operation that ends before the job is ready, up to the
        # first whose tail is no longer than the job's (Mastrolilli and Gambardella, 2000).
        ahead_of = schedule.machine_successor[np.uint32(operations + machine)]
        while ahead_of < operations and end[ahead_of] <= job_ready:
            ahead_of = schedule.machine_successor[ahead_of]
        while True:
            behind = schedule.machine_predecessor[ahead_of]
            path = max(job_ready, end[behind]) + duration + max(job_tail, tail[ahead_of])
            if path < shortest:
                best, shortest = Place(signed(operation), mode, signed(behind), NO_OPERATION), path
            if tail[ahead_of] <= job_tail:
                break
            ahead_of = schedule.machine_successor[ahead_of]
    return best


@subroutine
def along_machine(space: Workspace, operation: int, hops: int) -> Place:
    """The place `hops` later, or earlier, if that promises a shorter path. Else the operation's own."""
    problem, schedule = space.problem, space.schedule
    own, place = place_of(space, operation), hopped(space, operation, hops, False)
    if place == own:
        return own
    # Time the stretch of the machine that changes, in its new order.
    before = own.behind if hops > 0 else place.behind
    after = signed(schedule.machine_successor[place.behind if hops > 0 else operation])
    node, previous, machine_free, longest = before, before, schedule.end[before], 0
    while True:
        if previous == place.behind:
            previous = signed(operation)
        else:
            node = signed(schedule.machine_successor[node])
            previous = node = signed(schedule.machine_successor[node]) if node == operation else node
            if node == after:
                break
        machine_free = max(machine_free, schedule.end[problem.job_predecessor[previous]])
        machine_free += schedule.duration[previous]
        longest = max(longest, machine_free + schedule.tail[problem.job_successor[previous]])
    longest = max(longest, machine_free + schedule.tail[after])
    return place if longest < _longest_path(space, operation) else own


@inlined
def _longest_path(space: Workspace, operation: int) -> int:
    return int(start_of(space, operation) + space.schedule.tail[operation])


@inlined
def try_out(space: Workspace, decoder: Decoder, place: Place) -> float:
    """Make a move, and return the cost."""
    return retime(decoder, shift(space, place))


@subroutine
def take_back(space: Workspace, old_place: Place) -> None:
    if is_constrained(space):  # the repair may have moved others too
        link_up(space.problem, space.kept, space.schedule)
    else:
        shift(space, old_place)
    copy_into(space.schedule.end, space.kept_end)


@inlined
def verdict(space: Workspace, population: Population, row: int, cost: float) -> int:
    """How the schedule on trial compares with the row's score, which follows it if it is no worse."""
    trial = population.score[TRIAL_ROW]
    trial[COST] = cost
    copy_into(trial, space.values)
    if not covers(population.criteria, trial, population.score[row]):
        return WORSE
    outcome = EQUAL if covers(population.criteria, population.score[row], trial) else BETTER
    copy_into(population.score[row], trial)
    keep(space)
    return outcome


@subroutine
def attempt(space: Workspace, population: Population, row: int, place: Place) -> int:
    """Make a move, unless it makes things worse."""
    old_place = place_of(space, place.operation)
    if place == old_place:
        return WORSE
    outcome = verdict(space, population, row, try_out(space, population.decoder, place))
    if outcome == WORSE:
        take_back(space, old_place)
    return outcome


@subroutine
def write_back(space: Workspace, population: Population, row: int) -> None:
    if not is_constrained(space):  # workers and tools follow the order, so sorting could change the plan
        sort_by_start(space)
    save(space, solution_at(population, row))
    copy_into(space.values, population.score[row, :COST])
    note_score(space, population, row, population.score[row, COST])
