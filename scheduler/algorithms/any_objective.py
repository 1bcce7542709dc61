"""What `hybrid` does for a user's own objective. Kernels cannot call that, so it anneals in Python."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.hybrid.single import spend_on
from scheduler.algorithms.rules import offer_every_rule
from scheduler.algorithms.search import Search
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.job import Job
from scheduler.problem.problem import Problem

EFFORT_OF_A_TRIAL = 10  # of a plan that Python judges
# Most objectives are akin to one of these, for which the kernels find a good start in little time.
LEADS = ("makespan", "flow_time", "weighted_tardiness")
SHARE_FOR_A_LEAD = 0.08
TRIALS_BETWEEN_OFFERS = 500
HEAT = 0.1  # at first, as a share of the typical loss of a move
SHARE_OF_JOB_MOVES, SHARE_OF_NEW_MODES, TYPICAL_PLACES_MOVED = 0.2, 0.3, 2


def leads_for(jobs: Iterable[Job]) -> tuple[str, ...]:
    return LEADS if any(job.due is not None for job in jobs) else LEADS[:-1]


@dataclass(frozen=True)
class AnyObjective(Algorithm):
    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        def take(found: Solution, _: float) -> None:
            search.offer(found, problem.cost(found), math.inf)

        for name in leads_for(job for job, _, _ in problem.backlog.jobs.values()):
            spend_on(name, problem, search, SHARE_FOR_A_LEAD, take)
        if start is None:
            threads, search.threads = search.threads, 1  # the user's function need not be thread-safe
            offer_every_rule(problem, search)
            search.threads = threads
        assert isinstance(problem, TimedProblem)
        _anneal(problem, search)


def _anneal(problem: TimedProblem, search: Search) -> None:
    """The objective's scale is unknown, so the temperature follows the losses that moves have brought. The
    walk goes by quick costs, and what it offers to the search is timed exactly."""
    assert search.best is not None
    moves, current = _Moves(problem, search.random), search.best
    best = offered = current
    cost = least = problem.quick_cost(current)
    losses, sum_of_logs = 0, 0.0
    for done in search.rounds(None):
        search.effort_spent += EFFORT_OF_A_TRIAL
        if best is not offered and done % TRIALS_BETWEEN_OFFERS == 0:
            search.offer(offered := best, problem.cost(best), math.inf)
        if (trial := moves.neighbour(current)) is None:
            continue
        if (loss := (new_cost := problem.quick_cost(trial)) - cost) > 0:
            losses, sum_of_logs = losses + 1, sum_of_logs + math.log(loss)
            temperature = HEAT * math.exp(sum_of_logs / losses) * (1 - search.share_spent)
            if loss > temperature * search.random.exponential():
                continue
        current, cost = trial, new_cost
        if cost < least:
            best, least = current, cost
    if best is not offered:
        search.offer(best, problem.cost(best), math.inf)


class _Moves:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._arrays, self._job_of, self._random = problem.arrays, problem.job_of, random
        index = {key: number for number, key in enumerate(problem.keys)}
        arcs = [(index[it], index[key]) for key, into in problem.backlog.predecessors.items() for it in into]
        self._earlier, self._later = np.array(arcs, np.int64).reshape(-1, 2).T

    def neighbour(self, solution: Solution) -> Solution | None:
        """One operation, or its whole job, passes others on its machine, which may be a new one. The rest of
        the job gives way. None if that would put an assembly before its parts."""
        arrays, random, order, mode = self._arrays, self._random, solution.order, solution.mode.copy()
        place = np.empty(len(order))
        place[order] = np.arange(len(order))
        moved = random.integers(len(order))
        if random.random() < SHARE_OF_NEW_MODES:
            mode[moved] = random.integers(*arrays.mode_start[moved : moved + 2])
        rivals = np.flatnonzero(arrays.mode_machine[mode[order]] == arrays.mode_machine[mode[moved]])
        if arrays.sharing and random.random() < 0.5:  # its rival may be for a worker or a tool
            rivals = np.arange(len(order))
        steps = random.geometric(1 / TYPICAL_PLACES_MOVED) - (mode[moved] != solution.mode[moved])
        way, at = 1 if random.random() < 0.5 else -1, int(np.searchsorted(rivals, place[moved]))
        target = rivals[min(max(at + way * steps, 0), len(rivals) - 1)] + way / 2
        first, end = arrays.job_start[self._job_of[moved] :][:2]
        if random.random() < SHARE_OF_JOB_MOVES:
            place[first:end] += target - place[moved]
        else:
            place[first:moved] = np.minimum(place[first:moved], target)
            place[moved:end] = np.maximum(place[moved:end], target)
            place[moved] = target
        new_order = np.argsort(place, kind="stable").astype(np.uint32)
        place[new_order] = np.arange(len(order))
        return Solution(mode, new_order) if (place[self._earlier] < place[self._later]).all() else None
