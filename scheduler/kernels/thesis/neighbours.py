"""What the local searches share: critical operations, where to put one, and whether a trial stays."""

import numpy as np

from scheduler.kernels.archive import covers
from scheduler.kernels.arrays import copy_into, operation_count, share, signed
from scheduler.kernels.compiling import inlined, subroutine
from scheduler.kernels.thesis.decoding import sort_by_start
from scheduler.kernels.thesis.population import COST, Population, note_score, solution_at
from scheduler.kernels.timing import update_tails
from scheduler.kernels.trials import (
    Bench,
    Place,
    cost_of,
    hopped,
    keep,
    place_of,
    save,
    start_of,
    take_back,
    try_out,
)

WORSE, EQUAL, BETTER = range(3)


@subroutine
def list_critical(bench: Bench) -> int:
    """Bring the tails up to date, and shortlist the critical operations, in order. Returns their number."""
    problem, schedule = bench.problem, bench.schedule
    update_tails(problem, schedule, operation_count(problem) - 1)
    longest, count = 0, 0
    for operation in schedule.order:
        path = start_of(bench, operation) + schedule.tail[operation]
        if path > longest:
            longest, count = path, 0
        if path == longest:
            bench.shortlist[count] = operation
            count += 1
    return count


@subroutine
def best_elsewhere(bench: Bench, operation: int) -> Place:
    """The place on another machine that makes the shortest path through the operation. Its own place, if
    none would be shorter than the makespan. The tails must be up to date."""
    problem, schedule = bench.problem, bench.schedule
    operations, end, tail = operation_count(problem), schedule.end, schedule.tail
    job_ready, job_tail = end[problem.job_predecessor[operation]], tail[problem.job_successor[operation]]
    best, shortest = place_of(bench, operation), _longest_path(bench, operation)
    for option in share(problem.option_start, operation):
        machine, duration = problem.option_machine[option], problem.option_time[option]
        at_least = max(job_ready + job_tail, schedule.workload[machine]) + duration
        if option == schedule.option[operation] or at_least >= shortest:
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
                best, shortest = Place(signed(operation), option, signed(behind)), path
            if tail[ahead_of] <= job_tail:
                break
            ahead_of = schedule.machine_successor[ahead_of]
    return best


@subroutine
def along_machine(bench: Bench, operation: int, hops: int) -> Place:
    """The place `hops` later, or earlier, if that promises a shorter path. Else the operation's own."""
    problem, schedule = bench.problem, bench.schedule
    own, place = place_of(bench, operation), hopped(bench, operation, hops, False)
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
    return (
        place if max(longest, machine_free + schedule.tail[after]) < _longest_path(bench, operation) else own
    )


@inlined
def _longest_path(bench: Bench, operation: int) -> int:
    return int(start_of(bench, operation) + bench.schedule.tail[operation])


@inlined
def verdict(bench: Bench, population: Population, row: int) -> int:
    """How the schedule on trial compares with the row's score, which follows it if it is no worse."""
    trial = population.score[len(population.score) - 2]
    trial[COST] = cost_of(bench)
    copy_into(trial, bench.values)
    if not covers(population.criteria, trial, population.score[row]):
        return WORSE
    outcome = EQUAL if covers(population.criteria, population.score[row], trial) else BETTER
    copy_into(population.score[row], trial)
    keep(bench)
    return outcome


@subroutine
def attempt(bench: Bench, population: Population, row: int, place: Place) -> int:
    """Make a move, unless it makes things worse."""
    old_place = place_of(bench, place.operation)
    if place == old_place:
        return WORSE
    try_out(bench, place)
    outcome = verdict(bench, population, row)
    if outcome == WORSE:
        take_back(bench, old_place)
    return outcome


@subroutine
def write_back(bench: Bench, population: Population, row: int) -> None:
    sort_by_start(bench)
    save(bench, solution_at(population, row))
    note_score(bench, population, row, cost_of(bench))
