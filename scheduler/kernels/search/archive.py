"""The solutions that no other found so far dominates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.schedule.arrays import Indices, Reals, Solution, copy_into

CAPACITY = 100
TOLERANCE = 1e-12  # relative: equal means can differ in their last bits


class Archive(NamedTuple):
    objectives: NDArray[np.int64]  # which of a workspace's `values` count; none, if no front is wanted
    size: NDArray[np.int64]  # one number
    values: Reals  # a row for each solution
    mode: Indices
    order: Indices
    best: NDArray[np.int64]  # room to note each objective's best row and its range
    span: Reals

    def copy(self) -> "Archive":
        return Archive._make(array.copy() for array in self)

    def points(self) -> Reals:
        return self.values[: self.size[0]]

    def solution(self, index: int) -> Solution:
        return Solution(self.mode[index], self.order[index]).copy()


def new_archive(objectives: list[int], value_count: int, operations: int) -> Archive:
    rows = CAPACITY + 1 if objectives else 1
    return Archive(
        objectives=np.array(objectives, np.int64),
        size=np.zeros(1, np.int64),
        values=np.zeros((rows, value_count)),
        mode=np.zeros((rows, operations), np.uint32),
        order=np.zeros((rows, operations), np.uint32),
        best=np.zeros(value_count, np.int64),
        span=np.zeros(value_count),
    )


@inlined
def covers(objectives: NDArray[np.int64], values: Reals, others: Reals) -> bool:
    """Whether `values` is nowhere worse than `others`."""
    for objective in objectives:
        if values[objective] > others[objective] + TOLERANCE * abs(others[objective]):
            return False
    return True


@inlined
def is_undominated(archive: Archive, values: Reals) -> bool:
    for index in range(archive.size[0]):
        if covers(archive.objectives, archive.values[index], values):
            return False
    return len(archive.objectives) > 0


@kernel
def admit(archive: Archive, values: Reals, solution: Solution) -> None:
    """Add a solution unless another covers it, and drop those that it dominates."""
    if is_undominated(archive, values):
        add(archive, values, solution)


@subroutine
def add(archive: Archive, values: Reals, solution: Solution) -> None:
    for index in range(archive.size[0] - 1, -1, -1):
        if covers(archive.objectives, values, archive.values[index]):
            _drop(archive, index)
    _write(archive, archive.size[0], values, solution)
    archive.size[0] += 1
    if archive.size[0] > CAPACITY:
        _drop(archive, _most_crowded(archive))


@inlined
def _write(archive: Archive, index: int, values: Reals, solution: Solution) -> None:
    copy_into(archive.values[index], values)
    copy_into(archive.mode[index], solution.mode)
    copy_into(archive.order[index], solution.order)


@subroutine
def _drop(archive: Archive, index: int) -> None:
    archive.size[0] -= 1
    last = archive.size[0]
    _write(archive, index, archive.values[last], Solution(archive.mode[last], archive.order[last]))


@subroutine
def _most_crowded(archive: Archive) -> int:
    """The point nearest to another, sparing the best of each objective."""
    values, size = archive.values, archive.size[0]
    for objective in archive.objectives:
        best, highest = 0, -np.inf
        for index in range(size):
            best = index if values[index, objective] < values[best, objective] else best
            highest = max(highest, values[index, objective])
        archive.best[objective] = best
        archive.span[objective] = max(highest - values[best, objective], 1e-9)
    crowded, least_distance = 0, np.inf
    for index in range(size):
        is_spared = False
        for objective in archive.objectives:
            is_spared |= archive.best[objective] == index
        for other in range(0 if is_spared else size):
            distance = 0.0
            for objective in archive.objectives:
                distance += abs(values[index, objective] - values[other, objective]) / archive.span[objective]
            if other != index and distance < least_distance:
                crowded, least_distance = index, distance
    return crowded
