"""Ways to make a new solution from old ones."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.randomness import below, uniform
from scheduler.kernels.schedule.arrays import Indices, Solution, job_count, operation_count, share, signed
from scheduler.kernels.schedule.moving import modes_of, other_mode, random_mode
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.thesis.decoding import repair


@inlined
def any_operation(space: Workspace) -> int:
    return below(space.random, operation_count(space.problem))


@inlined
def fastest_mode(space: Workspace, operation: int) -> int:
    time, fastest = space.problem.mode_time, signed(space.problem.mode_start[operation])
    for mode in share(space.problem.mode_start, operation):
        fastest = mode if time[mode] < time[fastest] else fastest
    return fastest


@inlined
def is_fastest(space: Workspace, operation: int, mode: int) -> bool:
    time = space.problem.mode_time
    return bool(time[mode] == time[fastest_mode(space, operation)])


@subroutine
def cross_by_jobs(
    space: Workspace, first: Solution, second: Solution, children: tuple[Solution, Solution]
) -> None:
    """Figure 4-3. The first child keeps the places of the first parent's jobs up to a random one, and the
    second those of the second parent's later jobs. Operations bring their machines with them."""
    split = signed(space.problem.job_start[1 + below(space.random, job_count(space.problem))])
    _keep_and_fill(first, second, children[0], split, True)
    _keep_and_fill(second, first, children[1], split, False)


@inlined
def _keep_and_fill(keeper: Solution, filler: Solution, child: Solution, split: int, keeps_low: bool) -> None:
    cursor = 0
    for rank in range(len(child.order)):
        operation = keeper.order[rank]
        if (operation < split) == keeps_low:
            child.mode[operation] = keeper.mode[operation]
        else:
            while (filler.order[cursor] < split) == keeps_low:
                cursor += 1
            operation = filler.order[cursor]
            child.mode[operation] = filler.mode[operation]
            cursor += 1
        child.order[rank] = operation


@inlined
def improvise_machine(space: Workspace, mode: Indices, hmcr: float, par: float) -> bool:
    """Figure 4-2, for one operation: take the next machine, or draw any. Returns whether it changed."""
    operation = any_operation(space)
    remembered = mode[operation]
    if uniform(space.random) < hmcr * par:
        first, count = modes_of(space.problem, operation)
        mode[operation] = first + (signed(remembered) - first + 1) % count
    else:
        mode[operation] = random_mode(space.problem, space.random, operation)
    return bool(mode[operation] != remembered)


@inlined
def switch_machine(space: Workspace, mode: Indices, operation: int) -> None:
    """Section 8.3.2: to the fastest machine, or from it to any other."""
    if is_fastest(space, operation, mode[operation]):
        mode[operation] = other_mode(space.problem, space.random, operation, mode[operation])
    else:
        mode[operation] = fastest_mode(space, operation)


@inlined
def insert_later(space: Workspace, order: Indices) -> None:
    """Section 8.3.2: an operation goes to the place of a later one, of another job. It then needs repair."""
    one, other = any_operation(space), any_operation(space)
    source, target = min(one, other), max(one, other)
    moved = order[source]
    if space.job_of[moved] != space.job_of[order[target]]:
        for rank in range(source, target):
            order[np.uint32(rank)] = order[np.uint32(rank + 1)]
        order[target] = moved


@subroutine
def mix_by_places(space: Workspace, own: Solution, partner: Solution, child: Solution, chance: float) -> None:
    """Section 8.3.2: each place takes the partner's element by chance. The bee's own elements fill the
    other places in their order, so that none is lost or repeated."""
    operations, is_taken = operation_count(space.problem), space.schedule.is_carried
    for rank in range(operations):
        operation = partner.order[rank]
        is_taken[operation] = uniform(space.random) < chance
        child.mode[operation] = (partner.mode if is_taken[operation] else own.mode)[operation]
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
    repair(space, child.order)
