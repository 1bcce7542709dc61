"""A Pareto front: plans of which none is better than another in every objective."""

from typing import ClassVar

from pydantic import Field

from scheduler.model.plan import Plan, Progress
from scheduler.model.record import OpenRecord
from scheduler.model.times import Number
from scheduler.objectives.goal import Goal


class Front(OpenRecord):
    """The plans are in `front`, in order of the first objective."""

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
