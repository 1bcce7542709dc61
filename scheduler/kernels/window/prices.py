"""What it costs to delay the work behind a window.

A late job's price runs back along the arcs that hold it up. Where two arcs nearly tie, they share it. So the
prices change smoothly, and a machine's time has a value even where no critical path runs just now.
"""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import Constraints, operation_count, share, signed
from scheduler.kernels.schedule.calendars import open_time_at
from scheduler.kernels.schedule.constraints import job_ready, set_up_by
from scheduler.kernels.schedule.scoring import DIVISOR, IS_MAXIMUM, OF_SETUPS, OF_WORKLOADS, job_term
from scheduler.kernels.window.state import Window

# In typical times: how near a tie is, how near a due date, and the delay that makes a price e times greater.
NEAR_A_TIE, NEAR_A_DATE, STEEPNESS = 1.5, 2.0, 1.1
SHARES_AT_EACH_REACH, GROWTH_OF_REACH = (0.7, 0.25, 0.05), 3.0


@inlined
def _price_of_job(window: Window, job: int, end: float) -> float:
    """The slope of its cost, taken over a short, a middling and a long reach."""
    scoring, price = window.space.scoring, 0.0
    for objective in scoring.measured:
        form = scoring.form[objective]
        if form[OF_WORKLOADS] or form[OF_SETUPS]:
            continue
        reach = NEAR_A_DATE * window.tuning.typical_time
        floor = window.space.values[objective] if form[IS_MAXIMUM] else 0.0
        for part in SHARES_AT_EACH_REACH:
            rise = later(job_term(scoring, objective, job, end + reach), floor)
            rise -= later(job_term(scoring, objective, job, later(end - reach, 0.0)), floor)
            price += part * scoring.weight[objective] * rise / (2 * reach * form[DIVISOR])
            reach *= GROWTH_OF_REACH
    return price


@inlined
def set_up_for(window: Window, constraints: Constraints | None, machine: int, behind: int, node: int) -> int:
    """The open time by which the machine is ready for this operation."""
    free = window.space.schedule.end[behind]
    if constraints is None:
        return int(free)
    return int(open_time_at(constraints, machine, set_up_by(constraints, None, machine, behind, node, free)))


@inlined
def price_behind(window: Window, constraints: Constraints | None, operation: int) -> float:
    """What a tick's delay to it costs through the later operations of its job or assembly."""
    if constraints is None:
        return float(window.job_price[window.space.problem.job_successor[operation]])
    price = 0.0
    for arc in share(constraints.following_start, operation):
        following = constraints.following[arc]
        if not window.is_inside[following]:
            price += window.job_price[following]
    return price


@subroutine
def update_prices(window: Window, constraints: Constraints | None, first_rank: int) -> None:
    """No operation may be marked as inside."""
    problem, schedule = window.space.problem, window.space.schedule
    near = NEAR_A_TIE * window.tuning.typical_time
    for rank in range(operation_count(problem) - 1, first_rank - 1, -1):
        operation = signed(schedule.order[np.uint32(rank)])
        machine, following = schedule.machine[operation], schedule.machine_successor[operation]
        price = (
            price_behind(window, constraints, operation)
            + window.price[following]
            - window.job_price[following]
        )
        if problem.job_successor[operation] >= operation_count(problem):
            price += _price_of_job(window, window.space.job_of[operation], float(schedule.end[operation]))
        arrival = schedule.end[problem.job_predecessor[operation]]
        if constraints is not None:
            mode = schedule.mode[operation]
            arrival = job_ready(constraints, schedule.end, schedule.machine, operation, mode, machine)
        lead = set_up_for(window, constraints, machine, schedule.machine_predecessor[operation], operation)
        lead -= open_time_at(constraints, machine, arrival)
        window.price[operation], window.job_price[operation] = price, price / (1 + np.exp(lead / near))


@inlined
def cost_of_delay(window: Window, price: float, delay: int) -> float:
    """It grows ever faster, because the slack behind the window runs out."""
    scale = STEEPNESS * window.tuning.typical_time
    growth = later(1 + delay / (4 * scale), 0.0) ** 2
    return float(price * scale * (growth * growth - 1) if price > 0 else price * delay)
