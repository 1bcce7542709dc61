"""What the live twin hands to the thread that searches."""

from typing import NamedTuple

from events import PlanRevised
from scheduler.model.plan import Assignment
from twin.live.facts import ReportedState
from twin.live.pending import PendingEvents
from twin.planning.situation import Repair
from twin.state.shop_state import ShopState


class SearchTask(NamedTuple):
    """A search, on a state of its own."""

    state: ReportedState
    pending: PendingEvents
    last_number: int

    def if_new(self, proposal: PlanRevised | None) -> PlanRevised | None:
        """None if a repair gives the same plan. It takes a while, so ask outside the lock."""
        state = self.state
        if proposal and _is_same_plan(state, state.assignment_in(proposal), Repair(state).assignment):
            return None
        return proposal


def _is_same_plan(state: ShopState, one: Assignment, other: Assignment) -> bool:
    """Unless machines share workers or tools, only the order on each machine matters."""
    first, second = (
        sorted(it.items(), key=lambda item: "" if state.is_shared else item[1].machine) for it in (one, other)
    )
    return first == second
