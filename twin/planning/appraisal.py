"""What a plan of the waiting work is worth."""

from collections.abc import Mapping

from scheduler.algorithms.timed_problem import schedule_of
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.objectives.figures import figures_of
from scheduler.objectives.goal import Goal
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from twin.state.shop_state import ShopState


def end_of(state: ShopState, graph: DisjunctiveGraph) -> float:
    """When the running work and the graph's waiting work will both be done."""
    return max([graph.makespan, state.now, *map(state.machine_ready, state.running)])


def completions(backlog: Backlog, graph: DisjunctiveGraph) -> dict[str, float]:
    return {name: graph.end(backlog.last_key(name)) for name in backlog.jobs}


def value_of(
    goal: Goal, backlog: Backlog, graph: DisjunctiveGraph, ends: Mapping[str, float] | None = None
) -> float:
    """Over the waiting operations and their jobs, which end as in the graph unless `ends` says otherwise.
    A user's objective takes the graph alone."""
    if goal.own:
        return goal.own.value(schedule_of(backlog, graph))
    jobs, ends = [job for job, _, _ in backlog.jobs.values()], ends or completions(backlog, graph)
    amounts = {OBJECTIVES[name].amount for name in goal.weights}
    loads = graph.workloads().values() if "workload" in amounts else ()
    totals = {"setups": graph.setup_time} if "setups" in amounts else {}
    totals |= {"cost": graph.cost} if "cost" in amounts else {}
    return goal.value(figures_of(goal.weights, jobs, ends, loads, **totals))
