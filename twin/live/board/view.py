"""A shop and its plan at one moment, whether a live twin's or a stored one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from events import Event
from scheduler import DisjunctiveGraph, Plan, Shop
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import PlannedOperation
from scheduler.schedule.explanation import PlanReader
from scheduler.schedule.timed_plan import resources_in
from twin.live.forecast import Forecast, forecast_of
from twin.live.lateness import expected_ends
from twin.live.recent_work import done_rows, running_rows
from twin.planning.appraisal import end_of
from twin.planning.situation import Repair
from twin.scenario import Scenario
from twin.state.shop_state import ShopState

# A board must answer soon, so a large shop gets fewer futures.
FEWEST_FUTURES, MOST_FUTURES, OPERATIONS_IN_ALL_FUTURES = 200, 2000, 1_000_000
CONFIDENCE = 0.95  # the page states it too


@dataclass(frozen=True)
class View:
    """`state` is its own, and follows the plan. `recent` are the latest facts, and `earlier` is the plan that
    this one replaced."""

    scenario: Scenario
    state: ShopState
    recent: Sequence[Event] = ()
    earlier: Sequence[PlannedOperation] | None = None

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan) -> "View":
        state = ShopState(scenario.shop, scenario.duration_model, plan)
        state.follow(resources_in(DisjunctiveGraph.of(scenario.shop, plan)), 1)
        return cls(scenario, state)

    @property
    def shop(self) -> Shop:
        return self.scenario.shop

    @cached_property
    def repair(self) -> Repair:
        return Repair(self.state)

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """As they were ordered: the open ones, and the latest that are done."""
        everyone = self.state.jobs | self.state.finished
        return {name: it.ordered for name, it in everyone.items() if it.running or not it.is_cancelled}

    @cached_property
    def waiting(self) -> list[PlannedOperation]:
        return self.repair.graph.rows()

    @cached_property
    def running(self) -> list[PlannedOperation]:
        return running_rows(self.state, self.recent)

    @cached_property
    def done(self) -> list[PlannedOperation]:
        return [row for row in done_rows(self.recent) if row.job in self.jobs]

    @cached_property
    def setups(self) -> dict[OperationKey, tuple[float, float]]:
        return self.repair.graph.setups()

    @cached_property
    def ends(self) -> dict[str, float]:
        """Of the open jobs that are not on hold."""
        return expected_ends(self.state, self.repair)

    @cached_property
    def end(self) -> float:
        return end_of(self.state, self.repair.graph)

    @cached_property
    def reader(self) -> PlanReader:
        return PlanReader(self.repair.backlog, self.repair.graph, self.waiting, self.running)

    @cached_property
    def forecast(self) -> Forecast:
        futures = OPERATIONS_IN_ALL_FUTURES // max(len(self.waiting), 1)
        futures = min(max(futures, FEWEST_FUTURES), MOST_FUTURES)
        return forecast_of(self.state, self.scenario, futures, CONFIDENCE, 0)
