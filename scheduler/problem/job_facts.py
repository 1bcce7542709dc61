"""What dispatching rules know of a backlog's jobs, as arrays."""

import numpy as np

from scheduler.kernels.dispatch.queues import JobFacts
from scheduler.kernels.schedule.arrays import Indices, ProblemArrays, Reals, shortest_times
from scheduler.model.job import Job
from scheduler.problem.ticks import Ticks
from scheduler.schedule.backlog import Backlog


def work_before(job: Job, step: int) -> float:
    return sum(map(job.shortest_time, range(1, step)))


def job_facts(backlog: Backlog, arrays: ProblemArrays, origin: float, ticks: Ticks) -> JobFacts:
    """`operation_due` is left at 0: `operation_dues` takes longer, and a search does without it."""
    jobs, counts = [job for job, _, _ in backlog.jobs.values()], np.diff(arrays.job_start)
    shortest, stop = shortest_times(arrays), arrays.job_start[1:].repeat(counts)
    so_far = np.concatenate([[0], shortest.cumsum()])
    due = (np.array([np.inf if job.due is None else job.due for job in jobs]) - origin) * ticks.unit
    return JobFacts(
        shortest_time=shortest.astype(np.float64),
        work_left=(so_far[stop] - so_far[:-1]).astype(np.float64),
        operations_left=(stop - np.arange(len(shortest))).astype(np.float64),
        weight=np.array([job.weight for job in jobs]).repeat(counts),
        due=due.repeat(counts),
        operation_due=np.zeros(len(shortest)),
        mean_setup=np.array([backlog.layout.mean_setup(name) for name in backlog.machine_ready]) * ticks.unit,
        typical_time=float(so_far[-1] / len(shortest)),
    )


def operation_dues(backlog: Backlog, facts: JobFacts, job_start: Indices, ticks: Ticks) -> Reals:
    """The time from each job's release to its due date is shared out by work."""
    jobs = backlog.jobs.values()
    done = np.array([work_before(job, steps[0]) for job, steps, _ in jobs])
    allowed = np.array([0.0 if job.due is None else job.due - job.release for job, _, _ in jobs])
    allowance = allowed / (done + facts.work_left[job_start[:-1]] / ticks.unit)
    dues: Reals = facts.due - allowance.repeat(np.diff(job_start)) * (facts.work_left - facts.shortest_time)
    return dues
