"""The live twin's decisions. It has no threads: its caller takes turns, and runs the searches.

Each step commits to the journal first, and only then changes anything here.
"""

import json
import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from events import (
    ClockTicked,
    Event,
    PlanRevised,
    TwinSettled,
)
from events.codec import encode
from events.messages import LIVE_SOURCE, Message
from scheduler.model.times import exceeds
from twin.live.expectations import Expectations, follow_what_is_left, notice
from twin.live.facts import ReportedState
from twin.live.intake import Receipt
from twin.live.pending import PendingEvents
from twin.live.store import EventStore
from twin.live.timeline import LATENESS
from twin.planning.planner import Planner, beats, repaired, revision_of
from twin.planning.situation import Repair
from twin.state.readiness import next_expectation
from twin.state.shop_state import Relief, ShopState

PLANS_REMEMBERED = 8
NOTICES_REMEMBERED = 30


class SearchTask(NamedTuple):
    """A search, on a state of its own."""

    state: ReportedState
    pending: PendingEvents
    last_number: int


class Coordinator:
    def __init__(self, store: EventStore, planner: Planner, wall_time: Callable[[], float] | None) -> None:
        self.store, self._planner, self._wall_time = store, planner, wall_time
        self.is_publishing = False
        self.plan: PlanRevised | None = None
        self.reasons: deque[tuple[int, float, str]] = deque(maxlen=PLANS_REMEMBERED)
        self.notices: deque[Event] = deque(maxlen=NOTICES_REMEMBERED)
        self.next_alarm = 0.0
        self._assignment: dict[tuple[str, int], str] = {}
        self._unanswered, self._unsearched = PendingEvents(), PendingEvents()
        self._replies_owed: list[str] = []
        self._next_review = math.inf
        self._time_of_last_answer = 0.0
        with store.journal.transaction():
            self._recall(json.loads(store.journal.note("office") or "{}"))

    def _recall(self, notes: dict[str, Any]) -> None:
        journal = self.store.journal
        self._guesses: Expectations = notes.get("guesses", {})
        self._plan_number: int = notes.get("plan", 0)
        self._searched_through: int = notes.get("searched", 0)
        self._answered_through: int = notes.get("answered", 0)
        for entry in journal.entries_numbered([self._plan_number]):
            assert isinstance(entry.event, PlanRevised)
            self._adopt(entry.event)
        self._time_of_last_answer = notes.get("time", 0.0)
        for number, _, event in journal.entries_after(
            max(self._searched_through, self.store.last_number - LATENESS)
        ):
            if event.source != LIVE_SOURCE:
                pending = self._unanswered if number > self._answered_through else self._unsearched
                pending.hear(event, self._assignment, math.inf)

    @property
    def now(self) -> float:
        wall_time = self._wall_time() if self._wall_time else 0.0
        return max(self.store.timeline.now, self._time_of_last_answer, wall_time)

    @property
    def must_respond(self) -> bool:
        return self.plan is not None and (
            self._answered_through < self.store.last_number or self.next_alarm < self.now
        )

    @property
    def must_search(self) -> bool:
        return self.plan is None or bool(self._unsearched)

    @property
    def owes_replies(self) -> bool:
        return bool(self._replies_owed)

    def take(self, messages: Sequence[Message]) -> list[Receipt]:
        receipts, entries = self.store.record(messages, self._wall_time() if self._wall_time else None)
        timeline, pending = self.store.timeline, self._unanswered
        for entry in entries:
            if isinstance(entry.event, Relief) and not pending.relieved:
                pending.relieved = self._with_guesses()[0].is_relieved_by(entry.event)
            pending.hear(entry.event, self._assignment, timeline.now)
            self.store.fold([entry])
        return receipts

    def _with_guesses(self) -> tuple[ReportedState, Expectations, list[Event]]:
        state = self.store.timeline.state.fork()
        state.advance(self.now)
        return state, *notice(state, self._guesses)

    def state(self) -> ReportedState:
        """A fork, with what the twin expects and has planned."""
        state = self._with_guesses()[0]
        follow_what_is_left(state, self._assignment, self.plan.revision if self.plan else 0)
        return state

    def respond(self) -> ReportedState:
        """Notice what is overdue, and publish a repaired plan if the floor needs one."""
        assert self.plan
        state, guesses, notices = self._with_guesses()
        follow_what_is_left(state, self._assignment, self.plan.revision)
        pending = self._unanswered
        state.plan_fits &= not (pending.breaks_plan and self._assignment)
        events, revision = [*pending.disturbances, *notices], None
        if events or not state.plan_fits:
            repair = Repair(state)
            if not state.plan_fits or self._moves_a_start(repair):
                revision = repaired(repair, events)
        if self._next_review <= state.now:
            notices.append(ClockTicked(time=state.now, reason="a review is due"))
        self._issue(state, notices, revision, guesses)
        for event in notices:
            pending.add(event)
        pending.breaks_plan = not state.plan_fits
        self._replies_owed += pending.replies_owed
        self._unsearched.merge(pending)
        self._unsearched.new_jobs.intersection_update(state.jobs)
        self._unanswered = PendingEvents()
        if revision:
            state.apply(revision)
        self._next_review = self._planner.next_review(state)
        self.next_alarm = min(next_expectation(state), self._next_review)
        return state

    def _moves_a_start(self, repair: Repair) -> bool:
        assert self.plan
        left = (row for row in self.plan.operations if row.key in repair.assignment)
        return any(exceeds(abs(repair.graph.start(row.key) - row.start), 0.0) for row in left)

    def search_task(self) -> SearchTask:
        """To a strategy, jobs that only a repair has placed are still new."""
        if self.must_respond:
            self.respond()
        state, pending = self.state(), self._unsearched
        if pending.new_jobs or pending.breaks_plan:
            kept = {key: machine for key, machine in state.planned.items() if key[0] not in pending.new_jobs}
            state.follow(kept, state.revision)
            state.plan_fits = False
        self._unsearched = PendingEvents()
        return SearchTask(state, pending, self.store.last_number)

    def conclude(self, search_task: SearchTask, proposal: PlanRevised | None) -> bool:
        """Publish a search's plan, made to fit what has happened since. False if that left no gain."""
        self._searched_through = search_task.last_number
        if self.plan is None and proposal:
            self._publish_first(proposal)
            return True
        if proposal is None or _queues(proposal.assignment()) == _queues(
            Repair(search_task.state).assignment
        ):
            return True
        is_stale = search_task.last_number < self.store.last_number
        current = Repair(self.respond())
        candidate = Repair(self.state())
        follow_what_is_left(candidate.state, proposal.assignment(), current.state.revision)
        if is_stale and not beats(candidate.graph, current, self._planner.goal.in_one_future()):
            self._unsearched.merge(search_task.pending)
            self._unsearched.relieved = True  # the gain that was found may be found again
            return False
        revision = revision_of(candidate.state, candidate.graph, proposal.cause, proposal.reason or "")
        self._issue(candidate.state, [], revision, self._guesses)
        return True

    def _publish_first(self, proposal: PlanRevised) -> None:
        state = self.state()
        follow_what_is_left(state, proposal.assignment(), 0)
        revision = revision_of(state, Repair(state).graph, proposal.cause, proposal.reason or "")
        self._issue(state, [], revision, self._guesses)
        self.respond()

    def reply(self) -> None:
        """Call it when nothing is left to answer or to search."""
        assert self.plan
        alarm = self.next_alarm if self.next_alarm < math.inf else None
        with self.store.journal.transaction():
            for tick in self._replies_owed if self.is_publishing else ():
                stamp = {"id": f"settled-{tick}", "source": LIVE_SOURCE, "time": self.now}
                reply = TwinSettled(**stamp, tick=tick, revision=self.plan.revision, next_alarm=alarm)
                self.store.journal.post(encode(reply))
        self._replies_owed = []

    def publish_to(self, place: str) -> None:
        """A place that is new to this journal gets the plan in force."""
        journal = self.store.journal
        with journal.transaction():
            if self.plan and journal.note("published") != f"{self.plan.id} {place}" and not journal.unsent(1):
                journal.post(encode(self.plan))
            journal.set_note("published", f"{self.plan and self.plan.id} {place}")
        self.is_publishing, self._place = True, place

    def save(self) -> None:
        """So that a restart does not answer the same events again."""
        with self.store.journal.transaction():
            self._write_notes(
                self._plan_number, self._answered_through, self._guesses, self._time_of_last_answer
            )

    def _issue(
        self, state: ShopState, notices: list[Event], plan: PlanRevised | None, guesses: Expectations
    ) -> None:
        journal, entries = self.store.journal, []
        if notices or plan:
            with journal.transaction():
                for number, event in enumerate([*notices, *filter(None, [plan])], self.store.last_number + 1):
                    event = event.model_copy(
                        update={"id": event.id or f"notice-{number}", "source": LIVE_SOURCE}
                    )
                    entries.append(journal.add(event, body := encode(event), event.time))
                if plan and self.is_publishing:
                    journal.post(body)
                    journal.set_note("published", f"{plan.id} {self._place}")
                last = entries[-1].number
                self._write_notes(last if plan else self._plan_number, last, guesses, state.now)
            self.store.fold(entries)
            self.notices += notices
            self._time_of_last_answer = state.now
            if isinstance(issued := entries[-1].event, PlanRevised):
                self._plan_number = last
                self._adopt(issued)
        self._guesses, self._answered_through = guesses, self.store.last_number

    def _write_notes(self, plan: int, answered: int, guesses: Expectations, time: float) -> None:
        notes = {"plan": plan, "answered": answered, "searched": self._searched_through, "guesses": guesses}
        self.store.journal.set_note("office", json.dumps(notes | {"time": time}))

    def _adopt(self, plan: PlanRevised) -> None:
        self.plan, self._assignment = plan, plan.assignment()
        self.reasons.append((plan.revision, plan.time, plan.reason or plan.cause))


def _queues(assignment: dict[tuple[str, int], str]) -> list[tuple[tuple[str, int], str]]:
    return sorted(assignment.items(), key=lambda item: item[1])
