"""Which messages become events of the journal, which must wait, and which are rejected."""

import math
from collections import deque
from typing import Literal, NamedTuple

from events import Event, JobArrived, OperationAdded
from events.codec import encode
from events.journal import Entry, Journal, KnownJob, Waiting
from events.messages import Message, read_message
from scheduler.model.clock import SECONDS_IN
from scheduler.model.job import Job
from scheduler.model.plannable import require_plannable
from scheduler.model.shop import Shop
from twin.live.timeline import LATENESS, Timeline
from twin.script import fault_in_names, fault_in_numbers
from twin.state.readiness import next_expectation

TYPICAL_TIMES_IN_A_JUMP = 1000
SECONDS_IN_A_JUMP = 3600  # beyond the wall clock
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


class Intake:
    """For one transaction. It changes only the journal, so nothing needs undoing if that fails."""

    def __init__(self, journal: Journal, shop: Shop, timeline: Timeline, wall_time: float | None) -> None:
        self._journal, self._timeline, self._machines = journal, timeline, timeline.settled.queues
        self._layout = timeline.settled.layout
        self._now = max(timeline.now, wall_time or 0.0)
        self._most_jump = math.inf
        if wall_time is not None and shop.time_unit:
            self._most_jump = SECONDS_IN_A_JUMP / SECONDS_IN[shop.time_unit]
        self._jump = self._jump_for(timeline.settled.typical_time)
        self._jobs: dict[str, KnownJob | None] = {}
        self._released: deque[Waiting] = deque()
        self.entries: list[Entry] = []

    def take(self, messages: list[Message]) -> list[Receipt]:
        receipts = []
        for message in messages:
            receipts.append(self._take(message))
            self._take_released()
        if self.entries:  # what seemed far ahead may only have overtaken others
            recent = self._journal.waiting_for(THE_CLOCK, self.entries[0].number - LATENESS)
            self._released += (each for each in recent if each.time <= self._now + self._jump)
            self._take_released()
        return receipts

    def _take_released(self) -> None:
        while self._released:
            if self._journal.take_back(waiting := self._released.popleft()):
                self._take(read_message(waiting.message))

    def _take(self, message: Message) -> Receipt:
        event = message.event
        if event is None:
            return self._set_aside(message, message.fault) if message.fault else Receipt("ignored")
        body, earlier = encode(event), self._journal.body_under_id_of(event)
        if earlier is not None:
            if earlier == body:
                return Receipt("duplicate")
            return self._set_aside(message, f"the id {event.id!r} was used before, for another event")
        if fault := self._fault_in(event):
            return self._set_aside(message, fault)
        time = event.time
        for name in _jobs_named_in(event):
            if (job := self._job(name)) is None:
                return self._set_aside(
                    message, f"unknown job {name!r}; this waits for its arrival", f"job {name}"
                )
            if fault := fault_in_numbers(event, job.steps):
                may_come_true = getattr(event, "operation", 0) > job.steps + isinstance(event, OperationAdded)
                return self._set_aside(message, fault, f"job {name}" if may_come_true else None)
            # Two senders' clocks may differ.
            time = max(time, job.arrived)
        if self._is_far_ahead(event):
            cause = f"its time {event.time:g} is far beyond the clock, at {self._now:g}"
            return self._set_aside(message, f"{cause}; this waits for a second event near it", THE_CLOCK)
        self.entries.append(
            self._journal.add(event, body, time, message.payload if message.unused_keys else None)
        )
        self._now = max(self._now, time)
        grown = {job.id: KnownJob(len(job.operations), time) for job in getattr(event, "jobs", ())}
        if isinstance(event, OperationAdded) and (job := self._job(event.job)):
            grown[event.job] = job._replace(steps=event.operation)
        for name, known in grown.items():
            self._jobs[name] = known
            self._journal.add_job(name, known)
            self._released += self._journal.waiting_for(f"job {name}")
        return Receipt("accepted")

    def _set_aside(self, message: Message, reason: str, awaits: str | None = None) -> Receipt:
        self._journal.reject(message.payload, reason, awaits, message.event.time if message.event else None)
        return Receipt("waiting" if awaits else "rejected", reason)

    def _job(self, name: str) -> KnownJob | None:
        if name not in self._jobs:
            self._jobs[name] = self._journal.job(name)
        return self._jobs[name]

    def _fault_in(self, event: Event) -> str | None:
        if fault := fault_in_names(event, self._machines, self._layout.workers):
            return fault
        jobs = event.jobs if isinstance(event, JobArrived) else ()
        try:
            require_plannable(jobs, self._machines, self._layout, _jobs_named_in(event) if jobs else ())
            if isinstance(event, OperationAdded):
                require_plannable([Job(id=event.job, operations=(event.work,))], self._machines, self._layout)
        except ValueError as error:
            return str(error)
        if known := next((job.id for job in jobs if self._job(job.id)), None):
            return f"job {known!r} has arrived before"
        return None

    def _jump_for(self, typical_time: float) -> float:
        return min(TYPICAL_TIMES_IN_A_JUMP * typical_time, self._most_jump)

    def _is_far_ahead(self, event: Event) -> bool:
        """A jump of the clock is accepted if the twin expected it, or two events in a row tell of it."""
        if event.time <= self._now + self._jump:
            return False
        state = self._timeline.state
        arriving = [job.shortest_time(step) for job in getattr(event, "jobs", ()) for step in job.steps]
        typical = state.typical_time or sum(arriving) / max(len(arriving), 1)
        self._jump = max(self._jump, self._jump_for(typical or 1.0))
        expected = next_expectation(state)
        if event.time <= max(self._now, expected if expected < math.inf else 0.0) + self._jump:
            return False
        confirming = [
            each
            for each in self._journal.waiting_for(THE_CLOCK, self._journal.last_number())
            if abs(each.time - event.time) <= self._jump and not _is_same(each, event)
        ]
        self._released += confirming
        return not confirming


def _jobs_named_in(event: Event) -> list[str]:
    """Those that must have arrived before it."""
    if isinstance(event, JobArrived):
        own = {job.id for job in event.jobs}
        return [name for job in event.jobs for name in job.after if name not in own]
    return event.job_ids


def _is_same(waiting: Waiting, event: Event) -> bool:
    other = read_message(waiting.message).event
    return other is not None and (other.id, other.source) == (event.id, event.source)
