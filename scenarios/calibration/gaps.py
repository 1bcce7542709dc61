"""The gaps between a job's operations, and the waits that are learnt from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.calibration.durations import FEWEST_FOR_A_MEAN, empirical, significant
from scenarios.calibration.log import Work
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.layout import Layout
from scheduler.model.shifts import merged
from twin.waits import Wait, Waits, is_revisit

BORROWED = 10  # an activity's own gaps are mixed with this many gaps' worth of all activities'
MOST_KINDS = 100
MOST_CV_IF_FIXED = 0.1
MOST_ERROR = 1.0


class Gap(NamedTuple):
    earlier: Work
    later: Work
    revisit: bool

    @property
    def length(self) -> float:
        return max(self.later.start - self.earlier.end, 0.0)


def gaps_in(routes: Iterable[Sequence[Work]]) -> list[Gap]:
    gaps = []
    for route in routes:
        done = []
        for earlier, later in pairwise(route):
            done.append(earlier.activity)
            gaps.append(Gap(earlier, later, is_revisit(done, later.activity)))
    return gaps


def _by_resource(gaps: Iterable[Gap]) -> dict[str, list[Gap]]:
    ahead = defaultdict(list)
    for gap in gaps:
        ahead[gap.later.resource].append(gap)
    return ahead


def idle_share(gaps: Sequence[Gap], busy: Iterable[tuple[str, float, float]], layout: Layout) -> float:
    """Of the working hours in which jobs waited, the share in which their next resource stood idle. No queue
    explains those."""
    spans, waited, queued = defaultdict(list), 0.0, 0.0
    for resource, start, end in busy:
        spans[resource].append((start, end))
    for resource, its in _by_resource(gaps).items():
        hours = np.vectorize(layout.calendar(resource).open_between, otypes=[float])
        edges = hours(0.0, np.maximum(merged(spans[resource]) or [(0.0, 0.0)], 0.0))
        lengths = edges[:, 1] - edges[:, 0]
        busy_by = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)])
        waits = hours(0.0, np.maximum([(it.later.start - it.length, it.later.start) for it in its], 0.0))
        waited += float(np.diff(waits).sum())
        queued += float(np.diff(np.interp(waits, edges.ravel(), busy_by.ravel())).sum())
    return 1 - queued / waited if waited else 0.0


def fixed_lengths(gaps: Sequence[Gap]) -> dict[str, float] | None:
    """The gap ahead of each resource, if it is much the same every time."""
    ahead = {name: np.array([gap.length for gap in its]) for name, its in _by_resource(gaps).items()}
    spread = math.sqrt(sum(its.var() * len(its) for its in ahead.values()) / max(len(gaps) - len(ahead), 1))
    if len(gaps) < 2 * len(ahead) or spread > MOST_CV_IF_FIXED * np.mean([gap.length for gap in gaps]):
        return None
    return {name: float(its.mean()) for name, its in ahead.items()}


def waits_like(gaps: Sequence[Gap], scale: float) -> Waits:
    """A kind for each common activity, and one for the rest. Revisits have their own, because a lot that goes
    to and fro in parts hardly waits. Some gap must have a length."""
    lengths = np.array([gap.length for gap in gaps]) * scale
    revisits = np.array([gap.revisit for gap in gaps])
    activities = np.array([gap.earlier.activity for gap in gaps], object)
    counts = Counter((gap.earlier.activity, gap.revisit) for gap in gaps).most_common(MOST_KINDS)
    keys = sorted(key for key, count in counts if count >= FEWEST_FOR_A_MEAN)
    kinds = []
    for activity, revisit in [*keys, (None, False), (None, True)]:
        alike = revisits == revisit if revisit in revisits else np.ones(len(gaps), bool)
        own = alike if activity is None else alike & (activities == activity)
        weights = own + BORROWED * alike / alike.sum()
        count = own.sum() + BORROWED * (own.sum() < alike.sum())
        if lengths[alike].any():
            after = None if activity is None else (activity,)
            kinds.append(_kind(lengths, weights, count, after=after, revisit=revisit))
    return Waits(kinds=tuple(kinds))


def _kind(lengths: Reals, weights: Reals, count: int, **fits: object) -> Wait:
    mean, waited = np.average(lengths, weights=weights), (lengths > 0) & (weights > 0)
    error = math.sqrt(np.average((lengths - mean) ** 2, weights=weights) / count) / mean
    fields: Mapping[str, object] = {
        "time": empirical(lengths[waited], weights[waited]),
        "chance": significant(weights[waited].sum() / weights.sum()),
        "error": round(min(float(error), MOST_ERROR), 2),
    }
    return Wait.model_validate({**fields, **fits})
