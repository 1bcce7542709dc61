"""The algorithms, by name. Each offers the solutions that it finds to a `Search`."""

from collections.abc import Callable
from functools import partial

from scheduler.algorithms.hybrid import hybrid
from scheduler.algorithms.rules import RULES, plan_by_rule
from scheduler.algorithms.search import Search
from scheduler.errors import InputError, unknown
from scheduler.kernels.arrays import Solution
from scheduler.problem import Problem

Algorithm = Callable[[Problem, Search, Solution | None], None]

ALGORITHMS: dict[str, Algorithm] = {
    "hybrid": hybrid,
    **{f"rule:{name}": partial(plan_by_rule, rule) for name, rule in RULES.items()},
}


def algorithm_named(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise InputError(unknown("algorithm", name, ALGORITHMS))
    return ALGORITHMS[name]
