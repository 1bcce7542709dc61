"""Chapter 8: the employed bees and the onlookers."""

from typing import NamedTuple

from scheduler.kernels.runtime.compiling import kernel, subroutine
from scheduler.kernels.runtime.randomness import uniform
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.thesis.decoding import repair
from scheduler.kernels.thesis.operators import insert_later, mix_by_places, switch_machine
from scheduler.kernels.thesis.population import (
    Population,
    challenge,
    copy_row,
    evaluate,
    solution_at,
    tournament,
)


class Chances(NamedTuple):
    """The thesis's P1 to P4."""

    of_mixing: float
    of_better_source: float
    of_partners_element: float
    of_switching_machine: float


@kernel
def send_bees(space: Workspace, sources: Population, chances: Chances, onlookers: int) -> None:
    """An employed bee to each source, and then the onlookers."""
    space, sources = all_by_reference(space), all_by_reference(sources)
    for source in range(sources.size):
        _forage(space, sources, chances, source)
    for _ in range(onlookers):
        _forage(space, sources, chances, tournament(space, sources, chances.of_better_source, -1))


@subroutine
def _forage(space: Workspace, sources: Population, chances: Chances, source: int) -> None:
    """Section 8.3.2."""
    row = sources.size
    new = solution_at(sources, row)
    if uniform(space.random) < chances.of_mixing:
        partner = solution_at(sources, tournament(space, sources, chances.of_better_source, source))
        mix_by_places(space, solution_at(sources, source), partner, new, chances.of_partners_element)
    else:
        copy_row(sources, row, source)
        for operation in range(len(new.mode)):
            if uniform(space.random) < chances.of_switching_machine:
                switch_machine(space, new.mode, operation)
            else:
                insert_later(space, new.order)
        repair(space, new.order)
    evaluate(space, sources, row)
    sources.failures[source] += 1
    challenge(sources, source, row)
