"""A Pareto front: plans of which none is better than another in every objective."""

from typing import ClassVar

from pydantic import Field

from scheduler.model.plan import Plan, Progress
from scheduler.model.record import OpenRecord
from scheduler.model.times import Number
from scheduler.objectives.goal import Goal


class Front(OpenRecord):
    """Plans that trade objectives against each other: none is dominated by another.

    Attributes:
        objective: The objectives' names, with commas between them.
        idle: Whether operations could be delayed on purpose, so that jobs are not early.
        algorithm: The algorithm's name, with any parameters that were changed.
        seed: The search's random seed.
        effort: The effort that the search spent.
        seconds: The wall time that the search took.
        interrupted: Whether Ctrl-C ended the search early.
        front: The plans, in order of the first objective.
        convergence: The search's progress: the effort spent, and then each objective's best value so far.
    """

    format_version: ClassVar[int] = 1

    objective: str = "makespan"
    idle: bool = False
    algorithm: str | None = None
    seed: int | None = None
    effort: int | None = None
    seconds: Number | None = None
    interrupted: bool = False
    front: tuple[Plan, ...] = Field(repr=False, min_length=1)
    convergence: tuple[Progress, ...] = Field((), repr=False)

    @property
    def points(self) -> list[tuple[float, ...]]:
        """Each plan's objectives, as they were minimised: the expected value of a fuzzy one."""
        goal = Goal.of(self.objective, idle=self.idle)
        return [goal.point(plan.objectives) for plan in self.front]
