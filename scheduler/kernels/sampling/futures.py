"""A schedule in a sample of futures, which are timed side by side in single-precision vectors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined, kernel, reordering, subroutine
from scheduler.kernels.runtime.randomness import mixed
from scheduler.kernels.runtime.references import by_reference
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
from scheduler.kernels.schedule.arrays import (
    Constraints,
    Indices,
    Reals,
    Usage,
    aligned_zeros,
    copy_into,
    job_count,
    last_operation,
    new_usage,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import time_operation
from scheduler.kernels.schedule.sharing import free_all, occupy, time_shared
from scheduler.kernels.schedule.trials import Workspace, cost_of, keep, start_of

FUTURES = 128
SAMPLES_TO_JUDGE = 16
EXPECTED_MAKESPAN, P95_MAKESPAN, EXPECTED_TARDINESS = range(3)
MAKESPAN_ROW, TARDINESS_ROW, WORK_ROW = range(3)  # of `Sample.trial`
TOP_TENTH_SIGMAS = 1.28

Lanes = NDArray[np.float32]


class Sample(NamedTuple):
    """Times are in ticks. The last axis of each array of lanes runs over the futures."""

    weight: Reals  # of the three objectives
    shapes: Shapes  # of each mode
    future: Indices  # the two halves of each future's hash, and a mask: every second mirrors the first
    work: Lanes  # of each operation
    end: Lanes  # two rows for each node: the kept one, and room for a trial's
    kept_row: Indices
    trial_row: Indices
    tail: Lanes
    kept_makespan: Lanes
    trial: Lanes  # its makespan, its tardiness, and the work of the operation that it moves
    usage: Usage | None  # in one future, with the setters that the schedule has


def new_sample(space: Workspace, weight: Reals, shapes: Shapes) -> Sample:
    nodes, usage = len(space.schedule.end), space.schedule.usage
    end = aligned_zeros((2 * nodes, FUTURES), np.float32)
    end[:] = np.repeat(space.schedule.end, 2)[:, None]
    return Sample(
        weight,
        shapes,
        future=aligned_zeros((3, FUTURES), np.uint32),
        work=aligned_zeros((len(space.job_of), FUTURES), np.float32),
        end=end,
        kept_row=np.arange(0, 2 * nodes, 2, dtype=np.uint32),
        trial_row=np.arange(0, 2 * nodes, 2, dtype=np.uint32),
        tail=aligned_zeros((nodes, FUTURES), np.float32),
        kept_makespan=aligned_zeros((FUTURES,), np.float32),
        trial=aligned_zeros((3, FUTURES), np.float32),
        usage=usage and new_usage(usage.sharing._replace(given_setter=usage.setter)),
    )


@kernel
def judge(space: Workspace, sample: Sample) -> float:
    """The cost of the workspace's schedule, on the fixed futures."""
    return judged_cost(by_reference(space), by_reference(sample))


@subroutine
def judged_cost(space: Workspace, sample: Sample) -> float:
    total = 0.0
    for number in range(SAMPLES_TO_JUDGE):
        total += draw(space, sample, number)
    return total / SAMPLES_TO_JUDGE


@subroutine
def draw(space: Workspace, sample: Sample, number: int) -> float:
    """Time the schedule in the futures of this sample, as a trial. Returns its cost there."""
    for lane in range(FUTURES):
        set_future(sample.future, lane, mixed(np.uint64(0), np.uint64(number * FUTURES + lane // 2)))
        sample.future[2, lane] = 0xFFFFFFFF * (lane % 2)
    for operation in range(operation_count(space.problem)):
        draw_work(sample, sample.work[operation], operation, signed(space.schedule.mode[operation]))
    time_from(space, sample, 0)
    return score(space, sample)


@subroutine
def draw_work(sample: Sample, work: Lanes, operation: int, mode: int) -> None:
    use_widest_vectors()
    shapes, low, high, mirror = sample.shapes, sample.future[0], sample.future[1], sample.future[2]
    key = np.uint32(mixed(np.uint64(1), np.uint64(operation)))
    least, width, below_peak = shapes.least[mode], shapes.width[mode], shapes.below_peak[mode]
    if shapes.is_triangular:
        peak_steps = np.uint32(below_peak * 2**PEAK_BITS + 0.5)
        base = np.float32(least)
        step = np.float32(width / ALL_STEPS)
        for lane in range(FUTURES):
            bits = np.uint32(operation_draw(key, low[lane], high[lane]) ^ mirror[lane])
            work[lane] = base + step * np.float32(triangular_steps(bits, peak_steps))
    else:
        for lane in range(FUTURES):
            bits = np.uint32(operation_draw(key, low[lane], high[lane]) ^ mirror[lane])
            work[lane] = least + width * share_of_width(
                bits, below_peak, shapes.least_overrun, shapes.quantiles
            )


@subroutine
def time_from(space: Workspace, sample: Sample, first_rank: int) -> None:
    _time_from(space, space.problem.constraints, sample.usage, sample, first_rank)


@inlined
def _time_from(
    space: Workspace, constraints: Constraints | None, usage: Usage | None, sample: Sample, first_rank: int
) -> None:
    if usage is not None and constraints is not None:
        _time_shared(space, constraints, usage, sample)
        return
    if constraints is not None:
        for rank in range(first_rank, operation_count(space.problem)):
            _time_constrained(space, constraints, sample, space.schedule.order[rank])
        return
    use_widest_vectors()
    problem, schedule, ends, works = space.problem, space.schedule, sample.end, sample.work
    row, kept_row = sample.trial_row, sample.kept_row
    has_bookings = len(problem.booked_from) > 0
    for rank in range(first_rank, operation_count(problem)):
        operation = schedule.order[rank]
        in_job = ends[row[problem.job_predecessor[operation]]]
        on_machine = ends[row[schedule.machine_predecessor[operation]]]
        row[operation] = kept_row[operation] ^ 1
        end, work = ends[row[operation]], works[operation]
        not_before = np.float32(start_of(space, operation) if has_bookings else 0)  # it keeps its gap
        for lane in range(FUTURES):
            end[lane] = later(later(in_job[lane], on_machine[lane]), not_before) + work[lane]


@inlined
def _time_constrained(space: Workspace, constraints: Constraints, sample: Sample, operation: int) -> None:
    """Each future meets the calendar in its own way, so they are timed one by one."""
    schedule, ends, row, end = space.schedule, sample.end, sample.trial_row, space.spare_end
    behind, expected = schedule.machine_predecessor[operation], schedule.duration[operation]
    place = operation, schedule.mode[operation], schedule.machine[operation], behind
    row[operation] = sample.kept_row[operation] ^ 1
    for lane in range(FUTURES):
        end[behind], work = _ticks(ends[row[behind], lane]), _ticks(sample.work[operation, lane])
        for arc in share(constraints.before_start, operation):
            end[constraints.before[arc]] = _ticks(ends[row[constraints.before[arc]], lane])
        times = time_operation(constraints, None, end, schedule.machine, place, work, expected)
        ends[row[operation], lane] = times[2]


@inlined
def _time_shared(space: Workspace, constraints: Constraints, usage: Usage, sample: Sample) -> None:
    """Each future leaves its own units free, so each is timed whole."""
    schedule, row, end = space.schedule, sample.trial_row, space.spare_end
    copy_into(end, schedule.end)
    for operation in schedule.order:
        row[operation] = sample.kept_row[operation] ^ 1
    for lane in range(FUTURES):
        free_all(usage, usage.sharing.ready)
        for operation in schedule.order:
            mode, work = schedule.mode[operation], _ticks(sample.work[operation, lane])
            place = operation, mode, schedule.machine[operation], schedule.machine_predecessor[operation]
            expected = schedule.duration[operation]
            end[operation] = time_shared(
                constraints, usage, None, end, schedule.machine, place, work, expected
            )
            occupy(usage, operation, mode, end[operation])
            sample.end[row[operation], lane] = end[operation]


@inlined
def _ticks(time: float) -> int:
    """A shade less, so that single precision cannot push work that just fits into the next shift."""
    return int(time * (1 - 2e-7) + 0.5)


@subroutine
def keep_trial(space: Workspace, sample: Sample) -> None:
    """Make the trial the kept schedule, and bring its tails up to date."""
    use_widest_vectors()
    problem, schedule, tails, works = space.problem, space.schedule, sample.tail, sample.work
    keep(space)
    copy_into(sample.kept_row, sample.trial_row)
    copy_into(sample.kept_makespan, sample.trial[MAKESPAN_ROW])
    for rank in range(operation_count(problem) - 1, -1, -1):
        operation = schedule.order[rank]
        in_job = tails[problem.job_successor[operation]]
        on_machine = tails[schedule.machine_successor[operation]]
        tail, work = tails[operation], works[operation]
        for lane in range(FUTURES):
            tail[lane] = later(in_job[lane], on_machine[lane]) + work[lane]


@subroutine
def score(space: Workspace, sample: Sample) -> float:
    """A quantile of few futures is jumpy, so the mean of the worst tenth stands in for p95."""
    use_widest_vectors()
    problem, scoring, weight = space.problem, space.scoring, sample.weight
    makespan, tardiness, zero = sample.trial[MAKESPAN_ROW], sample.trial[TARDINESS_ROW], np.float32(0)
    for lane in range(FUTURES):
        makespan[lane], tardiness[lane] = scoring.fixed_end, 0
    for job in range(job_count(problem)):
        end = sample.end[sample.trial_row[last_operation(problem, job)]]
        due, job_weight = np.float32(scoring.due[job]), np.float32(scoring.tardiness_weight[job])
        for lane in range(FUTURES):
            makespan[lane] = later(makespan[lane], end[lane])
        for lane in range(FUTURES if weight[EXPECTED_TARDINESS] else 0):
            tardiness[lane] += job_weight * later(end[lane] - due, zero)
    mean = _mean_beyond(makespan, 0.0, 1)
    cost = weight[EXPECTED_MAKESPAN] * mean + weight[EXPECTED_TARDINESS] * _mean_beyond(tardiness, 0.0, 1)
    if weight[P95_MAKESPAN]:
        limit = mean + TOP_TENTH_SIGMAS * np.sqrt(2 * _mean_beyond(makespan, mean, 2))
        cost += weight[P95_MAKESPAN] * (limit + 10 * _mean_beyond(makespan, limit, 1))
    return float(cost + cost_of(space))


@reordering
def _mean_beyond(values: Lanes, limit: float, power: int) -> float:
    total = 0.0
    for lane in range(FUTURES):
        excess = values[lane] - limit if values[lane] > limit else 0.0
        total += excess * excess if power == 2 else excess
    return total / FUTURES
