"""Triggers say when the strategy is asked.

One that also has a method `next_time(now)` is woken at that time, even if nothing happens. One that
`tries_gaps_first` is asked only if the work that is in the way does not fit into idle time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from events import JobArrived
from scheduler.errors import InputError, unknown
from scheduler.model.times import DECIMALS, LONGEST_TIME
from twin.planning.situation import Situation
from twin.planning.strategies import require_callback

Trigger = Callable[[Situation], bool]

SHORTEST_PERIOD = 1e-6


def if_affected(situation: Situation) -> bool:
    """Only when the objective would suffer, or there is new room to gain."""
    return situation.relieved or situation.affected


class IfNoGap:
    """Section 6.3 of the thesis."""

    tries_gaps_first = True

    def __call__(self, situation: Situation) -> bool:
        return if_affected(situation)


def on_arrival(situation: Situation) -> bool:
    """As in chapters 5 and 9 of the thesis."""
    return any(isinstance(event, JobArrived) for event in situation.events)


def always(situation: Situation) -> bool:
    return True


@dataclass(frozen=True)
class Periodic:
    """A trigger that fires at regular times. In between, the plan is only repaired.

    Attributes:
        period: It fires at each multiple of this time, in the shop's unit.
    """

    period: float

    def __post_init__(self) -> None:
        if not SHORTEST_PERIOD <= self.period <= LONGEST_TIME:
            raise InputError(
                f"a period must be from {SHORTEST_PERIOD:g} to {LONGEST_TIME:g}, not {self.period:g}"
            )

    def __call__(self, situation: Situation) -> bool:
        return self.next_time(situation.last_review) <= situation.now

    def next_time(self, now: float) -> float:
        """Returns the first multiple of the period that is later than `now`."""
        periods = math.floor(now / self.period)  # may be one short, by rounding
        while (moment := round(periods * self.period, DECIMALS)) <= now:
            periods += 1
        return moment


TRIGGERS: dict[str, Trigger] = {
    "if-affected": if_affected,
    "if-no-gap": IfNoGap(),
    "on-arrival": on_arrival,
    "always": always,
}


def trigger_from(given: str | Trigger) -> Trigger:
    if not isinstance(given, str):
        require_callback("trigger", given)
        return given
    if given in TRIGGERS:
        return TRIGGERS[given]
    name, _, text = given.partition(":")
    if name != "periodic":
        raise InputError(unknown("trigger", given, [*TRIGGERS, "periodic:T"]))
    try:
        period = float(text)
    except ValueError:
        raise InputError(f"trigger {given!r}: the period must be a number, as in periodic:10") from None
    return Periodic(period)
