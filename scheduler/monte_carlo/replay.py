"""Monte Carlo of one fixed plan. Memory does not grow with the replications, and threads change nothing."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from scheduler.kernels.sampling.histogram import Histograms, new_histograms
from scheduler.kernels.sampling.replay import (
    LANES,
    ON_TIME,
    SUM,
    SUM_OF_SQUARES,
    Tallies,
    new_block,
    replay,
    with_rows_reused,
)
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.times import DECIMALS
from scheduler.monte_carlo.arrays import Failures, downtime_of, fixed_plan
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan
from scheduler.stochastic.durations import Durations, long_durations, shorten
from scheduler.stochastic.estimates import Distribution, Estimate
from scheduler.stochastic.streams import MASK

OPERATIONS_IN_A_CHUNK = 12_000_000  # a few hundredths of a second
MOST_PATHS_TRACED = 100_000  # enough for a share to within 0.3 points
MAKESPAN_BINS = 2**16
MOST_JOB_BINS, JOB_BINS_IN_ALL = 2**10, 2**20
DEVIATIONS_IN_EVEN_BINS = 2


@dataclass(frozen=True)
class Spread:
    """How a plan's figures vary over the futures. `twin.Robustness` explains each."""

    makespan: Distribution
    weighted_tardiness: Estimate
    completion: dict[str, Distribution]
    on_time: dict[str, float]
    critical_operations: dict[OperationKey, float]
    critical_machines: dict[str, float]


class Replay:
    """Times count from `origin`. `underway` has, for operations that have begun, the `spent` and `expected`
    of `shorten`."""

    def __init__(
        self,
        backlog: Backlog,
        assignment: Assignment,
        durations: Durations,
        failures: Failures,
        *,
        underway: Mapping[OperationKey, tuple[float | None, float]] | None = None,
        origin: float = 0.0,
    ) -> None:
        self._keys, self._machines = list(assignment), list(backlog.machine_ready)
        self._jobs = [job for job, _, _ in backlog.jobs.values()]
        self._plan = fixed_plan(backlog, assignment, durations, failures, origin)
        self._downtime = downtime_of(self._machines, backlog.layout.workers, failures, origin)
        for key, (spent, expected) in (underway or {}).items():
            shorten(self._plan.shapes, self._keys.index(key), spent, expected)
        self._compact = with_rows_reused(self._plan)
        shapes = self._plan.shapes
        self._earliest, latest = (
            self._completions(each)
            for each in (np.maximum(shapes.least, 0), long_durations(shapes, DEVIATIONS_IN_EVEN_BINS))
        )
        if self._plan.sharing and (self._plan.sharing.transfer < 1).any():  # steps may overlap
            self._earliest = np.zeros_like(self._earliest)
        if backlog.is_constrained:
            latest += 2 * (TimedPlan(backlog, assignment).makespan - origin)
        # Failures have no worst case. Beyond this, the bins widen.
        self._latest = latest * (2 if failures != Failures() else 1) + 1e-6

    def _completions(self, durations: Reals) -> Reals:
        plan, end = self._plan, [0.0] * (len(self._keys) + 1) + self._plan.machine_ready.tolist()
        steps = zip(plan.job_predecessor, plan.machine_predecessor, plan.release, durations, strict=True)
        for row, (in_job, on_machine, ready, duration) in enumerate(steps):
            end[row] = max(end[in_job], end[on_machine], ready) + duration
        return np.array(end)[plan.last_operation]

    def _new_tallies(self) -> Tallies:
        jobs, earliest = len(self._earliest), self._earliest.max(initial=0, keepdims=True)
        job_bins = min(MOST_JOB_BINS, max(JOB_BINS_IN_ALL // max(jobs, 1), 64))
        return Tallies(
            sums=np.zeros((jobs + 2, 3)),
            jobs=new_histograms(self._earliest, self._latest - self._earliest, job_bins),
            makespan=new_histograms(earliest, self._latest.max(initial=1e-6) - earliest, MAKESPAN_BINS),
            critical=np.zeros(len(self._keys) + len(self._machines), np.int64),
        )

    def spread(
        self,
        seed: int,
        count: int,
        threads: int,
        on_progress: Callable[[float], None] | None = None,
        *,
        traces_paths: bool = True,
    ) -> Spread:
        size = LANES * max(OPERATIONS_IN_A_CHUNK // LANES // (len(self._keys) + 50), 1)
        traced = min(size * math.ceil(MOST_PATHS_TRACED / size), count) * traces_paths
        threads = min(threads, math.ceil(count / size))
        blocks = [new_block(self._plan) for _ in range(threads)]
        tallies = [self._new_tallies() for _ in range(threads)]
        sums = np.zeros_like(tallies[0].sums)

        def run(slot: int, first: int) -> Reals:
            own = tallies[slot]._replace(sums=np.zeros_like(sums))
            chunk = first, min(first + size, count)
            plan = self._plan if first < traced else self._compact
            replay(plan, self._downtime, blocks[slot], own, np.uint64(seed & MASK), chunk, first < traced)
            return own.sums

        with ThreadPoolExecutor(threads) as pool:
            for first in range(0, count, size * threads):
                wave = range(first, min(first + size * threads, count), size)
                for chunk_sums in (pool.map if threads > 1 else map)(run, range(threads), wave):
                    sums += chunk_sums  # in a fixed order, so that rounding is the same on any threads
                if on_progress:
                    on_progress(wave.stop / count)
        return self._summary(tallies, sums, count, traced)

    def _summary(self, tallies: list[Tallies], sums: Reals, count: int, traced: int) -> Spread:
        def estimate(row: int, least: float) -> tuple[float, float, int]:
            total, squares = sums[row, SUM], sums[row, SUM_OF_SQUARES]
            variance = max(squares - total * total / count, 0.0) / max(count - 1, 1)
            return round(float(least + total / count), DECIMALS), round(math.sqrt(variance), DECIMALS), count

        def distribution(row: int, parts: list[Histograms], which: int) -> Distribution:
            counts = np.sum([part.cells[which, :, 0] for part in parts], axis=0)
            values = np.max([part.cells[which, :, 1] for part in parts], axis=0)
            return Distribution(*estimate(row, parts[0].least[which]), values[counts > 0], counts[counts > 0])

        jobs, of_jobs = self._jobs, [each.jobs for each in tallies]
        critical = (np.sum([each.critical for each in tallies], axis=0) / max(traced, 1)).tolist()
        return Spread(
            makespan=distribution(len(jobs), [each.makespan for each in tallies], 0),
            weighted_tardiness=Estimate(*estimate(len(jobs) + 1, 0.0)),
            completion={job.id: distribution(row, of_jobs, row) for row, job in enumerate(jobs)},
            on_time={
                job.id: float(sums[row, ON_TIME]) / count
                for row, job in enumerate(jobs)
                if job.due is not None
            },
            critical_operations=dict(zip(self._keys, critical, strict=False)),
            critical_machines=dict(zip(self._machines, critical[len(self._keys) :], strict=True)),
        )
