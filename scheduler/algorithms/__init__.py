"""The algorithms, by name. Each offers the solutions that it finds to a `Search`."""

from scheduler.algorithms.base import Algorithm as Algorithm
from scheduler.algorithms.hybrid import Hybrid
from scheduler.algorithms.rules import Dispatching
from scheduler.algorithms.thesis.initialising import INITIALISERS, PAIRS
from scheduler.algorithms.thesis.methods import METHODS
from scheduler.errors import InputError, unknown
from scheduler.kernels.dispatch.rules import RULES

ALGORITHMS: dict[str, Algorithm] = {
    "hybrid": Hybrid(),
    **METHODS,
    **{f"rule:{name}": Dispatching(name) for name in RULES},
    **{f"rule:{name}": rule for name, rule in (INITIALISERS | PAIRS).items()},
}


def algorithm_from(given: str | Algorithm) -> Algorithm:
    """A method's name may be followed by parameters: `dhs:memory_size=100,par=0.3`."""
    if isinstance(given, Algorithm):
        return given
    if not isinstance(given, str):
        raise InputError(f"an algorithm is a name, or an instance such as Dhs(), not {given!r}")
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
