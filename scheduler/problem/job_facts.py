"""What dispatching rules know of a backlog's jobs, as arrays."""

import numpy as np

from scheduler.kernels.dispatch.queues import JobFacts
from scheduler.kernels.schedule.arrays import ProblemArrays, shortest_times
from scheduler.problem.ticks import Ticks
from scheduler.schedule.backlog import Backlog


def job_facts(backlog: Backlog, arrays: ProblemArrays, origin: float, ticks: Ticks) -> JobFacts:
    jobs, counts = [job for job, _, _ in backlog.jobs.values()], np.diff(arrays.job_start)
    shortest, stop = shortest_times(arrays), np.repeat(arrays.job_start[1:], counts)
    work_before = np.concatenate([[0], np.cumsum(shortest)])
    work_left = (work_before[stop] - work_before[:-1]).astype(np.float64)
    due = (np.array([np.inf if job.due is None else job.due for job in jobs]) - origin) * ticks.unit
    release = (np.array([job.release for job in jobs]) - origin) * ticks.unit
    work_done = [sum(map(job.shortest_time, range(1, steps[0]))) for job, steps, _ in backlog.jobs.values()]
    work = work_left[arrays.job_start[:-1]] + np.array(work_done) * ticks.unit
    allowance = np.where(np.isfinite(due), due - release, 0.0) / work
    return JobFacts(
        shortest_time=shortest.astype(np.float64),
        work_left=work_left,
        operations_left=(stop - np.arange(len(shortest))).astype(np.float64),
        weight=np.repeat([job.weight for job in jobs], counts),
        due=np.repeat(due, counts),
        operation_due=np.repeat(due, counts) - np.repeat(allowance, counts) * (work_left - shortest),
        mean_setup=np.array([backlog.layout.mean_setup(name) for name in backlog.machine_ready]) * ticks.unit,
        typical_time=float(shortest.mean()),
    )
