"""Annealing for the maximum workload. It depends on the machines alone, so nothing is timed."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.runtime.compiling import inlined, kernel
from scheduler.kernels.runtime.randomness import RandomState, below, random_state
from scheduler.kernels.schedule.arrays import (
    Indices,
    ProblemArrays,
    Times,
    copy_into,
    machine_count,
    operation_count,
    signed,
)
from scheduler.kernels.schedule.moving import other_mode
from scheduler.kernels.search.cooling import CoolingSchedule, accepts, new_cooling

WORK_WEIGHTS = (0.5, 0.2, 1.0, 0.05)
SHARES_UPHILL = (0.05, 0.001)
TRIALS_IN_A_MOVE = 20  # this many take as long as a tabu move


class Balancing(NamedTuple):
    mode: Indices
    workload: Times
    best_mode: Indices
    best_peak: Times  # one number
    margin: int  # how far below the best peak the loads are pressed
    work_weight: float  # what a tick of work costs, beside a tick above that line
    cooling: CoolingSchedule
    random: RandomState


def new_balancing(
    problem: ProblemArrays, fixed_work: Times, mode: Indices, margin: int, trials: int, seed: int
) -> Balancing:
    workload = fixed_work.copy()
    np.add.at(workload, problem.mode_machine[mode], problem.mode_time[mode])
    return Balancing(
        mode=mode.copy(),
        workload=workload,
        best_mode=mode.copy(),
        best_peak=workload.max(keepdims=True),
        margin=margin,
        work_weight=WORK_WEIGHTS[seed % len(WORK_WEIGHTS)],
        cooling=new_cooling(*SHARES_UPHILL, trials),
        random=random_state(seed),
    )


@kernel
def balance(problem: ProblemArrays, state: Balancing, trials: int) -> None:
    """Each trial gives an operation another machine, and often makes room there by moving a second."""
    mode, operations = state.mode, operation_count(problem)
    for _ in range(trials):
        first = second = below(state.random, operations)
        first_was = signed(mode[first])
        rise = _reassign(problem, state, first, _another_mode(problem, state, first))
        target = problem.mode_machine[mode[first]]
        for _ in range(2 * machine_count(problem) * below(state.random, 2)):
            candidate = below(state.random, operations)
            if problem.mode_machine[mode[candidate]] == target:
                second = candidate
                break
        second_was = signed(mode[second])
        if second != first:
            rise += _reassign(problem, state, second, _another_mode(problem, state, second))
        if accepts(state.cooling, state.random, rise, 0.0):
            _keep_if_best(state)
        else:
            _reassign(problem, state, second, second_was)
            _reassign(problem, state, first, first_was)


@inlined
def _another_mode(problem: ProblemArrays, state: Balancing, operation: int) -> int:
    """The faster of two."""
    one = other_mode(problem, state.random, operation, state.mode[operation])
    other = other_mode(problem, state.random, operation, state.mode[operation])
    return one if problem.mode_time[one] <= problem.mode_time[other] else other


@inlined
def _reassign(problem: ProblemArrays, state: Balancing, operation: int, mode: int) -> float:
    """Returns the rise in cost."""
    old = state.mode[operation]
    state.mode[operation] = mode
    relief = _add_load(state, problem.mode_machine[old], -problem.mode_time[old])
    return relief + _add_load(state, problem.mode_machine[mode], problem.mode_time[mode])


@inlined
def _add_load(state: Balancing, machine: int, time: int) -> float:
    excess = state.workload[machine] - (state.best_peak[0] - state.margin)
    state.workload[machine] += time
    return float(max(excess + time, 0) - max(excess, 0) + state.work_weight * time)


@inlined
def _keep_if_best(state: Balancing) -> None:
    peak = 0
    for load in state.workload:
        peak = max(peak, load)
    if peak < state.best_peak[0]:
        state.best_peak[0] = peak
        copy_into(state.best_mode, state.mode)
