"""A harmony memory, or a colony's food sources."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import below, other_than, uniform
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import Indices, Reals, Solution, copy_into
from scheduler.kernels.schedule.scoring import TOTAL_WORKLOAD
from scheduler.kernels.schedule.trials import Workspace
from scheduler.kernels.search.archive import Archive, add, covers, is_undominated
from scheduler.kernels.thesis.decoding import Decoder, decode

COST = -1  # a score is each objective, and then the weighted sum
SPARE_ROWS = 6
TRIAL_ROW, BEST_ROW = -2, -1

Members = NDArray[np.int64]


class Population(NamedTuple):
    """Its members come first. Then come four rows for new solutions, one for trials, and the best so far."""

    size: int
    decoder: Decoder
    criteria: NDArray[np.int64]  # what of a score is compared: the cost, or a front's objectives
    mode: Indices
    order: Indices
    score: Reals
    failures: NDArray[np.int64]  # trials or generations since each member last improved
    archive: Archive


def new_population(size: int, operations: int, decoder: Decoder, archive: Archive) -> Population:
    rows = size + SPARE_ROWS
    return Population(
        size,
        decoder,
        criteria=archive.objectives if len(archive.objectives) else np.array([COST], np.int64),
        mode=np.zeros((rows, operations), np.uint32),
        order=np.zeros((rows, operations), np.uint32),
        score=np.full((rows, archive.values.shape[1] + 1), np.inf),
        failures=np.zeros(size, np.int64),
        archive=archive,
    )


@inlined
def solution_at(population: Population, row: int) -> Solution:
    return Solution(population.mode[row], population.order[row])


@kernel
def score_member(space: Workspace, population: Population, row: int) -> None:
    evaluate(all_by_reference(space), all_by_reference(population), row)


@subroutine
def evaluate(space: Workspace, population: Population, row: int) -> None:
    """Decode a row, which leaves it in the workspace, and score it."""
    decoder = population.decoder
    cost = decode(space, decoder, solution_at(population, row), decoder.fills_gaps)
    note_score(space, population, row, cost)


@subroutine
def note_score(space: Workspace, population: Population, row: int, cost: float) -> None:
    """The row has this cost, and the workspace's values."""
    copy_into(population.score[row], space.values)
    population.score[row, COST] = cost
    if cost < population.score[BEST_ROW, COST]:
        copy_row(population, BEST_ROW, row)
    if is_undominated(population.archive, space.values):
        add(population.archive, space.values, solution_at(population, row))


@subroutine
def copy_row(population: Population, target: int, source: int) -> None:
    copy_into(population.mode[target], population.mode[source])
    copy_into(population.order[target], population.order[source])
    copy_into(population.score[target], population.score[source])


@inlined
def is_no_worse(population: Population, row: int, other: int) -> bool:
    return covers(population.criteria, population.score[row], population.score[other])


@inlined
def is_better(population: Population, row: int, other: int) -> bool:
    """For a front, whether it dominates."""
    return is_no_worse(population, row, other) and not is_no_worse(population, other, row)


@subroutine
def remember(memory: Population, members: Members, row: int) -> None:
    """A new harmony replaces the worst member that is no better. If one has the same figures and the same
    total workload, that one goes instead, so that copies cannot fill the memory."""
    score, replaced = memory.score, -1
    for member in members:
        if is_no_worse(memory, row, member):
            has_same_workload = score[member, TOTAL_WORKLOAD] == score[row, TOTAL_WORKLOAD]
            if has_same_workload and is_no_worse(memory, member, row):
                replaced = member
                break
            if replaced < 0 or score[member, COST] > score[replaced, COST]:
                replaced = member
    if replaced >= 0:
        copy_row(memory, replaced, row)


@inlined
def challenge(population: Population, member: int, row: int) -> None:
    """A bee's greedy choice: a new solution that is at least as good replaces its food source."""
    if is_better(population, row, member):
        population.failures[member] = 0
    if is_no_worse(population, row, member):
        copy_row(population, member, row)


@inlined
def tournament(space: Workspace, population: Population, chance_of_better: float, excluded: int) -> int:
    """One of two random members, neither of them `excluded`. Give -1 to exclude none."""
    count = population.size - (excluded >= 0)
    first = below(space.random, count)
    second = other_than(space.random, count, first)
    if excluded >= 0:
        first, second = first + (first >= excluded), second + (second >= excluded)
    wants_better = uniform(space.random) < chance_of_better
    return first if is_better(population, first, second) == wants_better else second
