"""A goal as the arrays that kernels score by."""

from collections.abc import Sequence

import numpy as np

from scheduler.kernels.schedule.arrays import Reals, Times
from scheduler.kernels.schedule.scoring import NO_IDLE, Scoring
from scheduler.model.job import Job
from scheduler.model.times import DECIMALS
from scheduler.objectives.goal import OBJECTIVES, Goal
from scheduler.problem.ticks import Ticks

PRICE_OF_A_MISSED_PIN = 1e6  # more than any objective could gain by it


def scoring_of(goal: Goal, jobs: Sequence[Job], origin: float, ticks: Ticks, fixed: Times) -> Scoring:
    """`fixed` holds each machine's load from pinned work, and then when that work ends."""
    is_dated = np.array([job.due is not None for job in jobs])
    due = np.array([job.due or 0.0 for job in jobs]) - origin
    due = np.round(due * ticks.unit, DECIMALS - 3)
    return Scoring(
        weight=np.array([goal.weights.get(name, 0.0) for name in OBJECTIVES]),
        cap=np.full(len(OBJECTIVES), np.inf),
        price_above_cap=np.zeros(len(OBJECTIVES)),
        due=due,
        share_of_mean=is_dated / max(is_dated.sum(), 1),
        tardiness_weight=is_dated * np.array([job.weight for job in jobs]),
        fixed_work=fixed[:-1].copy(),
        fixed_end=int(fixed[-1]),
        grain=ticks.grain,
        pin_price=PRICE_OF_A_MISSED_PIN * sum(goal.weights.values()) * max(1, *(job.weight for job in jobs)),
        idle_horizon=_idle_horizon(goal, due[is_dated], len(jobs)),
    )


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
