"""The twin itself: a state and a policy. Whatever drives it only brings events and the time."""

import math
from collections.abc import Sequence
from typing import Protocol

from events import ClockTicked, Event, OperationFinished, OperationOverran, OperationStarted, PlanRevised
from events.kinds.base import unchecked_event
from scheduler.model.plan import Assignment
from twin.state.readiness import next_deadline
from twin.state.shop_state import Relief, ShopState


class Policy(Protocol):
    def observe(self, event: Event) -> None: ...

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> PlanRevised | None: ...
    def starts(self, state: ShopState) -> Assignment: ...
    def next_review(self, state: ShopState) -> float: ...


class Supervisor(Protocol):
    """What a floor needs of its twin."""

    state: ShopState

    @property
    def next_alarm(self) -> float: ...
    def observe(self, event: Event) -> None: ...
    def respond(self, now: float) -> list[Event]: ...
    def starts(self) -> Assignment: ...


class Twin:
    def __init__(self, state: ShopState, policy: Policy) -> None:
        self.state, self._policy = state, policy
        self._unanswered: list[Event] = []
        self._relieved = False
        self._next_review = math.inf
        self._notices = 0

    @property
    def next_alarm(self) -> float:
        """When `respond` must be called, even if no event has come."""
        return min(next_deadline(self.state), self._next_review)

    def observe(self, event: Event) -> None:
        if not isinstance(event, OperationStarted | OperationFinished):
            self._unanswered.append(event)
            self._relieved |= isinstance(event, Relief) and self.state.is_relieved_by(event)
        self.state.apply(event)
        self._policy.observe(event)

    def respond(self, now: float) -> list[Event]:
        """The twin's own events: what it notices at this time, and then its new plan, if any.

        Call it once all the events of an instant have been observed.
        """
        state = self.state
        state.advance(now)
        issued: list[Event] = []
        for running in state.overdue_operations():
            job, step = running.key
            remaining = state.expected_remaining(running)
            issued.append(
                unchecked_event(
                    OperationOverran, id=self._id(), time=now, job=job, operation=step, remaining=remaining
                )
            )
        still_down = [resource.still_missing for resource, _ in state.overdue_returns()]
        if still_down or self._next_review <= now:
            issued.append(
                ClockTicked(id=self._id(), time=now, reason="; ".join(still_down) or "a review is due")
            )
        for event in issued:
            self.observe(event)
        if revision := self._policy.revise(state, self._unanswered, self._relieved):
            state.apply(revision)
            issued.append(revision)
        self._unanswered, self._relieved = [], False
        self._next_review = self._policy.next_review(state)
        return issued

    def starts(self) -> Assignment:
        """What the floor should start, each as soon as its machine can be ready for it."""
        return self._policy.starts(self.state)

    def _id(self) -> str:
        self._notices += 1
        return f"twin-{self._notices}"
