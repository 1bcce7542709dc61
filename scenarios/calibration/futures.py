"""Many flow times from one simulated run.

A job's own waits hardly change the queues that it meets. So they are taken out of its flow time, and drawn
afresh many times.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from scheduler import Job
from scheduler.kernels.schedule.arrays import Reals
from twin import Scenario, Waits, simulate

INTERVAL = (0.1, 0.9)
DRAWS = 200
JOB_CVS = (0.0, 0.25, 0.5, 0.75, 1.0)


class Future(NamedTuple):
    jobs: tuple[Job, ...]
    without_waits: dict[str, float]  # each job's flow time
    replication: int

    def flow_times(self, waits: Waits | None) -> dict[str, Reals]:
        if waits is None:
            return {name: np.array([flow]) for name, flow in self.without_waits.items()}
        random, flows = np.random.default_rng(self.replication), {}
        uniforms = cache(lambda *_: np.maximum(random.random(DRAWS), 2**-53))
        for job in self.jobs:
            names = [step.name for step in job.operations]
            each = (
                waits.drawn(job.id, step, names[:step], names[step], uniforms)
                for step in range(1, len(names))
            )
            flows[job.id] = sum(each, np.full(DRAWS, self.without_waits[job.id]))
        return flows


def with_best_job_cv(waits: Waits, futures: Sequence[Future], real: Mapping[str, float]) -> Waits:
    """The least with which the intervals hold for as many of the `real` flow times as they should.
    Failing that, the one that comes nearest."""
    seen, share = np.array([real[job.id] for job in futures[0].jobs]), INTERVAL[1] - INTERVAL[0]

    def shortfall(candidate: Waits) -> float:
        flows = np.hstack([list(future.flow_times(candidate).values()) for future in futures])
        low, high = np.quantile(flows, INTERVAL, axis=1)
        return max(share - float(np.mean((low <= seen) & (seen <= high))), 0.0)

    return min((waits.model_copy(update={"job_cv": cv}) for cv in JOB_CVS), key=shortfall)


def simulated(scenario: Scenario, releases: Mapping[str, float], replication: int) -> Future:
    """First come, first served: the plainest guess at how the floor was run."""
    run = simulate(scenario, strategy="dispatch:fifo", replication=replication)
    flows = {row.job: row.end - releases[row.job] for row in run.operations}
    for event in run.events:
        if event.type == "job.held":
            flows[event.job] += event.time
        elif event.type == "job.released":
            flows[event.job] -= event.time
    return Future(scenario.shop.jobs, flows, replication)
