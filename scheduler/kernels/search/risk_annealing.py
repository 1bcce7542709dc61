"""Annealing over a sample of futures.

The sample is drawn again at intervals, so that the plan is not fitted to it. The best plan is picked
on a larger, fixed one. The workspace keeps the order free of cycles, and scores any ordinary objectives.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import kernel, reordering, subroutine
from scheduler.kernels.runtime.randomness import below
from scheduler.kernels.runtime.references import by_reference
from scheduler.kernels.runtime.vectors import later, use_widest_vectors
from scheduler.kernels.sampling.futures import (
    EXPECTED_MAKESPAN,
    EXPECTED_TARDINESS,
    FUTURES,
    P95_MAKESPAN,
    SAMPLES_TO_JUDGE,
    WORK_ROW,
    Sample,
    draw,
    draw_work,
    judged_cost,
    keep_trial,
    score,
    time_from,
)
from scheduler.kernels.schedule.arrays import (
    Reals,
    Solution,
    copy_into,
    job_count,
    last_operation,
    operation_count,
    signed,
)
from scheduler.kernels.schedule.timing import update_ends
from scheduler.kernels.schedule.trials import Place, Workspace, place_of, save, shift, take_back
from scheduler.kernels.search.annealing import HURRY, WANDER, proposal_for
from scheduler.kernels.search.cooling import TEMPERATURE, CoolingSchedule, accepts

TRIALS_MADE, BEST_COST = range(2)


class RiskAnnealing(NamedTuple):
    best: Solution
    record: Reals
    cooling: CoolingSchedule
    trials_on_a_sample: int


@kernel
def anneal_risk(space: Workspace, sample: Sample, annealing: RiskAnnealing, trials: int) -> None:
    space, sample = by_reference(space), by_reference(sample)
    record, cooling = annealing.record, annealing.cooling
    cost = score(space, sample)
    for _ in range(trials):
        if record[TRIALS_MADE] % annealing.trials_on_a_sample == 0:
            update_ends(space.problem, space.schedule, operation_count(space.problem))  # for the kept setters
            judged = judged_cost(space, sample)
            if judged < record[BEST_COST]:
                record[BEST_COST] = judged
                save(space, annealing.best)
            cost = draw(space, sample, SAMPLES_TO_JUDGE + below(space.random, 2**31))
            keep_trial(space, sample)
        record[TRIALS_MADE] += 1
        aim, operation = _aim(space, sample)
        place, old_place = proposal_for(space, aim, operation), place_of(space, operation)
        work = sample.trial[WORK_ROW]
        draw_work(sample, work, operation, place.mode)
        can_foresee = place.mode != old_place.mode and space.problem.constraints is None
        at_least = _likely_rise(space, sample, place) if can_foresee else 0.0
        if place == old_place or at_least > 4 * cooling[TEMPERATURE] > 0:
            accepts(cooling, space.random, np.inf if at_least else 0.0, 0.0)
            continue
        first_rank = shift(space, place)
        update_ends(space.problem, space.schedule, first_rank)
        copy_into(sample.work[operation], work)
        time_from(space, sample, first_rank)
        new_cost = score(space, sample)
        if accepts(cooling, space.random, new_cost - cost, 1e-7 * cost):
            cost = new_cost
            keep_trial(space, sample)
        else:
            take_back(space, old_place)
            copy_into(sample.trial_row, sample.kept_row)
            draw_work(sample, sample.work[operation], operation, old_place.mode)


@reordering
def _likely_rise(space: Workspace, sample: Sample, place: Place) -> float:
    """From heads and tails: what a move to another machine adds to the makespan, less what it may save."""
    use_widest_vectors()
    problem, end, tail, row = space.problem, sample.end, sample.tail, sample.kept_row
    operation, ahead_of = place.operation, space.schedule.machine_successor[place.behind]
    job_end, machine_end = end[row[problem.job_predecessor[operation]]], end[row[place.behind]]
    job_tail, machine_tail = tail[problem.job_successor[operation]], tail[ahead_of]
    own_end, own_tail, own_work = end[row[operation]], tail[operation], sample.work[operation]
    makespan, work, zero = sample.kept_makespan, sample.trial[WORK_ROW], np.float32(0)
    total = zero
    for lane in range(FUTURES):
        path = (
            later(job_end[lane], machine_end[lane]) + work[lane] + later(job_tail[lane], machine_tail[lane])
        )
        was_critical = own_end[lane] + own_tail[lane] - own_work[lane] >= makespan[lane] * np.float32(0.99999)
        total += later(path - makespan[lane], -own_work[lane] * np.float32(0.25) if was_critical else zero)
    if sample.weight[EXPECTED_TARDINESS]:
        return 0.0
    return float(total / FUTURES * (sample.weight[EXPECTED_MAKESPAN] + sample.weight[P95_MAKESPAN]))


@subroutine
def _aim(space: Workspace, sample: Sample) -> tuple[int, int]:
    """Mostly an operation on the critical path of one future: to its last job, or to one that is late."""
    problem, scoring, random = space.problem, space.scoring, space.random
    operations = operation_count(problem)
    if below(random, 4) == 0:
        return WANDER, below(random, operations)
    end, row, lane = sample.end, sample.kept_row, below(random, FUTURES)
    minds_late = sample.weight[EXPECTED_TARDINESS] > 0
    first_job, node = below(random, job_count(problem)), 0
    for turn in range(job_count(problem)):
        job = (first_job + turn) % job_count(problem)
        node = last_operation(problem, job)
        is_late = minds_late and scoring.tardiness_weight[job] > 0 and end[row[node], lane] > scoring.due[job]
        if is_late or end[row[node], lane] >= sample.kept_makespan[lane]:
            break
    length = 0
    while node < operations:
        space.shortlist[length] = node
        length += 1
        in_job, on_machine = problem.job_predecessor[node], space.schedule.machine_predecessor[node]
        node = signed(in_job if end[row[in_job], lane] > end[row[on_machine], lane] else on_machine)
    return HURRY, signed(space.shortlist[below(random, length)])
