"""Monte Carlo of one fixed plan. Memory does not grow with the replications, and threads change nothing."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from scheduler.distribution import Distribution, Estimate
from scheduler.graph import DisjunctiveGraph
from scheduler.kernels import replaying
from scheduler.kernels.arrays import Reals
from scheduler.kernels.histogram import Histograms, new_histograms
from scheduler.kernels.replaying import LANES, ON_TIME, SUM, SUM_OF_SQUARES, Failures, FixedPlan, Tallies
from scheduler.luck import MASK, operation_key, stream_key
from scheduler.model.durations import Durations, shapes_of, shorten
from scheduler.model.shop import OperationKey, Shop
from scheduler.model.times import DECIMALS, as_fuzzy

OPERATIONS_IN_A_CHUNK = 12_000_000  # a few hundredths of a second
MOST_PATHS_TRACED = 100_000  # enough for a share to within 0.3 points
MAKESPAN_BINS = 2**16
MOST_JOB_BINS, JOB_BINS_IN_ALL = 2**10, 2**20


@dataclass(frozen=True)
class Outages:
    """For each machine that has them: its mean times up and down, and the windows in which it is down."""

    by_chance: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    scripted: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Spread:
    makespan: Distribution
    weighted_tardiness: Estimate
    completion: dict[str, Distribution]
    on_time: dict[str, float]
    critical_operations: dict[OperationKey, float]
    critical_machines: dict[str, float]


class Replay:
    """`underway` has, for operations that have begun, the `spent` and `expected` of `shorten`."""

    def __init__(
        self,
        shop: Shop,
        graph: DisjunctiveGraph,
        durations: Durations,
        outages: Outages,
        underway: Mapping[OperationKey, tuple[float | None, float]] | None = None,
    ) -> None:
        self._shop, nodes = shop, graph.to_networkx().nodes
        self._keys: list[OperationKey] = list(nodes)
        row_of, none = {key: row for row, key in enumerate(self._keys)}, len(nodes)
        jobs, machine_index = (
            {job.id: job for job in shop.jobs},
            {name: i for i, name in enumerate(shop.machine_ids)},
        )
        machines = [node["machine"] for node in nodes.values()]
        last_on, machine_predecessor = dict.fromkeys(machines, none), []
        for row, machine in enumerate(machines):
            machine_predecessor.append(last_on[machine])
            last_on[machine] = row
        times = [
            jobs[job].operations[step - 1].times[on] for (job, step), on in zip(nodes, machines, strict=True)
        ]
        self._plan = FixedPlan(
            row=np.arange(len(nodes), dtype=np.uint32),
            job_predecessor=np.array([row_of.get((job, step - 1), none) for job, step in nodes], np.uint32),
            machine_predecessor=np.array(machine_predecessor, np.uint32),
            machine=np.array([machine_index[machine] for machine in machines], np.uint32),
            ready=np.array([node["ready"] for node in nodes.values()], np.float64),
            key=np.array([operation_key(*key) for key in nodes], np.uint32),
            shapes=shapes_of(durations, np.array(list(map(as_fuzzy, times)), np.float64).reshape(-1, 3)),
            last_operation=np.array([row_of[job.id, len(job.operations)] for job in shop.jobs], np.uint32),
            due=np.array([math.inf if job.due is None else job.due for job in shop.jobs]),
            weight=np.array([job.weight for job in shop.jobs]),
        )
        for key, (spent, expected) in (underway or {}).items():
            shorten(self._plan.shapes, row_of[key], spent, expected)
        self._compact = replaying.with_rows_reused(self._plan)
        self._failures = _failures(shop.machine_ids, outages)
        shapes = self._plan.shapes
        self._earliest, latest = (
            self._completions(each) for each in (shapes.least, shapes.least + shapes.width)
        )
        # Failures have no worst case. Beyond this, the bins widen.
        self._latest = latest * (2 if outages.by_chance or outages.scripted else 1) + 1e-6

    def _completions(self, durations: Reals) -> Reals:
        plan, end = self._plan, [0.0] * (len(self._keys) + 1)
        steps = zip(plan.job_predecessor, plan.machine_predecessor, plan.ready, durations, strict=True)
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
            critical=np.zeros(len(self._keys) + len(self._shop.machines), np.int64),
        )

    def makespans(self, seed: int, first: int, count: int) -> Reals:
        """Of these replications, one by one."""
        block, tallies, found = (
            replaying.new_block(len(self._keys), len(self._shop.machines)),
            self._new_tallies(),
            [],
        )
        for start in range(first, first + count, LANES):
            replaying.replay(
                self._compact,
                self._failures,
                block,
                tallies,
                np.uint64(seed & MASK),
                (start, start + LANES),
                False,
            )
            found.append(block.totals[0].copy())
        return np.concatenate(found)[:count]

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
        blocks = [replaying.new_block(len(self._keys), len(self._shop.machines)) for _ in range(threads)]
        tallies = [self._new_tallies() for _ in range(threads)]
        sums = np.zeros_like(tallies[0].sums)

        def run(slot: int, first: int) -> Reals:
            own = tallies[slot]._replace(sums=np.zeros_like(sums))
            chunk = first, min(first + size, count)
            plan = self._plan if first < traced else self._compact
            replaying.replay(
                plan, self._failures, blocks[slot], own, np.uint64(seed & MASK), chunk, first < traced
            )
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

        jobs, of_jobs = self._shop.jobs, [each.jobs for each in tallies]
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
            critical_machines=dict(zip(self._shop.machine_ids, critical[len(self._keys) :], strict=True)),
        )


def _failures(machines: list[str], outages: Outages) -> Failures:
    means = np.array([outages.by_chance.get(machine, (math.inf, 0.0)) for machine in machines], np.float64)
    windows = [outages.scripted.get(machine, ()) for machine in machines]
    edges = np.array([window for each in windows for window in each], np.float64).reshape(-1, 2)
    return Failures(
        mean_uptime=means[:, 0].copy(),
        mean_repair=means[:, 1].copy(),
        uptime_stream=np.array([stream_key(f"uptime {machine}") for machine in machines], np.uint64),
        repair_stream=np.array([stream_key(f"repair {machine}") for machine in machines], np.uint64),
        scripted_start=np.cumsum([0, *map(len, windows)]).astype(np.uint32),
        scripted_from=edges[:, 0].copy(),
        scripted_until=edges[:, 1].copy(),
    )
