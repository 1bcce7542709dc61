"""The best plan found with the future known. It shows how much any strategy could still gain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from events import MachineFailed, MachineRestored
from scheduler import DisjunctiveGraph, Job, Operation, Plan, Shop
from scheduler.algorithms.hybrid import Hybrid
from scheduler.algorithms.search import Search
from scheduler.model.times import DECIMALS
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.stochastic.durations import Exact
from scheduler.stochastic.streams import RandomStreams
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.simulation.simulate import simulate
from twin.state.history import Downtime, History

EFFORT_FOR_EACH_OPERATION = 300


def with_hindsight(
    scenario: Scenario, objective: str | Mapping[str, float], seed: int, replication: int
) -> Run:
    """A run of one plan that knows every arrival, duration, failure and final due date. It does no work
    on jobs that will be cancelled."""
    # Every strategy meets the same future, so the cheapest reveals it.
    probe = simulate(scenario, strategy="dispatch:fifo", seed=seed, replication=replication)
    future, streams = History.of(probe.shop, probe.events), RandomStreams(seed, replication)
    routes: dict[str, list[int]] = {}  # the steps that each job really took
    for row in future.operations:
        if row.job not in future.cancelled:
            routes.setdefault(row.job, []).append(row.operation)
    durations, layout = scenario.duration_model, scenario.shop.layout

    def true_operation(job: Job, step: int) -> Operation:
        operation, draw = job.operations[step - 1], streams.of_operation(job.id, step)
        times = {
            machine: round(durations.sample(job.time_on(step, machine), draw), DECIMALS)
            for machine in layout.usable_times(job, step)
        }
        fits = any(layout.calendar(machine).can_fit(time, False) for machine, time in times.items())
        return operation.model_copy(update={"times": times, "pausable": operation.pausable or not fits})

    def true_job(job: Job) -> Job:
        steps = tuple(true_operation(job, step) for step in routes[job.id])
        after = tuple(name for name in job.after if name in routes)
        return job.model_copy(update={"operations": steps, "quantity": 1.0, "after": after})

    jobs = tuple(true_job(job) for job in future.jobs.values() if job.id in routes)
    shop, assignment = scenario.shop.model_copy(update={"jobs": jobs}), {}
    backlog = Backlog.of(shop)
    if jobs:
        problem = Problem(_with_downtimes(shop, future.downtimes), Goal.of(objective).in_one_future())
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


def _with_downtimes(shop: Shop, downtimes: Sequence[Downtime]) -> Backlog:
    down: dict[str, list[tuple[float, float]]] = {}
    for machine, start, end in downtimes:
        down.setdefault(machine, []).append((start, end))
    if not shop.is_constrained:
        # The search fits work between failures. On the floor it may also resume after one, which is no later.
        return replace(Backlog.of(shop), booked=down)
    machines = tuple(
        machine.model_copy(update={"closed": (*machine.closed, *down.get(machine.id, ()))})
        for machine in shop.machines
    )
    return Backlog.of(shop.model_copy(update={"machines": machines}))
