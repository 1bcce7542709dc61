"""Chapter 8: the employed bees and the onlookers."""

from typing import NamedTuple

from scheduler.kernels.compiling import kernel, subroutine
from scheduler.kernels.randomness import uniform
from scheduler.kernels.references import by_reference
from scheduler.kernels.thesis.operators import any_operation, insert_later, mix_by_places, switch_machine
from scheduler.kernels.thesis.population import (
    Population,
    challenge,
    copy_row,
    evaluate,
    solution_at,
    tournament,
)
from scheduler.kernels.trials import Bench


class Chances(NamedTuple):
    """The thesis's P1 to P4."""

    of_mixing: float
    of_better_source: float
    of_partners_element: float
    of_switching_machine: float


@kernel
def employed_phase(bench: Bench, sources: Population, chances: Chances) -> None:
    bench, sources = by_reference(bench), by_reference(sources)
    for source in range(sources.size):
        _forage(bench, sources, chances, source)


@kernel
def onlooker_phase(bench: Bench, sources: Population, chances: Chances, onlookers: int) -> None:
    bench, sources = by_reference(bench), by_reference(sources)
    for _ in range(onlookers):
        _forage(bench, sources, chances, tournament(bench, sources, chances.of_better_source, -1))


@subroutine
def _forage(bench: Bench, sources: Population, chances: Chances, source: int) -> None:
    """Section 8.3.2."""
    row = sources.size
    new = solution_at(sources, row)
    if uniform(bench.random) < chances.of_mixing:
        partner = solution_at(sources, tournament(bench, sources, chances.of_better_source, source))
        mix_by_places(bench, solution_at(sources, source), partner, new, chances.of_partners_element)
    else:
        copy_row(sources, row, source)
        if uniform(bench.random) < chances.of_switching_machine:
            switch_machine(bench, new.option, any_operation(bench))
        else:
            insert_later(bench, new.order)
    evaluate(bench, sources, row)
    challenge(sources, source, row)
