"""A rolling window, for the makespan of a large shop.

A tabu move takes time in proportion to the whole plan, and changes only a short span of it. So the plan is
cut, in order of time, into windows. Each is a small shop, whose machines and jobs are ready when the past
lets them be, and have the tails of the future. What shortens it cannot lengthen the whole.
"""

from functools import partial
from itertools import count, pairwise

import numpy as np
from numpy.typing import NDArray

from scheduler.algorithms.hybrid.bees import TabuBee
from scheduler.algorithms.hybrid.scouting import scout
from scheduler.algorithms.hybrid.settings import MOST_ROUNDS, surcharges_at
from scheduler.algorithms.rules import offer_every_rule
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Indices, ProblemArrays, Solution, Times, offsets, routes
from scheduler.kernels.schedule.timing import schedule_of
from scheduler.problem.bounds import target_and_prices
from scheduler.problem.problem import Problem

FEWEST_OPERATIONS = 8000
SMALLEST_WINDOW, OPERATIONS_FOR_EACH_MACHINE = 300, 20
MOVES_FOR_EACH_OPERATION = 2
MOVES_OVER_THE_WHOLE = 500
SCOUTS = 2
MODES_PRICED = 20_000_000  # over all rounds


def suits(problem: Problem) -> bool:
    arrays = problem.arrays
    is_large = len(problem.keys) >= max(FEWEST_OPERATIONS, 4 * _window_size(problem))
    return is_large and problem.is_plain_makespan and not arrays.change_price and not len(arrays.booked_from)


def _window_size(problem: Problem) -> int:
    return max(SMALLEST_WINDOW, OPERATIONS_FOR_EACH_MACHINE * len(problem.machines))


def roll(problem: Problem, search: Search, start: Solution | None) -> None:
    """Sweeps take turns with short runs over the whole plan, which can trade work between distant days."""
    rounds = 1 if start else min(1 + MODES_PRICED // len(problem.arrays.mode_time), MOST_ROUNDS)
    good_enough, prices = target_and_prices(problem, rounds)
    surcharges = surcharges_at(problem.arrays, prices)
    scouts = [] if start else [scout(problem, search.random) for _ in range(SCOUTS)]
    _offer(problem, search, [start] if start else search.run_all(scouts))
    if start is None:
        offer_every_rule(problem, search)
    for turn in count():
        if search.is_over or search.best_cost <= good_enough:
            return
        assert search.best
        surcharge = surcharges[turn // 2 % len(surcharges)]
        way = _search_whole if turn % 2 else _sweep
        _offer(problem, search, way(problem, search, search.best, surcharge))


def _offer(problem: Problem, search: Search, solutions: list[Solution]) -> None:
    for solution in solutions:  # of equals the latest wins, so that the search moves on
        search.offer(solution, problem.cost(solution), -search.effort_spent)


def _search_whole(problem: Problem, search: Search, solution: Solution, surcharge: Times) -> list[Solution]:
    bees = [
        TabuBee(problem.arrays, -1, surcharge, solution.copy, search.new_seed()) for _ in range(search.lanes)
    ]
    effort_of_a_move = len(bees) * len(solution.order) // _window_size(problem)
    moves = min(MOVES_OVER_THE_WHOLE, -(-search.effort_left // effort_of_a_move))
    search.run_all([partial(bee.search_locally, search, moves, even_if_late=False) for bee in bees])
    search.effort_spent += moves * effort_of_a_move
    return [bee.found.solution for bee in bees if bee.found]


def _sweep(problem: Problem, search: Search, solution: Solution, surcharge: Times) -> list[Solution]:
    """If the effort does not reach to the end, it goes to the work that comes first."""
    operations, size, sweep = len(solution.order), _window_size(problem), _Sweep(problem, solution)
    edges = range(int(search.random.integers(size // 2, size)), operations - size // 2, size)
    moves = min(MOVES_FOR_EACH_OPERATION * size, search.effort_left)
    windows = list(pairwise([0, *edges, operations]))[: -(-search.effort_left // moves)]
    stretches = [each.tolist() for each in np.array_split(windows, min(search.lanes, len(windows)))]
    tasks = [partial(sweep.improve, each, surcharge, moves, search, search.new_seed()) for each in stretches]
    improved = search.run_all(tasks)
    search.effort_spent += moves * len(windows)
    return sweep.joined(improved)


class _Sweep:
    """One pass over a plan."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._arrays, self._job_of = problem.arrays, problem.job_of
        self._schedule = schedule = schedule_of(problem.arrays, solution)
        # Between its earliest and its latest time, so that an operation with slack meets those that it may.
        middle = (schedule.end - schedule.tail)[: len(solution.order)]
        self._plan = Solution(solution.mode, middle.argsort(kind="stable").astype(np.uint32))

    def improve(
        self, windows: list[list[int]], surcharge: Times, moves: int, search: Search, seed: int
    ) -> tuple[slice, Solution]:
        """Neighbouring windows, in turn. Returns the ranks that they cover, and the plan as they leave it."""
        arrays, schedule, plan = self._arrays, self._schedule, self._plan.copy()
        machines, past = len(schedule.workload), plan.order[: windows[0][0]]
        end, machine_ready = schedule.end.copy(), arrays.ready[:machines].copy()
        np.maximum.at(machine_ready, schedule.machine[past], end[past])
        for (first, stop), machine_tail in zip(windows, self._machine_tails(windows), strict=True):
            if search.must_stop:
                break
            members = np.sort(plan.order[first:stop])
            small, modes = self._window(members, machine_ready, machine_tail, end)
            own_mode = plan.mode[members] - arrays.mode_start[members] + small.mode_start[:-1]
            start = Solution(own_mode, members.searchsorted(plan.order[first:stop]).astype(np.uint32))
            bee = TabuBee(small, -1, surcharge[modes], start.copy, seed + first)
            bee.search_locally(search, moves, even_if_late=True)
            assert bee.found
            mode, order = bee.found.solution
            plan.mode[members], plan.order[first:stop] = modes[mode], members[order]
            end[members] = bee.found.start + small.mode_time[mode]
            np.maximum.at(machine_ready, small.mode_machine[mode], end[members])
        return slice(windows[0][0], windows[-1][1]), plan

    def joined(self, stretches: list[tuple[slice, Solution]]) -> list[Solution]:
        """All the stretches together, and then each alone: they may have spent the same slack."""
        whole = self._plan.copy()
        for ranks, plan in stretches:
            members = whole.order[ranks] = plan.order[ranks]
            whole.mode[members] = plan.mode[members]
        return [whole, *(plan for _, plan in stretches)]

    def _machine_tails(self, windows: list[list[int]]) -> list[Times]:
        """Behind each window."""
        schedule, tails = self._schedule, [np.zeros_like(self._schedule.workload)]
        for first, stop in [(windows[-1][1], len(schedule.order)), *windows[:0:-1]]:
            later, longest = self._plan.order[first:stop], tails[-1].copy()
            np.maximum.at(longest, schedule.machine[later], schedule.tail[later])
            tails.append(longest)
        return tails[:0:-1]

    def _window(
        self, members: Indices, machine_ready: Times, machine_tail: Times, end: Times
    ) -> tuple[ProblemArrays, NDArray[np.int64]]:
        """These operations as a shop of their own, and what each of its modes is in the whole."""
        arrays, machines = self._arrays, len(machine_ready)
        counts = (arrays.mode_start[members + 1] - arrays.mode_start[members]).astype(np.int64)
        mode_start = offsets(counts)
        shifts = arrays.mode_start[members].astype(np.int64) - mode_start[:-1]
        modes = np.arange(mode_start[-1]) + np.repeat(shifts, counts)
        job_start = offsets(np.unique(self._job_of[members], return_counts=True)[1])
        job_predecessor, job_successor = routes(job_start, machines)
        job_ready = end[arrays.job_predecessor[members[job_start[:-1]]]]
        job_tail = self._schedule.tail[arrays.job_successor[members[job_start[1:] - 1]]]
        small = arrays._replace(
            job_start=job_start,
            job_predecessor=job_predecessor,
            job_successor=job_successor,
            mode_start=mode_start,
            mode_machine=arrays.mode_machine[modes],
            mode_time=arrays.mode_time[modes],
            ready=np.concatenate([machine_ready, job_ready]),
            beyond=np.concatenate([machine_tail, job_tail]),
            queue_start=offsets(np.bincount(arrays.mode_machine[modes], minlength=machines) + 2),
        )
        return small, modes
