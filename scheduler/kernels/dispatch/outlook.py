"""What a plan that is built up to some moment is likely to cost in the end.

Work has a price, which falls as the backlog clears. Each job that is not complete pays for its delay and for
the work that it has left, at whichever later moment makes the sum least.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import Constraints, Indices, Reals, Times, signed
from scheduler.kernels.schedule.calendars import open_time_at


class Outlook(NamedTuple):
    job_start: Indices
    # Of each job. Its prices are those of a tick.
    due: Reals
    late_price: Reals
    flow_price: Reals
    # Of each operation, with the rest of its job.
    work_left: Reals
    lead_time: Reals
    cost_left: Reals  # NaN until a plan asks for it. Threads may share it, as they write the same
    # The present moment and some later ones, and the price of a tick of work at each.
    moments: Times
    work_price: Reals


@kernel
def likely_cost(outlook: Outlook, constraints: Constraints | None, end: Times, last_node: Indices) -> float:
    """`end` and `last_node` are those of a `PartialPlan`."""
    total, now = 0.0, outlook.moments[0]
    for job in range(len(outlook.due)):
        operation, last = signed(outlook.job_start[job]), signed(outlook.job_start[job + 1]) - 1
        if end[last] >= 0:
            total += _cost_of_end(outlook, job, float(end[last]))
            continue
        while end[operation] >= 0:
            operation += 1
        if np.isnan(outlook.cost_left[operation]):
            outlook.cost_left[operation] = _cost_left(outlook, job, operation)
        total += outlook.cost_left[operation]
    for machine in range(len(last_node)):  # what it has begun takes some of the future too
        busy_until = open_time_at(constraints, machine, max(end[last_node[machine]], now))
        total += outlook.work_price[0] * (busy_until - open_time_at(constraints, machine, now))
    return total


@inlined
def _cost_of_end(outlook: Outlook, job: int, end: float) -> float:
    return float(outlook.late_price[job] * later(end - outlook.due[job], 0.0) + outlook.flow_price[job] * end)


@inlined
def _cost_left(outlook: Outlook, job: int, operation: int) -> float:
    least = np.inf
    for index in range(len(outlook.moments)):
        delay = _cost_of_end(outlook, job, outlook.moments[index] + outlook.lead_time[operation])
        least = min(least, delay + outlook.work_price[index] * outlook.work_left[operation])
    return least
