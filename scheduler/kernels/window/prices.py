"""What it costs to delay the work behind a window.

A late job's price runs back along the arcs that hold it up. Where two arcs nearly tie, they share it. So the
prices change smoothly, and a machine's time has a value even where no critical path runs just now.
"""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import Constraints, Usage, operation_count, share, signed
from scheduler.kernels.schedule.calendars import open_time_at
from scheduler.kernels.schedule.constraints import job_ready, set_up_by
from scheduler.kernels.schedule.scoring import DIVISOR, IS_MAXIMUM, OF_THE_SHOP, OF_WORKLOADS, job_term
from scheduler.kernels.schedule.sharing import NOBODY, hours_of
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
        if form[OF_WORKLOADS] or form[OF_THE_SHOP]:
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
def update_prices(
    window: Window, constraints: Constraints | None, usage: Usage | None, first_rank: int
) -> None:
    """No operation may be marked as inside."""
    problem, schedule = window.space.problem, window.space.schedule
    near = NEAR_A_TIE * window.tuning.typical_time
    for operation in range(operation_count(problem)):
        window.price[operation] = 0.0
    for rank in range(operation_count(problem) - 1, first_rank - 1, -1):
        operation = signed(schedule.order[np.uint32(rank)])
        machine, following = schedule.machine[operation], schedule.machine_successor[operation]
        price = (
            window.price[operation]
            + price_behind(window, constraints, operation)
            + window.machine_price[following]
        )
        if problem.job_successor[operation] >= operation_count(problem):
            price += _price_of_job(window, window.space.job_of[operation], float(schedule.end[operation]))
        if usage is not None and constraints is not None:
            _share_out(window, constraints, usage, operation, price)
            continue
        arrival = schedule.end[problem.job_predecessor[operation]]
        if constraints is not None:
            mode = schedule.mode[operation]
            arrival = job_ready(constraints, schedule.end, schedule.machine, operation, mode, machine)
        lead = set_up_for(window, constraints, machine, schedule.machine_predecessor[operation], operation)
        lead -= open_time_at(constraints, machine, arrival)
        window.price[operation], window.job_price[operation] = price, price / (1 + np.exp(lead / near))
        window.machine_price[operation] = price - window.job_price[operation]


@inlined
def _share_out(window: Window, constraints: Constraints, usage: Usage, operation: int, price: float) -> None:
    """Among its job, its machine and the unit that it waited for last."""
    schedule, near = window.space.schedule, NEAR_A_TIE * window.tuning.typical_time
    machine, behind = schedule.machine[operation], schedule.machine_predecessor[operation]
    hours = hours_of(usage.sharing, machine, usage.sharing.mode_worker[schedule.mode[operation]])
    set_up = set_up_by(constraints, None, machine, behind, operation, schedule.end[behind])
    of_job = open_time_at(constraints, hours, usage.arrival[operation])
    of_machine = open_time_at(constraints, hours, set_up)
    of_unit = open_time_at(constraints, hours, usage.unit_ready[operation])
    latest = max(of_job, of_machine, of_unit)
    job_share, machine_share = np.exp((of_job - latest) / near), np.exp((of_machine - latest) / near)
    unit_share = np.exp((of_unit - latest) / near) * (usage.unit[operation] != NOBODY)
    each = price / (job_share + machine_share + unit_share)
    window.price[operation], window.job_price[operation] = price, each * job_share
    window.machine_price[operation], window.unit_price[operation] = each * machine_share, each * unit_share
    if usage.unit_holder[operation] < len(usage.setter):
        window.price[usage.unit_holder[operation]] += each * unit_share


@inlined
def cost_of_delay(window: Window, price: float, delay: int) -> float:
    """It grows ever faster, because the slack behind the window runs out."""
    scale = STEEPNESS * window.tuning.typical_time
    growth = later(1 + delay / (4 * scale), 0.0) ** 2
    return float(price * scale * (growth * growth - 1) if price > 0 else price * delay)
