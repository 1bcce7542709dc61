"""The live twin's decisions. It has no threads: its caller takes turns, and runs the searches.

Each step commits to the journal first, and only then changes anything here.
"""

import copy
import hashlib
import json
import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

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
    TwinSettled,
)
from events.codec import document_of, encode
from events.journal.database import dates_in
from events.journal.plans import packed
from events.journal.writing import Entry
from events.messages import LIVE_SOURCE, Message
from scheduler.errors import InputError
from scheduler.model.clock import shown_moment
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, Plan, Resources, assignment_of
from scheduler.model.times import exceeds
from scheduler.schedule.backlog import idle_starts
from twin.live import drift
from twin.live.expectations import (
    Expectations,
    allowed_part,
    assume_workers,
    follow_for_repair,
    follow_what_is_left,
    news_of_assumptions,
    notice,
)
from twin.live.facts import ReportedState
from twin.live.intake import TYPICAL_TIMES_IN_A_JUMP, Receipt
from twin.live.pending import PendingEvents
from twin.live.store import EventStore
from twin.live.timeline import LATENESS
from twin.planning.arrivals import ArrivalRates
from twin.planning.planner import BEHIND_THE_PLAN, Planner, beats, repaired, revision_of
from twin.planning.situation import Repair
from twin.planning.triggers import always
from twin.state.readiness import next_expectation
from twin.state.shop_state import Relief, ShopState

PLANS_REMEMBERED = 8
NOTICES_REMEMBERED = 30
RulingOut = JobChanged | OperationPinned | OperationPaused | EventRetracted | ShopChanged

log = logging.getLogger("shoptwin")


class SearchTask(NamedTuple):
    """A search, on a state of its own."""

    state: ReportedState
    pending: PendingEvents
    last_number: int

    def if_new(self, proposal: PlanRevised | None) -> PlanRevised | None:
        """None if the search found the plan that a repair gives. It takes a while, so ask outside the
        lock."""
        state = self.state
        if proposal and _is_same_plan(state, state.assignment_in(proposal), Repair(state).assignment):
            return None
        return proposal


class Coordinator:
    def __init__(self, store: EventStore, planner: Planner, wall_time: Callable[[], float] | None) -> None:
        self.store, self._planner, self._wall_time = store, planner, wall_time
        self.is_publishing = False
        self.plan: PlanRevised | None = None
        self.earlier_plan: PlanRevised | None = None
        self.reasons: deque[tuple[int, float, str]] = deque(maxlen=PLANS_REMEMBERED)
        self.notices: deque[Event] = deque(maxlen=NOTICES_REMEMBERED)
        self.next_alarm = 0.0
        self._assignment: Assignment = {}
        self._starts: dict[OperationKey, float] = {}  # as published
        self._not_before: dict[OperationKey, float] = {}  # the agreed plan's idle time
        self._unanswered, self._unsearched = PendingEvents(), PendingEvents()
        self._replies_owed: list[str] = []
        self._next_review = math.inf
        self._time_of_last_answer = 0.0
        self._ruled_out_at = 0  # the number of the last event that may have ruled out a part of a plan
        with store.journal.transaction():
            self._restore(json.loads(store.journal.note("office") or "{}"))
        self._recall_arrivals()
        self.follow(store.change_shop())

    def _restore(self, notes: dict[str, Any]) -> None:
        journal = self.store.journal
        self._expectations: Expectations = notes.get("guesses", {})
        # Work that has begun is in no later plan, so the workers that were assumed for it are kept here.
        self._begun = {(job, step): Resources(*held) for job, step, *held in notes.get("begun", ())}
        self._plan_number: int = notes.get("plan", 0)
        self._searched_through: int = notes.get("searched", 0)
        self._answered_through: int = notes.get("answered", 0)
        if entry := journal.entry_numbered(self._plan_number):
            assert isinstance(entry.event, PlanRevised)
            self._adopt(entry.event)
        self._time_of_last_answer = notes.get("time", 0.0)
        for number, _, event in journal.reports_after(
            max(self._searched_through, self.store.last_number - LATENESS)
        ):
            pending = self._unanswered if number > self._answered_through else self._unsearched
            pending.observe(event, self._assignment, math.inf)
            if number > self._answered_through and isinstance(event, EventRetracted):
                self._set_clock_by(event)
        self._drop_what_is_ruled_out()

    @property
    def now(self) -> float:
        wall_time = self._wall_time() if self._wall_time else 0.0
        return max(self.store.timeline.now, self._time_of_last_answer, wall_time)

    @property
    def has_wall_clock(self) -> bool:
        return self._wall_time is not None

    @property
    def has_news(self) -> bool:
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
        self.follow(entries)
        return receipts

    def follow(self, entries: Sequence[Entry]) -> None:
        """These have just been committed."""
        pending = self._unanswered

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
        if any(isinstance(entry.event, RulingOut) for entry in entries):
            self._drop_what_is_ruled_out()

    def _set_clock_by(self, retraction: EventRetracted) -> None:
        """What it retracts may have moved the clock. Its own time counts, unless it is as far out."""
        timeline = self.store.timeline
        jump = TYPICAL_TIMES_IN_A_JUMP * (timeline.state.typical_time or 1.0)
        is_believed = not self._wall_time and retraction.time <= timeline.now + jump
        was, self._time_of_last_answer = self._time_of_last_answer, retraction.time if is_believed else 0.0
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
        state.not_before = self._not_before
        assume_workers(state, self._begun, self._assignment)
        return state, *notice(state, self._expectations)

    def state(self) -> ReportedState:
        """A fork, with what the twin expects and has planned."""
        state = self._with_expectations()[0]
        follow_what_is_left(state, self._assignment, self.plan.revision if self.plan else 0)
        return state

    def respond(self) -> ReportedState:
        """Notice what is overdue, and publish a repaired plan if the floor needs one."""
        assert self.plan
        state, expectations, notices = self._with_expectations()
        follow_what_is_left(state, self._assignment, self.plan.revision)
        pending = self._unanswered
        state.plan_fits &= not (pending.breaks_plan and self._assignment)
        told, assumed = news_of_assumptions(state, self._expectations)
        expectations |= told
        events, revision = [*assumed, *pending.disturbances, *notices], None
        tolerance = drift.tolerance(state, bool(self._wall_time))
        is_disturbed = bool(events) or not state.plan_fits
        if is_disturbed or pending.counted or drift.delay(state, self._starts) > tolerance:
            repair = Repair(state)
            if (
                assumed
                or not state.plan_fits
                or self._moves_a_start(repair, 0.0 if is_disturbed else tolerance)
            ):
                behind = ClockTicked(time=state.now, reason=BEHIND_THE_PLAN)
                revision = repaired(repair, [*events, *pending.counted] or [behind] * state.plan_fits)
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
            self.next_alarm = min(
                self.next_alarm, max(drift.first_start(state, self._starts), state.now) + tolerance
            )
        return state

    def _moves_a_start(self, repair: Repair, by: float) -> bool:
        return any(exceeds(abs(repair.graph.start(key) - self._starts[key]), by) for key in repair.assignment)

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

    def agree_on(self, plan: Plan) -> None:
        """Publish this plan, made to fit what has happened, unless it was given before."""
        journal = self.store.journal
        digest = hashlib.sha256(plan.model_dump_json(include={"operations"}).encode()).hexdigest()
        self._not_before = idle_starts(self.store.shop, plan)
        with journal.transaction():
            if journal.note("given plan") == digest:
                return
            steps = {row.job: len(journal.jobs[row.job].route) for row in plan.operations}
        state = self.state()
        agreed = assignment_of(plan.operations, as_listed=state.layout.lists_in_order)
        allowed = allowed_part(state, agreed)
        for key, held in agreed.items():
            if key[1] > steps[key[0]] or key not in allowed:
                doer = " with ".join(filter(None, held[:2]))
                cause = f"cannot be done on {doer}" if key[1] <= steps[key[0]] else "is not in the shop"
                raise InputError(f"the plan is not for this shop: {label(key)} {cause}")
        repair, self._unsearched = self._repair_of(agreed), PendingEvents()
        self._publish_as_given(
            repair, "start", f"The agreed plan ends at {shown_moment(repair.makespan, state.clock)}."
        )
        with journal.transaction():
            journal.set_note("given plan", digest)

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
        self._issue(
            repair.state, [], revision_of(repair.state, repair.graph, cause, reason), self._expectations
        )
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
        if self.plan is None and proposal:
            self._publish(proposal, self._fitted(proposal))
            self.respond()
            return True
        if proposal is None:
            return True
        is_stale = task.last_number < self.store.last_number
        current = Repair(self.respond())
        if not is_stale and (current.state.now, current.state.revision + 1) == (
            proposal.time,
            proposal.revision,
        ):
            self._issue(current.state, [], proposal, self._expectations)
            return True
        candidate = self._fitted(proposal)
        if is_stale and not beats(candidate.graph, current, self._planner.goal.in_one_future()):
            self._unsearched.merge(task.pending)
            self._unsearched.relieved = True  # the gain that was found may be found again
            return False
        self._publish(proposal, candidate)
        return True

    def _fitted(self, proposal: PlanRevised) -> Repair:
        state = self.state()
        assignment = state.assignment_in(proposal)
        if self._ruled_out_at > self._searched_through:
            assignment = allowed_part(state, assignment)
        follow_what_is_left(state, assignment, state.revision)
        return Repair(state)

    def _publish(self, proposal: PlanRevised, fitted: Repair) -> None:
        revision = revision_of(fitted.state, fitted.graph, proposal.cause, proposal.reason or "")
        self._issue(fitted.state, [], revision, self._expectations)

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
        """So that a restart does not fold or answer the same events again."""
        with self.store.journal.transaction():
            self.store.take_snapshot()
            self._write_notes(
                self._plan_number, self._answered_through, self._expectations, self._time_of_last_answer
            )

    def _issue(
        self, state: ShopState, notices: list[Event], plan: PlanRevised | None, expectations: Expectations
    ) -> None:
        journal, entries = self.store.journal, []
        if notices or plan:
            self._begun = {it.key: it.held for it in state.running.values() if it.worker}
            with journal.transaction():
                for number, event in enumerate([*notices, *filter(None, [plan])], self.store.last_number + 1):
                    event = event.model_copy(
                        update={"id": event.id or f"notice-{number}", "source": LIVE_SOURCE}
                    )
                    body: str | bytes
                    if isinstance(event, PlanRevised):
                        body = packed(document := document_of(event), dates_in(dict(self.store.shop)))
                    else:
                        body = encode(event)
                    entries.append(journal.add(event, body, event.time))
                if plan and self.is_publishing:
                    journal.post(json.dumps(document, ensure_ascii=False))
                    journal.set_note("published", f"{plan.id} {self._place}")
                last = entries[-1].number
                self._write_notes(last if plan else self._plan_number, last, expectations, state.now)
            self.store.fold(entries)
            self.notices += notices
            self._time_of_last_answer = state.now
            if isinstance(issued := entries[-1].event, PlanRevised):
                self._plan_number = last
                self._adopt(issued)
        self._expectations, self._answered_through = expectations, self.store.last_number

    def _write_notes(self, plan: int, answered: int, expectations: Expectations, time: float) -> None:
        notes = {"plan": plan, "answered": answered, "searched": self._searched_through}
        begun = {"begun": [[*key, *held] for key, held in self._begun.items()]} if self._begun else {}
        self.store.journal.set_note(
            "office", json.dumps(notes | {"guesses": expectations, "time": time} | begun)
        )

    def _adopt(self, plan: PlanRevised) -> None:
        self.earlier_plan = self.plan
        self.plan, self._assignment = plan, self.store.timeline.state.assignment_in(plan)
        self._starts = {row.key: row.start for row in plan.operations}
        self.reasons.append((plan.revision, plan.time, plan.reason or plan.cause))


def _is_same_plan(state: ShopState, one: Assignment, other: Assignment) -> bool:
    """Unless machines share workers or tools, only the order on each machine matters."""
    first, second = (
        sorted(it.items(), key=lambda item: "" if state.is_shared else item[1].machine) for it in (one, other)
    )
    return first == second
