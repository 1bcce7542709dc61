"""Inserting idle time. With the machines and the order fixed, the best timing is a linear programme."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from scheduler.model.job import OperationKey
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.schedule.graph import DisjunctiveGraph

# Among equally good timings, the earliest wins. This is the price of waiting, beside that of deviation.
PRICE_OF_WAITING = 1e-5


def idle_starts_for(
    shop: Shop, timing: DisjunctiveGraph, weights: Mapping[str, float], caps: Mapping[str, float]
) -> dict[OperationKey, float]:
    """When each job's last operation should start, for the least weighted sum. The graph's own timing must
    keep the `caps`. Workloads do not depend on the timing, and are passed over."""
    graph = timing.to_networkx()
    duration = {key: node["duration"] for key, node in graph.nodes.items()}
    dated = [job for job in shop.jobs if job.due is not None]
    last = {job.id: (job.id, len(job.operations)) for job in shop.jobs}
    # The variables: each operation's end, each dated job's earliness and tardiness, and the makespan.
    names = [*graph, *((side, job.id) for job in dated for side in ("early", "late")), "makespan"]
    column: dict[object, int] = {name: index for index, name in enumerate(names)}
    terms: dict[str, dict[object, float]] = {"makespan": {"makespan": 1.0}}
    constants = {}
    for name, objective in OBJECTIVES.items():
        if objective.is_linear and objective.is_of_jobs:
            counted = dated if objective.needs_due_dates else shop.jobs
            terms[name], constants[name] = {}, 0.0
            for job in counted:
                factor = (job.weight if objective.is_weighted else 1) / (
                    len(counted) if objective.total == "mean" else 1
                )
                if objective.needs_due_dates:
                    sides = ["early"] * objective.counts_before + ["late"] * objective.counts_after
                    terms[name] |= {(side, job.id): factor for side in sides}
                else:
                    terms[name][last[job.id]] = factor
                    constants[name] += factor * (objective.reference(job) or 0.0)
    # Each limit is a sum of variables, and the most that it may be.
    limits: list[tuple[Mapping[object, float], float]] = [
        ({earlier: 1, later: -1}, -duration[later]) for earlier, later in graph.edges
    ]
    limits += [({key: 1, "makespan": -1}, 0.0) for key in last.values()]
    for job in dated:
        assert job.due is not None
        limits.append(({last[job.id]: 1, ("late", job.id): -1}, job.due))
        limits.append(({last[job.id]: -1, ("early", job.id): -1}, -job.due))
    limits += [(terms[name], caps[name] + constants.get(name, 0.0)) for name in terms if name in caps]

    costs = np.zeros(len(names))
    costs[[column[key] for key in last.values()]] = PRICE_OF_WAITING
    for name in filter(weights.__contains__, terms):
        for variable, factor in terms[name].items():
            costs[column[variable]] += factor * weights[name] / weights["earliness_tardiness"] * len(dated)
    cells = [
        (row, column[name], factor) for row, (sum_, _) in enumerate(limits) for name, factor in sum_.items()
    ]
    rows, columns, factors = zip(*cells, strict=True)
    matrix = coo_array((factors, (rows, columns)), shape=(len(limits), len(names)), dtype=float)
    bounds = [(timing.end(key), None) for key in graph] + [(0.0, None)] * (len(names) - len(graph))
    result = linprog(costs, matrix, [most for _, most in limits], bounds=bounds)
    if not result.success:  # only with times so far apart that the solver loses its precision
        return {}
    return {key: round(float(result.x[column[key]]) - duration[key], DECIMALS) for key in last.values()}
