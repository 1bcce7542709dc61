"""What has happened since the twin last answered."""

from dataclasses import dataclass, field

from events import (
    ClockTicked,
    Event,
    EventRetracted,
    JobArrived,
    JobCancelled,
    JobChanged,
    JobHeld,
    JobReleased,
    OperationFinished,
    OperationPaused,
    OperationPinned,
    OperationProgressed,
    OperationSkipped,
    OperationStarted,
    OperationUnpinned,
    ShopChanged,
)
from scheduler.model.plan import Assignment

MOST_EVENTS_KEPT = 100
# After these, a plan that still lists just the waiting work is wrong all the same, and may be bettered.
Rearranging = (
    JobHeld
    | JobReleased
    | OperationPaused
    | OperationPinned
    | OperationUnpinned
    | EventRetracted
    | ShopChanged
)


@dataclass
class PendingEvents:
    disturbances: list[Event] = field(default_factory=list)
    new_jobs: set[str] = field(default_factory=set)
    replies_owed: list[str] = field(default_factory=list)
    breaks_plan: bool = False
    relieved: bool = False  # whether there may be room for a better plan
    has_moved_on: bool = False  # whether time has passed, or work has ended
    counted: list[Event] = field(default_factory=list)  # the latest report of pieces, which may change little

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def observe(self, event: Event, plan: Assignment, clock_before: float) -> None:
        self.has_moved_on |= event.time > clock_before or isinstance(event, OperationFinished)
        if isinstance(event, OperationStarted):
            if isinstance(event.operation, int) and (held := plan.get(event.key)):
                has_another_worker = held.worker is not None and event.worker not in (None, held.worker)
                self.breaks_plan |= held.machine != event.machine or has_another_worker
        elif isinstance(event, ClockTicked):
            if event.reply and event.id:
                self.replies_owed.append(event.id)
        elif isinstance(event, OperationProgressed):
            self.counted = [event]
        elif not isinstance(event, OperationFinished):
            self.add(event)
            is_resized = isinstance(event, JobChanged) and (event.quantity, event.release) != (None, None)
            self.relieved |= is_resized or isinstance(event, Rearranging)
            self.breaks_plan |= is_resized or isinstance(event, Rearranging | JobCancelled | OperationSkipped)
            if isinstance(event, JobArrived | JobReleased):
                self.new_jobs.update(event.job_ids)

    def add(self, disturbance: Event) -> None:
        self.disturbances.append(disturbance)
        del self.disturbances[:-MOST_EVENTS_KEPT]

    def merge(self, later: "PendingEvents") -> None:
        for event in later.disturbances:
            self.add(event)
        self.new_jobs |= later.new_jobs
        self.breaks_plan |= later.breaks_plan
        self.relieved |= later.relieved
        self.has_moved_on |= later.has_moved_on
