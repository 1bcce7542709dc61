"""The twin itself: a state and a policy. Whatever drives it only brings events and the time."""

import math
from collections.abc import Sequence
from typing import Protocol

from events import (
    ClockTicked,
    Event,
    JobCancelled,
    MachineRestored,
    OperationFinished,
    OperationOverran,
    OperationSkipped,
    OperationStarted,
    PlanRevised,
)
from scheduler.model.plan import Assignment
from twin.state.readiness import next_expectation
from twin.state.shop_state import ShopState


class Policy(Protocol):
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
        return min(next_expectation(self.state), self._next_review)

    def observe(self, event: Event) -> None:
        if not isinstance(event, OperationStarted | OperationFinished):
            self._unanswered.append(event)
            self._relieved |= frees_capacity(self.state, event)
        self.state.apply(event)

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
                OperationOverran(id=self._id(), time=now, job=job, operation=step, remaining=remaining)
            )
        still_down = [f"{machine} is still down" for machine in state.overdue_machines()]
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
        """What the floor should start now."""
        return self._policy.starts(self.state)

    def _id(self) -> str:
        self._notices += 1
        return f"twin-{self._notices}"


def frees_capacity(state: ShopState, event: Event) -> bool:
    """Ask before the event is applied."""
    if isinstance(event, JobCancelled) and event.job in state.jobs:
        return state.jobs[event.job].waiting != ()
    if isinstance(event, OperationSkipped):
        return state.is_waiting(event.key)
    if isinstance(event, MachineRestored) and event.machine in state.outages:
        return event.time < state.outages[event.machine].expected_back
    return False
