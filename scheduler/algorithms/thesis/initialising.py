"""The initialising rules of sections 4.2, 5.7.2 and 7.3, and the ensembles that mix them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.search import Search
from scheduler.algorithms.thesis.decoder import decoded, without_constraints
from scheduler.errors import InputError, unknown
from scheduler.kernels.schedule.arrays import Indices, Solution, Times, operation_of_modes, shortest_times
from scheduler.kernels.thesis.assigning import earliest_end, least_loaded, least_of_all
from scheduler.problem.problem import Problem


def _sorted_by(*keys: NDArray[np.generic]) -> Indices:
    """The first key counts most. Ties keep the operations' own order."""
    return np.lexsort(keys[::-1]).astype(np.uint32)


def _job_lots(problem: Problem, random: Generator) -> NDArray[np.float64]:
    """For each operation, a random number that all of its job share."""
    return random.random(len(problem.backlog.jobs))[problem.job_of]


def order_of_jobs(jobs: NDArray[np.int64]) -> Indices:
    """An operation sequence: a job's nth appearance stands for its nth operation."""
    order = np.empty(len(jobs), np.uint32)
    order[np.argsort(jobs, kind="stable")] = np.arange(len(jobs))
    return order


def shuffled(problem: Problem, random: Generator) -> Indices:
    return order_of_jobs(random.permutation(problem.job_of))


def _random_jobs(problem: Problem, random: Generator) -> Indices:
    """Each turn goes to any unfinished job. Giving each job exponential gaps makes that a sort."""
    gaps = random.exponential(size=len(problem.job_of))
    so_far = np.cumsum(gaps)
    return _sorted_by(so_far - (so_far - gaps)[problem.arrays.job_start[problem.job_of]])


def _by_step(problem: Problem) -> Indices:
    return _sorted_by(np.arange(len(problem.job_of)) - problem.arrays.job_start[problem.job_of])


def _random_machines(problem: Problem, random: Generator) -> Indices:
    start = problem.arrays.mode_start
    return (start[:-1] + random.random(len(start) - 1) * (start[1:] - start[:-1])).astype(np.uint32)


def _faster_of_two(problem: Problem, random: Generator) -> Indices:
    """The two differ, unless the operation has no choice."""
    start, time = problem.arrays.mode_start[:-1], problem.arrays.mode_time
    counts, first = np.diff(problem.arrays.mode_start), _random_machines(problem, random)
    further = 1 + (random.random(len(counts)) * (counts - 1)).astype(np.uint32)
    second = start + (first - start + further) % counts
    return np.where(time[second] < time[first], second, first).astype(np.uint32)


def _least_load(problem: Problem, random: Generator) -> Indices:
    return least_loaded(problem.arrays, _sorted_by(problem.job_of), False, False)


def _global_selection(problem: Problem, random: Generator) -> Indices:
    return least_loaded(problem.arrays, _sorted_by(_job_lots(problem, random)), True, False)


def _local_selection(problem: Problem, random: Generator) -> Indices:
    return least_loaded(problem.arrays, _sorted_by(problem.job_of), True, True)


def _global_minimum(problem: Problem, random: Generator) -> Indices:
    arrays = problem.arrays
    ranked = _sorted_by(arrays.mode_machine, arrays.mode_time, random.random(len(arrays.mode_time)))
    machine_start = np.searchsorted(arrays.mode_machine[ranked], np.arange(len(problem.machines) + 1))
    return least_of_all(
        arrays, ranked, machine_start.astype(np.uint32), operation_of_modes(arrays.mode_start)
    )


def _two_step_greedy(problem: Problem, random: Generator) -> Indices:
    arrays = problem.arrays
    shortest = shortest_times(arrays)
    turns = _sorted_by(np.diff(arrays.mode_start), shortest, random.random(len(shortest)))
    return least_loaded(arrays, turns, False, False)


def _least_completion(problem: Problem, random: Generator) -> Indices:
    return earliest_end(problem.arrays, shuffled(problem, random), False)


def _most_remaining(problem: Problem, random: Generator, amounts: Times) -> Indices:
    """What remains falls along a job, so always taking the job with the most is a sort."""
    so_far = np.cumsum(amounts)
    remaining = so_far[problem.arrays.job_start[1:] - 1][problem.job_of] - so_far + amounts
    return _sorted_by(-remaining, random.random(len(amounts)))


def _shortest_first(problem: Problem, random: Generator, durations: Times) -> Indices:
    """An operation has its turn once the longest up to it in its job has, so this too is a sort."""
    offset = problem.job_of * len(durations)
    longest_so_far = np.maximum.accumulate(np.unique(durations, return_inverse=True)[1] + offset) - offset
    return _sorted_by(longest_so_far, _job_lots(problem, random))


MACHINE_RULES: dict[str, Callable[[Problem, Generator], Indices]] = {
    "random": _random_machines,
    "gs": _global_selection,
    "ls": _local_selection,
    "global-min": _global_minimum,
    "two-step": _two_step_greedy,
    "mct": _least_completion,
    "faster-of-two": _faster_of_two,
    "least-load": _least_load,
}
# These choose the machines along an order that is made first.
MACHINE_RULES_IN_ORDER: dict[str, Callable[[Problem, Indices], Indices]] = {
    "minend": lambda problem, order: earliest_end(problem.arrays, order, True),
    "gs-in-order": lambda problem, order: least_loaded(problem.arrays, order, True, False),
}
ORDER_RULES: dict[str, Callable[[Problem, Generator, Times], Indices]] = {
    "random": lambda problem, random, _: shuffled(problem, random),
    "mwr": _most_remaining,
    "mor": lambda problem, random, durations: _most_remaining(problem, random, np.ones_like(durations)),
    "spt": _shortest_first,
    "random-job": lambda problem, random, _: _random_jobs(problem, random),
    "by-step": lambda problem, random, _: _by_step(problem),
}
ORDERS_BY_DURATION = ("mwr", "spt")  # they need the machines first


@dataclass(frozen=True)
class Initialiser(Algorithm):
    """One rule for the machines, and one for the order. With `fills_gaps`, it is decoded as MAOS is."""

    name: str
    machines: str
    order: str = "random"
    fills_gaps: bool = False
    takes_own_objectives = False

    def __str__(self) -> str:
        return f"rule:{self.name}"

    def build(self, problem: Problem, random: Generator) -> Solution:
        if self.machines in MACHINE_RULES_IN_ORDER:
            order = ORDER_RULES[self.order](problem, random, np.ones_like(problem.job_of))
            mode = MACHINE_RULES_IN_ORDER[self.machines](problem, order)
        else:
            mode = MACHINE_RULES[self.machines](problem, random)
            order = ORDER_RULES[self.order](problem, random, problem.arrays.mode_time[mode])
        return decoded(problem, Solution(mode, order), fills_gaps=self.fills_gaps)

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        _offer(problem, search, self.build(without_constraints(problem), search.random))


# The text leaves most of these open. They are the readings that come nearest to its figures.
BASELINES = (
    Initialiser("mrew", "faster-of-two", "random-job"),  # the printed figures show no effect of `mwr`
    Initialiser("mreo", "faster-of-two", "mor"),
    Initialiser("msc", "least-load", "by-step", fills_gaps=True),
    Initialiser("rmsc", "gs-in-order", "random-job", fills_gaps=True),
    Initialiser("rmsc-msc1", "gs", "mor", fills_gaps=True),
    Initialiser("rh", "minend", "random", fills_gaps=True),
    Initialiser("msc1-rh", "minend", "mor", fills_gaps=True),
)
SINGLES = {
    **{name: Initialiser(name, name) for name in (*MACHINE_RULES, *MACHINE_RULES_IN_ORDER)},
    **{rule.name: rule for rule in BASELINES},
}
PAIRS = {
    f"{machines}+{order}": Initialiser(f"{machines}+{order}", machines, order)
    for machines in (*MACHINE_RULES, *MACHINE_RULES_IN_ORDER)
    for order in ORDER_RULES
    if machines in MACHINE_RULES or order not in ORDERS_BY_DURATION
}
ENSEMBLES = {
    "ensemble": {
        "minend": 4.0,
        **{
            f"{machines}+{order}": 1.0
            for machines in ("random", "global-min", "two-step", "mct")
            for order in ("random", "mwr", "mor", "spt")
        },
    },
    "fdhs-ensemble": {"minend": 1.0, "gs": 1.0, "random": 1.0},
    "fabc-ensemble": {"minend": 20.0, "gs": 20.0, "random": 60.0},
    "tfabc-ensemble": {"minend": 5.0, "gs": 5.0, "random": 90.0},
}


def shares_of(mix: str) -> dict[Initialiser, float]:
    """From an ensemble's name, or rules with their shares: `minend:20/gs+mwr:80`."""
    rules = SINGLES | PAIRS
    if mix in ENSEMBLES:
        return {rules[name]: share for name, share in ENSEMBLES[mix].items()}
    shares: dict[Initialiser, float] = {}
    for name, colon, share in (part.strip().partition(":") for part in mix.split("/")):
        if name not in rules:
            raise InputError(unknown("initialising rule", name, [*ENSEMBLES, *rules]))
        if colon and not (share.replace(".", "", 1).isdecimal() and 0 < float(share) < 1e9):
            raise InputError(f"the share of {name} must be a number above 0, not {share!r}")
        shares[rules[name]] = shares.get(rules[name], 0.0) + float(share or 1)
    return shares


def mixed(mix: str, count: int, problem: Problem, random: Generator) -> Iterator[Solution]:
    """`count` solutions, from each rule in its share, in a random order."""
    shares = shares_of(mix)
    rules, limits = list(shares), np.cumsum(list(shares.values()))
    for index in np.searchsorted(limits, (random.permutation(count) + 0.5) / count * limits[-1]):
        yield rules[index].build(problem, random)


@dataclass(frozen=True)
class Ensemble(Algorithm):
    """The best of a first population."""

    name: str
    size: int = 100
    takes_own_objectives = False

    def __str__(self) -> str:
        return f"rule:{self.name}"

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        for solution in mixed(self.name, self.size, without_constraints(problem), search.random):
            _offer(problem, search, solution)
            if search.is_over:
                return


def _offer(problem: Problem, search: Search, solution: Solution) -> None:
    search.effort_spent += 1
    solution = decoded(problem, solution, fills_gaps=False)
    search.offer(solution, problem.cost(solution))


INITIALISERS: dict[str, Algorithm] = {**SINGLES, **{name: Ensemble(name) for name in ENSEMBLES}}
