"""Chapter 5: the bees' phases, and the ensemble local search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import also_in_kernels, inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below, uniform
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import Times, machine_count, signed
from scheduler.kernels.schedule.trials import Place, Workspace, place_of
from scheduler.kernels.thesis.decoding import find_tails
from scheduler.kernels.thesis.neighbours import (
    BETTER,
    WORSE,
    along_machine,
    best_elsewhere,
    list_critical,
    take_back,
    try_out,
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
def send_bees(space: Workspace, sources: Population, foraging: Foraging, scouted: NDArray[np.int64]) -> None:
    """Improve what the last scouts found. Then send the employed bees, and then the onlookers, in pairs."""
    space, sources = all_by_reference(space), all_by_reference(sources)
    for row in scouted:
        _search_locally(space, sources, foraging, row)
    offset = partner_offset(below(space.random, sources.size - 1), sources.size)
    for first in range(0, sources.size, 2):
        _forage(space, sources, foraging, first, (first + offset) % sources.size)
    for _ in range(0, sources.size, 2):
        first = tournament(space, sources, 1.0, -1)
        _forage(space, sources, foraging, first, tournament(space, sources, 1.0, first))


@also_in_kernels
def partner_offset(draw: int, size: int) -> int:
    """An odd one pairs each even row with an odd row. At `size`, a source would meet itself."""
    return min((1 + draw) | 1, size - 1)


@subroutine
def _forage(space: Workspace, sources: Population, foraging: Foraging, first: int, second: int) -> None:
    """Two food sources give two new ones by section 4.4. Each is improved, and challenges its parent."""
    new = sources.size
    if uniform(space.random) < foraging.crossover:
        children = solution_at(sources, new), solution_at(sources, new + 1)
        cross_by_jobs(space, solution_at(sources, first), solution_at(sources, second), children)
    else:
        copy_row(sources, new, first)
        copy_row(sources, new + 1, second)
    for row, parent in ((new, first), (new + 1, second)):
        improvise_machine(space, sources.mode[row], foraging.hmcr, foraging.par)
        _search_locally(space, sources, foraging, row)
        challenge(sources, parent, row)


@subroutine
def _search_locally(space: Workspace, sources: Population, foraging: Foraging, row: int) -> None:
    """Section 5.3: machine by machine, the most critical first, try operators until each has failed."""
    evaluate(space, sources, row)
    critical = list_critical(space, sources.decoder)
    machine, pool, has_improved = _next_machine(space, foraging, critical, True), FULL_POOL, False
    for _ in range(foraging.local_search):
        operator = below(space.random, len(OPERATORS))
        while not pool >> operator & 1:
            operator = below(space.random, len(OPERATORS))
        outcome = _apply(space, sources, row, OPERATORS[operator], machine, critical)
        if outcome != WORSE:
            critical = list_critical(space, sources.decoder)
        if outcome == BETTER:
            has_improved = True
        else:
            pool &= ~(1 << operator)
        if not pool:
            machine = _next_machine(space, foraging, critical, has_improved)
            pool, has_improved = FULL_POOL, False
    write_back(space, sources, row)


@subroutine
def _next_machine(space: Workspace, foraging: Foraging, critical: int, starts_over: bool) -> int:
    """Of the machines that have not had their turn, the one with the most critical operations."""
    waiting, busiest = foraging.critical_count, 0
    for machine in range(machine_count(space.problem)):
        busiest = machine if waiting[machine] > waiting[busiest] else busiest
    if starts_over or not waiting[busiest]:
        for machine in range(machine_count(space.problem)):
            waiting[machine] = 0
        for index in range(critical):
            machine = signed(space.schedule.machine[space.shortlist[index]])
            waiting[machine] += 1
            busiest = machine if waiting[machine] > waiting[busiest] else busiest
    waiting[busiest] = 0
    return busiest


@inlined
def _apply(
    space: Workspace, sources: Population, row: int, steps: tuple[int, int], machine: int, critical: int
) -> int:
    first = _step(space, steps[0], _critical_on(space, machine, critical))
    first_was = place_of(space, first.operation)
    if first == first_was:
        return WORSE
    cost = try_out(space, sources.decoder, first)
    second_was = place_of(space, _critical_on(space, machine, critical))
    if steps[1] != NOTHING:
        find_tails(sources.decoder)
        second = _step(space, steps[1], second_was.operation)
        if second != second_was:
            cost = try_out(space, sources.decoder, second)
    outcome = verdict(space, sources, row, cost)
    if outcome == WORSE:
        take_back(space, second_was)
        take_back(space, first_was)
        if steps[1] != NOTHING:
            find_tails(sources.decoder)
    return outcome


@subroutine
def _step(space: Workspace, kind: int, operation: int) -> Place:
    """Insert puts an operation in its best place on another machine, or else further along its own.
    Swap exchanges it with a neighbour."""
    direction = 2 * below(space.random, 2) - 1
    if kind == SWAP:
        return along_machine(space, operation, direction)
    place = best_elsewhere(space, operation)
    if place.mode != space.schedule.mode[operation]:
        return place
    return along_machine(space, operation, direction * (2 + below(space.random, 3)))


@subroutine
def _critical_on(space: Workspace, machine: int, critical: int) -> int:
    """A random critical operation, on this machine if it still has one."""
    index = below(space.random, critical)
    for _ in range(critical):
        if space.schedule.machine[space.shortlist[index]] == machine:
            break
        index = index + 1 if index + 1 < critical else 0
    return signed(space.shortlist[index])
