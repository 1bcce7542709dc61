"""A user's own algorithm: what it gets to see, and how its answer is checked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from scheduler.algorithms.any_objective import EFFORT_OF_A_TRIAL
from scheduler.algorithms.base import Algorithm
from scheduler.algorithms.rules import Dispatching
from scheduler.algorithms.search import Search
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.errors import InputError, listed, located
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, PlannedOperation, Resources
from scheduler.model.times import most_probable
from scheduler.objectives.own import function_name
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan

Order = Iterable[Sequence[Any]]
ENTRY = "(job, step, machine) or (job, step, machine, worker)"


class Work:
    """The work that your own algorithm is to plan. It is valid only during the call that receives it.

    The algorithm returns an *order*: each operation once, as `(job, step, machine)`, or as
    `(job, step, machine, worker)` if it needs a worker. Every machine, worker and tool takes its work in that
    order, and as early as it can. All times are the most probable ones.

    Args:
        problem, search, start: What the view is of. Shoptwin makes it.

    Attributes:
        jobs: The jobs that have work to plan, by their ids.
        steps: For each of them, the numbers of the steps to plan, in the order that they must keep.
        waits_for: For each of them, those among these jobs that must be listed in full before it.
        job_ready: When each job is released, or is expected to be done with its earlier steps.
        machine_ready: When each machine is expected to be free.
        current: The order in force, with any new work behind it. None for a first plan.
        random: A NumPy generator, seeded by the `seed` and the replication.
    """

    def __init__(self, problem: TimedProblem, search: Search, start: Solution | None) -> None:
        self._problem, self._search, backlog = problem, search, problem.backlog
        self.jobs = {name: it.job for name, it in backlog.jobs.items()}
        self.steps = {name: tuple(it.steps) for name, it in backlog.jobs.items()}
        self.waits_for = {
            name: tuple(job for job, _ in backlog.predecessors[name, steps[0]])
            for name, steps in self.steps.items()
        }
        self.job_ready = {name: most_probable(it.ready) for name, it in backlog.jobs.items()}
        self.machine_ready = {name: most_probable(time) for name, time in backlog.machine_ready.items()}
        self.current: list[tuple[Any, ...]] | None = None
        if start is not None:
            self.current = [(*key, *_option(held)) for key, held in problem.assignment(start).items()]
        self.random = search.random

    def options(self, job: str, step: int) -> dict[tuple[str, ...], float]:
        """Returns each `(machine,)` or `(machine, worker)` that this `step` of this `job` may be given, with
        the time that it then takes. An entry of an order is `(job, step, *option)`."""
        if step not in self.steps.get(job, ()):
            raise InputError(f"{label((job, step))} is not among the work to plan")
        choices = self._problem.backlog.choices((job, step))
        return {_option(held): most_probable(time) for held, time in choices.items()}

    def value(self, order: Order) -> float:
        """Returns the objective's value for a whole `order`. Lower is better. It includes the price of any
        changes and missed pins. Each call spends an effort of 10."""
        problem = self._problem
        self._search.effort_spent += EFFORT_OF_A_TRIAL
        self._search.report()
        return problem.value_at(problem.cost(_checked(problem, order)))

    def timed(self, order: Order) -> list[PlannedOperation]:
        """Returns the rows of the plan that a whole `order` gives, with those of any pinned work."""
        return TimedPlan(*self._problem.whole_plan(_checked(self._problem, order))).rows()

    @property
    def is_over(self) -> bool:
        """Whether the `seconds` or the `effort` have been spent. Nothing else stops your algorithm."""
        return self._search.is_over


AlgorithmFunction = Callable[[Work], Order]


@dataclass(frozen=True)
class OwnAlgorithm(Algorithm):
    function: AlgorithmFunction
    weighs_futures = wins_ties_for_new_work = True
    ends_by_itself = False  # so that one which waits for `is_over` always has a budget

    def __str__(self) -> str:
        return function_name(self.function)

    def rehearsal(self) -> Algorithm:
        return Dispatching("mwr")

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        assert isinstance(problem, TimedProblem)
        order = self.function(Work(problem, search, start))
        with located(f"algorithm {self}"):
            solution = _checked(problem, order)
        # It wins a tie with the plan in force, in which new work has had only a rule's thought.
        search.allow_ties()
        search.offer(solution, problem.cost(solution))


def _option(held: Resources) -> tuple[str, ...]:
    return (held.machine, held.worker) if held.worker else (held.machine,)


def _checked(problem: Problem, order: Order) -> Solution:
    """Kernels trust their arrays, so nothing reaches them unchecked."""
    if isinstance(order, str) or not isinstance(order, Sequence | Iterator):
        raise InputError(f"an order is a list of {ENTRY}, not {order!r:.60}")
    backlog, assignment, faults = problem.backlog, Assignment(), []
    for entry in order:
        if not _is_entry(entry):
            raise InputError(f"an entry of an order is {ENTRY}, not {entry!r:.60}")
        key, held = (entry[0], entry[1]), Resources(*entry[2:])
        if fault := _fault(backlog, assignment, key, held):
            faults.append(f"{label(key)} {fault}")
        assignment[key] = held
    faults += [f"{label(key)} is not in the order" for key in problem.keys if key not in assignment]
    if faults:
        raise InputError(listed(faults))
    return problem.solution(assignment)


def _is_entry(entry: object) -> bool:
    if not isinstance(entry, tuple | list) or len(entry) not in (3, 4):
        return False
    return hasattr(entry[1], "__index__") and all(isinstance(it, str | None) for it in (entry[0], *entry[2:]))


def _fault(backlog: Backlog, so_far: Assignment, key: OperationKey, held: Resources) -> str | None:
    if key not in backlog.predecessors:
        return "is not among the work to plan"
    if key in so_far:
        return "is listed twice"
    if (option := _option(held)) not in (options := list(map(_option, backlog.choices(key)))):
        able = ", ".join(map(" with ".join, options))
        return f"cannot run on {' with '.join(map(str, option))}, only on {able}"
    earlier = [it for it in backlog.predecessors[key] if it not in so_far]
    return f"must be listed after {label(earlier[0])}" if earlier else None
