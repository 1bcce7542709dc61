"""What is learnt from a log up to some moment: a shop that can be given any of the log's jobs."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from scenarios.calibration.cleaning import operations_in
from scenarios.calibration.durations import Durations, significant
from scenarios.calibration.hours import learned_shifts
from scenarios.calibration.log import Log, Order, Work, routes_in
from scheduler import InputError, Job, Operation, Shop
from twin import Breakdowns, Scenario, simulate

MOST_SHARE_EXPLAINED = 0.8  # of the real flow time. If queues explain less, waits are added
MOST_OPERATIONS_REPLAYED = 5000
MOST_RESOURCES_WITH_WAITS = 300
ROUNDS_FOR_THE_WAITS = 3


class Model:
    """`rows` may be fewer than the log's. Its notes go to `log`."""

    def __init__(self, log: Log, rows: Sequence[Work], until: float = math.inf) -> None:
        self.log, self.until = log, until
        self.blank = _blank_shop(log, rows)
        self.operations = list(rows) if log.is_exact else operations_in(rows, self.blank.layout, log)
        if not self.operations:
            raise InputError("it has no finished work that took any time")
        self.routes = routes_in(self.operations)
        every_route = routes_in(log.work)
        self.releases = {job: min(_release(log, job), its[0].start) for job, its in every_route.items()}
        self.ends = {job: max(each.end for each in its) for job, its in every_route.items()}
        self.whole_jobs = [
            job for job in self.routes if job not in log.unfinished and self.ends[job] <= until
        ]
        self.durations = Durations(self.operations, _products(log, every_route))

    def flow_time(self, job: str) -> float:
        return self.ends[job] - self.releases[job]

    def job(self, name: str, route: Sequence[Work], size: float, **fields: Any) -> Job:
        steps = (
            Operation(name=each.activity, times=self.durations.times(name, each.activity, size))
            for each in route
        )
        family = self.log.orders.get(name, Order()).family
        return Job(**{"id": name, "family": family, "operations": tuple(steps)} | fields)

    @cached_property
    def breakdowns(self) -> Breakdowns | None:
        downtimes = [each for each in self.log.downtimes if each[2] <= self.until]
        machines = sorted({each[0] for each in downtimes})
        repairs = sum(end - start for _, start, end in downtimes)
        uptime = len(machines) * max(each.end for each in self.operations) - repairs
        if (
            len(downtimes) < 3
            or min(repairs, uptime) < 1e-3
            or not set(machines) <= set(self.blank.machine_ids)
        ):
            return None
        up, down = (significant(total / len(downtimes)) for total in (uptime, repairs))
        return Breakdowns(mean_time_between=up, mean_repair=down, machines=tuple(machines))

    def simulated_ends(self, shop: Shop, jobs: Sequence[Job], replication: int) -> dict[str, float]:
        """First come, first served: the plainest guess at how the floor was run."""
        scenario = Scenario(shop=shop.model_copy(update={"jobs": tuple(jobs)}), breakdowns=self.breakdowns)
        run = simulate(scenario, strategy="dispatch:fifo", replication=replication)
        return {row.job: row.end for row in run.operations}

    def replayed_flow_times(self, shop: Shop, *, knows_sizes: bool) -> dict[str, float]:
        """Of the whole jobs, as far as they are among the latest operations."""
        jobs, count = list[Job](), 0
        for name in reversed(self.routes):
            if (count := count + len(self.routes[name])) > MOST_OPERATIONS_REPLAYED and jobs:
                break
            size = self.durations.sizes[name] if knows_sizes else 1.0
            jobs.append(self.job(name, self.routes[name], size, release=max(self.releases[name], 0.0)))
        ends = self.simulated_ends(shop, jobs[::-1], 0)
        return {name: ends[name] - self.releases[name] for name in self.whole_jobs if name in ends}

    @cached_property
    def shop(self) -> Shop:
        """Real jobs also wait for what no log shows. That becomes transport time, in proportion to the gaps
        ahead of each resource, and as much as makes the mean flow time right."""
        shop, gaps = self.blank, dict[str, list[float]]()
        for earlier, later in (pair for route in self.routes.values() for pair in pairwise(route)):
            gaps.setdefault(later.resource, []).append(max(later.start - earlier.end, 0.0))
        if len(self.whole_jobs) < 10 or len(shop.machines) > MOST_RESOURCES_WITH_WAITS or shop.transport:
            return shop
        usual = statistics.fmean([gap for its in gaps.values() for gap in its] or [0.0])
        ahead = {
            name: (sum(its := gaps.get(name, [])) + 5 * usual) / (len(its) + 5) for name in shop.machine_ids
        }
        share = 0.0
        for _ in range(ROUNDS_FOR_THE_WAITS):
            flows = self.replayed_flow_times(shop, knows_sizes=True)
            real, simulated = sum(map(self.flow_time, flows)), sum(flows.values())
            all_gaps = usual * sum(len(self.routes[name]) - 1 for name in flows)
            if not all_gaps or (not share and simulated >= MOST_SHARE_EXPLAINED * real):
                break
            share = min(max(share + (real - simulated) / all_gaps, 0.0), 1.0)
            row = {name: significant(gap * share) for name, gap in ahead.items()}
            shop = self.blank.model_copy(update={"transport": dict.fromkeys(ahead, row)})
        return shop

    def before(self, moment: float) -> "Model":
        rows = [each for each in self.log.work if each.end <= moment]
        return Model(replace(self.log, notes=[]), rows, moment)


def _release(log: Log, job: str) -> float:
    release = log.orders.get(job, Order()).release
    return math.inf if release is None else release


def _products(log: Log, routes: Mapping[str, list[Work]]) -> dict[str, str]:
    """Where the log names none, jobs with the same route are one product, named after the first."""
    first_with: dict[tuple[str, ...], str] = {}
    return {
        job: log.orders.get(job, Order()).product
        or first_with.setdefault(tuple(each.activity for each in route), job)
        for job, route in routes.items()
    }


def _blank_shop(log: Log, rows: Sequence[Work]) -> Shop:
    if log.shop:
        return log.shop.model_copy(update={"jobs": ()})
    shifts = learned_shifts(rows, log.clock) if log.clock else {}
    machines = [
        {"id": name, "shifts": shifts.get(name) or None} for name in sorted({each.resource for each in rows})
    ]
    return Shop.model_validate({**log.dates, "machines": machines, "jobs": []})
