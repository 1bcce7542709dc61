"""The algorithms, by name. Each offers the solutions that it finds to a `Search`."""

from scheduler.algorithms.any_objective import AnyObjective
from scheduler.algorithms.base import Algorithm as Algorithm
from scheduler.algorithms.hybrid import Hybrid
from scheduler.algorithms.own import AlgorithmFunction, OwnAlgorithm
from scheduler.algorithms.rules import Dispatching
from scheduler.algorithms.thesis.initialising import INITIALISERS, PAIRS
from scheduler.algorithms.thesis.methods import METHODS
from scheduler.errors import InputError, unknown
from scheduler.kernels.dispatch.rules import RULES
from scheduler.objectives.goal import Goal
from scheduler.objectives.own import require_instance

GivenAlgorithm = str | Algorithm | AlgorithmFunction

ALGORITHMS: dict[str, Algorithm] = {
    "hybrid": Hybrid(),
    **METHODS,
    **{f"rule:{name}": Dispatching(name) for name in RULES},
    **{f"rule:{name}": rule for name, rule in (INITIALISERS | PAIRS).items()},
}


def serving(goal: Goal, algorithm: Algorithm) -> Algorithm:
    """What runs, when this algorithm is asked for this goal."""
    return AnyObjective() if goal.own and isinstance(algorithm, Hybrid) else algorithm


def algorithm_from(given: GivenAlgorithm) -> Algorithm:
    """A method's name may be followed by parameters: `dhs:memory_size=100,par=0.3`."""
    if isinstance(given, Algorithm):
        return given
    if callable(given):
        require_instance("algorithm", given)
        return OwnAlgorithm(given)
    if not isinstance(given, str):
        kinds = "a name, or an instance such as Dhs(), or a function of a Work"
        raise InputError(f"an algorithm is {kinds}, not {given!r}")
    if given in ALGORITHMS:
        return ALGORITHMS[given]
    name, _, parameters = given.partition(":")
    if name in METHODS:
        return METHODS[name].changed_by(parameters)
    if name == "hybrid":
        raise InputError(f"algorithm {given!r}: hybrid has no parameters; the thesis's methods do")
    if name == "rule":
        raise InputError(unknown("rule", parameters, [*RULES, *INITIALISERS, *PAIRS]))
    raise InputError(unknown("algorithm", name, ["hybrid", *METHODS, "rule:NAME"]))
