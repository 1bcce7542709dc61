"""A Pareto front: plans of which none is better than another in every objective."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from scheduler.goal import Goal
from scheduler.model.plan import Plan, Progress
from scheduler.model.record import without_version
from scheduler.model.times import Number


class Front(BaseModel):
    """The plans are in `front`, in order of the first objective."""

    model_config = ConfigDict(frozen=True)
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

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, data: Any) -> Any:
        return without_version(data, cls.format_version)

    @property
    def points(self) -> list[tuple[float, ...]]:
        """Each plan's objectives, as they were minimised: the expected value of a fuzzy one."""
        goal = Goal.of(self.objective, idle=self.idle)
        return [goal.point(plan.objectives) for plan in self.front]
