"""Chapter 7: improvising two harmonies at a time."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below, other_than, uniform
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import Indices, Solution, copy_into, operation_count, signed
from scheduler.kernels.schedule.moving import random_mode
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.thesis.decoding import repair
from scheduler.kernels.thesis.operators import any_operation, fastest_mode, is_fastest
from scheduler.kernels.thesis.population import Members, Population, evaluate, remember, solution_at


@kernel
def improvise_generation(
    space: Workspace, memory: Population, members: Members, hmcr: float, par: float
) -> None:
    """As many new harmonies as the memory holds."""
    space, memory = all_by_reference(space), all_by_reference(memory)
    for _ in range(0, memory.size, 2):
        first = below(space.random, memory.size)
        one = solution_at(memory, first)
        other = solution_at(memory, other_than(space.random, memory.size, first))
        explorer, exploiter = solution_at(memory, memory.size), solution_at(memory, memory.size + 1)
        _improvise(space, one, other, explorer, hmcr, par, False)
        _improvise(space, other, one, exploiter, hmcr, par, True)
        operation = any_operation(space)
        if hmcr < 1 and is_fastest(space, operation, explorer.mode[operation]):
            explorer.mode[operation] = random_mode(space.problem, space.random, operation)
        for row in (memory.size, memory.size + 1):
            evaluate(space, memory, row)
            remember(memory, members, row)


@subroutine
def _improvise(
    space: Workspace, own: Solution, other: Solution, new: Solution, hmcr: float, par: float, is_greedy: bool
) -> None:
    """Section 7.4. Pitch adjustment gives an element the place and the machine that it has in the other
    harmony. In a greedy harmony, an element that is not taken from memory goes to its fastest machine."""
    place, place_in_other = space.shortlist, space.schedule.carried
    copy_into(new.mode, own.mode)
    copy_into(new.order, own.order)
    for rank in range(operation_count(space.problem)):
        place[own.order[rank]] = place_in_other[other.order[rank]] = rank
    for operation in own.order:
        if uniform(space.random) >= hmcr:
            if is_greedy:
                new.mode[operation] = fastest_mode(space, operation)
        elif uniform(space.random) < par:
            new.mode[operation] = other.mode[operation]
            _move(new.order, place, operation, signed(place_in_other[operation]))
    repair(space, new.order)


@inlined
def _move(order: Indices, place: Indices, operation: int, target: int) -> None:
    """Those in between close up. An exchange would throw a second element far from both its places."""
    source = signed(place[operation])
    step = 1 if source < target else -1
    for rank in range(source, target, step):
        neighbour = order[np.uint32(rank + step)]
        order[np.uint32(rank)], place[neighbour] = neighbour, rank
    order[target], place[operation] = operation, target
