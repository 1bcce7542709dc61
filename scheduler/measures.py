"""Measures of fronts and of results, as Gao (2015) defines them, and the hypervolume.

A front is a `Front`, or a list of points. Every objective is minimised.
"""

from collections.abc import Mapping, Sequence

import moocore
import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from scheduler.model.record import plain
from scheduler.model.times import Fuzzy
from scheduler.objectives.front import Front

__all__ = [
    "hypervolume",
    "igd",
    "improvement",
    "non_dominated",
    "non_dominated_count",
    "quality_metric",
    "relative_percentage_increase",
]

Points = Front | Sequence[Sequence[float]]


def _arrays(*fronts: Points) -> list[NDArray[np.float64]]:
    try:
        arrays = [np.array(each.points if isinstance(each, Front) else each, np.float64) for each in fronts]
    except (TypeError, ValueError):
        arrays = []
    if not arrays or any(each.ndim != 2 or not each.size or not np.isfinite(each).all() for each in arrays):
        raise InputError(
            "a front must be a list of one or more points, each with a number for each objective"
        )
    if len(sizes := sorted({each.shape[1] for each in arrays})) > 1:
        raise InputError(f"some points have {sizes[0]} objectives, and others {sizes[-1]}")
    return arrays


def non_dominated(*fronts: Points) -> list[tuple[float, ...]]:
    """Returns the distinct points of all the `fronts` that no other point dominates, in order.

    Each front is a `Front` or a list of points. Every objective is minimised.
    """
    points = np.concatenate(_arrays(*fronts))
    return sorted(map(tuple, points[moocore.is_nondominated(points)].tolist()))


def non_dominated_count(front: Points) -> int:
    """Returns the number of distinct points in `front` that no other dominates: the thesis's NNdS."""
    return len(non_dominated(front))


def igd(front: Points, reference: Points) -> float:
    """The inverted generational distance (formula 4-3). Lower is better.

    Args:
        front: The `Front`, or list of points, to judge.
        reference: The points to compare it with, such as the best front known.

    Returns:
        The mean distance from each reference point to the nearest non-dominated point of the front.
    """
    points, references = _arrays(non_dominated(front), reference)
    return float(moocore.igd(points, ref=references))


def quality_metric(fronts: Mapping[str, Points]) -> dict[str, float]:
    """Compare fronts by their share of the combined front (section 4.7.3).

    Args:
        fronts: Each `Front`, or list of points, under a name of your choice.

    Returns:
        For each name, the percentage of the combined front's points that it has.
    """
    combined = set(non_dominated(*fronts.values()))
    return {
        name: 100 * len(combined & set(non_dominated(each))) / len(combined) for name, each in fronts.items()
    }


def hypervolume(front: Points, reference: Sequence[float]) -> float:
    """The volume that a front dominates. Higher is better.

    Args:
        front: A `Front`, or a list of points.
        reference: The point that bounds the volume. Choose it worse than the front in every objective.

    Returns:
        The volume, in the product of the objectives' units.
    """
    points, references = _arrays(front, [reference])
    return float(moocore.hypervolume(points, ref=references[0]))


def relative_percentage_increase(value: float, best: float) -> float:
    """Returns the percentage by which `value` is above `best` (formula 5-1). `best` must be above 0."""
    if not best > 0:
        raise InputError(f"a percentage needs a base above 0, not {best!r}")
    return 100 * (value - best) / best


def improvement(baseline: float | Sequence[float], result: float | Sequence[float]) -> float:
    """How much better a result is than a baseline (formula 8-6).

    Args:
        baseline: The value to beat. A fuzzy triple counts as its expected value.
        result: The new value, likewise. It must be above 0.

    Returns:
        `100 * (baseline - result) / result`.
    """
    return relative_percentage_increase(_expected(baseline), _expected(result))


def _expected(value: float | Sequence[float]) -> float:
    if not isinstance(given := plain(value), Sequence):
        return float(given)
    if len(given) != 3:
        raise InputError(f"a result is a number or (least, most probable, most), not {given!r:.60}")
    return Fuzzy(*given).expected
