"""A lower bound on the makespan: the longest job, the busiest machine, and the shop's capacity."""

import numpy as np

from scheduler.kernels.runtime.compiling import allocating_kernel
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Indices,
    ProblemArrays,
    Reals,
    Times,
    as_plain,
    copy_into,
    machine_count,
    offsets,
    operation_count,
    operation_of_modes,
    share,
    without_workers,
)


def makespan_bound(problem: ProblemArrays, rounds: int) -> tuple[int, Reals]:
    """With each machine's price, from 0 if it has time to spare to 1 for the scarcest. More `rounds` can
    raise the bound from capacity, and sharpen the prices; each costs one pass over the modes."""
    if not (sharing := problem.sharing):
        return _of_machines(as_plain(problem), rounds)
    machines = len(problem.queue_start) - 1
    # A step that overlaps the one before it counts as a job of its own.
    job_start = np.union1d(problem.job_start, np.flatnonzero(sharing.transfer < 1) + 1).astype(np.uint32)
    job_ready = problem.ready[machines:][problem.job_start.searchsorted(job_start[:-1], "right") - 1]
    ready = np.concatenate([problem.ready[:machines], job_ready])
    plain = as_plain(problem)._replace(job_start=job_start, ready=ready)
    bound, prices = _of_machines(without_workers(plain)[0], rounds)
    return max(bound, _of_workers(plain, sharing.mode_worker, rounds)), prices


def _of_workers(problem: ProblemArrays, mode_worker: Indices, rounds: int) -> int:
    """From their capacity for the operations that never run unattended."""
    is_staffed = np.minimum.reduceat(mode_worker, problem.mode_start[:-1]) > 0
    if not is_staffed.any():
        return 0
    modes = is_staffed[operation_of_modes(problem.mode_start)]
    workers, numbers = np.unique(mode_worker[modes], return_inverse=True)
    as_machines = problem._replace(
        job_predecessor=problem.job_predecessor[is_staffed],
        mode_start=offsets(np.diff(problem.mode_start)[is_staffed]),
        mode_machine=numbers.astype(np.uint32),
        mode_time=problem.mode_time[modes],
        queue_start=np.zeros(len(workers) + 1, np.uint32),
    )
    return _capacity_bound(as_machines, np.zeros(len(workers), np.int64), rounds, np.ones(len(workers)))


def _of_machines(problem: ProblemArrays, rounds: int) -> tuple[int, Reals]:
    machines = len(problem.queue_start) - 1
    overhead = np.full(machines, NEVER, np.int64)
    prices = np.ones(machines)
    bound = _job_and_machine_bound(problem, overhead)
    # A machine may be left idle, so its overhead counts only as far as it is a bound anyway.
    from_capacity = _capacity_bound(problem, np.minimum(overhead, bound), rounds, prices)
    return max(bound, from_capacity), prices / prices.max()


@allocating_kernel
def _job_and_machine_bound(problem: ProblemArrays, overhead: Times) -> int:
    """Also finds each machine's `overhead`: the least time before its first and after its last work."""
    machines = machine_count(problem)
    shortest = np.full(operation_count(problem), NEVER, np.int64)
    # Row 0 is over all operations that a machine can do, row 1 over those that only it can do.
    least_head, least_tail = np.full((2, machines), NEVER, np.int64), np.full((2, machines), NEVER, np.int64)
    own_work = np.zeros(machines, np.int64)
    bound = 0
    for job in range(len(problem.job_start) - 1):
        operations = share(problem.job_start, job)
        job_ready, work_left = problem.ready[machines + job], 0
        for operation in operations:
            for mode in share(problem.mode_start, operation):
                shortest[operation] = min(shortest[operation], problem.mode_time[mode])
            work_left += shortest[operation]
        for operation in operations:
            work_left -= shortest[operation]
            has_no_choice = problem.mode_start[operation + 1] - problem.mode_start[operation] == 1
            earliest_end = NEVER
            for mode in share(problem.mode_start, operation):
                machine = problem.mode_machine[mode]
                head = max(job_ready, problem.ready[machine])
                earliest_end = min(earliest_end, head + problem.mode_time[mode])
                for row in range(2 if has_no_choice else 1):
                    least_head[row, machine] = min(least_head[row, machine], head)
                    least_tail[row, machine] = min(least_tail[row, machine], work_left)
                if has_no_choice:
                    own_work[machine] += shortest[operation]
            job_ready = earliest_end
        bound = max(bound, job_ready)
    for machine in range(machines):
        if least_head[0, machine] < NEVER:
            overhead[machine] = least_head[0, machine] + least_tail[0, machine]
        if own_work[machine]:
            bound = max(bound, least_head[1, machine] + own_work[machine] + least_tail[1, machine])
    return bound


@allocating_kernel
def _capacity_bound(problem: ProblemArrays, overhead: Times, rounds: int, best_price: Reals) -> int:
    """The makespan is at least any weighted mean of the machines' overhead plus workload, and that mean
    is least when each operation takes its cheapest mode. Each round makes the busy machines dearer."""
    machines = machine_count(problem)
    price, busy = np.full(machines, 1.0), np.full(machines, 0.0)
    bound = 0.0
    for done in range(rounds):
        for machine in range(machines):
            busy[machine] = overhead[machine]
        for operation in range(operation_count(problem)):
            cheapest, least_cost = 0, np.inf
            for mode in share(problem.mode_start, operation):
                cost = price[problem.mode_machine[mode]] * problem.mode_time[mode]
                if cost < least_cost:
                    cheapest, least_cost = mode, cost
            busy[problem.mode_machine[cheapest]] += problem.mode_time[cheapest]
        weighted, total_price, busiest = 0.0, 0.0, 0.0
        for machine in range(machines):
            weighted += price[machine] * busy[machine]
            total_price += price[machine]
            busiest = max(busiest, busy[machine])
        if weighted / total_price > bound:
            bound = weighted / total_price
            copy_into(best_price, price)
        for machine in range(machines):
            price[machine] *= np.exp((busy[machine] - weighted / total_price) / busiest / np.sqrt(done + 1.0))
    return int(np.ceil(bound * (1 - 1e-10)))  # shaved, so that float error cannot overstate it
