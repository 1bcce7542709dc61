"""The best plan found with the future known. It shows how much any strategy could still gain."""

from collections.abc import Mapping
from dataclasses import replace

from events import MachineFailed, MachineRestored
from scheduler import DisjunctiveGraph, Job, Plan, Shop
from scheduler.algorithms.hybrid import Hybrid
from scheduler.algorithms.search import Search
from scheduler.backlog import Backlog
from scheduler.goal import Goal
from scheduler.luck import Luck
from scheduler.model.durations import Durations, Exact
from scheduler.model.times import DECIMALS
from scheduler.problem import Problem
from twin.history import History
from twin.run import Run
from twin.scenario import Scenario
from twin.simulation import simulate

EFFORT_FOR_EACH_OPERATION = 300


def with_hindsight(
    scenario: Scenario, objective: str | Mapping[str, float], seed: int, replication: int
) -> Run:
    """A run of one plan that knows every arrival, duration, failure and final due date. It does no work
    on jobs that will be cancelled."""
    # Every strategy meets the same future, so the cheapest reveals it.
    probe = simulate(scenario, strategy="dispatch:fifo", seed=seed, replication=replication)
    future, luck = History.of(probe.shop, probe.events), Luck(seed, replication)
    durations = scenario.duration_model
    jobs = tuple(
        _as_it_turns_out(job, durations, luck)
        for job in future.jobs.values()
        if job.id not in future.cancelled
    )
    shop, assignment = Shop(machines=scenario.shop.machines, jobs=jobs), {}
    backlog = Backlog.of(shop)
    if jobs:
        down: dict[str, list[tuple[float, float]]] = {}
        for machine, start, end in future.downtimes:
            down.setdefault(machine, []).append((start, end))
        # The search fits work between failures. On the floor it may also resume after one, which is no later.
        problem = Problem(replace(backlog, booked=down), Goal.of(objective).in_one_future())
        with Search(
            seed=(seed, replication), effort=EFFORT_FOR_EACH_OPERATION * len(problem.keys), threads=1
        ) as search:
            Hybrid().run(problem, search, None)
        assert search.best is not None
        assignment = problem.assignment(search.best)
    failures = tuple(event for event in scenario.events if isinstance(event, MachineFailed | MachineRestored))
    known = Scenario(shop=shop, durations=Exact(), breakdowns=scenario.breakdowns, events=failures)
    plan = Plan(operations=tuple(DisjunctiveGraph(backlog, assignment).rows()))
    return simulate(known, strategy="right-shift", plan=plan, seed=seed, replication=replication)


def _as_it_turns_out(job: Job, durations: Durations, luck: Luck) -> Job:
    sample, steps = durations.sample, []
    for step, operation in enumerate(job.operations, 1):
        draw = luck.of_operation(job.id, step)
        times = {machine: round(sample(time, draw), DECIMALS) for machine, time in operation.times.items()}
        steps.append(operation.model_copy(update={"times": times}))
    return job.model_copy(update={"operations": tuple(steps)})
