"""Strategies say what a search must leave alone, or `None` for no search."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

from scheduler.errors import InputError, unknown
from scheduler.kernels.dispatch.rules import RULES
from scheduler.rescheduling import Pins
from twin.planning.decision import Decision
from twin.planning.dispatching import Dispatch
from twin.planning.situation import Situation, times_of

Strategy = Callable[[Situation], Pins | None]
MYOPIC = ":myopic"


def append(situation: Situation) -> Pins | None:
    """The thesis's strategy I: only new jobs are planned, behind all other work."""
    return Pins(situation.published) if situation.new else None


def reoptimize(situation: Situation) -> Pins:
    """Strategy II: everything that has not started may move."""
    return Pins()


def fill_gaps(situation: Situation) -> Pins | None:
    """Strategy III: only new jobs are planned, in the idle time that the plan leaves."""
    return Pins(situation.published, fill_gaps=True) if situation.new else None


def right_shift(situation: Situation) -> None:
    """Never search again."""


@dataclass(frozen=True)
class Stable:
    """A strategy that replans, but freezes the near future and avoids changes that gain little.

    Attributes:
        window: Operations that start within this time from now are pinned. None means twice the situation's
            `typical_time`.
        price: How much the objective must gain for each change. None means 0.01 times `typical_time`.
    """

    window: float | None = None
    price: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("window", self.window), ("price", self.price)):
            if value is not None and not value >= 0:
                raise InputError(f"{name} must be 0 or more, not {value!r}")

    def __call__(self, situation: Situation) -> Pins:
        window = 2 * situation.typical_time if self.window is None else self.window
        price = 0.01 * situation.typical_time if self.price is None else self.price
        start, thaw = times_of(situation).start, situation.now + window
        return Pins([key for key in situation.published if start(key) < thaw], change_price=price)


STRATEGIES: dict[str, Strategy | Dispatch] = {
    "append": append,
    "reoptimize": reoptimize,
    "fill-gaps": fill_gaps,
    "right-shift": right_shift,
    "stable": Stable(),
    **{
        f"dispatch:{name}": Dispatch(cast(Callable[[Decision], float], rule.priority))
        for name, rule in RULES.items()
    },
}


def _without_anticipation(strategy: Strategy, situation: Situation) -> Pins | None:
    pins = strategy(situation)
    return pins and replace(pins, anticipate=False)


def strategy_from(given: str | Strategy | Dispatch) -> Strategy | Dispatch:
    if isinstance(given, str):
        if (name := given.removesuffix(MYOPIC)) not in STRATEGIES:
            raise InputError(unknown("strategy", given, STRATEGIES))
        chosen = STRATEGIES[name]
        return (
            chosen
            if name == given or isinstance(chosen, Dispatch)
            else partial(_without_anticipation, chosen)
        )
    if not isinstance(given, Dispatch):
        require_callback("strategy", given)
    return given


def require_callback(kind: str, given: object) -> None:
    if inspect.isclass(given):
        raise InputError(f"pass an instance as the {kind}, such as {given.__name__}(), not the class")
    if not callable(given):
        raise InputError(f"a {kind} is a name, or a function of a Situation, not {given!r}")
