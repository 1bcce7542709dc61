"""The objectives of a schedule, in ticks. `scheduler/objectives/definitions.py` says what each is."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.vectors import later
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

MAKESPAN, MAX_WORKLOAD, TOTAL_WORKLOAD = range(3)  # the searches know these by their places
# The columns of `Scoring.form`. An objective of jobs counts how far each ends after or before its reference.
IS_MEASURED, OF_WORKLOADS, IS_MAXIMUM, COUNTS_AFTER, COUNTS_BEFORE, POWER, DIVISOR = range(7)
# These say which jobs a search should move.
MINDS_FLOW, MINDS_LATE = range(7, 9)
REFERENCE, FACTOR = range(2)
NO_IDLE = -1.0


class Scoring(NamedTuple):
    weight: Reals  # of each objective
    cap: Reals  # the most that a search should allow each to be
    price_above_cap: Reals
    form: Reals  # a row for each objective
    terms: Reals  # for each objective and job: its reference, and the factor on its amount
    due: Reals  # of each job
    is_dated: NDArray[np.bool_]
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
    """Fill in the `values` that are measured."""
    form, terms = scoring.form, scoring.terms
    busiest, all_work = 0, 0
    for machine in range(machine_count(problem)):
        load = workload[machine] + scoring.fixed_work[machine]
        busiest, all_work = max(busiest, load), all_work + load
    for objective in range(len(values)):
        is_maximum, power = form[objective, IS_MAXIMUM], form[objective, POWER]
        total = float(scoring.fixed_end) if objective == MAKESPAN else 0.0
        if form[objective, OF_WORKLOADS]:
            total = whole_ticks(scoring, busiest if is_maximum else all_work)
        elif form[objective, IS_MEASURED]:
            after, before = form[objective, COUNTS_AFTER], form[objective, COUNTS_BEFORE]
            for job in range(job_count(problem)):
                amount = (
                    whole_ticks(scoring, end[last_operation(problem, job)]) - terms[objective, job, REFERENCE]
                )
                amount = later(after * amount, -before * amount)
                if power != 1:
                    amount = amount * amount if power else np.sign(amount)
                term = terms[objective, job, FACTOR] * amount
                total = later(total, term) if is_maximum else total + term
        values[objective] = total / form[objective, DIVISOR]


@inlined
def counts(scoring: Scoring, objective: int) -> bool:
    return bool(scoring.weight[objective] > 0 or scoring.cap[objective] < np.inf)


@inlined
def minds(scoring: Scoring, column: int) -> bool:
    """Whether an objective that counts has this in its form."""
    found = False
    for objective in range(len(scoring.weight)):
        found |= counts(scoring, objective) and scoring.form[objective, column] > 0
    return found


@inlined
def weighted_sum(scoring: Scoring, values: Reals) -> float:
    total = 0.0
    for objective in range(len(values)):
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
        wanted = min(scoring.due[job], horizon, NEVER / 2) if scoring.is_dated[job] else 0.0
        held_end[last] = max(schedule.end[last], int(max(wanted, 0.0)))
    for rank in range(operation_count(problem) - 1, -1, -1):
        operation = schedule.order[np.uint32(rank)]
        in_job, on_machine = problem.job_successor[operation], schedule.machine_successor[operation]
        held_end[operation] = min(
            held_end[operation],
            held_end[in_job] - schedule.duration[in_job],
            held_end[on_machine] - schedule.duration[on_machine],
        )
