"""A goal as the arrays that kernels score by."""

from collections.abc import Sequence

import numpy as np

from scheduler.kernels.dispatch.queues import JobFacts
from scheduler.kernels.schedule.arrays import Indices, ProblemArrays, Reals, Times
from scheduler.kernels.schedule.scoring import (
    DIVISOR,
    FACTOR,
    ITS_COST,
    ITS_SETUPS,
    MAKESPAN,
    NO_IDLE,
    OF_THE_SHOP,
    OF_WORKLOADS,
    POWER,
    REFERENCE,
    Scoring,
)
from scheduler.model.job import Job
from scheduler.model.times import DECIMALS
from scheduler.objectives.definitions import OBJECTIVES, Objective
from scheduler.objectives.goal import Goal
from scheduler.problem.modes import worker_rates
from scheduler.problem.ticks import Ticks
from scheduler.schedule.backlog import Backlog

PRICE_OF_A_MISSED_PIN = 1e6  # more than any objective could gain by it
# A job has enough slack when it is done this share of its work before its due date.
ENOUGH_SLACK = 1.0
TIE_BREAKS = (Objective("lack of slack", "sum", "tardiness"), Objective("flow time", "sum", "flow time"))
TIE_BREAK_WEIGHTS = (1.0, 0.2)
MOST_SURCHARGE = 10_000  # in typical times, for a typical cost


def scoring_of(goal: Goal, jobs: Sequence[Job], origin: float, ticks: Ticks, fixed: Times) -> Scoring:
    """`fixed` holds each machine's load from pinned work, and then when that work ends."""
    is_dated = np.array([job.due is not None for job in jobs])
    due = np.array([job.due or 0.0 for job in jobs]) - origin
    due = np.round(due * ticks.unit, DECIMALS - 3)
    terms, measured = np.zeros((len(OBJECTIVES), len(jobs), 2)), []
    for index, (name, objective) in enumerate(OBJECTIVES.items()):
        if name in goal.weights or index == MAKESPAN:
            terms[index] = _terms(objective, jobs, origin, ticks.unit)
            measured.append(index)
    return Scoring(
        weight=np.array([goal.weights.get(name, 0.0) for name in OBJECTIVES]),
        cap=np.full(len(OBJECTIVES), np.inf),
        price_above_cap=np.zeros(len(OBJECTIVES)),
        measured=np.array(measured, np.uint32),
        form=np.array(
            [_form(objective, len(jobs), len(fixed) - 1) for objective in OBJECTIVES.values()], np.float64
        ),
        terms=terms,
        due=due,
        is_dated=is_dated,
        tardiness_weight=is_dated * np.array([job.weight for job in jobs]),
        fixed_work=fixed[:-1].copy(),
        fixed_end=int(fixed[-1]),
        grain=ticks.grain,
        pin_price=PRICE_OF_A_MISSED_PIN * sum(goal.weights.values()) * max(1, *(job.weight for job in jobs)),
        idle_horizon=_idle_horizon(goal, due[is_dated], len(jobs)),
        delay_price=np.zeros(0),
        delay_horizon=np.zeros(0),
        mode_cost=np.zeros(0),
        machine_rate=np.zeros(len(fixed) - 1),
    )


def with_costs(scoring: Scoring, backlog: Backlog, arrays: ProblemArrays, mode_worker: Indices) -> Scoring:
    layout = backlog.layout
    of_machines = np.array(list(map(layout.rate, backlog.machine_ready)))
    time = arrays.mode_time - arrays.mode_time % scoring.grain
    rate = of_machines[arrays.mode_machine] + worker_rates(layout)[mode_worker]
    pin_price = scoring.pin_price * max(rate.max(), 1.0)
    return scoring._replace(mode_cost=time * rate, machine_rate=of_machines, pin_price=pin_price)


def price_of_work(scoring: Scoring, arrays: ProblemArrays) -> float:
    """Of a tick, in the objectives that count work or setups and not the jobs' ends."""
    of_the_shop, rate = scoring.form[:, OF_THE_SHOP], scoring.mode_cost.sum() / arrays.mode_time.sum()
    return float(
        scoring.weight
        @ (scoring.form[:, OF_WORKLOADS] + (of_the_shop == ITS_SETUPS) + rate * (of_the_shop == ITS_COST))
    )


def surcharges_for_cost(scoring: Scoring, arrays: ProblemArrays, facts: JobFacts) -> Times:
    """The delay to a late job that is as bad as each mode's cost, above that of the operation's cheapest."""
    if not scoring.mode_cost.any():
        return np.zeros(0, np.int64)
    cost = scoring.mode_cost * (scoring.weight @ (scoring.form[:, OF_THE_SHOP] == ITS_COST))
    extra = cost - np.minimum.reduceat(cost, arrays.mode_start[:-1]).repeat(np.diff(arrays.mode_start))
    least_price = cost.mean() / (MOST_SURCHARGE * facts.typical_time)
    surcharge: Times = (extra / max(job_prices(scoring, facts.typical_time).mean(), least_price)).astype(
        np.int64
    )
    return surcharge


def job_prices(scoring: Scoring, typical_time: float) -> Reals:
    """What each job costs for a tick, once it is a typical time late."""
    form = scoring.form
    is_of_jobs = form[:, OF_WORKLOADS] + form[:, OF_THE_SHOP] == 0
    slopes = is_of_jobs * scoring.weight * typical_time ** (form[:, POWER] - 1) / form[:, DIVISOR]
    prices: Reals = np.einsum("o,oj->j", slopes, scoring.terms[:, :, FACTOR])
    return prices


def with_tie_breaks(scoring: Scoring, facts: JobFacts, job_start: Indices) -> Scoring:
    """With two more objectives, behind its own. Of equal plans, they prefer one that survives an overrun."""
    first, own = job_start[:-1], len(scoring.weight)
    terms = np.zeros((len(TIE_BREAKS), len(first), 2))
    terms[:, :, FACTOR] = facts.weight[first] / (facts.weight[first].mean() or 1.0)
    terms[0, :, FACTOR] *= scoring.is_dated
    terms[0, :, REFERENCE] = scoring.due - ENOUGH_SLACK * facts.work_left[first]
    weight = np.concatenate([scoring.weight, TIE_BREAK_WEIGHTS])
    weight[own] *= scoring.is_dated.any()
    return scoring._replace(
        weight=weight,
        measured=np.flatnonzero(weight).astype(np.uint32),
        form=np.vstack([scoring.form, [_form(objective, 1, 1) for objective in TIE_BREAKS]]),
        terms=np.concatenate([scoring.terms, terms]),
    )


def counts_from_origin(objective: Objective) -> bool:
    """Kernels then leave out the part of it that no plan can change."""
    return objective is OBJECTIVES["makespan"] or (objective.is_linear and not objective.needs_due_dates)


def _form(objective: Objective, jobs: int, machines: int) -> list[float]:
    """In the order of the kernels' columns. A mean over dated jobs is in their factors instead."""
    count = machines if objective.amount == "workload" else jobs
    return [
        *(objective.amount == "workload", objective.total == "max"),
        *(objective.counts_after, objective.counts_before, objective.power),
        count if objective.total == "mean" and not objective.needs_due_dates else 1,
        *(objective.amount == "flow time", objective.needs_due_dates and objective.counts_after),
        {"setups": ITS_SETUPS, "cost": ITS_COST}.get(objective.amount, 0),
    ]


def _terms(objective: Objective, jobs: Sequence[Job], origin: float, unit: float) -> Reals:
    references = np.array([objective.reference(job) for job in jobs], np.float64)
    factors = np.isfinite(references) * unit ** (1 - objective.power)
    if objective.needs_due_dates and objective.total == "mean":
        factors /= np.count_nonzero(factors) or 1
    if objective.is_weighted:
        factors *= [job.weight for job in jobs]
    in_ticks = np.round((np.where(np.isfinite(references), references, 0.0) - origin) * unit, DECIMALS - 3)
    return np.column_stack([in_ticks * (not counts_from_origin(objective)), factors])


def _idle_horizon(goal: Goal, due: Reals, jobs: int) -> float:
    """The makespan up to which the jobs that are due later gain more by waiting than it costs."""
    if not goal.idle:
        return NO_IDLE
    weights = goal.weights
    gain = weights["earliness_tardiness"] / len(due) - weights.get("flow_time", 0.0) / jobs
    if goal.is_front:
        return 0.0
    if gain <= 0:
        return NO_IDLE
    outweighed = int(weights.get("makespan", 0.0) / gain)
    return max(float(np.sort(due)[-1 - outweighed]), 0.0) if outweighed < len(due) else 0.0
