"""A study's results, and what can be said from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import comb
from pathlib import Path
from typing import Any

from scenarios.figures import title_of
from scenarios.study.design import Point
from scenarios.study.replication import Replication, Result
from scheduler import InputError
from scheduler.errors import unknown
from scheduler.formats.line_log import LineLog
from scheduler.formats.tidy_rows import write_rows
from scheduler.model.times import exceeds, shown
from scheduler.stochastic.estimates import CONFIDENCE, Estimate
from twin.analysis.metrics import HIGHER_IS_BETTER, METRICS

At = Point | float | str | None


@dataclass(frozen=True)
class Difference:
    """`first` less `second`, future by future. All of a study's intervals for one metric hold together with
    95% confidence (Bonferroni). One replication gives none."""

    first: str
    second: str
    mean: float
    ci: tuple[float, float] | None
    count: int

    @property
    def is_clear(self) -> bool:
        return self.ci is not None and (exceeds(self.ci[0], 0.0) or exceeds(0.0, self.ci[1]))


@dataclass(frozen=True)
class Study:
    """Where a method takes `at`, that is a point of the sweep, or its value if one thing was swept."""

    replications: tuple[Replication, ...] = field(repr=False)
    metric: str = "makespan"
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @cached_property
    def points(self) -> list[Point]:
        return list({repr(each.point): each.point for each in self.replications}.values())

    @property
    def names(self) -> list[str]:
        """The contenders, without any hindsight."""
        return [result.name for result in self.replications[0].results if not result.is_hindsight]

    @property
    def references(self) -> list[str]:
        return [result.name for result in self.replications[0].results if result.is_hindsight]

    @cached_property
    def metrics(self) -> list[str]:
        found = {name for each in self.replications for result in each.results for name in result.metrics}
        return [name for name in METRICS if name in found]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The records of the runs that raised."""
        return [record for record in self.records() if record["error"]]

    def records(self) -> list[dict[str, Any]]:
        """A row for each run, as pandas and polars take them."""
        settings = dict.fromkeys(key for result in self.replications[0].results for key in result.labels)
        return [
            {
                "name": result.name,
                **(settings | result.labels),
                **each.point,
                "replication": each.replication,
                **{name: result.metrics.get(name) for name in self.metrics},
                "error": result.error,
                "seed": each.seed,
                "version": each.release,
                "inputs": each.inputs,
            }
            for each in self.replications
            for result in each.results
        ]

    def write_csv(self, path: str | Path) -> None:
        write_rows(self.records(), path)

    def _point(self, at: At) -> Point:
        if at is None and len(self.points) == 1:
            return self.points[0]
        for point in self.points:
            if at == point or [at] == list(point.values()):
                return point
        raise InputError(f"at must be a point of the sweep, such as {self.points[0]}, not {at!r}")

    def _results(self, name: str, at: At) -> list[Result]:
        everyone, point = [result.name for result in self.replications[0].results], self._point(at)
        if name not in everyone:
            raise InputError(unknown("contender", name, everyone))
        return [each.results[everyone.index(name)] for each in self.replications if each.point == point]

    def values(self, name: str, metric: str | None = None, at: At = None) -> list[float | None]:
        """One for each replication: None if the run failed, or has no such figure."""
        metric = require_metric(metric or self.metric)
        return [result.metrics.get(metric) for result in self._results(name, at)]

    def estimate(self, name: str, metric: str | None = None, at: At = None) -> Estimate | None:
        """Over the runs that have the figure, which its `count` gives; None if none has."""
        return Estimate.of([value for value in self.values(name, metric, at) if value is not None])

    def difference(
        self, first: str, second: str, metric: str | None = None, at: At = None
    ) -> Difference | None:
        pairs = zip(self.values(first, metric, at), self.values(second, metric, at), strict=True)
        estimate = Estimate.of([one - other for one, other in pairs if one is not None and other is not None])
        family = max(comb(len(self.names), 2), 1) * len(self.points)
        if estimate is None:
            return None
        return Difference(
            first, second, estimate.mean, estimate.interval(1 - (1 - CONFIDENCE) / family), estimate.count
        )

    def differences(self, metric: str | None = None, at: At = None) -> list[Difference]:
        """Between each two contenders, the worse less the better where lower is better."""
        pairs = combinations(self.ranking(metric, at), 2)
        return list(filter(None, (self.difference(worse, better, metric, at) for better, worse in pairs)))

    def ranking(self, metric: str | None = None, at: At = None) -> list[str]:
        """The contenders that have the figure, best mean first."""
        means = {name: each.mean for name in self.names if (each := self.estimate(name, metric, at))}
        return sorted(means, key=means.__getitem__, reverse=(metric or self.metric) in HIGHER_IS_BETTER)

    def _failed(self, at: At) -> list[str]:
        return [name for name in self.names if any(result.error for result in self._results(name, at))]

    def _leaders(self, metric: str | None, at: At) -> list[str]:
        """The best, and those that it does not clearly beat. None, where a failure could hide the truth."""
        ranking = self.ranking(metric, at)
        if not ranking or self._failed(at):
            return []
        gaps = {name: self.difference(name, ranking[0], metric, at) for name in ranking}
        return [name for name, gap in gaps.items() if not (gap and gap.is_clear)]

    def winner(self, metric: str | None = None, at: At = None) -> str | None:
        """The contender that clearly beats every other, if one does."""
        leaders = self._leaders(metric, at)
        return leaders[0] if len(leaders) == 1 < len(self.ranking(metric, at)) else None

    def verdict(self, metric: str | None = None, at: At = None) -> str:
        """In plain words."""
        title = title_of(metric or self.metric)
        ranking, leaders = self.ranking(metric, at), self._leaders(metric, at)
        if failed := self._failed(at):
            return f"No verdict: some runs of {_listed(failed)} failed, and the figures are over the rest."
        if not ranking:
            return f"No verdict: no run has a figure for {title}."
        if len(self._results(ranking[0], at)) == 1:
            return "No verdict: one replication gives no interval."
        if len(ranking) == 1:
            return f"No verdict: there is nothing to compare {ranking[0]} with."
        if len(leaders) > 1:
            worse = [name for name in ranking if name not in leaders]
            rest = f" Clearly worse: {_listed(worse)}." if worse else ""
            rivals = _listed(leaders[1:], "or")
            return f"There is no clear difference in {title} between {leaders[0]} and {rivals}.{rest}"
        gap = self.difference(ranking[1], ranking[0], metric, at)
        assert gap and gap.ci
        low, high = sorted(map(abs, gap.ci))
        lead = f"by {shown(abs(gap.mean))} ({shown(low)} to {shown(high)})"
        return f"{ranking[0]} is best for {title}: it beats the next, {ranking[1]}, {lead}."


def _listed(names: Sequence[str], word: str = "and") -> str:
    separator = "; " if any("," in name for name in names) else ", "
    return f"{separator.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]


def require_metric(metric: str) -> str:
    if metric not in METRICS:
        raise InputError(unknown("metric", metric, METRICS))
    return metric


def in_order(replications: Iterable[Replication], points: Sequence[Point]) -> tuple[Replication, ...]:
    """Each once, however the workers happened to end."""
    by_place = {(points.index(each.point), each.replication): each for each in replications}
    return tuple(by_place[place] for place in sorted(by_place))


def study_log(path: Path | None) -> LineLog[Replication]:
    return LineLog(path, Replication, "replication of a study")


def read_study(path: str | Path) -> Study:
    """What `compare` has stored in its `resume` file, whether or not it finished."""
    entries = study_log(Path(path)).entries
    if len({each.inputs for each in entries}) != 1:
        raise InputError(
            f"{path}: {'it mixes several studies' if entries else 'no such file, or no replication in it'}"
        )
    points = sorted(
        Study(tuple(entries)).points, key=lambda point: [(isinstance(v, str), v) for v in point.values()]
    )
    return Study(in_order(entries, points))
