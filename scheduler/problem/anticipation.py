"""Leaving room for work that has not arrived (Branke and Mattfeld, 2005).

Whatever is put off now will be in the way of later arrivals. So each operation pays for the time until it is
half done, up to a horizon. That is the same as a price on idle time which falls to nothing at the horizon,
where setups and the extra time of a slower machine count as idle too.
"""

from collections.abc import Sequence

import numpy as np

from scheduler.kernels.dispatch.queues import JobFacts
from scheduler.kernels.schedule.arrays import ProblemArrays, operation_of_modes
from scheduler.kernels.schedule.scoring import Scoring
from scheduler.problem.scoring import job_prices

HORIZON = 13.0  # in typical times
STRENGTH = 2.5
MOST_CONGESTION = 5.0
MOST_LOAD = 1.0  # a burst of arrivals is not expected to last


def anticipating(scoring: Scoring, arrays: ProblemArrays, facts: JobFacts, rates: Sequence[float]) -> Scoring:
    """`rates` are the operations that each machine expects in a tick."""
    counts, machines = np.diff(arrays.mode_start), len(rates)
    shares = np.repeat(1 / counts, counts)
    backlog = arrays.ready[:machines] + np.bincount(arrays.mode_machine, shares * arrays.mode_time, machines)
    # Time lost by a machine with much to do stays lost for longer, and so delays more arrivals.
    pressure = np.minimum(rates, MOST_LOAD / facts.typical_time) * (backlog / backlog.mean())
    arrivals_delayed = np.bincount(
        operation_of_modes(arrays.mode_start), shares * pressure[arrays.mode_machine]
    )
    price = STRENGTH * _congestion(arrays, facts, machines) * job_prices(scoring, facts.typical_time).mean()
    return scoring._replace(
        delay_price=price * arrivals_delayed * facts.shortest_time,
        delay_horizon=HORIZON * facts.typical_time + facts.shortest_time / 2,
    )


def _congestion(arrays: ProblemArrays, facts: JobFacts, machines: int) -> float:
    """How many horizons the work in the shop would take, and at least one. The longer the queues, the more
    the known jobs gain by keeping machines idle for each other, and the longer the shop takes to catch up."""
    horizon = HORIZON * facts.typical_time
    is_in_the_shop = np.repeat(arrays.ready[machines:] <= horizon, np.diff(arrays.job_start))
    return float(np.clip(facts.shortest_time[is_in_the_shop].sum() / machines / horizon, 1, MOST_CONGESTION))
