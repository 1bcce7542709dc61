"""A window: a span of the plan's order, and what a trial on it needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.schedule.arrays import Indices, Reals, Solution, Times
from scheduler.kernels.schedule.trials import Workspace

FIRST, STOP, OWN_JOBS, EXITS, MOVED = range(5)  # the places in `Window.counts`
COST, TEMPERATURE, DECAY, WORK_PRICE, MEAN_PRICE, OPENING_COST = range(6)  # in `Window.figures`
BEST_COST, BEST_TIE_BREAK = range(2)


class Tuning(NamedTuple):
    typical_time: float  # in ticks, as all else
    typical_price: float  # what a tick costs a typical job that is late
    fills_gaps: bool  # only without setups, where that leaves all else as it was
    share_of_job_moves: float
    work_price: float  # of setups and slower machines, as a share of the window's mean price
    most_delay: float  # a trial is given up once it has delayed the jobs by this much in all
    weighed_time: Times  # of each mode: its time, and what its cost is worth in time
    # The workspace's own weights steer the search. These rank its plans.
    cost_weight: Reals
    tie_break_weight: Reals


class Window(NamedTuple):
    space: Workspace
    tuning: Tuning
    counts: Times
    figures: Reals
    best: Solution
    record: Reals
    opened_with: Solution
    of_others: Reals  # each objective, over the jobs that do not end in the window
    # Of each operation.
    key: Times  # the order is sorted by it
    is_inside: NDArray[np.bool_]  # and of each marker
    start: Times  # in a trial,
    kept_start: Times  # and as last kept
    setup: Times  # that it needs, behind its machine predecessor
    price: Reals  # of a tick's delay to it,
    job_price: Reals  # and the parts of that which pass on to its job's earlier operations,
    machine_price: Reals  # to its machine's,
    unit_price: Reals  # and to the one that had its worker or its tool
    # The operations whose jobs go on behind the window, with the price of a delay and their first ends.
    exit: Indices
    exit_price: Reals
    exit_end: Times
    # Of each machine.
    last_before: Indices  # the node before the window,
    first_after: Indices  # the one behind it,
    machine_end: Times  # and the open time by which the machine was set up for that
    last_node: Indices
    gap_end: Indices
    gap_behind: Indices  # each machine's idle spells, in its share of the queue
    gap_until: Times
    # Of each unit: when it is free before the window and behind it, and the price of a delay there.
    units_before: Times
    units_after: Times
    price_of_unit: Reals
    last_key: Times  # of each machine, and then each unit
    # The operations that a trial moves.
    moved: Indices
    is_moved: NDArray[np.bool_]
    new_key: Times
    new_mode: Times  # or `ANY_MODE`
    old_mode: Indices


ANY_MODE = -1


def new_window(space: Workspace, tuning: Tuning, start: Solution) -> Window:
    problem, operations = space.problem, len(start.order)
    machines, nodes = len(problem.queue_start) - 1, len(space.schedule.end)
    space.schedule.mode[:], space.schedule.order[:] = start
    key, starts, kept_start, setup, exit_end, new_key, new_mode = np.zeros((7, nodes), np.int64)
    price, job_price, machine_price, unit_price, exit_price = np.zeros((5, nodes))
    units = len(problem.sharing.ready) if problem.sharing else 0
    units_before, units_after = np.zeros((2, units), np.int64)
    exits, moved, old_mode = np.zeros((3, operations), np.uint32)
    last_before, first_after, last_node, gap_end = np.zeros((4, machines), np.uint32)
    is_inside, is_moved = np.zeros((2, nodes), np.bool_)
    return Window(
        space,
        tuning,
        counts=np.zeros(MOVED + 1, np.int64),
        figures=np.full(OPENING_COST + 1, np.inf),
        best=start.copy(),
        record=np.full(2, np.inf),
        opened_with=start.copy(),
        of_others=np.zeros_like(space.values),
        key=key,
        is_inside=is_inside,
        start=starts,
        kept_start=kept_start,
        setup=setup,
        price=price,
        job_price=job_price,
        machine_price=machine_price,
        unit_price=unit_price,
        exit=exits,
        exit_price=exit_price,
        exit_end=exit_end,
        last_before=last_before,
        first_after=first_after,
        machine_end=np.zeros(machines, np.int64),
        last_node=last_node,
        gap_end=gap_end,
        gap_behind=np.zeros(problem.queue_start[-1], np.uint32),
        gap_until=np.zeros(problem.queue_start[-1], np.int64),
        units_before=units_before,
        units_after=units_after,
        price_of_unit=np.zeros(units),
        last_key=np.zeros(machines + units, np.int64),
        moved=moved,
        is_moved=is_moved,
        new_key=new_key,
        new_mode=new_mode,
        old_mode=old_mode,
    )


@inlined
def sort_by_key(order: Indices, key: Times, first: int, stop: int) -> None:
    """By insertion, because little is out of place."""
    for rank in range(first + 1, stop):
        operation, place = order[np.uint32(rank)], rank
        while place > first and key[order[np.uint32(place - 1)]] > key[operation]:
            order[np.uint32(place)] = order[np.uint32(place - 1)]
            place -= 1
        order[np.uint32(place)] = operation


@inlined
def dot(weights: Reals, values: Reals) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * values[index]
    return total
