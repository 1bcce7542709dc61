"""A live twin's board: changes are tried on a copy, and then made together with the plan that was shown."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from events import Event, EventRetracted, OperationPinned
from events.codec import encode
from events.messages import Message
from scheduler.errors import InputError
from scheduler.model.plan import Assignment
from scheduler.model.times import RESOLUTION, rounded
from twin.live.board.bookings import booking_in
from twin.live.board.changes import MENDING, Change
from twin.live.board.view import View
from twin.live.coordinator import Coordinator
from twin.live.expectations import follow_for_repair
from twin.live.facts import ReportedState
from twin.live.forecast import let_answer
from twin.live.twin import LiveTwin
from twin.planning.planner import Planner
from twin.state.changes import fault_in_change

CHANGES, BOOKINGS = "shoptwin/board", "shoptwin/machine"  # the sources of their events
PROPOSALS_KEPT, PLANS_KEPT = 8, 50


class Proposal(NamedTuple):
    number: int
    event: Event
    summary: str
    before: View
    after: View
    last_event: int  # the journal's number when it was made
    was_replanned: bool


class Editor:
    def __init__(self, twin: LiveTwin) -> None:
        self.twin = twin
        self._numbers, self._proposals = count(1), dict[int, Proposal]()
        self._applied = deque[int](maxlen=PROPOSALS_KEPT)
        self._plans: dict[str, tuple[Assignment, Assignment]] = {}  # before and after each change
        self._one_at_a_time = threading.Lock()  # searches must not crowd out the intake
        self._latest: tuple[int, View] | None = None

    def view(self) -> View:
        """It is kept until the next event."""
        with self.twin.locked(changes=False) as coordinator:
            if not self._latest or self._latest[0] != coordinator.store.last_number:
                self._latest = coordinator.store.last_number, _view_of(coordinator, coordinator.state())
            return self._latest[1]

    def view_of(self, proposal: int | None) -> View:
        return self.view() if proposal is None else self.proposal(proposal).after

    def propose(self, change: Change) -> Proposal:
        with self._one_at_a_time:
            with self.twin.locked(changes=False) as coordinator:
                before, last_event = _view_of(coordinator, coordinator.state()), coordinator.store.last_number
                state, planner = coordinator.state(), coordinator.spare_planner()
            event, summary, plan, replanning, supposed = change.outcome(before)
            if isinstance(event, OperationPinned) and (fault := fault_in_change(state, event)):
                raise InputError(fault)
            state.take(event)
            plan = plan or before.repair.assignment
            if replanning := replanning or (MENDING if change.mends else None):
                effort = planner.effort * replanning.effort_factor
                planner = replace(planner, strategy=replanning.strategy, effort=effort)
                plan = _replanned(state.fork(), plan, [event, *supposed], planner)
            follow_for_repair(state, plan)
            after = View(before.scenario, state, [*before.recent, event], before.waiting)
            proposal = Proposal(
                next(self._numbers), event, summary, before, after, last_event, bool(replanning)
            )
            self._proposals[proposal.number] = proposal
            self._proposals.pop(proposal.number - PROPOSALS_KEPT, None)
        return proposal

    def proposal(self, number: int) -> Proposal:
        if found := self._proposals.get(number):
            return found
        raise InputError("this change is too old: ask for it again")

    def apply(self, number: int) -> Event:
        with self._writing() as coordinator:
            if number in self._applied:
                raise InputError("this change has been applied")
            proposal, state = self.proposal(number), coordinator.state()
            _require_still_possible(proposal.event, state)
            event = _take(coordinator, proposal.event, CHANGES)
            self._applied.append(number)
            coordinator.publish_as_shown(
                proposal.after.repair.assignment, event.type, f"{proposal.summary}.", proposal.last_event
            )
            self._plans[event.id or ""] = state.planned, coordinator.state().planned
            if len(self._plans) > PLANS_KEPT:
                del self._plans[next(iter(self._plans))]
        return event

    def undo(self, name: str) -> bool:
        """Retract the change or booking with this id. Returns whether the plan before it came back too. For
        that, this editor must have made the change, and the plan must still have the order that it gave."""
        with self._writing() as coordinator:
            target = _own_event(coordinator, name)
            state, last_event = coordinator.state(), coordinator.store.last_number
            retraction: Event = EventRetracted(time=state.now, event=name, event_source=target.source)
            retraction = _take(coordinator, retraction, target.source or "")
            before, after = self._plans.pop(name, (None, {}))
            rest = {key: held for key, held in after.items() if state.is_waiting(key)}
            if before is None or _queues(state.planned) != _queues(rest):
                return False
            reason = f"This was undone: {target.in_words(state.clock)}."
            coordinator.publish_as_shown(before, retraction.type, reason, last_event)
            return True

    def book(self, document: object) -> Event:
        with self._writing() as coordinator:
            return _take(coordinator, booking_in(document, coordinator.state()), BOOKINGS)

    @contextmanager
    def _writing(self) -> Iterator[Coordinator]:
        with self.twin.locked() as coordinator:
            if coordinator.must_respond:  # so that nothing else is taken as answered with the change
                coordinator.respond()
            yield coordinator
            self.twin.counts["accepted"] += 1


def _view_of(coordinator: Coordinator, state: ReportedState) -> View:
    scenario, earlier = coordinator.store.scenario, coordinator.earlier_plan
    return View(scenario, state, coordinator.store.timeline.applied, earlier.operations if earlier else None)


def _replanned(state: ReportedState, plan: Assignment, events: list[Event], planner: Planner) -> Assignment:
    """`state` is a fork that has taken the first of the events."""
    for event in events[1:]:
        state.take(event)
    follow_for_repair(state, plan)
    let_answer(state, events, planner)
    return state.planned


def _own_event(coordinator: Coordinator, name: str) -> Event:
    journal = coordinator.store.journal
    with journal.transaction():
        own = [it for it in journal.entries_with_id(name) if it.event.source in (CHANGES, BOOKINGS)]
        if not own or journal.is_retracted(own[0].number):
            raise InputError(f"{name!r} {'has been undone' if own else 'was not made on the board'}")
    return own[0].event


def _queues(plan: Assignment) -> list[object]:
    """Each machine's operations in order, with their workers. Setters and the order across machines do not
    count."""
    in_order = sorted(plan.items(), key=lambda item: item[1].machine)
    return [(key, held.machine, held.worker) for key, held in in_order]


def _require_still_possible(event: Event, state: ReportedState) -> None:
    """The floor has gone on since the change was shown."""
    name, step = vars(event).get("job"), vars(event).get("operation")
    if name and (name not in state.jobs or (step and not state.is_waiting((name, step)))):
        raise InputError(
            f"meanwhile, {'that step of ' * bool(step)}{name} has begun or ended: nothing was changed"
        )


def _take(coordinator: Coordinator, event: Event, source: str) -> Event:
    """Events of one moment are folded by their kinds. Where that would put this one ahead of an earlier one,
    as on a clock that stands still, it is a moment later."""
    store, now = coordinator.store, coordinator.now
    last = store.timeline.recent[-1].event if store.timeline.recent else None
    is_overtaking = last is not None and last.time >= now and last.turn > event.turn
    name = f"{'change' if source == CHANGES else 'booking'}-{store.last_number + 1}"
    time = rounded(now + max(RESOLUTION, 4 * math.ulp(now))) if is_overtaking else now
    event = event.model_copy(update={"id": name, "source": source, "time": time})
    [receipt] = coordinator.take([Message(encode(event).encode(), event)])
    if receipt.status != "accepted":
        raise InputError(receipt.reason or receipt.status)
    return event
