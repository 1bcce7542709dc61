"""Simulated annealing for any weighted sum, under caps. Moves are aimed at the jobs that cost the most.

A late job is hurried by moving an operation of its own critical path. An early one is delayed by moving
one of its operations back. The busiest machine gives work away.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel
from scheduler.kernels.runtime.randomness import below, uniform
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.schedule.arrays import (
    NO_OPERATION,
    Reals,
    Solution,
    job_count,
    last_operation,
    machine_count,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.constraints import late_pin, parts_done, pin_delay, waited_for
from scheduler.kernels.schedule.moving import other_mode
from scheduler.kernels.schedule.scoring import (
    COUNTS_BEFORE,
    MAKESPAN,
    MAX_WORKLOAD,
    MINDS_FLOW,
    MINDS_LATE,
    counts,
    minds,
)
from scheduler.kernels.schedule.sharing import holder_waited_for
from scheduler.kernels.schedule.trials import (
    Place,
    Workspace,
    cost_of,
    hopped,
    keep,
    may_pass,
    place_of,
    save,
    start_of,
    take_back,
    try_out,
)
from scheduler.kernels.search.archive import Archive, add, is_undominated
from scheduler.kernels.search.cooling import CoolingSchedule, accepts

HURRY, DELAY, RELIEVE, WANDER = range(4)
SHARE_AIMED = 0.8
BEST_COST, BEST_MAKESPAN = range(2)


class Annealing(NamedTuple):
    """One run. It lives in arrays so that it can be run in slices."""

    best: Solution
    record: Reals
    cooling: CoolingSchedule


@kernel
def anneal(space: Workspace, annealing: Annealing, archive: Archive, trials: int) -> None:
    """Search on from the workspace's schedule. The best solution goes to `annealing`, and all to
    `archive`."""
    space = by_reference(space)
    schedule, scoring, record = space.schedule, space.scoring, annealing.record
    concerns = minds(scoring, COUNTS_BEFORE), minds(scoring, MINDS_LATE), minds(scoring, MINDS_FLOW)
    cost = cost_of(space) + _above_caps(space)
    makespan, delay = space.values[MAKESPAN], pin_delay(space.problem.constraints, schedule)
    for trial in range(trials + 1):
        if (cost, makespan) < (record[BEST_COST], record[BEST_MAKESPAN]):
            record[BEST_COST], record[BEST_MAKESPAN] = cost, makespan
            save(space, annealing.best)
        if trial == trials:
            return
        aim, operation = _aim(space, makespan, concerns)
        if delay and below(space.random, 2):
            pinned = late_pin(space.problem.constraints, schedule, space.random)
            aim, operation = HURRY, _on_critical_path(space, pinned)
        place = proposal_for(space, aim, operation)
        old_place = place_of(space, place.operation)
        if place == old_place:
            accepts(annealing.cooling, space.random, 0.0, 0.0)
            continue
        try_out(space, place)
        new_delay = pin_delay(space.problem.constraints, schedule)
        if new_delay > delay == 0:  # the cooling schedule is not told, or it would heat up to let these in
            take_back(space, old_place)
            continue
        new_cost = cost_of(space) + _above_caps(space)
        if not new_delay and is_undominated(archive, space.values):
            add(archive, space.values, Solution(schedule.mode, schedule.order))
        if accepts(annealing.cooling, space.random, new_cost - cost, 1e-12 * cost):
            keep(space)
            cost, makespan, delay = new_cost, space.values[MAKESPAN], new_delay
        else:
            take_back(space, old_place)


@inlined
def _above_caps(space: Workspace) -> float:
    """Each job or machine above a cap on a maximum pays, so that there is a slope to follow."""
    problem, scoring, schedule = space.problem, space.scoring, space.schedule
    penalty = 0.0
    for objective in scoring.measured:
        cap = scoring.cap[objective]
        excess = space.values[objective] - cap
        if excess <= 0:
            continue
        if objective == MAKESPAN:
            excess = 0.0
            for job in range(job_count(problem)):
                excess += max(schedule.end[last_operation(problem, job)] - cap, 0.0)
        elif objective == MAX_WORKLOAD:
            excess = 0.0
            for machine in range(machine_count(problem)):
                excess += max(schedule.workload[machine] + scoring.fixed_work[machine] - cap, 0.0)
        penalty += scoring.price_above_cap[objective] * excess
    return penalty


@inlined
def proposal_for(space: Workspace, aim: int, operation: int) -> Place:
    problem, random = space.problem, space.random
    modes, own = len(share(problem.mode_start, operation)), space.schedule.mode[operation]
    holder = _holder_before(space, operation)
    if holder != NO_OPERATION and aim != DELAY and below(random, 2):
        return Place(operation, signed(own), signed(space.schedule.machine_predecessor[operation]), holder)
    if modes > 1 and (aim == RELIEVE or below(random, 2)):
        mode = other_mode(problem, random, operation, own)
        # Slow machines seldom help, unless the job is early.
        for _ in range(0 if aim == DELAY else below(random, 1 + modes // 2)):
            rival = other_mode(problem, random, operation, own)
            mode = rival if problem.mode_time[rival] < problem.mode_time[mode] else mode
        return _on_another_machine(space, operation, mode, aim)
    hops = 1
    while below(random, 3) == 0:
        hops += 1
    is_later = aim == DELAY or below(random, 2) == 0
    return hopped(space, operation, hops if is_later else -hops, aim == WANDER)


@inlined
def _aim(space: Workspace, makespan: float, concerns: tuple[bool, bool, bool]) -> tuple[int, int]:
    """What a move is for, and the operation to move."""
    problem, scoring, random = space.problem, space.scoring, space.random
    anywhere = below(random, operation_count(problem))
    if uniform(random) > SHARE_AIMED:
        return WANDER, anywhere
    if counts(scoring, MAX_WORKLOAD) and below(random, 3) == 0:
        return RELIEVE, _on_busiest_machine(space, anywhere)
    minds_early, minds_late, minds_flow = concerns
    too_long = makespan - 1 if scoring.weight[MAKESPAN] > 0 else scoring.cap[MAKESPAN]
    jobs = job_count(problem)
    for _ in range(jobs):
        job = below(random, jobs)
        last = last_operation(problem, job)
        end = space.schedule.end[last]
        lateness = end - scoring.due[job] if scoring.is_dated[job] else 0.0
        if end > too_long or (minds_late and lateness > 0) or minds_flow:
            return HURRY, _on_critical_path(space, last)
        if minds_early and lateness < 0:
            steps = last + 1 - signed(problem.job_start[job])
            return DELAY, last - min(below(random, steps), below(random, steps))
    return WANDER, anywhere


@inlined
def _on_busiest_machine(space: Workspace, operation: int) -> int:
    """The first operation from this one on that the busiest machine has."""
    schedule, operations = space.schedule, operation_count(space.problem)
    busiest = 0
    for machine in range(machine_count(space.problem)):
        busiest = machine if schedule.workload[machine] > schedule.workload[busiest] else busiest
    while schedule.machine[operation] != busiest:
        operation = operation + 1 if operation + 1 < operations else 0
    return operation


@inlined
def _on_critical_path(space: Workspace, last: int) -> int:
    """A random operation on a longest path to `last`."""
    problem, node, length = space.problem, np.uint32(last), 0
    prefers_job = below(space.random, 2)
    while node < operation_count(problem):
        space.shortlist[length] = node
        length += 1
        holder = _holder_before(space, signed(node))
        node = waited_for(problem, problem.constraints, space.schedule, signed(node), prefers_job)
        node = node if holder == NO_OPERATION else np.uint32(holder)
    return signed(space.shortlist[below(space.random, length)])


@inlined
def _holder_before(space: Workspace, operation: int) -> int:
    """The usage may be that of a trial, so a holder counts only if it is still listed earlier."""
    holder, rank = holder_waited_for(space.schedule.usage, operation), space.schedule.rank
    return holder if holder != NO_OPERATION and rank[holder] < rank[operation] else NO_OPERATION


@inlined
def _on_another_machine(space: Workspace, operation: int, mode: int, aim: int) -> Place:
    """Behind the work that is half done at a random moment when the job could be there."""
    problem, schedule = space.problem, space.schedule
    operations = operation_count(problem)
    earliest = parts_done(problem, problem.constraints, schedule, operation)
    next_in_job = problem.job_successor[operation]
    latest = start_of(space, next_in_job) if next_in_job < operations else schedule.end[operation]
    latest += problem.mode_time[mode] * (1 if aim == DELAY else -1)
    moment = earliest + uniform(space.random) * max(latest - earliest, 0)
    behind = passed = np.uint32(operations + problem.mode_machine[mode])
    while True:
        passed = schedule.machine_successor[passed]
        if passed >= operations or schedule.end[passed] - schedule.duration[passed] // 2 > moment:
            break
        if passed != operation:  # with another worker, the machine may be its own
            if not may_pass(space, problem.constraints, operation, passed, 1, False):
                break
            behind = passed
    return Place(operation, mode, signed(behind), NO_OPERATION)
