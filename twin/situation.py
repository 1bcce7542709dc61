"""What a trigger or a strategy gets to see."""

from collections.abc import Sequence, Set
from functools import cached_property

from events import Event
from scheduler.backlog import Backlog
from scheduler.graph import DisjunctiveGraph
from scheduler.model.plan import Assignment, PlannedOperation
from scheduler.model.shop import Job, OperationKey
from scheduler.model.times import DECIMALS
from scheduler.rescheduling import completed
from scheduler.verification import exceeds
from twin.outlook import Outlook
from twin.state import ShopState


def end_of(state: ShopState, graph: DisjunctiveGraph) -> float:
    """When the running work and the graph's waiting work will both be done."""
    return max([graph.makespan, state.now, *map(state.machine_ready, state.running)])


class Repair:
    """The published plan, made to fit the state without a search. Each part is worked out when first used."""

    def __init__(self, state: ShopState, outlook: Outlook | None) -> None:
        self.state, self._published_outlook = state, outlook

    @cached_property
    def backlog(self) -> Backlog:
        return self.state.backlog()

    @cached_property
    def assignment(self) -> Assignment:
        return (
            dict(self.state.planned) if self.state.plan_fits else completed(self.backlog, self.state.planned)
        )

    @cached_property
    def graph(self) -> DisjunctiveGraph:
        return DisjunctiveGraph(self.backlog, self.assignment)

    @cached_property
    def makespan(self) -> float:
        if self.state.plan_fits and self._published_outlook:
            return self._published_outlook.makespan(self.state)
        return end_of(self.state, self.graph)


class Situation:
    """The shop just after something happened, and its plan as repaired without a search: late work pushes
    its successors back, and new jobs queue behind the rest. Valid only during the call that receives it.
    """

    def __init__(
        self, repair: Repair, events: Sequence[Event], *, relieved: bool, promised: float, last_review: float
    ) -> None:
        self._repair, self._promised = repair, promised
        self.now = repair.state.now
        self.events = tuple(events)
        self.relieved = relieved
        self.last_review = last_review

    @property
    def makespan(self) -> float:
        """When the repaired plan ends."""
        return self._repair.makespan

    @property
    def delay(self) -> float:
        """How much later that is than was expected at the last review; 0 if it is no later."""
        return (
            round(self.makespan - self._promised, DECIMALS) if exceeds(self.makespan, self._promised) else 0.0
        )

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
        """The waiting operations that it has none for."""
        if self._repair.state.plan_fits:
            return frozenset()
        return frozenset(self._repair.backlog.operation_keys()).difference(self.published)

    @property
    def graph(self) -> DisjunctiveGraph:
        """The repaired plan's graph."""
        return self._repair.graph

    @cached_property
    def plan(self) -> list[PlannedOperation]:
        """The repaired plan's rows, one for each waiting operation."""
        return self.graph.rows()

    @property
    def typical_time(self) -> float:
        """The mean duration of the operations seen so far, each on its fastest machine."""
        return self._repair.state.typical_time
