"""Chapter 7: improvising two harmonies at a time."""

from scheduler.kernels.runtime.compiling import kernel, subroutine
from scheduler.kernels.runtime.randomness import below, other_than, uniform
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.schedule.arrays import Solution, copy_into, operation_count
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.thesis.decoding import repair
from scheduler.kernels.thesis.operators import any_operation, fastest_mode, is_fastest, random_mode
from scheduler.kernels.thesis.population import Members, Population, evaluate, remember, solution_at


@kernel
def improvise_generation(
    space: Workspace, memory: Population, members: Members, hmcr: float, par: float
) -> None:
    """As many new harmonies as the memory holds."""
    space, memory = by_reference(space), by_reference(memory)
    for _ in range(0, memory.size, 2):
        first = below(space.random, memory.size)
        one = solution_at(memory, first)
        other = solution_at(memory, other_than(space.random, memory.size, first))
        explorer, exploiter = solution_at(memory, memory.size), solution_at(memory, memory.size + 1)
        _improvise(space, one, other, explorer, hmcr, par, False)
        _improvise(space, other, one, exploiter, hmcr, par, True)
        operation = any_operation(space)
        if hmcr < 1 and is_fastest(space, operation, explorer.mode[operation]):
            explorer.mode[operation] = random_mode(space, operation)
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
            source, target = place[operation], place_in_other[operation]
            displaced = new.order[target]
            new.order[source], new.order[target] = displaced, operation
            place[displaced], place[operation] = source, target
    repair(space, new.order)
