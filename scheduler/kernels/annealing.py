"""Simulated annealing for any weighted sum, under caps. Moves are aimed at the jobs that cost the most.

A late job is hurried by moving an operation of its own critical path. An early one is delayed by moving
one of its operations back. The busiest machine gives work away.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.archive import Archive, add, is_news
from scheduler.kernels.arrays import (
    Reals,
    Solution,
    job_count,
    last_operation,
    machine_count,
    operation_count,
    signed,
)
from scheduler.kernels.compiling import inlined, kernel
from scheduler.kernels.constraints import late_pin, parts_done, pin_delay, waited_for
from scheduler.kernels.cooling import Thermostat, accepts
from scheduler.kernels.randomness import below, other_than, uniform
from scheduler.kernels.references import by_reference
from scheduler.kernels.scoring import (
    EARLINESS_TARDINESS,
    FLOW_TIME,
    MAKESPAN,
    MAX_WORKLOAD,
    OBJECTIVE_COUNT,
    WEIGHTED_TARDINESS,
)
from scheduler.kernels.trials import (
    Bench,
    Place,
    cost_of,
    hopped,
    keep,
    may_follow,
    place_of,
    save,
    start_of,
    take_back,
    try_out,
)

HURRY, DELAY, RELIEVE, WANDER = range(4)
SHARE_AIMED = 0.8
BEST_COST, BEST_MAKESPAN = range(2)


class Annealing(NamedTuple):
    """One run. It lives in arrays so that it can be run in slices."""

    best: Solution
    record: Reals
    thermostat: Thermostat


@kernel
def anneal(bench: Bench, annealing: Annealing, archive: Archive, trials: int) -> None:
    """Walk on from the bench's schedule. The best solution goes to `annealing`, and all to `archive`."""
    bench = by_reference(bench)
    schedule, record = bench.schedule, annealing.record
    cost = cost_of(bench) + _above_caps(bench)
    makespan, delay = bench.values[MAKESPAN], pin_delay(bench.problem.constraints, schedule)
    for _ in range(trials):
        if (cost, makespan) < (record[BEST_COST], record[BEST_MAKESPAN]):
            record[BEST_COST], record[BEST_MAKESPAN] = cost, makespan
            save(bench, annealing.best)
        aim, operation = _aim(bench, makespan)
        if delay and below(bench.random, 2):
            aim, operation = (
                HURRY,
                _on_critical_path(bench, late_pin(bench.problem.constraints, schedule, bench.random)),
            )
        place = proposal_for(bench, aim, operation)
        old_place = place_of(bench, place.operation)
        if place == old_place:
            accepts(annealing.thermostat, bench.random, 0.0, 0.0)
            continue
        try_out(bench, place)
        new_delay = pin_delay(bench.problem.constraints, schedule)
        if new_delay > delay == 0:  # the thermostat is not told, or it would heat up to let such moves in
            take_back(bench, old_place)
            continue
        new_cost = cost_of(bench) + _above_caps(bench)
        if not new_delay and is_news(archive, bench.values):
            add(archive, bench.values, Solution(schedule.option, schedule.order))
        if accepts(annealing.thermostat, bench.random, new_cost - cost, 1e-12 * cost):
            keep(bench)
            cost, makespan, delay = new_cost, bench.values[MAKESPAN], new_delay
        else:
            take_back(bench, old_place)
    if (cost, makespan) < (record[BEST_COST], record[BEST_MAKESPAN]):
        record[BEST_COST], record[BEST_MAKESPAN] = cost, makespan
        save(bench, annealing.best)


@inlined
def _above_caps(bench: Bench) -> float:
    """Each job or machine above a cap on a maximum pays, so that there is a slope to follow."""
    problem, scoring, schedule = bench.problem, bench.scoring, bench.schedule
    penalty = 0.0
    for objective in range(OBJECTIVE_COUNT):
        cap = scoring.cap[objective]
        excess = bench.values[objective] - cap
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
def _counts(bench: Bench, objective: int) -> bool:
    return bool(bench.scoring.weight[objective] > 0 or bench.scoring.cap[objective] < np.inf)


@inlined
def proposal_for(bench: Bench, aim: int, operation: int) -> Place:
    problem, random = bench.problem, bench.random
    first_option = signed(problem.option_start[operation])
    options = signed(problem.option_start[operation + 1]) - first_option
    if options > 1 and (aim == RELIEVE or below(random, 2)):
        own = signed(bench.schedule.option[operation]) - first_option
        option = first_option + other_than(random, options, own)
        # Slow machines seldom help, unless the job is early.
        for _ in range(0 if aim == DELAY else below(random, 1 + options // 2)):
            rival = first_option + other_than(random, options, own)
            option = rival if problem.option_time[rival] < problem.option_time[option] else option
        return _on_another_machine(bench, operation, option, aim)
    hops = 1
    while below(random, 3) == 0:
        hops += 1
    is_later = aim == DELAY or below(random, 2) == 0
    return hopped(bench, operation, hops if is_later else -hops, aim == WANDER)


@inlined
def _aim(bench: Bench, makespan: float) -> tuple[int, int]:
    """What a move is for, and the operation to move."""
    problem, scoring, random = bench.problem, bench.scoring, bench.random
    anywhere = below(random, operation_count(problem))
    if uniform(random) > SHARE_AIMED:
        return WANDER, anywhere
    if _counts(bench, MAX_WORKLOAD) and below(random, 3) == 0:
        return RELIEVE, _on_busiest_machine(bench, anywhere)
    minds_early = _counts(bench, EARLINESS_TARDINESS)
    minds_late = minds_early or _counts(bench, WEIGHTED_TARDINESS)
    too_long = makespan - 1 if scoring.weight[MAKESPAN] > 0 else scoring.cap[MAKESPAN]
    jobs = job_count(problem)
    for _ in range(jobs):
        job = below(random, jobs)
        last = last_operation(problem, job)
        end = bench.schedule.end[last]
        lateness = end - scoring.due[job] if scoring.share_of_mean[job] else 0.0
        if end > too_long or (minds_late and lateness > 0) or _counts(bench, FLOW_TIME):
            return HURRY, _on_critical_path(bench, last)
        if minds_early and lateness < 0:
            steps = last + 1 - signed(problem.job_start[job])
            return DELAY, last - min(below(random, steps), below(random, steps))
    return WANDER, anywhere


@inlined
def _on_busiest_machine(bench: Bench, operation: int) -> int:
    """The first operation from this one on that the busiest machine has."""
    schedule, operations = bench.schedule, operation_count(bench.problem)
    busiest = 0
    for machine in range(machine_count(bench.problem)):
        busiest = machine if schedule.workload[machine] > schedule.workload[busiest] else busiest
    while schedule.machine[operation] != busiest:
        operation = operation + 1 if operation + 1 < operations else 0
    return operation


@inlined
def _on_critical_path(bench: Bench, last: int) -> int:
    """A random operation on a longest path to `last`."""
    problem, node, length = bench.problem, np.uint32(last), 0
    prefers_job = below(bench.random, 2)
    while node < operation_count(problem):
        bench.shortlist[length] = node
        length += 1
        node = waited_for(problem, problem.constraints, bench.schedule, signed(node), prefers_job)
    return signed(bench.shortlist[below(bench.random, length)])


@inlined
def _on_another_machine(bench: Bench, operation: int, option: int, aim: int) -> Place:
    """Behind the work that is half done at a random moment when the job could be there."""
    problem, schedule = bench.problem, bench.schedule
    operations = operation_count(problem)
    earliest = parts_done(problem, problem.constraints, schedule, operation)
    next_in_job = problem.job_successor[operation]
    latest = start_of(bench, next_in_job) if next_in_job < operations else schedule.end[operation]
    latest += problem.option_time[option] * (1 if aim == DELAY else -1)
    moment = earliest + uniform(bench.random) * max(latest - earliest, 0)
    behind = np.uint32(operations + problem.option_machine[option])
    while True:
        passed = schedule.machine_successor[behind]
        if passed >= operations or schedule.end[passed] - schedule.duration[passed] // 2 > moment:
            break
        if not may_follow(bench, operation, passed, False):
            break
        behind = passed
    return Place(operation, option, signed(behind))
