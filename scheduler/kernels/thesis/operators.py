"""Ways to make a new solution from old ones."""

from scheduler.kernels.arrays import Indices, Solution, job_count, operation_count, share, signed
from scheduler.kernels.compiling import inlined, subroutine
from scheduler.kernels.randomness import below, other_than, uniform
from scheduler.kernels.thesis.decoding import repair
from scheduler.kernels.trials import Bench


@inlined
def any_operation(bench: Bench) -> int:
    return below(bench.random, operation_count(bench.problem))


@inlined
def options_of(bench: Bench, operation: int) -> tuple[int, int]:
    """Its first option, and how many it has."""
    first = signed(bench.problem.option_start[operation])
    return first, signed(bench.problem.option_start[operation + 1]) - first


@inlined
def random_option(bench: Bench, operation: int) -> int:
    first, count = options_of(bench, operation)
    return first + below(bench.random, count)


@inlined
def fastest_option(bench: Bench, operation: int) -> int:
    time, fastest = bench.problem.option_time, signed(bench.problem.option_start[operation])
    for option in share(bench.problem.option_start, operation):
        fastest = option if time[option] < time[fastest] else fastest
    return fastest


@inlined
def is_fastest(bench: Bench, operation: int, option: int) -> bool:
    time = bench.problem.option_time
    return bool(time[option] == time[fastest_option(bench, operation)])


@subroutine
def cross_by_jobs(
    bench: Bench, first: Solution, second: Solution, children: tuple[Solution, Solution]
) -> None:
    """Figure 4-3. The first child keeps the places of the first parent's jobs up to a random one, and the
    second those of the second parent's later jobs. Operations bring their machines with them."""
    split = signed(bench.problem.job_start[1 + below(bench.random, job_count(bench.problem))])
    _keep_and_fill(first, second, children[0], split, True)
    _keep_and_fill(second, first, children[1], split, False)


@inlined
def _keep_and_fill(keeper: Solution, filler: Solution, child: Solution, split: int, keeps_low: bool) -> None:
    cursor = 0
    for rank in range(len(child.order)):
        operation = keeper.order[rank]
        if (operation < split) == keeps_low:
            child.option[operation] = keeper.option[operation]
        else:
            while (filler.order[cursor] < split) == keeps_low:
                cursor += 1
            operation = filler.order[cursor]
            child.option[operation] = filler.option[operation]
            cursor += 1
        child.order[rank] = operation


@inlined
def improvise_machine(bench: Bench, option: Indices, hmcr: float, par: float) -> bool:
    """Figure 4-2, for one operation: keep the remembered machine, take the next one, or draw any.
    Returns whether it changed."""
    operation = any_operation(bench)
    remembered = option[operation]
    if uniform(bench.random) >= hmcr:
        option[operation] = random_option(bench, operation)
    elif uniform(bench.random) < par:
        first, count = options_of(bench, operation)
        option[operation] = first + (signed(option[operation]) - first + 1) % count
    return bool(option[operation] != remembered)


@inlined
def switch_machine(bench: Bench, option: Indices, operation: int) -> None:
    """Section 8.3.2: to the fastest machine, or from it to any other."""
    if is_fastest(bench, operation, option[operation]):
        first, count = options_of(bench, operation)
        option[operation] = first + other_than(bench.random, count, signed(option[operation]) - first)
    else:
        option[operation] = fastest_option(bench, operation)


@inlined
def insert_later(bench: Bench, order: Indices) -> None:
    """Section 8.3.2: an operation goes to the place of a later one, of another job."""
    one, other = any_operation(bench), any_operation(bench)
    source, target = min(one, other), max(one, other)
    moved = order[source]
    if bench.job_of[moved] != bench.job_of[order[target]]:
        for rank in range(source, target):
            order[rank] = order[rank + 1]
        order[target] = moved
        repair(bench, order)


@subroutine
def mix_by_places(bench: Bench, own: Solution, partner: Solution, child: Solution, chance: float) -> None:
    """Section 8.3.2: each place takes the partner's element by chance. The bee's own elements fill the
    other places in their order, so that none is lost or repeated."""
    operations, is_taken = operation_count(bench.problem), bench.is_carried
    for rank in range(operations):
        operation = partner.order[rank]
        is_taken[operation] = uniform(bench.random) < chance
        child.option[operation] = (partner.option if is_taken[operation] else own.option)[operation]
    cursor = 0
    for rank in range(operations):
        if is_taken[partner.order[rank]]:
            child.order[rank] = partner.order[rank]
        else:
            while is_taken[own.order[cursor]]:
                cursor += 1
            child.order[rank] = own.order[cursor]
            cursor += 1
    for operation in range(operations):
        is_taken[operation] = False
    repair(bench, child.order)
