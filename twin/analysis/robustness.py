"""How well one fixed plan holds, under sampled durations and breakdowns."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from events import ClockTicked
from events.stoppages import Return, Stop
from scheduler import DisjunctiveGraph, InputError, InputWarning, Plan, Shop, solve
from scheduler.algorithms.search import available_cores, require_count
from scheduler.errors import unknown
from scheduler.model.record import text_to_hash
from scheduler.monte_carlo.arrays import Failures
from scheduler.monte_carlo.replay import Replay, Spread
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import resources_in
from scheduler.solving import check_budget
from scheduler.stochastic.estimates import require_share
from twin.scenario import Scenario, as_scenario
from twin.script import stoppages_in

DEFAULT_REPLICATIONS = 1_000_000
EFFORT_FOR_A_PLAN = 300_000


@dataclass(frozen=True)
class Robustness(Spread):
    """How one plan fared in many futures.

    Attributes:
        makespan: The distribution of the makespan.
        weighted_tardiness: The estimate of the total weighted tardiness.
        completion: The distribution of each job's end, by its id.
        on_time: For each job with a due date, its chance of meeting it.
        critical_operations: For each (job, step), the share of futures in which it is on a critical path.
        critical_machines: For each machine, the share of futures in which any of its operations is.
        shop: The shop.
        plan: The plan that was run.
        replications: The number of futures.
        seed: Their random seed.
        inputs: A hash of the scenario and the plan.
    """

    shop: Shop = field(repr=False)
    plan: Plan = field(repr=False)
    replications: int
    seed: int
    inputs: str

    def promise(self, job: str, confidence: float = 0.95) -> float:
        """A time that can be promised for a job.

        Args:
            job: The job's id.
            confidence: The share of futures in which the promise must hold, between 0 and 1.

        Returns:
            The time by which the job is done in that share of futures.
        """
        require_share("confidence", confidence)
        if job not in self.completion:
            raise InputError(unknown("job", job, self.completion))
        return self.completion[job].quantile(confidence)

    def records(self, confidence: float = 0.95) -> list[dict[str, Any]]:
        """Returns a row for each job, as pandas and polars take them. Its promise holds with `confidence`."""
        planned = {row.job: row.end for row in sorted(self.plan.operations, key=lambda row: row.operation)}
        clock = self.shop.clock
        return [
            {
                "job": job.id,
                "due": job.due,
                "planned_end": planned[job.id],
                "mean_end": self.completion[job.id].mean,
                "on_time": self.on_time.get(job.id),
                "promise": self.promise(job.id, confidence),
                **({"promise_date": clock.text_of(self.promise(job.id, confidence))} if clock else {}),
                "confidence": float(confidence),
                "replications": self.replications,
                "seed": self.seed,
                "version": version("shoptwin"),
                "inputs": self.inputs,
            }
            for job in self.shop.jobs
        ]


def robustness(
    scenario: Scenario | Shop,
    plan: Plan | None = None,
    *,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Robustness:
    """Run one plan in many futures, keeping its machines, its workers and its order.

    Args:
        scenario: The scenario, or a shop alone. Only its durations, failures and absences count. To study
            arrivals, changes, skips, rework or waits, use `compare`.
        plan: The plan. With None, `solve` makes one for the makespan.
        replications: The number of futures. Future r is that of `simulate(seed=seed, replication=r)`.
        seed: The random seed.
        threads: How many threads to use. None uses the available cores. The result does not depend on it.
        on_progress: Called now and then with the share of the futures that are done.

    Returns:
        The distributions of the makespan and of each job's end, and what is most often critical.
    """
    scenario = as_scenario(scenario)
    check_budget(threads=threads, seed=seed)
    require_count("replications", replications, 1)
    shop = scenario.shop
    changes_work = not all(isinstance(event, Stop | Return | ClockTicked) for event in scenario.events)
    if changes_work or scenario.arrivals or scenario.generator or scenario.skips or scenario.rework:
        left_out = "arrivals, changes, skips and rework are left out"
        warnings.warn(f"a fixed plan has only the shop's own work, so {left_out}", InputWarning, stacklevel=2)
    if scenario.waits:
        warnings.warn(
            "a fixed plan has no random waits, so they are left out: use promise", InputWarning, stacklevel=2
        )
    if plan is None:
        plan = solve(shop, effort=EFFORT_FOR_A_PLAN, seed=seed, threads=threads)
        if plan.interrupted:
            raise KeyboardInterrupt
    spread = replay_of(scenario, plan).spread(
        int(seed), int(replications), threads or available_cores(), on_progress
    )
    text = text_to_hash(scenario) + text_to_hash(plan, {"operations", "idle"})
    inputs = hashlib.sha256(text.encode()).hexdigest()[:16]
    return Robustness(
        **vars(spread), shop=shop, plan=plan, replications=int(replications), seed=int(seed), inputs=inputs
    )


def replay_of(scenario: Scenario, plan: Plan) -> Replay:
    shop, at_random = scenario.shop, scenario.random_failures
    scripted: dict[str, dict[str, list[tuple[float, float]]]] = {"machine": {}, "worker": {}}
    for (kind, name), start, end in stoppages_in(scenario.events):
        scripted[kind].setdefault(name, []).append((start, end))
    assignment, outages = (
        resources_in(DisjunctiveGraph.of(shop, plan)),
        Failures(at_random, *scripted.values()),
    )
    return Replay(Backlog.of(shop, plan), assignment, scenario.duration_model, outages)
