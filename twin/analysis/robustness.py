"""How well one fixed plan holds, under sampled durations and breakdowns."""

import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from events import ClockTicked, MachineFailed, MachineRestored
from scheduler import DisjunctiveGraph, InputError, InputWarning, Plan, Shop, solve
from scheduler.algorithms.search import available_cores, require_count
from scheduler.errors import unknown
from scheduler.monte_carlo.arrays import Failures
from scheduler.monte_carlo.replay import Replay, Spread
from scheduler.schedule.backlog import Backlog
from scheduler.solving import check_budget
from scheduler.stochastic.estimates import require_share
from twin.scenario import Scenario
from twin.script import with_repairs

DEFAULT_REPLICATIONS = 1_000_000
EFFORT_FOR_A_PLAN = 300_000


@dataclass(frozen=True)
class Robustness(Spread):
    """`makespan` and each job's `completion` are distributions. `on_time` is each dated job's chance of
    meeting its due date. The two `critical_` mappings give the share of futures in which each operation,
    or any on each machine, is on a critical path."""

    shop: Shop = field(repr=False)
    plan: Plan = field(repr=False)
    replications: int
    seed: int
    inputs: str  # a hash of the scenario and the plan

    def promise(self, job: str, confidence: float = 0.95) -> float:
        """The time by which the job is done in this share of futures."""
        require_share("confidence", confidence)
        if job not in self.completion:
            raise InputError(unknown("job", job, self.completion))
        return self.completion[job].quantile(confidence)

    def records(self, confidence: float = 0.95) -> list[dict[str, Any]]:
        """A row for each job, as pandas and polars take them."""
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
                "confidence": confidence,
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
    """Run one plan in many futures, keeping its machines and order. By default, `solve` makes the plan.

    Replication r is the future of `simulate(seed=seed, replication=r)`. Only the shop's own jobs take
    part: those that arrive, change or are cancelled call for `compare`.
    """
    if isinstance(scenario, Shop):
        scenario = Scenario(shop=scenario)
    check_budget(seconds=None, effort=None, threads=threads, seed=seed)
    require_count("replications", replications, 1)
    shop = scenario.shop
    of_machines = MachineFailed | MachineRestored | ClockTicked
    if (
        scenario.arrivals
        or scenario.skips
        or scenario.rework
        or not all(isinstance(event, of_machines) for event in scenario.events)
    ):
        message = (
            "a fixed plan has only the shop's own work, so arrivals, changes, skips and rework are left out"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    if plan is None:
        plan = solve(shop, effort=EFFORT_FOR_A_PLAN, seed=seed, threads=threads)
        if plan.interrupted:
            raise KeyboardInterrupt
    spread = replay_of(scenario, plan).spread(
        int(seed), int(replications), threads or available_cores(), on_progress
    )
    text = scenario.model_dump_json() + plan.model_dump_json(include={"operations", "idle"})
    inputs = hashlib.sha256(text.encode()).hexdigest()[:16]
    return Robustness(
        **vars(spread), shop=shop, plan=plan, replications=int(replications), seed=int(seed), inputs=inputs
    )


def replay_of(scenario: Scenario, plan: Plan) -> Replay:
    shop, by_chance = scenario.shop, scenario.means_up_and_down
    scripted: dict[str, list[tuple[float, float]]] = {}
    down_since: dict[str, float] = {}
    for event in with_repairs(scenario.events):
        if isinstance(event, MachineFailed):
            down_since.setdefault(event.machine, event.time)
        elif isinstance(event, MachineRestored):
            scripted.setdefault(event.machine, []).append((down_since.pop(event.machine), event.time))
    assignment, outages = DisjunctiveGraph.of(shop, plan).assignment(), Failures(by_chance, scripted)
    return Replay(Backlog.of(shop, plan), assignment, scenario.duration_model, outages)
