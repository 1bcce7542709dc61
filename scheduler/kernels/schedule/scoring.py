"""The objectives of a schedule, in ticks. `scheduler/objectives/definitions.py` says what each is."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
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
OF_WORKLOADS, IS_MAXIMUM, COUNTS_AFTER, COUNTS_BEFORE, POWER, DIVISOR = range(6)
# These say which jobs a search should move.
MINDS_FLOW, MINDS_LATE = range(6, 8)
REFERENCE, FACTOR = range(2)
NO_IDLE = -1.0


class Scoring(NamedTuple):
    weight: Reals  # of each objective
    cap: Reals  # the most that a search should allow each to be
    price_above_cap: Reals
    measured: Indices  # the objectives that anything asks for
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
    for objective in scoring.measured:
        form, terms = scoring.form[objective], scoring.terms[objective]
        is_maximum, power = form[IS_MAXIMUM] > 0, form[POWER]
        after, before = form[COUNTS_AFTER], form[COUNTS_BEFORE]
        total = 0.0
        if objective == MAKESPAN:  # every trial needs it, so it skips the general terms
            latest = 0
            for job in range(job_count(problem)):
                latest = max(latest, end[np.uint32(last_operation(problem, job))])
            total = max(whole_ticks(scoring, latest), scoring.fixed_end)
        elif form[OF_WORKLOADS]:
            loads = 0
            for machine in range(machine_count(problem)):
                load = workload[machine] + scoring.fixed_work[machine]
                loads = max(loads, load) if is_maximum else loads + load
            total = whole_ticks(scoring, loads) / form[DIVISOR]
        else:
            for job in range(job_count(problem)):
                completion = whole_ticks(scoring, end[np.uint32(last_operation(problem, job))])
                amount = completion - terms[job, REFERENCE]
                amount = later(after * amount, -before * amount)
                if power != 1:
                    amount = amount * amount if power else np.sign(amount)
                term = terms[job, FACTOR] * amount
                total = later(total, term) if is_maximum else total + term
            total /= form[DIVISOR]
        values[objective] = total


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
    for objective in scoring.measured:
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
