"""How well a twin that learnt from a log's earlier part foresees the flow times of its later jobs."""

import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.calibration.durations import mean_time
from scenarios.calibration.log import grouped
from scenarios.calibration.model import MOST_OPERATIONS_REPLAYED, Model
from scheduler.model.times import as_fuzzy

FEWEST_JOBS = 5  # on each side
INTERVAL = (0.1, 0.9)


class Guess(NamedTuple):
    mean: float
    low: float
    high: float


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

    @property
    def scores(self) -> dict[str, Score]:
        def score(guesses: dict[str, Guess]) -> Score:
            pairs = [(guesses[job], real) for job, real in self.flow_times.items()]
            errors = [guess.mean - real for guess, real in pairs]
            covered = statistics.fmean(guess.low - 1e-6 <= real <= guess.high + 1e-6 for guess, real in pairs)
            return Score(statistics.fmean(map(abs, errors)), statistics.fmean(errors), covered)

        return {name: score(guesses) for name, guesses in self.guesses.items()}


def _guess(values: Sequence[float]) -> Guess:
    """With Weibull's positions, a further value falls inside as often as stated, even among few."""
    return Guess(statistics.fmean(values), *np.quantile(values, INTERVAL, method="weibull").tolist())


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
    sizes, flows = past.durations.sizes, {job: list[float]() for job in held_out}
    for replication in range(replications):
        jobs = []
        for job, route in left.items():
            size = sizes.get(job) or draw.choice(list(sizes.values()))
            jobs.append(past.job(job, route, size, release=max(whole.releases[job], cut)))
        ends = past.simulated_ends(past.shop, jobs, replication)
        for job in held_out:
            flows[job].append(ends[job] - whole.releases[job])
        on_progress((replication + 1) / replications)
    twin = {job: _guess(values) for job, values in flows.items()}
    replayed = past.replayed_flow_times(past.shop, knows_sizes=False)
    misses = _guess([past.flow_time(job) / flow for job, flow in replayed.items() if flow > 0] or [1.0])
    guesses = {
        "twin": twin,
        "twin_widened": {
            job: Guess(it.mean, it.mean * misses.low, it.mean * misses.high) for job, it in twin.items()
        },
        "historical_mean": dict.fromkeys(held_out, _guess(list(map(past.flow_time, past.whole_jobs)))),
    }
    return Validation(
        cut, len(past.routes), {job: whole.flow_time(job) for job in held_out}, guesses, _drifts(whole, past)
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
