"""Opening a window, and annealing it.

The plan is a list of all operations, sorted by time. A trial moves some of them in that list, and times the
window again. A job that ends in the window pays its exact cost. The work behind the window is not timed, but
has prices.
"""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.randomness import uniform
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    Constraints,
    Indices,
    Solution,
    Usage,
    copy_into,
    job_count,
    last_operation,
    machine_count,
    operation_count,
)
from scheduler.kernels.schedule.calendars import open_time_at
from scheduler.kernels.schedule.constraints import pin_delay, setup_of
from scheduler.kernels.schedule.scoring import Done, cost_of_work, measure, price_of_delays, weighted_sum
from scheduler.kernels.schedule.timing import link
from scheduler.kernels.schedule.trials import load_and_score, save
from scheduler.kernels.window.moves import propose
from scheduler.kernels.window.prices import cost_of_delay, price_behind, set_up_for, update_prices
from scheduler.kernels.window.retiming import GIVEN_UP, retime, set_mode
from scheduler.kernels.window.sharing import cost_of_late_units, find_units_at_edges, key_by_starts
from scheduler.kernels.window.state import (
    BEST_COST,
    BEST_TIE_BREAK,
    COST,
    DECAY,
    EXITS,
    FIRST,
    MEAN_PRICE,
    MOVED,
    OPENING_COST,
    OWN_JOBS,
    STOP,
    TEMPERATURE,
    WORK_PRICE,
    Window,
    dot,
    sort_by_key,
)

Ranks = tuple[int, int]  # the first, and the one behind the last


def open_window(window: Window, sortable: Ranks, ranks: Ranks, tolerance: float) -> None:
    """Time the whole plan exactly, and note it if it is the best so far. If its cost has risen by more than
    `tolerance` since the last window opened, go back to that. Then sort the `sortable` ranks by time, and
    open the window on these `ranks`."""
    _open_or_anneal(window, sortable, ranks, tolerance, -1)


def anneal_window(window: Window, trials: int) -> None:
    """At the temperature in its `figures`. If it spans the whole plan, each new best is noted."""
    _open_or_anneal(window, (0, 0), (0, 0), 0.0, trials)


@kernel
def _open_or_anneal(window: Window, sortable: Ranks, ranks: Ranks, tolerance: float, trials: int) -> None:
    """One entry point, because each takes seconds to compile for so many arrays."""
    window = all_by_reference(window)
    if trials < 0:
        _open(window, sortable, ranks, tolerance)
    else:
        _anneal(window, trials)


@subroutine
def _open(window: Window, sortable: Ranks, ranks: Ranks, tolerance: float) -> None:
    space, schedule = window.space, window.space.schedule
    for _ in range(2):
        cost = load_and_score(space, Solution(schedule.mode, schedule.order))
        cost += dot(window.tuning.cost_weight, space.values) - weighted_sum(space.scoring, space.values)
        if cost <= window.figures[OPENING_COST] + tolerance:
            break
        copy_into(schedule.mode, window.opened_with.mode)
        copy_into(schedule.order, window.opened_with.order)
    window.figures[OPENING_COST] = cost
    _note(window, cost)
    for operation in range(operation_count(space.problem)):
        window.key[operation], window.is_inside[operation] = _middle(window, operation), False
    _key_if_shared(window, space.problem.constraints, schedule.usage, schedule.order)
    sort_by_key(schedule.order, window.key, sortable[0], sortable[1])
    save(space, window.opened_with)
    window.counts[FIRST], window.counts[STOP] = ranks
    update_prices(window, space.problem.constraints, schedule.usage, ranks[0])
    _find_edges(window, space.problem.constraints, schedule.usage)
    _list_own_jobs_first(window)
    window.figures[COST] = np.inf


@inlined
def _middle(window: Window, operation: int) -> int:
    """Twice the moment at which it is half done."""
    return int(2 * window.space.schedule.end[operation] - window.space.schedule.duration[operation])


@inlined
def _key_if_shared(
    window: Window, constraints: Constraints | None, usage: Usage | None, listed: Indices
) -> None:
    if usage is not None and constraints is not None:
        key_by_starts(window, constraints, usage, listed)


@subroutine
def _note(window: Window, cost: float) -> None:
    record, tie_break = window.record, dot(window.tuning.tie_break_weight, window.space.values)
    noise = 1e-11 * abs(cost)  # of sums in another order
    is_tied = cost <= record[BEST_COST] + noise and tie_break < record[BEST_TIE_BREAK]
    if is_tied or cost < record[BEST_COST] - noise:
        record[BEST_COST], record[BEST_TIE_BREAK] = cost, tie_break
        save(window.space, window.best)


@inlined
def _find_edges(window: Window, constraints: Constraints | None, usage: Usage | None) -> None:
    problem, schedule, counts = window.space.problem, window.space.schedule, window.counts
    operations, first, stop = operation_count(problem), counts[FIRST], counts[STOP]
    for machine in range(machine_count(problem)):
        window.last_before[machine] = window.first_after[machine] = operations + machine
    for operation in schedule.order[:first]:
        window.last_before[schedule.machine[operation]] = operation
    for rank in range(operations - 1, stop - 1, -1):
        window.first_after[schedule.machine[schedule.order[rank]]] = schedule.order[rank]
    for machine in range(machine_count(problem)):
        after = window.first_after[machine]
        if after < operations:
            behind = schedule.machine_predecessor[after]
            window.machine_end[machine] = set_up_for(window, constraints, machine, behind, after)
    total = 0.0
    for operation in schedule.order[first:stop]:
        window.is_inside[operation] = True
        total += abs(window.price[operation])
    window.figures[MEAN_PRICE], counts[EXITS] = total / max(stop - first, 1), 0
    window.figures[WORK_PRICE] = window.tuning.work_price * window.figures[MEAN_PRICE]
    for operation in schedule.order[first:stop]:
        price = price_behind(window, constraints, operation)
        if price and not window.is_inside[problem.job_successor[operation]]:
            window.exit[counts[EXITS]], window.exit_price[operation] = operation, price
            window.exit_end[operation] = schedule.end[operation]
            counts[EXITS] += 1
    if usage is not None and constraints is not None and first < stop:
        find_units_at_edges(window, constraints, usage)


@inlined
def _list_own_jobs_first(window: Window) -> None:
    """Those that end in the window come first in the workspace's list."""
    space, own, others = window.space, 0, job_count(window.space.problem)
    for job in range(job_count(space.problem)):
        if window.is_inside[last_operation(space.problem, job)]:
            space.jobs[own] = job
            own += 1
        else:
            others -= 1
            space.jobs[others] = job
    window.counts[OWN_JOBS] = own
    done = Done(space.schedule.end, space.schedule.workload, 0.0, 0.0)
    measure(space.problem, space.scoring, done, space.jobs[own:], space.zeros, window.of_others)


@subroutine
def _anneal(window: Window, trials: int) -> None:
    space, figures, counts = window.space, window.figures, window.counts
    for _ in range(trials):
        figures[TEMPERATURE] *= figures[DECAY]
        # The first trial moves nothing, and is always kept.
        if figures[COST] == np.inf or propose(window, space.problem.constraints, space.schedule.usage):
            prices, steering = _timed(window, space.problem.constraints, space.schedule.usage)
            cost = weighted_sum(space.scoring, space.values) + prices + steering
            if cost <= figures[COST] - figures[TEMPERATURE] * np.log(1 - uniform(space.random)):
                figures[COST] = cost
                _keep(window, space.problem.constraints)
                if counts[STOP] - counts[FIRST] == operation_count(space.problem):
                    _note(window, dot(window.tuning.cost_weight, space.values) + prices)
            else:
                for operation in window.moved[: counts[MOVED]]:
                    set_mode(window, operation, window.old_mode[operation])
        for operation in window.moved[: counts[MOVED]]:
            window.is_moved[operation] = False
        counts[MOVED] = 0


@inlined
def _timed(window: Window, constraints: Constraints | None, usage: Usage | None) -> tuple[float, float]:
    """Measures the objectives. Returns the prices that belong to the cost, and those that only steer."""
    space, counts = window.space, window.counts
    problem, scoring, schedule = space.problem, space.scoring, space.schedule
    setup_time, setup_cost, changes = retime(window, constraints, usage)
    if setup_time == GIVEN_UP:
        return np.inf, 0.0
    inside = schedule.order[counts[FIRST] : counts[STOP]]
    cost = setup_cost + cost_of_work(scoring, schedule.mode, inside)
    done = Done(schedule.end, schedule.workload, float(setup_time), cost)
    measure(problem, scoring, done, space.jobs[: counts[OWN_JOBS]], window.of_others, space.values)
    prices = price_of_delays(scoring, schedule.end, inside)
    prices += changes * problem.change_price + scoring.pin_price * pin_delay(constraints, schedule)
    work, steering = setup_time, 0.0
    for machine in range(machine_count(problem)):
        work += schedule.workload[machine]
        after = window.first_after[machine]
        if after < operation_count(problem):
            delay = set_up_for(window, constraints, machine, window.last_node[machine], after)
            delay -= window.machine_end[machine]
            steering += cost_of_delay(window, window.machine_price[after], delay)
    if usage is not None and constraints is not None:
        steering += cost_of_late_units(window, constraints, usage)
    for operation in window.exit[: counts[EXITS]]:
        if schedule.end[operation] != window.exit_end[operation]:
            machine = schedule.machine[operation]
            delay = open_time_at(constraints, machine, schedule.end[operation])
            delay -= open_time_at(constraints, machine, window.exit_end[operation])
            steering += cost_of_delay(window, window.exit_price[operation], delay)
    return prices, steering + window.figures[WORK_PRICE] * work


@inlined
def _keep(window: Window, constraints: Constraints | None) -> None:
    space, schedule = window.space, window.space.schedule
    first, stop = window.counts[FIRST], window.counts[STOP]
    is_same = window.counts[MOVED] > 0 and not len(window.units_before)  # equal ends can hide another setter
    for operation in window.moved[: window.counts[MOVED]]:
        is_same &= schedule.mode[operation] == window.old_mode[operation]
    for operation in schedule.order[first:stop]:
        is_same &= space.kept_end[operation] == schedule.end[operation]
    if is_same:
        return
    for operation in schedule.order[first:stop]:
        space.kept_end[operation], window.key[operation] = schedule.end[operation], _middle(window, operation)
        window.kept_start[operation] = window.start[operation]
    _key_if_shared(window, constraints, schedule.usage, space.shortlist[: stop - first])
    sort_by_key(schedule.order, window.key, first, stop)
    copy_into(window.last_node, window.last_before)
    for rank in range(first, stop):
        operation = schedule.order[np.uint32(rank)]
        machine = schedule.machine[operation]
        behind, window.last_node[machine] = window.last_node[machine], operation
        schedule.rank[operation] = rank
        window.setup[operation] = setup_of(constraints, machine, behind, operation)
        link(schedule, behind, operation)
    for machine in range(machine_count(space.problem)):
        link(schedule, window.last_node[machine], window.first_after[machine])
