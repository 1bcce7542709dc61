"""Chapter 5: the bees' phases, and the ensemble local search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.arrays import Times, copy_into, machine_count, operation_count, signed
from scheduler.kernels.compiling import inlined, kernel, subroutine
from scheduler.kernels.randomness import below, uniform
from scheduler.kernels.references import by_reference
from scheduler.kernels.thesis.neighbours import (
    BETTER,
    WORSE,
    along_machine,
    best_elsewhere,
    list_critical,
    verdict,
    write_back,
)
from scheduler.kernels.thesis.operators import cross_by_jobs, improvise_machine
from scheduler.kernels.thesis.population import (
    Population,
    challenge,
    copy_row,
    evaluate,
    solution_at,
    tournament,
)
from scheduler.kernels.timing import update_tails
from scheduler.kernels.trials import Bench, Place, place_of, shift, try_out

# The pool of section 5.3. Each operator is one or two steps.
NOTHING, INSERT, SWAP = range(3)
OPERATORS = ((INSERT, NOTHING), (SWAP, NOTHING), (INSERT, INSERT), (SWAP, SWAP), (INSERT, SWAP))
FULL_POOL = 2 ** len(OPERATORS) - 1  # a bit for each


class Foraging(NamedTuple):
    crossover: float
    hmcr: float
    par: float
    local_search: int  # the most trials for each new solution
    critical_count: Times  # room for a number for each machine


@kernel
def send_bees(bench: Bench, sources: Population, foraging: Foraging, scouted: NDArray[np.int64]) -> None:
    """Improve what the last scouts found. Then send the employed bees, and then the onlookers, in pairs."""
    bench, sources = by_reference(bench), by_reference(sources)
    for row in scouted:
        _search_locally(bench, sources, foraging, row)
    odd_offset = (1 + below(bench.random, sources.size - 1)) | 1
    for first in range(0, sources.size, 2):
        _forage(bench, sources, foraging, first, (first + odd_offset) % sources.size)
    for _ in range(0, sources.size, 2):
        first = tournament(bench, sources, 1.0, -1)
        _forage(bench, sources, foraging, first, tournament(bench, sources, 1.0, first))


@subroutine
def _forage(bench: Bench, sources: Population, foraging: Foraging, first: int, second: int) -> None:
    """Two food sources give two new ones by section 4.4. Each is improved, and challenges its parent."""
    new = sources.size
    if uniform(bench.random) < foraging.crossover:
        children = solution_at(sources, new), solution_at(sources, new + 1)
        cross_by_jobs(bench, solution_at(sources, first), solution_at(sources, second), children)
    else:
        copy_row(sources, new, first)
        copy_row(sources, new + 1, second)
    for row, parent in ((new, first), (new + 1, second)):
        improvise_machine(bench, sources.option[row], foraging.hmcr, foraging.par)
        _search_locally(bench, sources, foraging, row)
        challenge(sources, parent, row)


@subroutine
def _search_locally(bench: Bench, sources: Population, foraging: Foraging, row: int) -> None:
    """Section 5.3: machine by machine, the most critical first, try operators until each has failed."""
    evaluate(bench, sources, row)
    critical = list_critical(bench)
    machine, pool, has_improved = _next_machine(bench, foraging, critical, True), FULL_POOL, False
    for _ in range(foraging.local_search):
        operator = below(bench.random, len(OPERATORS))
        while not pool >> operator & 1:
            operator = below(bench.random, len(OPERATORS))
        outcome = _apply(bench, sources, row, OPERATORS[operator], machine, critical)
        if outcome != WORSE:
            critical = list_critical(bench)
        if outcome == BETTER:
            has_improved = True
        else:
            pool &= ~(1 << operator)
        if not pool:
            machine, pool, has_improved = (
                _next_machine(bench, foraging, critical, has_improved),
                FULL_POOL,
                False,
            )
    write_back(bench, sources, row)


@subroutine
def _next_machine(bench: Bench, foraging: Foraging, critical: int, starts_over: bool) -> int:
    """Of the machines that have not had their turn, the one with the most critical operations."""
    waiting, busiest = foraging.critical_count, 0
    for machine in range(machine_count(bench.problem)):
        busiest = machine if waiting[machine] > waiting[busiest] else busiest
    if starts_over or not waiting[busiest]:
        for machine in range(machine_count(bench.problem)):
            waiting[machine] = 0
        for index in range(critical):
            machine = signed(bench.schedule.machine[bench.shortlist[index]])
            waiting[machine] += 1
            busiest = machine if waiting[machine] > waiting[busiest] else busiest
    waiting[busiest] = 0
    return busiest


@inlined
def _apply(
    bench: Bench, sources: Population, row: int, steps: tuple[int, int], machine: int, critical: int
) -> int:
    first = _step(bench, steps[0], _critical_on(bench, machine, critical))
    first_was = place_of(bench, first.operation)
    if first == first_was:
        return WORSE
    try_out(bench, first)
    second_was = place_of(bench, _critical_on(bench, machine, critical))
    if steps[1] != NOTHING:
        update_tails(bench.problem, bench.schedule, operation_count(bench.problem) - 1)
        second = _step(bench, steps[1], second_was.operation)
        if second != second_was:
            try_out(bench, second)
    outcome = verdict(bench, sources, row)
    if outcome == WORSE:
        shift(bench, second_was)
        shift(bench, first_was)
        copy_into(bench.schedule.end, bench.kept_end)
        if steps[1] != NOTHING:
            update_tails(bench.problem, bench.schedule, operation_count(bench.problem) - 1)
    return outcome


@subroutine
def _step(bench: Bench, kind: int, operation: int) -> Place:
    """Insert puts an operation in its best place on another machine, or else further along its own.
    Swap exchanges it with a neighbour."""
    direction = 2 * below(bench.random, 2) - 1
    if kind == SWAP:
        return along_machine(bench, operation, direction)
    place = best_elsewhere(bench, operation)
    if place.option != bench.schedule.option[operation]:
        return place
    return along_machine(bench, operation, direction * (2 + below(bench.random, 3)))


@subroutine
def _critical_on(bench: Bench, machine: int, critical: int) -> int:
    """A random critical operation, on this machine if it still has one."""
    index = below(bench.random, critical)
    for _ in range(critical):
        if bench.schedule.machine[bench.shortlist[index]] == machine:
            break
        index = index + 1 if index + 1 < critical else 0
    return signed(bench.shortlist[index])
