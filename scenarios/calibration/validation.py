"""How well a twin that learnt from a log's earlier part foresees the flow times of its later jobs."""

import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.calibration.durations import mean_time
from scenarios.calibration.futures import INTERVAL, simulated
from scenarios.calibration.log import grouped
from scenarios.calibration.model import MOST_OPERATIONS_REPLAYED, Model
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.times import as_fuzzy

FEWEST_JOBS = 5  # on each side


class Guess(NamedTuple):
    mean: float
    low: float
    high: float

    def holds(self, real: float) -> bool:
        return self.low - 1e-6 <= real <= self.high + 1e-6


class Score(NamedTuple):
    """`error` is the mean absolute one, and `bias` the mean. `covered` is the share in the 80% interval."""

    error: float
    bias: float
    covered: float


class Drift(NamedTuple):
    """An activity's mean time in the later part: as expected, and as taken."""

    activity: str
    observations: int
    expected: float
    actual: float


@dataclass(frozen=True)
class Validation:
    cut: float
    jobs_learnt_from: int
    flow_times: dict[str, float]  # the real ones, of the jobs that were held out
    guesses: dict[str, dict[str, Guess]]  # by forecaster and job
    drifts: list[Drift]
    forecasts: dict[str, dict[str, float]]  # likewise, the one figure whose error is scored

    @property
    def scores(self) -> dict[str, Score]:
        def score(name: str) -> Score:
            errors = [self.forecasts[name][job] - real for job, real in self.flow_times.items()]
            covered = statistics.fmean(
                self.guesses[name][job].holds(real) for job, real in self.flow_times.items()
            )
            return Score(statistics.fmean(map(abs, errors)), statistics.fmean(errors), covered)

        return {name: score(name) for name in self.guesses}

    @property
    def widths(self) -> dict[str, float]:
        """The mean width of each forecaster's intervals."""
        return {
            name: statistics.fmean(it.high - it.low for it in its.values())
            for name, its in self.guesses.items()
        }


def _guess(values: Sequence[float] | Reals) -> Guess:
    """With Weibull's positions, a further value falls inside as often as stated, even among few."""
    return Guess(float(np.mean(values)), *np.quantile(values, INTERVAL, method="weibull").tolist())


def validate(
    whole: Model, holdout: float, replications: int, on_progress: Callable[[float], None]
) -> Validation | None:
    """The twin is told each later job's arrival and route, and the work left at the cut, but no time."""
    releases = sorted(whole.releases[job] for job in whole.routes)
    cut = releases[min(int((1 - holdout) * len(releases)), len(releases) - 1)]
    left = {
        job: rest
        for job, route in whole.routes.items()
        if (rest := [each for each in route if each.end > cut])
    }
    count = np.cumsum([len(route) for route in left.values()])
    left = dict(list(left.items())[: int(np.searchsorted(count, MOST_OPERATIONS_REPLAYED)) + 1])
    held_out = [job for job in whole.whole_jobs if whole.releases[job] >= cut and job in left]
    if min(len(held_out), sum(whole.ends[job] <= cut for job in whole.whole_jobs)) < FEWEST_JOBS:
        return None
    past, draw = whole.before(cut), random.Random(0)
    sizes, flows = past.durations.sizes, {job: list[Reals]() for job in held_out}
    for replication in range(replications):
        jobs = []
        for job, route in left.items():
            size = sizes.get(job) or draw.choice(list(sizes.values()))
            jobs.append(past.job(job, route, size, release=max(whole.releases[job], cut)))
        scenario = past.scenario(past.delays, jobs)
        drawn = simulated(scenario, whole.releases, replication).flow_times(scenario.waits)
        for job in held_out:
            flows[job].append(drawn[job])
        on_progress((replication + 1) / replications)
    twin = {job: _guess(np.concatenate(its)) for job, its in flows.items()}
    medians = {job: float(np.median(its)) for job, its in flows.items()}  # they have the least absolute error
    replayed = past.replayed(past.delays, knows_sizes=False).flow_times(past.delays.waits)
    usual_flows = {job: float(np.median(replayed[job])) for job in past.whole_jobs if job in replayed}
    ratios = [past.flow_time(job) / flow for job, flow in usual_flows.items() if flow > 0]
    misses, history = _guess(ratios or [1.0]), list(map(past.flow_time, past.whole_jobs))
    widened = {job: Guess(twin[job].mean, it * misses.low, it * misses.high) for job, it in medians.items()}
    usual = dict.fromkeys(held_out, _guess(history))
    return Validation(
        cut=cut,
        jobs_learnt_from=len(past.routes),
        flow_times={job: whole.flow_time(job) for job in held_out},
        guesses={"twin": twin, "twin_widened": widened, "historical_mean": usual, "historical_median": usual},
        drifts=_drifts(whole, past),
        forecasts={
            "twin": medians,
            "twin_widened": medians,
            "historical_mean": dict.fromkeys(held_out, statistics.fmean(history)),
            "historical_median": dict.fromkeys(held_out, statistics.median(history)),
        },
    )


def _drifts(whole: Model, past: Model) -> list[Drift]:
    drifts = []
    later = (each for each in whole.operations if each.start >= past.until)
    for activity, rows in grouped(later, lambda each: each.activity).items():
        expected = []
        for each in rows:
            means = {
                on: sum(as_fuzzy(time)) / 3
                for on, time in past.durations.times(each.job, activity, 1).items()
            }
            expected.append(means.get(each.resource, statistics.fmean(means.values())))
        drifts.append(Drift(activity, len(rows), statistics.fmean(expected), mean_time(rows)))
    return sorted(drifts, key=lambda each: -each.observations * abs(each.expected - each.actual))
