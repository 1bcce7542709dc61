"""The timing model: when an operation can start, and when it ends.

An operation runs in a *mode*: a duration, and the resources that it holds: so far, one machine. Each
*resource* has a calendar, and does its operations in a sequence. All precedence is *arcs* with a lag. An
operation is ready once every arc into it allows, starts when its resources are next open, and ends once they
have been open for its duration.

Plans, dispatching, checking and the floor all ask this module. `kernels/schedule/constraints.py` is the same
model in arrays, and a property test holds the two equal.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from scheduler.model.calendars import ALWAYS_OPEN, Calendar
from scheduler.model.job import Job, Operation
from scheduler.model.layout import Layout
from scheduler.model.times import Fuzzy, as_fuzzy, fuzzy_max, most_probable, rounded


class Arc(NamedTuple):
    """What must pass between the end of one thing and the start of an operation.

    `lag` is clock time, and `setup` is open time in `calendar`. They pass side by side. An arc that is in
    both a job and a machine's sequence has the kind "job".
    """

    kind: Literal["job", "machine"]
    lag: float = 0.0
    setup: float = 0.0
    calendar: Calendar = ALWAYS_OPEN

    def ready_after(self, end: float) -> float:
        """The earliest start that it allows, if its source ends then."""
        ready = self.calendar.after(end, self.setup) if self.setup else end
        return max(ready, rounded(end + self.lag)) if self.lag else ready

    def latest_end(self, start: float) -> float:
        """The latest end of its source that allows this start."""
        return min(start - self.lag, self.calendar.before(start, self.setup))


IN_JOB, ON_MACHINE = Arc("job"), Arc("machine")
Limit = tuple[float | Fuzzy, Arc]  # an arc, behind the moment at which its source ends


class Mode(NamedTuple):
    """One way to do an operation. Its `calendar` says when all the resources that it holds are open."""

    time: float | Fuzzy
    pausable: bool
    calendar: Calendar

    def start_from(self, ready: float) -> float:
        """It depends on the most probable time, because the real one is not known in advance."""
        return self.calendar.earliest_start(ready, most_probable(self.time), self.pausable)

    def run(self, ready: float, work: float) -> tuple[float, float]:
        """Its start and its end, if it takes this much open time."""
        start = self.start_from(ready)
        return start, self.calendar.after(start, work)

    def latest_start(self, end: float) -> float:
        return self.calendar.latest_start(end, most_probable(self.time), self.pausable)


class Handover(NamedTuple):
    """A part that an operation leaves on a machine, and when."""

    operation: Operation
    machine: str
    end: float | Fuzzy

    def limit(self, layout: Layout, target: str) -> Limit:
        return self.end, job_arc(layout, self.operation, self.machine, target)


def mode_of(layout: Layout, job: Job, step: int, machine: str) -> Mode:
    return Mode(job.time_on(step, machine), job.operations[step - 1].pausable, layout.calendar(machine))


def job_arc(layout: Layout, operation: Operation, source: str = "", target: str = "") -> Arc:
    """From an operation on one machine, to the next in its job or assembly on another. Without the machines,
    it has only the lag that holds wherever the two run."""
    lag = operation.wait + layout.travel(source, target)
    return Arc("job", lag) if lag else IN_JOB


def setup_arc(layout: Layout, machine: str, setup: float, parallel: Arc = ON_MACHINE) -> Arc:
    """To the next operation in a machine's sequence. `parallel` is any job arc between the same two."""
    return Arc(parallel.kind, parallel.lag, setup, layout.calendar(machine)) if setup else parallel


def ready_at(limits: Iterable[Limit]) -> float:
    """With the most probable times."""
    ready = 0.0
    for end, arc in limits:
        ready = max(ready, arc.ready_after(most_probable(end)))
    return ready


def fuzzy_ready_at(limits: Iterable[Limit]) -> Fuzzy:
    """Each value of a triple passes its arc on its own."""
    return fuzzy_max(
        Fuzzy(*map(arc.ready_after, as_fuzzy(end))) if arc.lag or arc.setup else as_fuzzy(end)
        for end, arc in limits
    )
