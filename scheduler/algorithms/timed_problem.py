"""A problem whose solutions Python can time and judge, as users' own objectives and algorithms need."""

from collections.abc import Callable
from typing import Any

from scheduler.kernels.schedule.arrays import Solution
from scheduler.kernels.schedule.timing import schedule_of as in_ticks
from scheduler.model.plan import Assignment
from scheduler.model.times import DECIMALS, exceeds
from scheduler.objectives.goal import Goal
from scheduler.objectives.own import Schedule
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan

PRICE_OF_A_MISSED_PIN = 1e9  # for a unit of time: the scale of a user's objective is unknown


class TimedProblem(Problem):
    """If pinned work has left the problem, `whole` makes a solution a plan of all the work again."""

    def __init__(
        self,
        backlog: Backlog,
        goal: Goal,
        *,
        fuzzy: bool = True,
        whole: Callable[[Problem, Solution], tuple[Backlog, Assignment]] | None = None,
        published: Assignment | None = None,
        change_price: float = 0.0,
        **settings: Any,
    ) -> None:
        settings["fuzzy"] = fuzzy and not goal.own  # a user's objective sees the most probable times
        super().__init__(backlog, goal, published=published, change_price=change_price, **settings)
        self._whole, self._change_price = whole, change_price
        keys = backlog.operation_keys() if goal.own and backlog.is_constrained else ()
        self._pins = {key: start for key in keys if (start := backlog.pinned_start(key)) is not None}
        known = published.items() if published and goal.own and change_price else ()
        self._published = _places({key: held for key, held in known if key in backlog.predecessors})

    def whole_plan(self, solution: Solution) -> tuple[Backlog, Assignment]:
        return self._whole(self, solution) if self._whole else (self.backlog, self.assignment(solution))

    def cost(self, solution: Solution) -> float:
        if not self.goal.own:
            return super().cost(solution)
        backlog, assignment = self.whole_plan(solution)
        plan = TimedPlan(backlog, assignment)
        cost = self.goal.own.value(schedule_of(backlog, plan)) + self._price_of_changes(solution)
        missed = (plan.start(key) - at for key, at in self._pins.items() if exceeds(plan.start(key), at))
        return cost + PRICE_OF_A_MISSED_PIN * sum(missed)

    def quick_cost(self, solution: Solution) -> float:
        """The same for a user's objective, but with the kernels' ends, which may be rounded. Python times the
        plan only if the objective asks for its rows, or the kernels do not hold all of it."""
        backlog, ticks = self.backlog, self.ticks
        if not self.goal.own or self._whole or self._pins or backlog.not_before:
            return self.cost(solution)
        last_ends = in_ticks(self.arrays, solution).end[self.arrays.job_start[1:] - 1]
        times = (self.origin + last_ends // ticks.step / ticks.per_unit).round(DECIMALS)
        jobs = {name: it.job for name, it in backlog.jobs.items()}
        ends = dict(zip(jobs, times.tolist(), strict=True))
        schedule = Schedule(jobs, ends, lambda: TimedPlan(*self.whole_plan(solution)).rows())
        return self.goal.own.value(schedule) + self._price_of_changes(solution)

    def _price_of_changes(self, solution: Solution) -> float:
        places = _places(self.assignment(solution)) if self._published else {}
        return self._change_price * sum(places[key] != place for key, place in self._published.items())

    def value_at(self, cost: float) -> float:
        return cost if self.goal.own else super().value_at(cost)


def schedule_of(backlog: Backlog, plan: TimedPlan) -> Schedule:
    jobs = {name: job for name, (job, _, _) in backlog.jobs.items()}
    return Schedule(jobs, {name: plan.end(backlog.last_key(name)) for name in jobs}, plan.rows)


def _places(assignment: Assignment) -> dict[object, object]:
    """Each operation's machine and worker, and the operation ahead of it."""
    places, last_on = dict[object, object](), dict[str, object]()
    for key, (machine, worker, _) in assignment.items():
        places[key], last_on[machine] = (machine, worker, last_on.get(machine)), key
    return places
