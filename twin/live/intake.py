"""Which messages become events of the journal, which must wait, and which are rejected."""

import math
from collections import deque
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from events import Event, EventRetracted, JobArrived, JobChanged, OperationAdded, OperationPinned, ShopChanged
from events.codec import encode
from events.journal.archive import ARCHIVED_UNTIL
from events.journal.writing import Entry, Journal, Waiting, identity
from events.messages import LIVE_SOURCE, Message, read_message
from events.steps import fault_in_steps
from scheduler.errors import MOST_FAULTS_SOUGHT, listed
from scheduler.model.clock import SECONDS_IN, shown_moment
from scheduler.model.job import Job
from scheduler.model.layout import Layout
from scheduler.model.plannable import require_plannable
from scheduler.model.shop import Shop
from twin.live.facts import ReportedState
from twin.live.shop_changes import new_jobs, obstacles
from twin.live.timeline import REORDER_WINDOW, Timeline
from twin.script import fault_in_names
from twin.state.changes import fault_in_change
from twin.state.readiness import next_expectation

TYPICAL_TIMES_IN_A_JUMP = 1000
SECONDS_IN_A_JUMP = 3600  # beyond the wall clock
MOST_SECONDS_BEFORE_THE_START = 366 * 86400
THE_CLOCK = "clock"

Status = Literal["accepted", "duplicate", "waiting", "rejected", "ignored"]


class Receipt(NamedTuple):
    """What became of one message.

    Attributes:
        status: `accepted`; `duplicate` if it came before; `waiting` if it needs another event first;
            `rejected`; or `ignored` if it is a twin's own output.
        reason: Why it is waiting or was rejected. Otherwise None.
    """

    status: Status
    reason: str | None = None


class _Obstacle(NamedTuple):
    reason: str
    awaits: str | None = None
    status: Status = "waiting"  # if it awaits something. A rejected one may await a retraction


class Intake:
    """For one transaction. It changes only the journal, so nothing needs undoing if that fails."""

    def __init__(self, journal: Journal, timeline: Timeline, wall_time: float | None) -> None:
        self._journal, self._timeline, self._wall_time = journal, timeline, wall_time
        shop = timeline.state_for_shop
        self._machines, self._layout, self._clock = shop.queues, shop.layout, shop.clock
        self._now = max(timeline.now, wall_time or 0.0)
        self._jump = TYPICAL_TIMES_IN_A_JUMP * timeline.settled.typical_time
        self._earliest = -MOST_SECONDS_BEFORE_THE_START / SECONDS_IN[self._clock.unit] if self._clock else 0.0
        self._archived_until = float(journal.note(ARCHIVED_UNTIL) or -math.inf)
        self._has_early_retractions = journal.is_awaited("event ")
        self._released: deque[Waiting] = deque()
        self._state: ReportedState | None = None
        self._entries_folded = 0
        self.entries: list[Entry] = []
        self.reversed: list[int] = []  # the facts that were retracted, or stand again

    def take(self, messages: list[Message]) -> list[Receipt]:
        receipts = []
        for message in messages:
            receipts.append(self._take(message))
            self._take_released()
        if self.entries:  # what seemed far ahead may only have overtaken others
            recent = self._journal.waiting_for(THE_CLOCK, self.entries[0].number - REORDER_WINDOW)
            self._released += (each for each in recent if each.time <= self._latest)
            self._take_released()
        return receipts

    def _take_released(self) -> None:
        while self._released:
            if self._journal.take_back(waiting := self._released.popleft()):
                self._take(read_message(waiting.message))

    def _take(self, message: Message) -> Receipt:
        event, journal = message.event, self._journal
        if event is None:
            return self._set_aside(message, _Obstacle(message.fault)) if message.fault else Receipt("ignored")
        body, earlier = encode(event), journal.body_under_id_of(event)
        if earlier == body:
            return Receipt("duplicate")
        if earlier is not None:
            return self._set_aside(
                message, _Obstacle(f"the id {event.id!r} was used before, for another event")
            )
        original = message.payload if message.unused_keys else None
        if isinstance(event, EventRetracted):
            obstacle = self._retract(event, body, original)
        elif not (obstacle := self._obstacle_to(event) or self._obstacle_in_time(event)):
            # Two senders' clocks may differ.
            time = max([event.time, *(journal.jobs[name].arrived for name in _jobs_named_in(event))])
            self.entries.append(journal.add(event, body, time, original))
            self._now = max(self._now, time)
            self._follow(event, time)
        if obstacle:
            return self._set_aside(message, obstacle)
        if self._has_early_retractions:
            self._released += journal.waiting_for(f"event {identity(event.id, event.source)}")
        return Receipt("accepted")

    def _follow(self, event: Event, time: float) -> None:
        if isinstance(event, ShopChanged):
            state = self._state_now()
            self._machines, self._layout = state.queues, state.layout
            open_jobs = {name: progress.ordered for name, progress in state.jobs.items()}
            self._journal.jobs.admit((job for job in event.shop.jobs if job.id not in open_jobs), time)
            self._journal.jobs.admit(open_jobs.values(), time, with_additions=True)
        elif isinstance(event, JobArrived | OperationAdded):
            self._journal.jobs.follow(event, time)
        else:
            return
        for name in [job.id for job in event.shop.jobs] if isinstance(event, ShopChanged) else event.job_ids:
            self._released += self._journal.waiting_for(f"job {name}")

    def _state_now(self) -> ReportedState:
        """With the events of this transaction."""
        self._state = self._state or self._timeline.state.fork()
        for entry in self.entries[self._entries_folded :]:
            self._state.take(entry.event)
        self._entries_folded = len(self.entries)
        return self._state

    def _set_aside(self, message: Message, obstacle: _Obstacle) -> Receipt:
        self._journal.reject(message.payload, obstacle.reason, obstacle.awaits, message.event)
        return Receipt(obstacle.status if obstacle.awaits else "rejected", obstacle.reason)

    def _retract(self, event: EventRetracted, body: str, original: bytes | None) -> _Obstacle | None:
        journal, name = self._journal, identity(event.event, event.event_source)
        namesakes = journal.entries_with_id(event.event)
        target = next((it for it in namesakes if it.event.source == event.event_source), None)
        if target is None and (target := self._enter_as_retracted(name)) is None:
            sources = " or ".join(repr(it.event.source) for it in namesakes if it.event.source)
            hint = f"; give its event_source, {sources}" * bool(sources)
            hint += "; it cannot be retracted if it has been archived" * (self._archived_until > -math.inf)
            self._has_early_retractions = True
            return _Obstacle(f"unknown event {event.event!r}; this waits for it{hint}", f"event {name}")
        if target.event.source == LIVE_SOURCE:
            return _Obstacle(f"{event.event!r} is the twin's own event: retract the one that caused it")
        if isinstance(target.event, ShopChanged):
            return _Obstacle("a change of the shop is undone by another change: give the earlier shop again")
        flips, fact = journal.flips(target.number), None
        if flips and not journal.target_of(flips[-1]):  # the chain of retractions ends at a fact
            fact = journal.entry_numbered(flips[-1])
            if fact is None or journal.snapshots.is_archived(fact.number):
                return _Obstacle(f"{event.event!r} cannot be retracted: what it concerns has been archived")
            if journal.is_retracted(fact.number) and (obstacle := self._obstacle_to_return_of(fact.event)):
                return obstacle._replace(reason=f"{fact.event.id!r} cannot stand again: {obstacle.reason}")
        self.entries.append(journal.add(event, body, event.time, original, target.number))
        for number in flips:
            journal.mark(number, not journal.is_retracted(number))
        if fact:
            self.reversed.append(fact.number)
            journal.snapshots.drop_those_past(fact.number)
            if journal.is_retracted(fact.number):
                self._undo(fact.event)
            else:
                self._follow(fact.event, fact.time)
        return None

    def _obstacle_to_return_of(self, event: Event) -> _Obstacle | None:
        """A report on a job that is not there just now can wait in the state."""
        obstacle, is_new_work = self._obstacle_to(event), isinstance(event, JobArrived | OperationAdded)
        if obstacle and (is_new_work or not obstacle.awaits):
            return obstacle
        is_far_ahead = event.time > self._latest_or_expected(event)
        return _Obstacle("its time is far beyond the clock") if is_far_ahead else None

    def _enter_as_retracted(self, name: str) -> Entry | None:
        """A message that was waiting or rejected enters the journal, but only to be retracted."""
        for waiting in self._journal.set_aside_as(name):
            if (event := read_message(waiting.message).event) and not isinstance(event, EventRetracted):
                self._journal.take_back(waiting)
                entry = self._journal.add(event, encode(event), min(event.time, self._now), waiting.message)
                self._journal.mark(entry.number, True)
                return entry
        return None

    def _undo(self, event: Event) -> None:
        if isinstance(event, JobArrived | OperationAdded):
            self._journal.jobs.undo(event)
            for name in event.job_ids:
                self._released += self._journal.waiting_for(f"retraction for {name}")

    def _obstacle_to(self, event: Event) -> _Obstacle | None:
        jobs = self._journal.jobs
        if fault := fault_for_shop(event, self._machines, self._layout):
            return _Obstacle(fault)
        if isinstance(event, ShopChanged):
            found = [*islice(self._obstacles_to_change(event.shop), MOST_FAULTS_SOUGHT + 1)]
            return _Obstacle(listed(found)) if found else None
        for name in event.job_ids if isinstance(event, JobArrived) else ():
            if jobs[name].own:
                return _Obstacle(f"job {name!r} has arrived before", f"retraction for {name}", "rejected")
        for name in _jobs_named_in(event):
            if not (route := jobs[name].route):
                return _Obstacle(f"unknown job {name!r}; this waits for its arrival", f"job {name}")
            if in_steps := fault_in_steps(event, route):
                if in_steps.may_pass:
                    return _Obstacle(in_steps.cause, f"job {name}")
                awaits = f"retraction for {name}" if isinstance(event, OperationAdded) else None
                return _Obstacle(in_steps.cause, awaits, "rejected")
        if isinstance(event, OperationPinned) or (isinstance(event, JobChanged) and event.quantity):
            fault = fault_in_change(self._state_now(), event)
        return _Obstacle(fault) if fault else None

    def _obstacles_to_change(self, shop: Shop) -> Iterator[str]:
        state = self._state_now()
        yield from obstacles(state, state.shop, shop)
        for job in new_jobs(state, state.shop, shop):
            if self._journal.jobs[job.id].own:
                yield f"job {job.id!r} was finished long ago: leave it out, or give the new one another id"

    @property
    def _latest(self) -> float:
        """The latest time that is accepted from a single event."""
        if self._wall_time is not None and self._clock:
            return self._wall_time + SECONDS_IN_A_JUMP / SECONDS_IN[self._clock.unit]
        return self._now + self._jump

    def _obstacle_in_time(self, event: Event) -> _Obstacle | None:
        if self._earliest <= event.time <= self._latest and event.time > self._archived_until:
            return None
        its = f"its time {shown_moment(event.time, self._clock)}"
        if event.time < self._earliest:
            return _Obstacle(f"{its} is {'over a year ' * bool(self._clock)}before the shop's start")
        if event.time <= self._archived_until:
            return _Obstacle(f"{its} is in the past that has been archived, so it may have come before")
        cause = f"{its} is far beyond the clock, at {shown_moment(self._wall_time or self._now, self._clock)}"
        if self._wall_time is not None:
            return _Obstacle(f"{cause}; this waits until that time has come", THE_CLOCK)
        if self._is_far_ahead(event):
            return _Obstacle(f"{cause}; this waits for a second event near it", THE_CLOCK)
        return None

    def _latest_or_expected(self, event: Event) -> float:
        if self._wall_time is not None:
            return self._latest
        state = self._timeline.state
        arriving = [job.shortest_time(step) for job in getattr(event, "jobs", ()) for step in job.steps]
        typical = state.typical_time or sum(arriving) / max(len(arriving), 1)
        self._jump = max(self._jump, TYPICAL_TIMES_IN_A_JUMP * (typical or 1.0))
        expected = next_expectation(state)
        return max(self._now, expected if expected < math.inf else 0.0) + self._jump

    def _is_far_ahead(self, event: Event) -> bool:
        """Without a wall clock, a jump is accepted if the twin expected it, or two events in a row tell of
        it."""
        if event.time <= self._latest_or_expected(event):
            return False
        confirming = [
            each
            for each in self._journal.waiting_for(THE_CLOCK, self._journal.last_number())
            if abs(each.time - event.time) <= self._jump and not _is_same(each, event)
        ]
        self._released += confirming
        return not confirming


def fault_for_shop(event: Event, machines: Collection[str], layout: Layout) -> str | None:
    """Why a shop cannot take it, whatever its state."""
    try:
        if isinstance(event, JobArrived):
            require_plannable(event.jobs, machines, layout, _jobs_named_in(event))
        elif isinstance(event, OperationAdded):
            require_plannable([Job(id=event.job, operations=(event.work,))], machines, layout)
    except ValueError as error:
        return str(error)
    return fault_in_names(event, machines, layout.workers)


def _jobs_named_in(event: Event) -> list[str]:
    """Those that must have arrived before it."""
    if isinstance(event, JobArrived):
        own = {job.id for job in event.jobs}
        return [name for job in event.jobs for name in job.after if name not in own]
    return event.job_ids


def _is_same(waiting: Waiting, event: Event) -> bool:
    other = read_message(waiting.message).event
    return other is not None and (other.id, other.source) == (event.id, event.source)
