"""About how much work a run of a scenario will have."""

import math
from typing import NamedTuple

from scheduler.stochastic.generator import JobStream
from twin.scenario import Scenario
from twin.simulation.random_work import groups_of


class ExpectedWork(NamedTuple):
    jobs: float
    operations: float


def expected_work(scenario: Scenario) -> ExpectedWork:
    """Without rework, skips and cancellations."""
    scripted = scenario.scripted_jobs
    jobs, operations = float(len(scripted)), float(sum(len(job.operations) for job in scripted))
    if arrivals := scenario.arrivals:
        kinds = scenario.arriving_kinds
        count = _least(arrivals.count, None if arrivals.until is None else arrivals.until * arrivals.rate)
        copies = count / len(groups_of(kinds))  # an arrival is of a whole group
        jobs += copies * len(kinds)
        operations += copies * sum(len(job.operations) for job in kinds)
    if generator := scenario.generator:
        stream, by_time = JobStream(generator, scenario.shop), None
        if generator.until is not None:
            by_time = (
                stream.hours.open_between(0.0, generator.until) / stream.gaps(scenario.duration_model).mean
            )
        count = _least(generator.count, by_time)
        jobs += count
        operations += count * stream.mean_operations
    return ExpectedWork(jobs, operations)


def _least(*limits: float | None) -> float:
    return min(math.inf if limit is None else limit for limit in limits)
