"""How long each activity takes on each resource. A difference counts only if chance cannot explain it."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtri

from scenarios.calibration.log import Key, Work, grouped
from scheduler import Fuzzy
from scheduler.kernels.schedule.arrays import Reals
from scheduler.stochastic.distributions import Empirical

SIGNIFICANCE = 0.01
FEWEST_FOR_A_MEAN = 5
RARE_SHARE = 0.02  # of an activity. A resource that did less of it is taken to have stood in
LOWEST_MODE = 0.5  # of the mean. A planner that expects less is surprised by nearly every operation
FIGURES = 4
MOST_VALUES = 100  # of an empirical distribution
MOST_SKEW = 0.4 * math.sqrt(2)  # of a triangle


class Duration(NamedTuple):
    """`product` is None where the activity takes the same for all."""

    activity: str
    product: str | None
    resource: str
    observations: int
    mean: float
    time: float | Fuzzy


def _share_explained(groups: Iterable[Sequence[float]]) -> float:
    """By one-way analysis of variance: how much of the spread of the groups' means is real."""
    samples = [np.array(each) for each in groups]
    count, between = sum(map(len, samples)), len(samples) - 1
    if between < 1 or count <= len(samples):
        return 0.0
    mean = np.concatenate(samples).mean()
    among = sum(len(each) * (each.mean() - mean) ** 2 for each in samples) / between
    within = (
        sum(each.var() * len(each) for each in samples) / (count - len(samples)) + 1e-12 * mean**2 + 1e-300
    )
    ratio = float(among / within)
    return 1 - 1 / ratio if fdtrc(between, count - len(samples), ratio) < SIGNIFICANCE else 0.0


def _times(groups: Mapping[Key, Sequence[Work]]) -> list[list[float]]:
    return [[each.time for each in group] for group in groups.values() if len(group) >= FEWEST_FOR_A_MEAN]


class Durations:
    """`products` says what each job was. A job's `size` scales all its times, as a quantity would.

    If the tails are too long for triangles, each time is a mean, and `factor` is the distribution around it.
    """

    def __init__(self, work: Sequence[Work], products: Mapping[str, str]) -> None:
        self._products = products
        self._split = {
            activity: {product for product, its in by_product.items() if len(its) >= FEWEST_FOR_A_MEAN}
            for activity, rows in grouped(work, lambda each: each.activity).items()
            for by_product in [grouped(rows, lambda each: products[each.job])]
            if _share_explained(_times(by_product))
        }
        groups = grouped(work, lambda each: self._key(each.job, each.activity))
        means = {key: _means(rows) for key, rows in groups.items()}
        expected = {each: means[key][each.resource] for key, rows in groups.items() for each in rows}
        self.sizes = _sizes(expected)
        ratios = {
            key: [each.time / (expected[each] * self.sizes[each.job] or 1) for each in rows]
            for key, rows in groups.items()
        }
        self.factor = _long_tailed_factor(ratios.values())
        self.substitutions: list[Work] = []
        self._table: dict[tuple[str, str | None], list[Duration]] = {}
        for key, rows in groups.items():
            by_resource = grouped(rows, lambda each: each.resource)
            fewest = min(RARE_SHARE * len(rows), FEWEST_FOR_A_MEAN, max(map(len, by_resource.values())))
            self.substitutions += [each for its in by_resource.values() if len(its) < fewest for each in its]
            shape = 1.0 if self.factor else _shape(ratios[key])
            self._table[key] = [
                Duration(*key, resource, len(its), mean := means[key][resource], sized(shape, mean))
                for resource, its in sorted(by_resource.items())
                if len(its) >= fewest
            ]
        usual = sized(
            1.0 if self.factor else Fuzzy(0, 0.5, 2.5), statistics.median(each.time for each in work)
        )
        self._of_unseen = {name: usual for name, _ in Counter(each.resource for each in work).most_common(5)}

    def _key(self, job: str, activity: str) -> tuple[str, str | None]:
        product = self._products[job]
        return activity, product if product in self._split.get(activity, ()) else None

    @property
    def rows(self) -> list[Duration]:
        return [row for key in sorted(self._table, key=repr) for row in self._table[key]]

    def times(self, job: str, activity: str, size: float) -> dict[str, float | Fuzzy]:
        """An activity that was never seen gets a usual time, on the busiest resources."""
        rows = self._table.get(self._key(job, activity)) or next(
            (its for key, its in self._table.items() if key[0] == activity), None
        )
        times = {row.resource: row.time for row in rows} if rows else self._of_unseen
        return {resource: sized(time, size) for resource, time in times.items()}


def _means(rows: Sequence[Work]) -> dict[str, float]:
    by_resource, pooled = grouped(rows, lambda each: each.resource), mean_time(rows)
    differ = _share_explained([each.time for each in its] for its in by_resource.values()) > 0
    return {name: mean_time(its) if differ else pooled for name, its in by_resource.items()}


def _sizes(expected: Mapping[Work, float]) -> dict[str, float]:
    jobs = grouped(expected, lambda each: each.job)
    trust = _share_explained([each.time / (expected[each] or 1) for each in rows] for rows in jobs.values())
    ratios = {
        job: sum(each.time for each in rows) / (sum(map(expected.__getitem__, rows)) or 1)
        for job, rows in jobs.items()
    }
    return {job: 1 + trust * (ratio - 1) for job, ratio in ratios.items()}


def _shape(ratios: Sequence[float]) -> float | Fuzzy:
    """The triangle with a mean of 1 that comes nearest to their spread and their skew."""
    values = np.array(ratios) / (statistics.fmean(ratios) or 1)
    if (deviation := float(values.std())) < 1e-3:
        return 1.0
    peaks = np.linspace(0, 1, 101)
    variances = (1 - peaks + peaks**2) / 18
    skews = (1 - 2 * peaks) * (1 + peaks) * (2 - peaks) / 270 / variances**1.5
    best = int(np.abs(skews - np.mean((values - values.mean()) ** 3) / deviation**3).argmin())
    below_peak, width = float(peaks[best]), deviation / math.sqrt(variances[best])
    least = max(1 - width * (1 + below_peak) / 3, 0.0)
    mode = max(least + below_peak * 3 * (1 - least) / (1 + below_peak), LOWEST_MODE)
    return Fuzzy(least, mode, max(3 - least - mode, mode))


def _long_tailed_factor(groups: Iterable[Sequence[float]]) -> Empirical | None:
    """All the ratios, if they are more skewed than triangles would be by chance."""
    samples = [
        np.array(its) / (statistics.fmean(its) or 1) for its in groups if len(its) >= FEWEST_FOR_A_MEAN
    ]
    scores = np.concatenate([[], *((its - 1) / its.std() for its in samples if its.std() >= 1e-3)])
    if not len(scores) or np.mean(scores**3) <= MOST_SKEW - ndtri(SIGNIFICANCE) * math.sqrt(6 / len(scores)):
        return None
    # A new time lies further from an estimated mean than those that the mean came from.
    ratios = np.concatenate([its ** math.sqrt((len(its) + 1) / (len(its) - 1)) for its in samples])
    return empirical(ratios / ratios.mean(), np.ones_like(ratios))


def empirical(values: Reals, weights: Reals) -> Empirical:
    """The means of equally likely slices of the values, so that the whole mean is kept."""
    order, count = np.argsort(values), min(len(values), MOST_VALUES)
    shares = np.cumsum([0, *weights[order]]) / weights.sum()
    totals = np.cumsum([0, *(weights * values)[order]]) / weights.sum()
    means = np.diff(np.interp(np.linspace(0, 1, count + 1), shares, totals)) * count
    return Empirical(values=tuple(significant(max(mean, 0.0)) for mean in means))


def significant(number: float) -> float:
    return float(f"{number:.{FIGURES}g}")


def sized(time: float | Fuzzy, factor: float) -> float | Fuzzy:
    if isinstance(time, Fuzzy):
        return Fuzzy(*(significant(part * factor) for part in time))
    return significant(time * factor)


def mean_time(work: Iterable[Work]) -> float:
    return statistics.fmean(each.time for each in work)
