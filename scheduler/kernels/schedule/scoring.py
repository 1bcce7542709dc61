"""Every objective of a schedule, in ticks."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.schedule.arrays import (
    NEVER,
    ProblemArrays,
    Reals,
    Schedule,
    Times,
    job_count,
    last_operation,
    machine_count,
    operation_count,
)

OBJECTIVE_COUNT = 6
MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD, EARLINESS_TARDINESS, WEIGHTED_TARDINESS, FLOW_TIME = range(
    OBJECTIVE_COUNT
)
NO_IDLE = -1.0


class Scoring(NamedTuple):
    weight: Reals  # of each objective
    cap: Reals  # the most that a search should allow each to be
    price_above_cap: Reals
    due: Reals  # of each job
    share_of_mean: Reals  # each job's part in the mean earliness or tardiness; 0 without a due date
    tardiness_weight: Reals
    fixed_work: Times  # each machine's load from pinned operations
    fixed_end: int  # when the last of them ends
    grain: int
    pin_price: float  # of each tick by which a pinned operation is late
    idle_horizon: float  # early jobs may wait until the later of this and the makespan


@inlined
def whole_ticks(scoring: Scoring, time: int) -> float:
    """Without what operations of no length have added."""
    return float(time - time % scoring.grain if scoring.grain > 1 else time)


@inlined
def measure(problem: ProblemArrays, scoring: Scoring, end: Times, workload: Times, values: Reals) -> None:
    """Fill in `values`. The flow time is counted from the problem's origin, not from each release."""
    makespan, deviation, tardiness, completions = float(scoring.fixed_end), 0.0, 0.0, 0.0
    for job in range(job_count(problem)):
        completion = whole_ticks(scoring, end[last_operation(problem, job)])
        lateness = completion - scoring.due[job]
        makespan = max(makespan, completion)
        deviation += scoring.share_of_mean[job] * abs(lateness)
        tardiness += scoring.tardiness_weight[job] * max(lateness, 0.0)
        completions += completion
    busiest, total = 0, 0
    for machine in range(machine_count(problem)):
        load = workload[machine] + scoring.fixed_work[machine]
        busiest, total = max(busiest, load), total + load
    values[MAKESPAN], values[FLOW_TIME] = makespan, completions / job_count(problem)
    values[MAX_WORKLOAD], values[TOTAL_WORKLOAD] = whole_ticks(scoring, busiest), whole_ticks(scoring, total)
    values[EARLINESS_TARDINESS], values[WEIGHTED_TARDINESS] = deviation, tardiness


@inlined
def weighted_sum(scoring: Scoring, values: Reals) -> float:
    total = 0.0
    for objective in range(OBJECTIVE_COUNT):
        total += scoring.weight[objective] * values[objective]
    return total


@inlined
def hold_early_jobs(problem: ProblemArrays, scoring: Scoring, schedule: Schedule, held_end: Times) -> None:
    """End each early job as near its due date as it can be without harm to another job."""
    horizon = scoring.idle_horizon
    for job in range(job_count(problem)):
        horizon = max(horizon, float(schedule.end[last_operation(problem, job)]))
    for node in range(len(held_end)):
        held_end[node] = NEVER
    for job in range(job_count(problem)):
        last = last_operation(problem, job)
        wanted = min(scoring.due[job], horizon, NEVER / 2) if scoring.share_of_mean[job] else 0.0
        held_end[last] = max(schedule.end[last], int(max(wanted, 0.0)))
    for rank in range(operation_count(problem) - 1, -1, -1):
        operation = schedule.order[np.uint32(rank)]
        in_job, on_machine = problem.job_successor[operation], schedule.machine_successor[operation]
        held_end[operation] = min(
            held_end[operation],
            held_end[in_job] - schedule.duration[in_job],
            held_end[on_machine] - schedule.duration[on_machine],
        )
