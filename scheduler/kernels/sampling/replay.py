"""One fixed plan in many futures. Each pass times a block of futures, side by side in vector lanes.

Operations are numbered in the plan's order, and each has one mode, of the same number. After their rows come
one for "no predecessor", and a marker for each machine. To trace critical paths, and under constraints, each
operation needs the row of its own number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined, kernel, reordering
from scheduler.kernels.runtime.randomness import mixed
from scheduler.kernels.runtime.vectors import later, use_widest_vectors
from scheduler.kernels.sampling.draws import (
    ALL_STEPS,
    PEAK_BITS,
    Shapes,
    operation_draw,
    set_future,
    share_of_width,
    triangular_steps,
)
from scheduler.kernels.sampling.histogram import Histograms, tally
from scheduler.kernels.sampling.wear import before_failure, end_after_failures
from scheduler.kernels.schedule.arrays import (
    SAME_MOMENT,
    Constraints,
    Indices,
    Reals,
    Sharing,
    Usage,
    aligned_zeros,
    new_usage,
    share,
)
from scheduler.kernels.schedule.constraints import job_lag, job_ready, run, time_operation
from scheduler.kernels.schedule.outages import WORK_LEFT, Downtime, Outages, begin_future, is_ever_down
from scheduler.kernels.schedule.sharing import free_all, hours_of, occupy, time_shared

LANES = 128
# The columns of `Tallies.sums`. Its rows are the jobs, and then the makespan and the weighted tardiness.
SUM, SUM_OF_SQUARES, ON_TIME = range(3)


class FixedPlan(NamedTuple):
    row: Indices  # where each operation's ends go. Predecessors and last operations are given as rows
    job_predecessor: Indices
    machine_predecessor: Indices
    machine: Indices
    release: Reals
    machine_ready: Reals
    expected: Reals  # each operation's most probable time
    key: Indices  # of each operation's draws
    shapes: Shapes
    last_operation: Indices  # of each job
    due: Reals
    weight: Reals
    constraints: Constraints | None  # they count instead of `job_predecessor` and `release`
    sharing: Sharing | None


class Tallies(NamedTuple):
    sums: Reals  # of each value less its histogram's least, which keeps the squares exact enough
    jobs: Histograms
    makespan: Histograms
    critical: NDArray[np.int64]  # for each operation, and then each machine


class Block(NamedTuple):
    """Room for one block of futures. Each array has a column for each lane."""

    end: Reals
    future: Indices  # the two halves of each future's hash
    steps: NDArray[np.int32]
    released: Reals
    totals: Reals  # the makespan and the weighted tardiness
    drawn: Reals  # for each machine and lane, that of its `Outages`
    set_up: Reals  # under constraints: when each operation's machine was ready for it; with sharing, its work
    is_critical: NDArray[np.bool_]
    usage: Usage | None  # of one lane
    lane_end: Reals  # likewise


def with_rows_reused(plan: FixedPlan) -> FixedPlan:
    """Each operation takes a row that nothing will read again, so that the few in use stay in the cache."""
    if plan.constraints:
        return plan
    operations = len(plan.row)
    readers = np.bincount(
        np.concatenate([plan.job_predecessor, plan.machine_predecessor, plan.last_operation]),
        minlength=operations + 1,
    ).tolist()
    row, free = list(range(operations + 1 + len(plan.machine_ready))), list(range(operations))[::-1]
    for operation, inputs in enumerate(
        zip(plan.job_predecessor.tolist(), plan.machine_predecessor.tolist(), strict=True)
    ):
        row[operation] = free.pop()
        for earlier in inputs:
            readers[earlier] -= 1
            if not readers[earlier] and earlier < operations:
                free.append(row[earlier])
    rows = np.array(row, np.uint32)
    return plan._replace(
        row=rows[:operations],
        job_predecessor=rows[plan.job_predecessor],
        machine_predecessor=rows[plan.machine_predecessor],
        last_operation=rows[plan.last_operation],
    )


def new_block(plan: FixedPlan) -> Block:
    operations, machines = len(plan.row), len(plan.machine_ready)
    end = aligned_zeros((operations + 1 + machines, LANES), np.float64)
    end[operations + 1 :] = plan.machine_ready[:, None]
    drawn = np.zeros((machines, LANES, WORK_LEFT + 1))
    drawn[:, :, WORK_LEFT] = np.inf
    return Block(
        end,
        future=aligned_zeros((2, LANES), np.uint32),
        steps=aligned_zeros((LANES,), np.int32),
        released=np.zeros(LANES),
        totals=aligned_zeros((2, LANES), np.float64),
        drawn=drawn,
        set_up=np.zeros((operations if plan.constraints else 0, LANES)),
        is_critical=np.zeros(end.shape, np.bool_),
        usage=plan.sharing and new_usage(plan.sharing),
        lane_end=end[:, 0].copy(),
    )


@kernel
def replay(
    plan: FixedPlan,
    downtime: Downtime,
    block: Block,
    tallies: Tallies,
    seed: np.uint64,
    replications: tuple[int, int],
    traces_paths: bool,
) -> None:
    """Tally the replications from the first number up to the second."""
    use_widest_vectors()
    for first in range(replications[0], replications[1], LANES):
        for lane in range(LANES):
            set_future(block.future, lane, mixed(mixed(np.uint64(0), seed), np.uint64(first + lane)))
        for machine in range(len(downtime.means)):
            for lane in range(LANES if is_ever_down(downtime, machine) else 0):
                begin_future(Outages(downtime, block.drawn[machine, lane], seed, first + lane), machine)
        count = min(LANES, replications[1] - first)
        futures = seed, first, count
        _replay_block(plan, plan.constraints, block.usage, downtime, block, tallies, futures, traces_paths)


@inlined
def _replay_block(
    plan: FixedPlan,
    constraints: Constraints | None,
    usage: Usage | None,
    downtime: Downtime,
    block: Block,
    tallies: Tallies,
    futures: tuple[np.uint64, int, int],
    traces_paths: bool,
) -> None:
    """`futures` are a seed, the first replication, and their number."""
    seed, first, count = futures
    if usage is not None and constraints is not None:
        _draw_all_work(plan, block)
        for lane in range(count):
            _time_lane(plan, constraints, usage, downtime, block, lane, seed, first)
            if traces_paths:
                _tally_critical_in_lane(plan, constraints, usage, block, tallies)
        _tally_ends(plan, block, tallies, count)
        return
    for operation in range(len(plan.machine)):
        _time_any(plan, constraints, downtime, block, operation, seed, first)
    _tally_ends(plan, block, tallies, count)
    if traces_paths:
        _tally_critical(plan, constraints, block, tallies, count)


@inlined
def _draw_all_work(plan: FixedPlan, block: Block) -> None:
    """Into `set_up`, from the vectors' timing, which knows only jobs and machines."""
    for operation in range(len(plan.machine)):
        _time(plan, block, operation)
        in_job = block.end[plan.job_predecessor[operation]]
        on_machine = block.end[plan.machine_predecessor[operation]]
        for lane in range(LANES):
            ready = later(later(in_job[lane], on_machine[lane]), plan.release[operation])
            block.set_up[operation, lane] = block.end[operation, lane] - ready


@inlined
def _time_lane(
    plan: FixedPlan,
    constraints: Constraints,
    usage: Usage,
    downtime: Downtime,
    block: Block,
    lane: int,
    seed: np.uint64,
    first: int,
) -> None:
    """Each future leaves its own units free, so each is timed whole."""
    end = block.lane_end
    free_all(usage, usage.sharing.ready)
    for operation in range(len(plan.machine)):
        machine, work = plan.machine[operation], block.set_up[operation, lane]
        outages = Outages(downtime, block.drawn[machine, lane], seed, first + lane)
        place = operation, operation, machine, plan.machine_predecessor[operation]
        part, expected = before_failure(outages, work), plan.expected[operation]
        end[operation] = time_shared(constraints, usage, outages, end, plan.machine, place, part, expected)
        hours = hours_of(usage.sharing, machine, usage.sharing.mode_worker[operation])
        end[operation] = end_after_failures(constraints, outages, machine, hours, work, end[operation])
        if part < work:  # it has no transfer lots, so its pieces all move on at its end
            usage.first_lot[operation] = end[operation]
        block.end[operation, lane] = end[operation]
        occupy(usage, operation, operation, end[operation])


@inlined
def _tally_critical_in_lane(
    plan: FixedPlan, constraints: Constraints, usage: Usage, block: Block, tallies: Tallies
) -> None:
    """As `_tally_critical`, through workers and tools too."""
    operations, end, is_critical, makespan = len(plan.machine), block.lane_end, block.is_critical[:, 0], 0.0
    for row in range(len(is_critical)):
        is_critical[row] = False
    for last in plan.last_operation:
        makespan = later(makespan, end[last])
    for last in plan.last_operation:
        is_critical[last] = end[last] >= makespan - SAME_MOMENT
    for operation in range(operations - 1, -1, -1):
        if is_critical[operation]:
            machine, behind = plan.machine[operation], plan.machine_predecessor[operation]
            unit, unit_ready = usage.unit[operation], usage.unit_ready[operation]
            set_up, arrival = usage.set_up[operation], usage.arrival[operation]
            ready = max(set_up, unit_ready, arrival) - SAME_MOMENT
            is_held_by_setter = unit == usage.setter[operation] != 0 and unit_ready >= set_up
            is_critical[behind] |= set_up >= ready and not is_held_by_setter
            is_critical[usage.unit_holder[operation]] |= unit_ready >= ready
            for arc in share(constraints.before_start, operation):
                earlier = constraints.before[arc]
                lag = job_lag(constraints, earlier, plan.machine[earlier], machine)
                is_fed_by_it = usage.sharing.transfer[earlier] < 1
                is_critical[earlier] |= (arrival if is_fed_by_it else end[earlier] + lag) >= ready
            is_critical[operations + 1 + machine] = True
            tallies.critical[operation] += 1
    for index in range(len(plan.machine_ready)):
        tallies.critical[operations + index] += is_critical[operations + 1 + index]


@inlined
def _time(plan: FixedPlan, block: Block, operation: int) -> None:
    use_widest_vectors()
    shapes, key, ready = plan.shapes, plan.key[operation], plan.release[operation]
    least, width, below_peak = shapes.least[operation], shapes.width[operation], shapes.below_peak[operation]
    in_job = block.end[plan.job_predecessor[operation]]
    on_machine = block.end[plan.machine_predecessor[operation]]
    end, low, high, steps = block.end[plan.row[operation]], block.future[0], block.future[1], block.steps
    if ready > 0:
        for lane in range(LANES):
            block.released[lane] = later(in_job[lane], ready)
        in_job = block.released
    if shapes.is_triangular:
        peak_steps, step = np.uint32(below_peak * 2**PEAK_BITS + 0.5), width * (1 / ALL_STEPS)
        for lane in range(LANES):  # a loop of its own, because 32 bits have twice the lanes
            steps[lane] = triangular_steps(operation_draw(key, low[lane], high[lane]), peak_steps)
        for lane in range(LANES):
            end[lane] = later(in_job[lane], on_machine[lane]) + (least + step * steps[lane])
    else:
        for lane in range(LANES):
            draw = operation_draw(key, low[lane], high[lane])
            overrun = share_of_width(draw, below_peak, shapes.least_overrun, shapes.quantiles)
            end[lane] = later(in_job[lane], on_machine[lane]) + (least + width * overrun)


@inlined
def _time_any(
    plan: FixedPlan,
    constraints: Constraints | None,
    downtime: Downtime,
    block: Block,
    operation: int,
    seed: np.uint64,
    first: int,
) -> None:
    """Vectors give the ends in a plain shop without outages. Otherwise they give the work, and each future is
    then timed on its own."""
    _time(plan, block, operation)
    machine, end = plan.machine[operation], block.end[plan.row[operation]]
    if constraints is None and not is_ever_down(downtime, machine):
        return
    own = plan.row[operation]
    in_job = plan.job_predecessor[operation]
    behind = plan.machine_predecessor[operation]
    for lane in range(LANES):
        outages = Outages(downtime, block.drawn[machine, lane], seed, first + lane)
        ready = later(later(block.end[in_job, lane], block.end[behind, lane]), plan.release[operation])
        work, expected = end[lane] - ready, plan.expected[operation]
        part = before_failure(outages, work)
        if constraints is None:
            end[lane] = run(None, outages, machine, ready, part, expected, True)[1]
        else:
            place, ends = (own, own, machine, behind), block.end[:, np.uint32(lane)]
            times = time_operation(constraints, outages, ends, plan.machine, place, part, expected)
            block.set_up[operation, lane], _, end[lane] = times
        end[lane] = end_after_failures(constraints, outages, machine, machine, work, end[lane])


@inlined
def _tally_ends(plan: FixedPlan, block: Block, tallies: Tallies, count: int) -> None:
    use_widest_vectors()
    makespan, tardiness, jobs = block.totals[0], block.totals[1], len(plan.due)
    for lane in range(LANES):
        makespan[lane] = tardiness[lane] = 0.0
    for job in range(jobs):
        end, due, weight = block.end[plan.last_operation[job]], plan.due[job], plan.weight[job]
        for lane in range(LANES):
            makespan[lane] = later(makespan[lane], end[lane])
            tardiness[lane] += weight * later(end[lane] - due, 0.0)
        _add_up(tallies.sums[job], end, tallies.jobs.least[job], due, count)
        tally(tallies.jobs, job, end, count)
    _add_up(tallies.sums[jobs], makespan, tallies.makespan.least[0], np.inf, count)
    _add_up(tallies.sums[jobs + 1], tardiness, 0.0, 0.0, count)
    tally(tallies.makespan, 0, makespan, count)


@reordering
def _add_up(sums: Reals, values: Reals, least: float, due: float, count: int) -> None:
    use_widest_vectors()
    total, squares, on_time = 0.0, 0.0, 0
    for lane in range(count):
        total += values[lane] - least
        squares += (values[lane] - least) ** 2
        on_time += values[lane] <= due + SAME_MOMENT
    sums[SUM] += total
    sums[SUM_OF_SQUARES] += squares
    sums[ON_TIME] += on_time


@inlined
def _tally_critical(
    plan: FixedPlan, constraints: Constraints | None, block: Block, tallies: Tallies, count: int
) -> None:
    """A job that ends last is critical, and so is whatever a critical operation had to wait for last."""
    operations, is_critical, end = len(plan.machine), block.is_critical, block.end
    for row in range(len(is_critical)):
        for lane in range(LANES):
            is_critical[row, lane] = False
    for last in plan.last_operation:
        for lane in range(count):
            is_critical[last, lane] = end[last, lane] >= block.totals[0, lane] - SAME_MOMENT
    for operation in range(operations - 1, -1, -1):
        in_job, on_machine = plan.job_predecessor[operation], plan.machine_predecessor[operation]
        for lane in range(count):
            if is_critical[operation, lane]:
                if constraints is None:
                    ready = max(end[in_job, lane], end[on_machine, lane], plan.release[operation])
                    is_critical[in_job, lane] |= end[in_job, lane] >= ready - SAME_MOMENT
                    is_critical[on_machine, lane] |= end[on_machine, lane] >= ready - SAME_MOMENT
                else:
                    set_up, machine = block.set_up[operation, lane], plan.machine[operation]
                    ready = job_ready(constraints, end[:, lane], plan.machine, operation, operation, machine)
                    ready = max(ready, set_up)
                    is_critical[on_machine, lane] |= set_up >= ready - SAME_MOMENT
                    for arc in share(constraints.before_start, operation):
                        earlier = constraints.before[arc]
                        lag = job_lag(constraints, earlier, plan.machine[earlier], machine)
                        is_critical[earlier, lane] |= end[earlier, lane] + lag >= ready - SAME_MOMENT
                is_critical[operations + 1 + plan.machine[operation], lane] = True
                tallies.critical[operation] += 1
    for machine in range(len(plan.machine_ready)):
        for lane in range(count):
            tallies.critical[operations + machine] += is_critical[operations + 1 + machine, lane]
