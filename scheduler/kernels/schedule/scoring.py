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
OF_THE_SHOP = 8  # 0, or one of the next two
ITS_SETUPS, ITS_COST = 1, 2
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
    # While more work is expected, each operation pays for the time until its end, up to its horizon.
    delay_price: Reals  # empty if none is
    delay_horizon: Reals
    mode_cost: Reals  # empty unless the cost is measured
    machine_rate: Reals


class Done(NamedTuple):
    """What objectives are taken of."""

    end: Times
    workload: Times
    setup_time: float
    cost: float


@inlined
def whole_ticks(scoring: Scoring, time: int) -> float:
    """Without what operations of no length have added."""
    return float(time - time % scoring.grain if scoring.grain > 1 else time)


@inlined
def job_term(scoring: Scoring, objective: int, job: int, end: float) -> float:
    """What a job that ends then brings to an objective's sum or maximum."""
    form = scoring.form
    amount = end - scoring.terms[objective, job, REFERENCE]
    amount = later(form[objective, COUNTS_AFTER] * amount, -form[objective, COUNTS_BEFORE] * amount)
    if form[objective, POWER] != 1:
        amount = amount * amount if form[objective, POWER] else np.sign(amount)
    return float(scoring.terms[objective, job, FACTOR] * amount)


@inlined
def measure(
    problem: ProblemArrays, scoring: Scoring, done: Done, jobs: Indices, of_others: Reals, values: Reals
) -> None:
    """Fill in the `values` that are measured: over these jobs, and with what all others have come to."""
    end = done.end
    for objective in scoring.measured:
        form = scoring.form[objective]
        is_maximum, total = form[IS_MAXIMUM] > 0, of_others[objective] * form[DIVISOR]
        if objective == MAKESPAN:  # most trials need it, so it skips the general terms
            latest = 0
            for job in jobs:
                latest = max(latest, end[np.uint32(last_operation(problem, job))])
            total = max(total, whole_ticks(scoring, latest), scoring.fixed_end)
        elif form[OF_THE_SHOP]:
            total = done.setup_time if form[OF_THE_SHOP] == ITS_SETUPS else done.cost
        elif form[OF_WORKLOADS]:
            loads = 0
            for machine in range(machine_count(problem)):
                load = done.workload[machine] + scoring.fixed_work[machine]
                loads = max(loads, load) if is_maximum else loads + load
            total = whole_ticks(scoring, loads)
        else:
            for job in jobs:
                completion = whole_ticks(scoring, end[np.uint32(last_operation(problem, job))])
                term = job_term(scoring, objective, job, completion)
                total = later(total, term) if is_maximum else total + term
        values[objective] = total / form[DIVISOR]


@inlined
def cost_of_work(scoring: Scoring, mode: Indices, operations: Indices) -> float:
    total = 0.0
    if len(scoring.mode_cost):
        for operation in operations:
            total += scoring.mode_cost[mode[operation]]
    return total


@inlined
def price_of_delays(scoring: Scoring, end: Times, operations: Indices) -> float:
    total = 0.0
    if len(scoring.delay_price):
        for operation in operations:
            until = -later(-float(end[operation]), -scoring.delay_horizon[operation])
            total += scoring.delay_price[operation] * until
    return total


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
