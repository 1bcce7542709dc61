"""What is learnt from a log up to some moment: a shop that can be given any of the log's jobs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from scenarios.calibration.cleaning import operations_in
from scenarios.calibration.durations import Durations, significant
from scenarios.calibration.futures import Future, simulated, with_best_job_cv
from scenarios.calibration.gaps import fixed_lengths, gaps_in, idle_share, waits_like
from scenarios.calibration.hours import learned_shifts
from scenarios.calibration.log import Log, Order, Work, routes_in
from scenarios.calibration.work_centres import on_machines
from scheduler import InputError, Job, Operation, Shop
from twin import Breakdowns, Scenario, Waits

MOST_SHARE_EXPLAINED = 0.8  # of the real flow time. If queues explain less, waits are added
LEAST_IDLE_SHARE = 0.15  # of the gaps. Below it, jobs only waited for their turn
MOST_SCALE = 2.0  # of the gaps. It can exceed 1, because jobs also rest between rows that were merged
FEWEST_JOBS_FOR_WAITS = 10
MOST_OPERATIONS_REPLAYED = 5000
MOST_RESOURCES_WITH_TRANSPORT = 300
ROUNDS_FOR_THE_WAITS = 3


class Delays(NamedTuple):
    """What jobs wait for besides queues: transport, or random waits. `mean` is for each operation."""

    shop: Shop
    waits: Waits | None = None
    mean: float = 0.0


class Model:
    """`rows` may be fewer than the log's. Its notes go to `log`."""

    def __init__(self, log: Log, rows: Sequence[Work], until: float = math.inf) -> None:
        self.log, self.until = log, until
        self.blank = _blank_shop(log, rows)
        pooled = list(rows) if log.is_exact else operations_in(rows, self.blank.layout, log)
        self.operations = on_machines(pooled, log.centres)
        if not self.operations:
            raise InputError("it has no finished work that took any time")
        self.routes = routes_in(self.operations)
        every_route = routes_in(log.work)
        self.releases = {job: min(_release(log, job), its[0].start) for job, its in every_route.items()}
        self.ends = {job: max(each.end for each in its) for job, its in every_route.items()}
        self.whole_jobs = [
            job for job in self.routes if job not in log.unfinished and self.ends[job] <= until
        ]
        self.durations = Durations(pooled, _products(log, every_route))

    def flow_time(self, job: str) -> float:
        return self.ends[job] - self.releases[job]

    def job(self, name: str, route: Sequence[Work], size: float, **fields: Any) -> Job:
        steps = []
        for each in route:
            times = self.durations.times(name, each.activity, size).items()
            by_machine = {machine: time for on, time in times for machine in self.log.machines_of(on)}
            steps.append(Operation(name=each.activity, times=by_machine))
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

    def scenario(
        self, delays: Delays, jobs: Sequence[Job], arrivals: Mapping[str, Any] | None = None
    ) -> Scenario:
        """Without the kinds of wait that none of its jobs meets."""
        waits, every = delays.waits, [*jobs, *(arrivals["jobs"] if arrivals else ())]
        if waits:
            names = {step.name for job in every for step in job.operations}
            kinds = tuple(kind for kind in waits.kinds if names.issuperset(kind.after or ()))
            waits = waits.model_copy(update={"kinds": kinds})
        fields = {"durations": self.durations.factor, "breakdowns": self.breakdowns, "waits": waits}
        return Scenario.model_validate(
            {"shop": dict(delays.shop) | {"jobs": jobs}, "arrivals": arrivals, **fields}
        )

    def replayed(self, delays: Delays, replication: int = 0, *, knows_sizes: bool) -> Future:
        """The jobs with the latest operations, each as far as it has come."""
        jobs, count = list[Job](), 0
        for name in reversed(self.routes):
            if (count := count + len(self.routes[name])) > MOST_OPERATIONS_REPLAYED and jobs:
                break
            size = self.durations.sizes[name] if knows_sizes else 1.0
            jobs.append(self.job(name, self.routes[name], size, release=max(self.releases[name], 0.0)))
        return simulated(self.scenario(delays, jobs[::-1]), self.releases, replication)

    @cached_property
    def delays(self) -> Delays:
        """Real jobs also wait for what no log shows. Those waits are like the gaps between operations, scaled
        so that the mean flow time is right."""
        delays, gaps, shop = Delays(self.blank), gaps_in(self.routes.values()), self.blank
        busy = [(each.resource, each.start, each.end) for each in self.operations] + self.log.downtimes
        if (
            len(self.whole_jobs) < FEWEST_JOBS_FOR_WAITS
            or idle_share(gaps, busy, shop.layout) < LEAST_IDLE_SHARE
        ):
            return delays
        may_add_transport = not shop.transport and len(shop.machines) <= MOST_RESOURCES_WITH_TRANSPORT
        fixed = fixed_lengths(gaps) if may_add_transport else None
        total, scale = sum(gap.length for gap in gaps), 0.0
        # Jobs that are still open count too, because those that have ended are the quicker ones.
        so_far = {
            name: max(it.end for it in route) - self.releases[name] for name, route in self.routes.items()
        }
        futures = []
        for replication in range(ROUNDS_FOR_THE_WAITS):
            futures.append(self.replayed(delays, replication, knows_sizes=True))
            flows = futures[-1].flow_times(delays.waits)
            real = sum(so_far[name] for name in flows)
            explained = sum(float(it.mean()) for it in flows.values())
            their_gaps = total / len(gaps) * sum(len(self.routes[name]) - 1 for name in flows)
            if not their_gaps or (not scale and explained >= MOST_SHARE_EXPLAINED * real):
                break
            scale = min(scale + (real - explained) / their_gaps, MOST_SCALE)
            mean = scale * total / len(self.operations)
            if scale <= 0:
                return Delays(shop)
            if fixed:
                row = {name: significant(gap * scale) for name, gap in fixed.items()}
                transport = dict.fromkeys(shop.machine_ids, row)
                delays = Delays(shop.model_copy(update={"transport": transport}), None, mean)
            else:
                delays = Delays(shop, waits_like(gaps, scale), mean)
        return delays._replace(waits=delays.waits and with_best_job_cv(delays.waits, futures, so_far))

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
        {"id": machine, "shifts": shifts.get(name) or None}
        for name in sorted({each.resource for each in rows})
        for machine in log.machines_of(name)
    ]
    return Shop.model_validate({**log.dates, "machines": machines, "jobs": []})
