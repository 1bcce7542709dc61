"""What a plan of the waiting work is worth."""

from collections.abc import Mapping

from scheduler.objectives.figures import job_objectives
from scheduler.objectives.goal import Goal
from scheduler.problem.backlog import Backlog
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
    """Over the waiting operations and their jobs, which end as in the graph unless `ends` says otherwise."""
    ends, workloads = ends or completions(backlog, graph), graph.workloads().values()
    figures = {
        "makespan": max((ends[name] for name in backlog.jobs), default=0.0),
        "max_workload": max(workloads, default=0.0),
        "total_workload": sum(workloads),
        **job_objectives((job for job, _, _ in backlog.jobs.values()), ends),
    }
    return goal.value(figures)
