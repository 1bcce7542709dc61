"""Chapter 7: improvising two harmonies at a time."""

from scheduler.kernels.arrays import Solution, copy_into, operation_count
from scheduler.kernels.compiling import kernel, subroutine
from scheduler.kernels.randomness import below, other_than, uniform
from scheduler.kernels.references import by_reference
from scheduler.kernels.thesis.decoding import repair
from scheduler.kernels.thesis.operators import any_operation, fastest_option, is_fastest, random_option
from scheduler.kernels.thesis.population import Members, Population, evaluate, remember, solution_at
from scheduler.kernels.trials import Bench


@kernel
def improvise_generation(bench: Bench, memory: Population, members: Members, hmcr: float, par: float) -> None:
    """As many new harmonies as the memory holds."""
    bench, memory = by_reference(bench), by_reference(memory)
    for _ in range(0, memory.size, 2):
        first = below(bench.random, memory.size)
        one = solution_at(memory, first)
        other = solution_at(memory, other_than(bench.random, memory.size, first))
        explorer, exploiter = solution_at(memory, memory.size), solution_at(memory, memory.size + 1)
        _improvise(bench, one, other, explorer, hmcr, par, False)
        _improvise(bench, other, one, exploiter, hmcr, par, True)
        operation = any_operation(bench)
        if hmcr < 1 and is_fastest(bench, operation, explorer.option[operation]):
            explorer.option[operation] = random_option(bench, operation)
        for row in (memory.size, memory.size + 1):
            evaluate(bench, memory, row)
            remember(memory, members, row)


@subroutine
def _improvise(
    bench: Bench, own: Solution, other: Solution, new: Solution, hmcr: float, par: float, is_greedy: bool
) -> None:
    """Section 7.4. Pitch adjustment gives an element the place and the machine that it has in the other
    harmony. In a greedy harmony, an element that is not taken from memory goes to its fastest machine."""
    place, place_in_other = bench.shortlist, bench.carried
    copy_into(new.option, own.option)
    copy_into(new.order, own.order)
    for rank in range(operation_count(bench.problem)):
        place[own.order[rank]] = place_in_other[other.order[rank]] = rank
    for operation in own.order:
        if uniform(bench.random) >= hmcr:
            if is_greedy:
                new.option[operation] = fastest_option(bench, operation)
        elif uniform(bench.random) < par:
            new.option[operation] = other.option[operation]
            source, target = place[operation], place_in_other[operation]
            displaced = new.order[target]
            new.order[source], new.order[target] = displaced, operation
            place[displaced], place[operation] = source, target
    repair(bench, new.order)
