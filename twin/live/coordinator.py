"""The live twin's decisions. It has no threads: its caller takes turns, and runs the searches.

Each step commits to the journal first, and only then changes anything here.
"""

import copy
import json
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from events import (
    ClockTicked,
    Event,
    EventRetracted,
    JobArrived,
    JobChanged,
    OperationPaused,
    OperationPinned,
    PlanRevised,
    ShopChanged,
)
from events.journal.writing import PLANNING_NOTE, Entry
from events.messages import Message
from scheduler.model.clock import shown_moment
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import exceeds
from twin.live import drift
from twin.live.expectations import (
    Expectations,
    allowed_part,
    assume_workers,
    follow_for_repair,
    follow_what_is_left,
    notice_assumptions,
    notice_overdue,
)
from twin.live.facts import ReportedState
from twin.live.intake import TYPICAL_TIMES_IN_A_JUMP, Receipt
from twin.live.pending import PendingEvents
from twin.live.publisher import Publisher
from twin.live.search_task import SearchTask
from twin.live.setups import SetupsAtPlan
from twin.live.store import EventStore
from twin.live.timeline import REORDER_WINDOW
from twin.planning.arrivals import ArrivalRates
from twin.planning.planner import BEHIND_THE_PLAN, Planner, beats, repaired, revision_of
from twin.planning.situation import Repair
from twin.planning.triggers import always
from twin.state.readiness import next_expectation
from twin.state.shop_state import Relief, ShopState

# After one of these, a plan may give an operation a machine or a worker that it can no longer have.
RulingOut = JobChanged | OperationPinned | OperationPaused | EventRetracted | ShopChanged

log = logging.getLogger("shoptwin")


class Coordinator:
    def __init__(self, store: EventStore, planner: Planner, wall_time: Callable[[], float] | None) -> None:
        self.store, self._planner, self._wall_time = store, planner, wall_time
        self.publisher = Publisher(store)
        self.next_alarm = 0.0
        self._assignment: Assignment = {}
        self.not_before: dict[OperationKey, float] = {}  # the agreed plan's idle time
        # An event is answered by a repair first, and then by a search.
        self._unanswered, self._unsearched = PendingEvents(), PendingEvents()
        self._replies_owed: list[str] = []
        self._next_review = math.inf
        self._time_of_last_answer = 0.0
        self._ruled_out_at = 0  # the number of the last event that may have ruled out a part of a plan
        with store.journal.transaction():
            self._restore(json.loads(store.journal.note(PLANNING_NOTE) or "{}"))
        self._recall_arrivals()
        self._follow(store.change_shop())

    def _restore(self, notes: dict[str, Any]) -> None:
        journal = self.store.journal
        self._expectations: Expectations = notes.get("guesses", {})
        # Work that has begun is in no later plan, so the workers that were assumed for it are kept here.
        self._begun = {(job, step): Resources(*held) for job, step, *held in notes.get("begun", ())}
        self._setups = SetupsAtPlan(*notes.get("setups", (0.0, {})))
        self._searched_through: int = notes.get("searched", 0)
        self._answered_through: int = notes.get("answered", 0)
        if entry := journal.entry_numbered(notes.get("plan", 0)):
            self._adopt([entry])
        self._time_of_last_answer = notes.get("time", 0.0)
        since = max(self._searched_through, self.store.last_number - REORDER_WINDOW)
        for number, _, event in journal.reports_after(since):
            pending = self._unanswered if number > self._answered_through else self._unsearched
            pending.observe(event, self._assignment, math.inf)
            if number > self._answered_through and isinstance(event, EventRetracted):
                self._set_clock_by(event)
        self._drop_what_is_ruled_out()

    @property
    def plan(self) -> PlanRevised | None:
        return self.publisher.plan

    @property
    def earlier_plan(self) -> PlanRevised | None:
        return self.publisher.earlier_plan

    @property
    def now(self) -> float:
        wall_time = self._wall_time() if self._wall_time else 0.0
        return max(self.store.timeline.now, self._time_of_last_answer, wall_time)

    @property
    def has_wall_clock(self) -> bool:
        return self._wall_time is not None

    @property
    def is_disturbed(self) -> bool:
        """Whether a disturbance is yet to be answered. Any thread may ask."""
        return bool(self._unanswered.disturbances)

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
        self._follow(entries)
        return receipts

    def _follow(self, entries: Sequence[Entry]) -> None:
        """These have just been committed."""
        pending, shop = self._unanswered, self.store.shop

        def observe(event: Event) -> None:
            if isinstance(event, Relief) and not pending.relieved:
                pending.relieved = self._with_expectations()[0].is_relieved_by(event)
            pending.observe(event, self._assignment, self.store.timeline.now)
            if isinstance(event, JobArrived):
                self._planner.observe(event)

        self.store.fold(entries, observe)
        for entry in entries:
            if isinstance(entry.event, EventRetracted):
                self._set_clock_by(entry.event)
        # Any late event may rule out a change of the shop.
        if self.store.shop is not shop or any(isinstance(entry.event, RulingOut) for entry in entries):
            self._drop_what_is_ruled_out()

    def _set_clock_by(self, retraction: EventRetracted) -> None:
        """What it retracts may have moved the clock. Its own time counts, unless it is as far out."""
        timeline = self.store.timeline
        jump = TYPICAL_TIMES_IN_A_JUMP * (timeline.state.typical_time or 1.0)
        is_plausible = not self._wall_time and retraction.time <= timeline.now + jump
        was, self._time_of_last_answer = self._time_of_last_answer, retraction.time if is_plausible else 0.0
        if was > self.now:
            self._expectations = {}
            self._recall_arrivals()

    def _recall_arrivals(self) -> None:
        self._planner.arrivals = ArrivalRates()
        for placed in self.store.timeline.recent:
            if isinstance(placed.event, JobArrived):
                self._planner.observe(placed.event)

    def _drop_what_is_ruled_out(self) -> None:
        self._ruled_out_at = self.store.last_number
        self._assignment = allowed_part(self.store.timeline.state, self._assignment)

    def _with_expectations(self) -> tuple[ReportedState, Expectations, list[Event]]:
        state = self.store.timeline.state.fork()
        state.advance(self.now)
        state.not_before = self.not_before
        assume_workers(state, self._begun, self._assignment)
        expectations, notices = notice_overdue(state, self._expectations)
        follow_what_is_left(state, self._assignment, self.plan.revision if self.plan else 0)
        self._setups.carry_on(state)
        return state, expectations, notices

    def state(self) -> ReportedState:
        """A fork, with what the twin expects and has planned."""
        return self._with_expectations()[0]

    def respond(self) -> ReportedState:
        """Notice what is overdue, and publish a repaired plan if the floor needs one."""
        assert self.plan
        state, expectations, notices = self._with_expectations()
        pending = self._unanswered
        state.plan_fits &= not (pending.breaks_plan and self._assignment)
        told, assumed = notice_assumptions(state, self._expectations)
        expectations |= told
        tolerance = drift.tolerance(state, self.has_wall_clock)
        disturbances = [*assumed, *pending.disturbances, *notices]
        revision = self._repair_if_needed(state, disturbances, bool(assumed), tolerance)
        if self._next_review <= state.now:
            notices.append(ClockTicked(time=state.now, reason="a review is due"))
        self._issue(state, [*assumed, *notices], revision, expectations)
        for event in assumed:
            log.warning("%s", event)
        if revision and pending.counted:
            pending.add(pending.counted[0])
        for event in notices:
            pending.add(event)
        pending.breaks_plan = not state.plan_fits
        self._replies_owed += pending.replies_owed
        self._unsearched.merge(pending)
        self._unsearched.new_jobs.intersection_update(state.jobs)
        self._unanswered = PendingEvents()
        if revision:
            state.follow(dict(self._assignment), revision.revision)
        self._next_review = self._planner.next_review(state)
        self.next_alarm = min(next_expectation(state), self._next_review)
        if self._wall_time:  # work that should have started may simply not
            first_start = max(drift.first_start(state, self.publisher.starts), state.now)
            self.next_alarm = min(self.next_alarm, first_start + tolerance)
        return state

    def _repair_if_needed(
        self, state: ShopState, disturbances: list[Event], must_be_told: bool, tolerance: float
    ) -> PlanRevised | None:
        """After a disturbance, any move of a start is published. Otherwise, only one over the tolerance."""
        starts, counted = self.publisher.starts, self._unanswered.counted
        if disturbances or not state.plan_fits:
            tolerance = 0.0
        elif not counted and drift.delay(state, starts) <= tolerance:
            return None
        repair = Repair(state)
        moves = (abs(repair.graph.start(key) - starts[key]) for key in repair.assignment)
        if not must_be_told and state.plan_fits and not any(exceeds(it, tolerance) for it in moves):
            return None
        behind = [ClockTicked(time=state.now, reason=BEHIND_THE_PLAN)] if state.plan_fits else []
        return repaired(repair, [*disturbances, *counted] or behind)

    def search_task(self) -> SearchTask:
        """To a strategy, jobs that only a repair has placed are still new."""
        if self.must_respond:
            self.respond()
        state, pending = self.state(), self._unsearched
        if pending.new_jobs or pending.breaks_plan:
            kept = {key: held for key, held in state.planned.items() if key[0] not in pending.new_jobs}
            state.follow(kept, state.revision)
            state.plan_fits = False
        self._unsearched = PendingEvents()
        return SearchTask(state, pending, self.store.last_number)

    def start_from(self, plan: Assignment) -> None:
        """Publish an agreed plan, made to fit what has happened. No search follows."""
        repair, self._unsearched = self._repair_of(plan), PendingEvents()
        end = shown_moment(repair.makespan, repair.state.clock)
        self._publish_as_given(repair, "start", f"The agreed plan ends at {end}.")

    def publish_as_shown(self, plan: Assignment, cause: str, reason: str, since: int) -> None:
        """Answer the latest event with this plan, which a planner was shown at the event number `since`. A
        search follows only if the shop was disturbed meanwhile."""
        with self.store.journal.transaction():
            meanwhile = list(self.store.journal.reports_after(since))[:-1]
        for entry in meanwhile:
            self._unsearched.observe(entry.event, plan, math.inf)
        self._unsearched.new_jobs.intersection_update(self.store.timeline.state.jobs)
        self._publish_as_given(self._repair_of(plan), cause, reason)

    def _repair_of(self, plan: Assignment) -> Repair:
        state = self.state()
        follow_for_repair(state, allowed_part(state, plan))
        return Repair(state)

    def _publish_as_given(self, repair: Repair, cause: str, reason: str) -> None:
        if not self._unsearched:
            self._searched_through = self.store.last_number
        self._publish(repair, cause, reason)
        self._unanswered, self.next_alarm = PendingEvents(), -1.0
        self._planner.accept(repair)

    def spare_planner(self) -> Planner:
        """For a fork. It answers every event, and changes nothing in the twin's own."""
        own = self._planner
        return replace(
            own, strategy=copy.copy(own.strategy), trigger=always, arrivals=copy.deepcopy(own.arrivals)
        )

    def conclude(self, task: SearchTask, proposal: PlanRevised | None) -> bool:
        """Publish a search's plan, made to fit what has happened since. False if that left no gain."""
        self._searched_through = task.last_number
        if proposal is None:
            return True
        if self.plan is None:
            self._publish(self._fitted(proposal), proposal.cause, proposal.reason)
            self.respond()
            return True
        is_stale = task.last_number < self.store.last_number
        current = Repair(state := self.respond())
        if not is_stale and (state.now, state.revision + 1) == (proposal.time, proposal.revision):
            self._issue(state, [], proposal, self._expectations)
            return True
        candidate = self._fitted(proposal)
        if is_stale and not beats(candidate.graph, current, self._planner.goal.in_one_future()):
            self._unsearched.merge(task.pending)
            self._unsearched.relieved = True  # the gain that was found may be found again
            return False
        self._publish(candidate, proposal.cause, proposal.reason)
        return True

    def _fitted(self, proposal: PlanRevised) -> Repair:
        state = self.state()
        assignment = state.assignment_in(proposal)
        if self._ruled_out_at > self._searched_through:
            assignment = allowed_part(state, assignment)
        follow_what_is_left(state, assignment, state.revision)
        return Repair(state)

    def _publish(self, repair: Repair, cause: str, reason: str | None) -> None:
        revision = revision_of(repair.state, repair.graph, cause, reason or "")
        self._issue(repair.state, [], revision, self._expectations)

    def reply(self) -> None:
        """Call it when nothing is left to answer or to search."""
        alarm = self.next_alarm if self.next_alarm < math.inf else None
        self.publisher.reply(self._replies_owed, self.now, alarm)
        self._replies_owed = []

    def save(self) -> None:
        """So that a restart does not fold or answer the same events again."""
        with self.store.journal.transaction():
            self.store.take_snapshot()
            plan = self.publisher.plan_number
            self._write_notes(plan, self._answered_through, self._expectations, self._time_of_last_answer)

    def _issue(
        self, state: ShopState, notices: list[Event], plan: PlanRevised | None, expectations: Expectations
    ) -> None:
        if notices or plan:
            self._begun = {it.key: it.held for it in state.running.values() if it.worker}
            if plan:
                self._setups = SetupsAtPlan.of(state)
            with self.store.journal.transaction():
                entries = self.publisher.write([*notices, plan] if plan else notices)
                last = entries[-1].number
                self._write_notes(last if plan else self.publisher.plan_number, last, expectations, state.now)
            self.store.fold(entries)
            self._adopt(entries)
            self._time_of_last_answer = state.now
        self._expectations, self._answered_through = expectations, self.store.last_number

    def _write_notes(self, plan: int, answered: int, expectations: Expectations, time: float) -> None:
        notes: dict[str, object] = {"plan": plan, "answered": answered, "searched": self._searched_through}
        notes |= {"guesses": expectations, "time": time}
        if self._begun:
            notes["begun"] = [[*key, *held] for key, held in self._begun.items()]
        if self._setups.machines:
            notes["setups"] = self._setups
        self.store.journal.set_note(PLANNING_NOTE, json.dumps(notes))

    def _adopt(self, entries: list[Entry]) -> None:
        """The twin's own, of which only the last may be a plan."""
        self.publisher.remember(entries)
        if isinstance(plan := entries[-1].event, PlanRevised):
            self._assignment = self.store.timeline.state.assignment_in(plan)
