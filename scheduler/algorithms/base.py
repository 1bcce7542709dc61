"""What every algorithm is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from scheduler.algorithms.search import Search
from scheduler.errors import InputError
from scheduler.kernels.schedule.arrays import Solution
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem

CONSTRAINTS = (
    "constraints, such as calendars, setups, transport, waits, "
    "assembly, pinned starts, workers, tools or transfer lots"
)


class Algorithm(ABC):
    """It is immutable, and `str` gives the name that asks for it."""

    finds_fronts: ClassVar[bool] = False
    weighs_futures: ClassVar[bool] = False
    takes_own_objectives: ClassVar[bool] = True
    ends_by_itself: ClassVar[bool] = True
    # How a planner treats it when rescheduling.
    leaves_room_for_arrivals: ClassVar[bool] = False
    is_judged_by_fuzzy_value: ClassVar[bool] = False
    wins_ties_for_new_work: ClassVar[bool] = False

    @abstractmethod
    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        """Search `problem`, and offer what is found to `search`. `start` is the plan in force, if any."""

    def rehearsal(self) -> "Algorithm":
        """Returns one that calls the same kernels within a small effort."""
        return self

    def require_able(self, goal: Goal, is_constrained: bool) -> None:
        """Raise `InputError` if it cannot serve this `goal`, in a shop that `is_constrained` or not."""
        if goal.own and not self.takes_own_objectives:
            raise InputError(f"{self} is the thesis's, and cannot minimise your own objective: use hybrid")
        if is_constrained and goal.idle:
            raise InputError(f"idle time is planned only for shops without {CONSTRAINTS}")
        if goal.is_front and not self.finds_fronts:
            raise InputError(f"{self} finds one plan, not a Pareto front: use hybrid or dhs, or give weights")
        if goal.is_risk and not self.weighs_futures:
            raise InputError(f"{self} does not search over futures, as {goal} needs: use hybrid")
