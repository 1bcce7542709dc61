"""The dispatching rules. One definition serves the algorithm `rule:NAME` and the strategy `dispatch:NAME`.

Each gives an operation's priority at a free machine, and the lowest goes first. The builder compiles them,
and a floor without a plan calls them as they are. So they must be plain arithmetic, safe from a zero.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from scheduler.kernels.runtime.compiling import also_in_kernels, inlined

TINY = 1e-9
# An operation is expected to take this many times its work, waiting included.
LEAD_FACTOR = 2.0
ATC_LOOKAHEAD, COVERT_LOOKAHEAD, SETUP_SCALE = 5.0, 3.0, 0.5
NO_URGENCY = 1e6  # so that jobs without a due date still differ by their other terms


class Facts(NamedTuple):
    """What a rule sees. `twin.Decision` has the same attributes, and explains them."""

    now: float
    time: float
    shortest_time: float
    setup: float
    weight: float
    due: float
    time_to_due: float
    operation_due: float
    work_left: float
    operations_left: float
    next_time: float
    next_queue: float
    mean_time: float
    mean_setup: float
    utilisation: float


class Rule(NamedTuple):
    priority: Callable[[Facts], float]
    is_static: bool = False  # it does not depend on the machine, nor change while an operation waits
    minds_setups: bool = False  # if not, a plan leaves it only the operations that can start first
    is_only_on_due_dates: bool = False  # then it is `fifo` where there are none


@also_in_kernels
def _slack_after_waiting(it: Facts) -> float:
    return max(it.time_to_due - it.time - LEAD_FACTOR * (it.work_left - it.shortest_time), 0.0)


@also_in_kernels
def _atc(it: Facts) -> float:
    """As a logarithm, so that far-off dates do not all round to zero."""
    slack = min(_slack_after_waiting(it) / (ATC_LOOKAHEAD * max(it.mean_time, TINY)), NO_URGENCY)
    return slack + math.log(max(it.time, TINY) / max(it.weight, TINY))


def _atcs(it: Facts) -> float:
    return _atc(it) + it.setup / (SETUP_SCALE * max(it.mean_setup, TINY))


def _covert(it: Facts) -> float:
    """Those that it expects to cost nothing go by their slack."""
    slack = max(it.time_to_due - it.work_left, 0.0) / (COVERT_LOOKAHEAD * max(it.work_left, TINY))
    return (slack - 1) * it.weight / max(it.time, TINY) if slack < 1 else slack


def _rr(it: Facts) -> float:
    slack = min(it.time_to_due - it.work_left, NO_URGENCY * it.work_left) / max(it.work_left, TINY)
    load = math.exp(it.utilisation)
    return (slack / load + load) * it.time + it.next_queue


RULES = {
    "fifo": Rule(lambda it: 0.0, is_static=True),
    "spt": Rule(lambda it: it.shortest_time, is_static=True),
    "lpt": Rule(lambda it: -it.shortest_time, is_static=True),
    "mwr": Rule(lambda it: -it.work_left, is_static=True),
    "mor": Rule(lambda it: -it.operations_left, is_static=True),
    "edd": Rule(lambda it: it.due, is_static=True, is_only_on_due_dates=True),
    "wspt": Rule(lambda it: it.time / max(it.weight, TINY)),
    "slack": Rule(lambda it: it.time_to_due - it.work_left, is_only_on_due_dates=True),
    "cr": Rule(lambda it: it.time_to_due / max(it.work_left, TINY), is_only_on_due_dates=True),
    "mod": Rule(lambda it: max(it.operation_due, it.now + it.time), is_only_on_due_dates=True),
    "winq": Rule(lambda it: it.next_queue),
    "2pt+winq+npt": Rule(lambda it: 2 * it.time + it.next_queue + it.next_time),
    "covert": Rule(_covert, is_only_on_due_dates=True),
    "atc": Rule(_atc),
    "atcs": Rule(_atcs, minds_setups=True),
    "rr": Rule(_rr),
}


def _by_number(rules: list[Rule]) -> Callable[[int, Facts], float]:
    """numba cannot index functions, so each asks whether it is meant, and passes the question on."""
    own = inlined(rules[0].priority)
    if len(rules) == 1:
        return inlined(lambda number, facts: own(facts))
    others = _by_number(rules[1:])
    return inlined(lambda number, facts: own(facts) if number == 0 else others(number - 1, facts))


priority_by_number = _by_number(list(RULES.values()))
