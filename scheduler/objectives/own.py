"""A user's own objective, and what it gets to see."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

from scheduler.errors import InputError
from scheduler.model.job import Job
from scheduler.model.plan import PlannedOperation
from scheduler.model.record import plain
from scheduler.objectives.definitions import OBJECTIVES, RISKS


class Schedule:
    """Work with its times, as your own objective sees it. It has at least one job.

    Args:
        rows: Lists the operations. It is called only if they are asked for.

    Attributes:
        jobs: The jobs, by their ids.
        ends: When each of those jobs ends, by its id.
    """

    def __init__(
        self,
        jobs: Mapping[str, Job],
        ends: Mapping[str, float],
        rows: Callable[[], Sequence[PlannedOperation]],
    ) -> None:
        self.jobs, self.ends, self._rows = jobs, ends, rows

    @cached_property
    def operations(self) -> Sequence[PlannedOperation]:
        """A row for each operation, with its machine, worker, start and end."""
        return self._rows()


ObjectiveFunction = Callable[[Schedule], float]


@dataclass(frozen=True)
class OwnObjective:
    function: ObjectiveFunction

    def __post_init__(self) -> None:
        require_instance("objective", self.function)
        if self.name.removeprefix("fuzzy_") in (*OBJECTIVES, *RISKS):
            raise InputError(f"your objective has the name of a built-in one, {self.name}: rename it")

    @property
    def name(self) -> str:
        return function_name(self.function)

    def value(self, schedule: Schedule) -> float:
        return finite(f"objective {self.name}", self.function(schedule)) if schedule.jobs else 0.0


def function_name(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def require_instance(kind: str, given: object) -> None:
    if inspect.isclass(given):
        raise InputError(f"pass an instance as the {kind}, such as {given.__name__}(), not the class")


def finite(source: str, result: object) -> float:
    """What a user's function has returned."""
    if not isinstance(number := plain(result), Real) or not math.isfinite(number):
        raise InputError(f"{source} must return a finite number, not {result!r:.60}")
    return float(number)
