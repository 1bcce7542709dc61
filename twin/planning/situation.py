"""What a trigger or a strategy gets to see."""

from collections.abc import Mapping, Sequence, Set
from functools import cached_property
from typing import NamedTuple

from events import Event, JobChanged
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment, PlannedOperation
from scheduler.model.times import DECIMALS, exceeds
from scheduler.objectives.goal import Goal
from scheduler.rescheduling import completed_behind
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.gaps import into_gaps
from scheduler.schedule.graph import DisjunctiveGraph, keep_in
from scheduler.schedule.lateness import late_by
from scheduler.schedule.timed_plan import TimedPlan
from twin.planning.appraisal import completions, end_of, value_of
from twin.planning.published import PublishedPlan
from twin.state.readiness import backlog_of
from twin.state.shop_state import ShopState


class Review(NamedTuple):
    """When the trigger last fired, and what was then expected."""

    time: float
    makespan: float
    completions: Mapping[str, float]  # kept only if the goal is not the makespan


class Repair:
    """The published plan, made to fit the state without a search. Each part is worked out when first used."""

    def __init__(self, state: ShopState, published: PublishedPlan | None = None) -> None:
        self.state, self.published = state, published

    @cached_property
    def backlog(self) -> Backlog:
        return backlog_of(self.state)

    @cached_property
    def _completed(self) -> tuple[Assignment, TimedPlan | None]:
        planned = self.state.planned
        return (dict(planned), None) if self.state.plan_fits else completed_behind(self.backlog, planned)

    @property
    def assignment(self) -> Assignment:
        return self._completed[0]

    @cached_property
    def graph(self) -> DisjunctiveGraph:
        return DisjunctiveGraph(self.backlog, self.assignment, beginning=self._completed[1])

    @cached_property
    def makespan(self) -> float:
        if self.state.plan_fits and self.published and self.published.is_current:
            return self.published.makespan(self.state)
        return end_of(self.state, self.graph)


class Situation:
    """What a trigger or a strategy sees: the shop just after something happened.

    Its plan has been repaired without a search: late work pushes its successors back, and new jobs queue
    behind the rest. The planner makes it, and it is valid only during the call that receives it.

    Args:
        repair: The state, with its repaired plan.
        goal: The objective by which `affected` judges that plan.
        review: When the trigger last fired, and what was then expected.

    Attributes:
        now: The present time.
        events: The disturbances since the twin last answered.
        relieved: Whether they freed capacity, by a cancellation, a skip or an early repair.
        last_review: When the trigger last fired, or else when the first plan was made.
    """

    def __init__(
        self, repair: Repair, events: Sequence[Event], *, relieved: bool, goal: Goal, review: Review
    ) -> None:
        self._repair, self._goal, self._review = repair, goal, review
        self.now = repair.state.now
        self.events = tuple(events)
        self.relieved = relieved
        self.last_review = review.time

    @property
    def makespan(self) -> float:
        """When the repaired plan ends."""
        return self._repair.makespan

    @property
    def delay(self) -> float:
        """How much later the repaired plan ends than was expected at the last review; 0 if no later."""
        promised = self._review.makespan
        return round(self.makespan - promised, DECIMALS) if exceeds(self.makespan, promised) else 0.0

    @property
    def affected(self) -> bool:
        """Whether the objective is worse than was expected at the last review. For any but the makespan, a
        job that is new or changed counts too. So does a pinned start that would be missed. For your own
        objective, any job that ends at another time than was expected counts."""
        if self._repair.state.is_constrained and self._repair.graph.missed_pins():
            return True
        if self._goal.is_only("makespan"):
            return self.delay > 0
        backlog, promised = self._repair.backlog, self._review.completions
        if backlog.jobs.keys() - promised.keys() or any(isinstance(each, JobChanged) for each in self.events):
            return True
        if self._goal.own:
            ends = completions(backlog, self._repair.graph)
            return any(exceeds(abs(end - promised[name]), 0.0) for name, end in ends.items())
        plan = self._goal, backlog, self._repair.graph
        return exceeds(value_of(*plan), value_of(*plan, promised))

    @property
    def jobs(self) -> dict[str, Job]:
        """The jobs that have work left."""
        return {name: progress.job for name, progress in self._repair.state.jobs.items()}

    @property
    def published(self) -> Set[OperationKey]:
        """The waiting operations that the floor already has a plan for."""
        return self._repair.state.planned.keys()

    @property
    def new(self) -> Set[OperationKey]:
        """The waiting operations that the floor has no plan for yet."""
        if self._repair.state.plan_fits:
            return frozenset()
        return frozenset(self._repair.backlog.operation_keys()).difference(self.published)

    @property
    def graph(self) -> DisjunctiveGraph:
        """The repaired plan's `DisjunctiveGraph`."""
        if published := self._repair.published:
            keep_in(published.graph, self._repair.graph)
        return self._repair.graph

    @cached_property
    def plan(self) -> list[PlannedOperation]:
        """The repaired plan's rows, one for each waiting operation."""
        return self._repair.graph.rows()

    @property
    def typical_time(self) -> float:
        """The mean duration of the operations seen so far, each on its fastest machine."""
        return self._repair.state.typical_time


def fitted_into_gaps(situation: Situation) -> DisjunctiveGraph | None:
    """The repaired plan with its new work in idle time, or else with work moved up into the gaps that a delay
    has opened. None unless its objective is as was expected at the last review. For any objective but the
    makespan, that concerns the jobs that were known then, and the others must be on time."""
    repair, review, goal, new = situation._repair, situation._review, situation._goal, situation.new
    backlog = repair.backlog
    graph = DisjunctiveGraph(backlog, into_gaps(backlog, repair.graph, new, new or repair.assignment))
    if graph.missed_pins():
        return None
    if goal.is_only("makespan"):
        return None if exceeds(end_of(repair.state, graph), review.makespan) else graph
    ends = completions(backlog, graph)
    is_late = any(
        late_by(backlog.jobs[name].job, ends[name]) for name in ends.keys() - review.completions.keys()
    )
    expected = value_of(goal, backlog, graph, {**ends, **review.completions})
    return None if goal.own or is_late or exceeds(value_of(goal, backlog, graph), expected) else graph


def times_of(situation: Situation) -> DisjunctiveGraph:
    """For a strategy that reads only times, so that the planner's graph need not be updated for it."""
    return situation._repair.graph
