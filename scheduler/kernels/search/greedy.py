"""Building a solution one operation at a time, for the dispatching rules and the search's first plans."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.runtime.compiling import inlined, kernel
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    Indices,
    ProblemArrays,
    Reals,
    Solution,
    Times,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import set_up_by, setup_between, time_operation
from scheduler.kernels.schedule.timing import first_fit

# Each step looks at every open job. Beyond this many, a job opens only when another is complete.
MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE = 1000, 4
# What a pin waits for goes first, and what would be in a pin's way goes last.
AHEAD_OF_A_PIN, ORDINARY, IN_THE_WAY = range(3)


class Preferences(NamedTuple):
    """An operation takes the machine with the least start + `time_weight` * duration. The next to be
    placed has the least start + `extra_weight` * duration + `handicap`, then the least `priority`,
    then the longest wait."""

    time_weight: float
    extra_weight: float
    handicap: Reals
    priority: Reals


class PartialPlan(NamedTuple):
    solution: Solution
    machine: Indices  # of each operation; until it is placed, that of its offer
    end: Times  # of each node; likewise
    last_node: Indices  # on each machine
    next_pin: NDArray[np.int64]  # on each machine, of those that are still to be placed; -1 for none
    is_placed: NDArray[np.bool_]


class Offers(NamedTuple):
    """Each job's next operation, in its best mode."""

    operation: Indices
    machine: NDArray[np.int64]  # -1 before the first offer
    tier: NDArray[np.int64]
    key: Reals
    rank: NDArray[np.int64]  # the last in the order that it was considered for


def greedy_solution(problem: ProblemArrays, preferences: Preferences) -> Solution:
    operations = len(problem.job_predecessor)
    machines = len(problem.queue_start) - 1
    first = problem.job_start[:-1]
    # Jobs open by any pin that needs them, by release, and then by preference.
    keys = [preferences.priority[first], preferences.handicap[first], problem.ready[machines:]]
    if constraints := problem.constraints:
        needed_by = constraints.needed_by.copy()
        needed_by[constraints.pinned] = constraints.pinned_end
        keys.append(np.minimum.reduceat(needed_by, first))
    mode, order, machine = np.zeros((3, operations), np.uint32)
    plan = PartialPlan(
        Solution(mode, order),
        machine,
        end=np.concatenate([np.zeros(operations, np.int64), problem.ready]),
        last_node=np.arange(operations, operations + machines, dtype=np.uint32),
        next_pin=np.full(machines, -1),
        is_placed=np.zeros(operations, np.bool_),
    )
    offered, tier, rank = np.full((3, len(first)), -1)
    offers = Offers(first.copy(), offered, tier, np.zeros(len(first)), rank)
    most_open = max(MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE * machines)
    _build(problem, constraints, preferences, np.lexsort(keys).astype(np.uint32), most_open, plan, offers)
    return plan.solution


@kernel
def _build(
    problem: ProblemArrays,
    constraints: Constraints | None,
    preferences: Preferences,
    jobs: Indices,
    most_open: int,
    plan: PartialPlan,
    offers: Offers,
) -> None:
    """The open jobs are the first `most_open` of `jobs` that are not complete, and wait for no other."""
    for machine in range(len(plan.next_pin)):
        _find_next_pin(problem, constraints, plan, machine)
    changed_machine, complete = 0, 0
    for rank in range(len(plan.machine)):
        chosen, chosen_key, room = 0, (IN_THE_WAY + 1, np.inf, np.inf, 0, 0), most_open
        for index in range(complete, len(jobs)):
            job = jobs[np.uint32(index)]
            operation = offers.operation[job]
            # An offer stands until its machine takes other work.
            is_stale = offers.machine[job] == changed_machine or offers.machine[job] < 0
            if constraints is not None:
                if offers.machine[job] < 0 and _waits_for_a_part(constraints, plan, operation):
                    continue
                # That can save a setup on any of its machines. And a job that waited can crowd this one out.
                is_stale, offers.rank[job] = is_stale or offers.rank[job] != rank - 1, rank
                for mode in share(problem.mode_start, operation):
                    is_stale |= problem.mode_machine[np.uint32(mode)] == changed_machine
            if is_stale:
                offers.tier[job], offers.key[job] = _offer(problem, constraints, preferences, plan, operation)
                offers.machine[job] = plan.machine[operation]
            if constraints is not None or offers.key[job] <= chosen_key[1]:
                waiting_since = plan.end[problem.job_predecessor[operation]]
                priority = preferences.priority[operation]
                key = offers.tier[job], offers.key[job], priority, waiting_since, signed(job)
                if key < chosen_key:
                    chosen, chosen_key = index, key
            room -= 1
            if room == 0:
                break
        job = jobs[chosen]
        operation = plan.solution.order[rank] = offers.operation[job]
        changed_machine = signed(plan.machine[operation])
        plan.last_node[changed_machine], plan.is_placed[operation] = operation, True
        offers.operation[job] = operation + 1
        if operation + 1 == problem.job_start[job + 1]:
            jobs[chosen] = jobs[complete]
            complete += 1
        if plan.next_pin[changed_machine] >= 0:
            _find_next_pin(problem, constraints, plan, changed_machine)


@inlined
def _waits_for_a_part(constraints: Constraints, plan: PartialPlan, operation: int) -> bool:
    found = False
    for arc in share(constraints.before_start, operation):
        found |= not plan.is_placed[constraints.before[np.uint32(arc)]]
    return found


@inlined
def _find_next_pin(
    problem: ProblemArrays, constraints: Constraints | None, plan: PartialPlan, machine: int
) -> None:
    if constraints is not None:
        first, plan.next_pin[machine] = max(plan.next_pin[machine], 0), -1
        for pin in range(first, len(constraints.pinned)):
            operation = constraints.pinned[pin]
            if (
                not plan.is_placed[operation]
                and problem.mode_machine[problem.mode_start[operation]] == machine
            ):
                plan.next_pin[machine] = pin
                break


@inlined
def _offer(
    problem: ProblemArrays,
    constraints: Constraints | None,
    preferences: Preferences,
    plan: PartialPlan,
    operation: int,
) -> tuple[int, float]:
    """Chooses the operation's mode. Returns its tier and its key."""
    best, least = (ORDINARY, 0.0), np.inf
    for mode in share(problem.mode_start, operation):
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        behind, tier = plan.last_node[machine], ORDINARY
        if constraints is None:
            ready = max(plan.end[problem.job_predecessor[operation]], plan.end[behind])
            start = first_fit(problem, machine, ready, duration)
            end, value = start + duration, start + preferences.time_weight * duration
            key = start + preferences.extra_weight * duration + preferences.handicap[operation]
        else:
            place, pin = (operation, mode, machine, behind), plan.next_pin[machine]
            _, start, end = time_operation(
                constraints, None, plan.end, plan.machine, place, duration, duration
            )
            busy, expected_end = duration + setup_between(constraints, machine, behind, operation), end
            key = start + preferences.extra_weight * busy + preferences.handicap[operation]
            if constraints.needed_by[operation] < NEVER:
                tier, key = AHEAD_OF_A_PIN, float(constraints.needed_by[operation])
            if pin >= 0 and constraints.pinned[pin] != operation:
                pinned = constraints.pinned[pin]
                free = set_up_by(constraints, None, machine, operation, pinned, end)
                if free - constraints.grain >= constraints.release[problem.mode_start[pinned]]:
                    tier, expected_end = IN_THE_WAY, max(end, constraints.pinned_end[pin] + duration)
            value = expected_end + (preferences.time_weight - 1) * busy
        if value < least:
            best, least = (tier, key), value
            plan.solution.mode[operation], plan.machine[operation], plan.end[operation] = mode, machine, end
    return best


@kernel
def keep_behind_awaited(constraints: Constraints, solution: Solution, starts: Times) -> None:
    """Raise `starts`, so that sorting by them keeps each job behind those that it waits for."""
    for operation in solution.order:
        for arc in share(constraints.before_start, operation):
            starts[operation] = max(starts[operation], starts[constraints.before[arc]] + 1)
