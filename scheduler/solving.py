"""Planning a shop from scratch."""

import math
from collections.abc import Callable
from functools import cache

from scheduler.algorithms import algorithm_named
from scheduler.algorithms.search import Search, require_count
from scheduler.backlog import Backlog
from scheduler.errors import InputError
from scheduler.graph import DisjunctiveGraph
from scheduler.model.plan import Plan
from scheduler.model.shop import Job, Machine, Operation, Shop
from scheduler.objectives import objectives_of
from scheduler.problem import Problem

DEFAULT_SECONDS = 1.0
OPTIONS_VISITED_FOR_BOUND = 3_000_000


def solve(
    shop: Shop,
    *,
    algorithm: str = "hybrid",
    objective: str = "makespan",
    seconds: float | None = None,
    effort: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: Callable[[float, float | None], None] | None = None,
) -> Plan:
    """Plan a shop for the least makespan, or the least fuzzy makespan if its times are fuzzy.

    Give `seconds` of wall time (one, by default), or an `effort`: the same seed and effort give the same
    plan on any number of threads. `on_progress` gets the share of the budget spent and the best makespan
    so far. On Ctrl-C, the best plan so far is returned with `interrupted` set.
    """
    run = algorithm_named(algorithm)
    check_settings(objective=objective, seconds=seconds, effort=effort, threads=threads, seed=seed)
    if not shop.jobs:
        return Plan(objectives=objectives_of(shop, []), lower_bound=0, algorithm=algorithm, operations=())
    if seconds is None and effort is None:
        seconds = DEFAULT_SECONDS
    load_kernels()

    def report(search: Search) -> None:
        if on_progress:
            on_progress(search.share_spent, problem.makespan_at(search.best_cost) if search.best else None)

    interrupted = False
    with Search(seed=seed, seconds=seconds, effort=effort, threads=threads, on_progress=report) as search:
        backlog, is_fuzzy = Backlog.of(shop), shop.is_fuzzy
        problem = Problem(backlog)
        bound = _bound(problem)
        crisp_bound = _bound(Problem(backlog, fuzzy=False)) if is_fuzzy else bound
        try:
            run(problem, search, None)
        except KeyboardInterrupt:
            if search.best is None:
                raise
            interrupted = True
        elapsed = search.elapsed
    assert search.best is not None
    rows = DisjunctiveGraph(backlog, problem.assignment(search.best)).rows(fuzzy=is_fuzzy)
    return Plan(
        objectives=objectives_of(shop, rows),
        lower_bound=crisp_bound,
        fuzzy_lower_bound=bound if is_fuzzy else None,
        algorithm=algorithm,
        seed=int(seed),
        effort=search.effort_spent,
        seconds=round(elapsed, 3),
        interrupted=interrupted,
        operations=tuple(rows),
    )


def check_settings(
    *, objective: str, seconds: float | None, effort: int | None, threads: int | None, seed: int
) -> None:
    if objective != "makespan":
        raise InputError(f"objective {objective!r} is not supported: this version minimises 'makespan'")
    if seconds is not None and effort is not None:
        raise InputError("give seconds or effort, not both")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds must be a number above 0, not {seconds!r}")
    require_count("seed", seed, 0)
    for name, count in (("effort", effort), ("threads", threads)):
        if count is not None:
            require_count(name, count, 1)


def _bound(problem: Problem) -> float:
    return problem.lower_bound(min(1 + OPTIONS_VISITED_FOR_BOUND // len(problem.arrays.option_time), 400))


@cache
def load_kernels() -> None:
    """Compile the kernels, or load them from the cache, before any clock starts."""
    # The lower bound of this shop cannot be reached, so the search goes through every kernel.
    jobs = tuple(Job(id=name, operations=(Operation(times={"A": 2, "B": 2}),)) for name in "123")
    shop = Shop(machines=(Machine(id="A"), Machine(id="B")), jobs=jobs)
    with Search(seed=0, effort=2, threads=1) as search:
        algorithm_named("hybrid")(Problem(Backlog.of(shop)), search, None)
