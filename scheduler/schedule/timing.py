"""The timing model: when an operation can start, and when it ends.

An operation runs in a *mode*: a duration, and the resources that it holds: a machine, and perhaps a worker
and tools. Each *resource* has a calendar, and does its operations in a sequence. All precedence is *arcs*
with a lag. An operation is ready once every arc into it allows, starts when its resources are next open, and
ends once they have been open for its duration. `sharing.py` adds the arcs of workers and tools.

Plans, dispatching, checking and the floor all ask this module. `constraints.py` and `sharing.py` in
`kernels/schedule` are the same model in arrays, and a property test holds the two equal.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from scheduler.model.calendars import ALWAYS_OPEN, Calendar
from scheduler.model.job import Job, Operation
from scheduler.model.layout import Layout
from scheduler.model.plan import Resources
from scheduler.model.times import Fuzzy, as_fuzzy, fuzzy_max, most_probable, rounded


class Arc(NamedTuple):
    """What must pass between the end of one thing and the start of an operation.

    `lag` is clock time, and `setup` is open time in `calendar`. They pass side by side. With an `overlap`,
    the operation need not wait for the end. An arc that is in several sequences has the first of their kinds.
    """

    kind: Literal["job", "machine", "worker", "tool"]
    lag: float = 0.0
    setup: float = 0.0
    calendar: Calendar = ALWAYS_OPEN
    overlap: "Overlap | None" = None
    is_in_sequence: bool = True  # if not, it holds no resource that the operation needs

    def ready_after(self, end: float) -> float:
        """The earliest start that it allows, if its source ends then."""
        ready = self.calendar.after(end, self.setup) if self.setup else end
        if self.overlap:
            fed = self.overlap.ready_after(end, self.lag)
            return max(ready, fed) if self.is_in_sequence else fed
        return max(ready, rounded(end + self.lag)) if self.lag else ready

    def latest_end(self, start: float) -> float:
        """The latest end of its source that allows this start."""
        fed = self.overlap.latest_end(start, self.lag) if self.overlap else start - self.lag
        return min(fed, self.calendar.before(start, self.setup)) if self.is_in_sequence else fed

    def in_sequence(self) -> "Arc":
        """This arc, between two operations that also follow each other on a resource."""
        return self if self.is_in_sequence else self._replace(is_in_sequence=True)


IN_JOB, ON_MACHINE, OF_WORKER, OF_TOOL = Arc("job"), Arc("machine"), Arc("worker"), Arc("tool")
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


class Overlap(NamedTuple):
    """A `share` of a lot moves on at a time. The target starts once that share has arrived, and late enough
    to have that share of its own time left when the last pieces do."""

    share: float
    source: Mode
    target: Mode

    def rest_of(self, work: float | Fuzzy) -> float:
        """What is left of it beside the share."""
        return rounded(most_probable(work) - rounded(self.share * most_probable(work)))

    def ready_after(self, end: float, lag: float) -> float:
        calendar, work = self.source.calendar, most_probable(self.source.time)
        first_lot = calendar.after(calendar.before(end, work), rounded(self.share * work))
        return self.ready_when(first_lot, end, lag)

    def ready_when(self, first_lot: float, end: float, lag: float) -> float:
        """If the source has the first lot done then, and is expected to end then."""
        return max(
            rounded(first_lot + lag),
            self.target.calendar.before(rounded(end + lag), self.rest_of(self.target.time)),
        )

    def latest_end(self, start: float, lag: float) -> float:
        lead = self.rest_of(self.target.time)
        runs_out = self.target.calendar.earliest_start(self.target.calendar.after(start, lead), lead, True)
        return min(self.source.calendar.after(start - lag, self.rest_of(self.source.time)), runs_out - lag)


class Handover(NamedTuple):
    """A part that an operation leaves on a machine, and when. If it is still in hand, it has its `mode`."""

    operation: Operation
    machine: str
    end: float | Fuzzy
    mode: Mode | None = None

    def limit(self, layout: Layout, job: Job, step: int, held: Resources) -> Limit:
        arc = job_arc(layout, self.operation, self.machine, held.machine)
        if self.mode and self.operation.transfer < 1:
            arc = overlapping(arc, self.operation, self.mode, mode_of(layout, job, step, held))
        return self.end, arc


def mode_of(layout: Layout, job: Job, step: int, held: Resources) -> Mode:
    machine, worker, _ = held
    time = job.time_on(step, machine, worker)
    return Mode(time, job.operations[step - 1].pausable, layout.calendar(machine, worker))


def job_arc(layout: Layout, operation: Operation, source: str = "", target: str = "") -> Arc:
    """From an operation on one machine, to the next in its job or assembly on another. Without the machines,
    it has only the lag that holds wherever the two run."""
    lag = operation.wait + layout.travel(source, target)
    return Arc("job", lag) if lag else IN_JOB


def overlapping(arc: Arc, operation: Operation, source: Mode, target: Mode) -> Arc:
    """The job arc from an operation with a transfer lot, to its own job's next."""
    return arc._replace(overlap=Overlap(operation.transfer, source, target), is_in_sequence=False)


def setup_arc(layout: Layout, machine: str, setup: float, parallel: Arc = ON_MACHINE) -> Arc:
    """To the next operation in a machine's sequence. `parallel` is any job arc between the same two."""
    if not setup:
        return parallel.in_sequence()
    return Arc(parallel.kind, parallel.lag, setup, layout.calendar(machine), parallel.overlap)


def ready_at(limits: Iterable[Limit]) -> float:
    """With the most probable times."""
    ready = 0.0
    for end, arc in limits:
        ready = max(ready, arc.ready_after(most_probable(end)))
    return ready


def fuzzy_ready_at(limits: Iterable[Limit]) -> Fuzzy:
    """Each value of a triple passes its arc on its own."""
    return fuzzy_max(
        Fuzzy(*map(arc.ready_after, as_fuzzy(end))) if arc.lag or arc.setup or arc.overlap else as_fuzzy(end)
        for end, arc in limits
    )
