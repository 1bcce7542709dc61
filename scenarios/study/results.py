"""A study's results, and what can be said from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from math import comb
from pathlib import Path
from typing import Any

from scenarios.figures import listed, shown_within, title_of
from scenarios.study.design import Point
from scenarios.study.replication import Replication, Result
from scheduler import InputError
from scheduler.errors import unknown
from scheduler.formats.line_log import LineLog
from scheduler.formats.tables.tidy_rows import write_rows
from scheduler.model.times import exceeds
from scheduler.stochastic.estimates import CONFIDENCE, Estimate
from twin.analysis.metrics import HIGHER_IS_BETTER, METRICS

At = Point | float | str | None


@dataclass(frozen=True)
class Difference:
    """How much one contender's metric exceeds another's, in the same futures.

    Attributes:
        first: The name of one contender.
        second: The name of the contender whose figure is subtracted.
        mean: The mean of `first` less `second`.
        ci: The interval for that mean, or None after one replication. It is widened by Bonferroni's method,
            so that the intervals of all pairs of contenders hold together with 95% confidence, for one
            metric.
        count: The number of futures in which both have the figure.
    """

    first: str
    second: str
    mean: float
    ci: tuple[float, float] | None
    count: int

    @property
    def is_clear(self) -> bool:
        """Whether there is an interval, and it does not include zero."""
        return self.ci is not None and (exceeds(self.ci[0], 0.0) or exceeds(0.0, self.ci[1]))


@dataclass(frozen=True)
class Study:
    """The results of `compare`: each contender's figures in each future.

    A contender is one combination of the choices that were compared. `names` lists them.

    Attributes:
        replications: The results of every contender, for each future at each point of the sweep.
        metric: The figure that the methods use unless they are given another.
        notes: Remarks for the reader, such as that a precision was not reached.
        interrupted: Whether Ctrl-C ended the study early.
    """

    replications: tuple[Replication, ...] = field(repr=False)
    metric: str = "makespan"
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @cached_property
    def points(self) -> list[Point]:
        """The points of the sweep, each a mapping of paths to values. With no sweep, this is `[{}]`."""
        return list({repr(each.point): each.point for each in self.replications}.values())

    @property
    def names(self) -> list[str]:
        """The names of the contenders, without the references."""
        return [result.name for result in self.replications[0].results if not result.is_hindsight]

    @property
    def references(self) -> list[str]:
        """The names of the references that know the future, which `hindsight` adds."""
        return [result.name for result in self.replications[0].results if result.is_hindsight]

    @cached_property
    def metrics(self) -> list[str]:
        """The names of the metrics that at least one run has. Your own come last."""
        found = {name for each in self.replications for result in each.results for name in result.metrics}
        return [name for name in METRICS if name in found] + sorted(found.difference(METRICS))

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The rows of `records()` for the runs that raised an error."""
        return [record for record in self.records() if record["error"]]

    def records(self) -> list[dict[str, Any]]:
        """List the runs as rows, which pandas and polars take.

        Returns:
            A row for each run: the contender's name and settings, the point of the sweep, the replication,
            each metric, any error, the seed, Shoptwin's version and a hash of the inputs.
        """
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
        """Write the rows of `records()` as CSV.

        Args:
            path: The file to write. If it ends in `.xlsx` or `.tsv`, it gets that format instead.
        """
        write_rows(self.records(), path)

    def _repr_html_(self) -> str:
        from scenarios.study import wording  # which imports this module

        return wording.notebook_html(self)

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
        """List one contender's figure in each future.

        Args:
            name: The name of a contender or a reference.
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            A value for each replication. It is None if the run failed, or has no such figure.
        """
        metric = require_metric(metric or self.metric, (self.metric, *self.metrics))
        return [result.metrics.get(metric) for result in self._results(name, at)]

    def estimate(self, name: str, metric: str | None = None, at: At = None) -> Estimate | None:
        """Estimate the mean of one contender's figure.

        Args:
            name: The name of a contender or a reference.
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            The mean and its interval, over the runs that have the figure. None if no run has it.
        """
        return Estimate.of([value for value in self.values(name, metric, at) if value is not None])

    def difference(
        self, first: str, second: str, metric: str | None = None, at: At = None
    ) -> Difference | None:
        """Compare two contenders, future by future.

        Args:
            first: The name of a contender or a reference.
            second: The name of the one whose figure is subtracted.
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            `first` less `second`. None if there is no future in which both have the figure.
        """
        pairs = zip(self.values(first, metric, at), self.values(second, metric, at), strict=True)
        estimate = Estimate.of([one - other for one, other in pairs if one is not None and other is not None])
        family = max(comb(len(self.names), 2), 1) * len(self.points)
        if estimate is None:
            return None
        return Difference(
            first, second, estimate.mean, estimate.interval(1 - (1 - CONFIDENCE) / family), estimate.count
        )

    def differences(self, metric: str | None = None, at: At = None) -> list[Difference]:
        """Compare every two contenders, future by future.

        Args:
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            A difference for each pair. Its `first` is the worse of the two, and its `second` the better.
        """
        pairs = combinations(self.ranking(metric, at), 2)
        return list(filter(None, (self.difference(worse, better, metric, at) for better, worse in pairs)))

    def ranking(self, metric: str | None = None, at: At = None) -> list[str]:
        """Rank the contenders by their means.

        Args:
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            The names of those that have the figure, best first. Higher is better for `on_time` and
            `utilisation`, and lower for the rest, your own included.
        """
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
        """Find the contender that clearly beats every other.

        Args:
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            Its name. None if there is no such contender, if it has no rival, or if a contender's run failed.
        """
        leaders = self._leaders(metric, at)
        return leaders[0] if len(leaders) == 1 < len(self.ranking(metric, at)) else None

    def verdict(self, metric: str | None = None, at: At = None) -> str:
        """Say in plain words what the study shows.

        Args:
            metric: The figure to use. By default it is the study's own.
            at: A point of the sweep, or just its value if one path was swept. Without a sweep, leave it out.

        Returns:
            Text that names the best contender and its lead, or those with no clear difference between them,
            or the reason why there is no verdict.
        """
        title = title_of(metric or self.metric)
        ranking, leaders = self.ranking(metric, at), self._leaders(metric, at)
        if failed := self._failed(at):
            return f"No verdict: some runs of {listed(failed)} failed, and the figures are over the rest."
        if not ranking:
            return f"No verdict: no run has a figure for {title}."
        if len(self._results(ranking[0], at)) == 1:
            return "No verdict: one replication gives no interval."
        if len(ranking) == 1:
            return f"No verdict: there is nothing to compare {ranking[0]} with."
        if len(leaders) > 1:
            worse = [name for name in ranking if name not in leaders]
            rest = f" Clearly worse: {listed(worse)}." if worse else ""
            rivals = listed(leaders[1:], "or")
            return f"There is no clear difference in {title} between {leaders[0]} and {rivals}.{rest}"
        gap = self.difference(ranking[1], ranking[0], metric, at)
        assert gap and gap.ci
        low, high = sorted(map(abs, gap.ci))
        text = partial(shown_within, margin=(high - low) / 2)
        lead = f"by {text(abs(gap.mean))} ({text(low)} to {text(high)})"
        return f"{ranking[0]} is best for {title}: it beats the next, {ranking[1]}, {lead}."


def require_metric(metric: str, own: Iterable[str]) -> str:
    known = dict.fromkeys((*METRICS, *own))
    if not isinstance(metric, str) or metric not in known:
        raise InputError(unknown("metric", metric, known))
    return metric


def in_order(replications: Iterable[Replication], points: Sequence[Point]) -> tuple[Replication, ...]:
    """Each once, however the workers happened to end."""
    by_place = {(points.index(each.point), each.replication): each for each in replications}
    return tuple(by_place[place] for place in sorted(by_place))


def study_log(path: Path | None) -> LineLog[Replication]:
    return LineLog(path, Replication, "replication of a study")


def read_study(path: str | Path) -> Study:
    """Read the replications that `compare` has stored, whether or not it finished.

    Args:
        path: The file that `compare` was given as `resume`.

    Returns:
        The study. The file does not say which metric was chosen, so its `metric` is the makespan.

    Raises:
        InputError: The file is missing, is not valid, has no replication, or mixes several studies.
    """
    entries = study_log(Path(path)).entries
    if len({each.inputs for each in entries}) != 1:
        raise InputError(
            f"{path}: {'it mixes several studies' if entries else 'no such file, or no replication in it'}"
        )
    points = sorted(
        Study(tuple(entries)).points, key=lambda point: [(isinstance(v, str), v) for v in point.values()]
    )
    return Study(in_order(entries, points))
