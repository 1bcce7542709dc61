"""Where one job's time goes in a plan, read from the arcs into each of its operations."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Literal

from scheduler.errors import InputError, listed, unknown
from scheduler.garbage import rare_garbage_collection
from scheduler.model.job import Job
from scheduler.model.plan import Plan, PlannedOperation
from scheduler.model.shop import Shop
from scheduler.model.times import exceeds, most_probable, rounded
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.schedule.lateness import late_by
from scheduler.schedule.timed_plan import arcs_of
from scheduler.schedule.timing import job_arc
from scheduler.schedule.verification import rule_faults

Kind = Literal["work", "queue", "setup", "closed", "transport", "wait", "assembly", "pin", "idle"]
Phase = tuple[Kind, float]  # what the job does, and until when
IN_OPEN_TIME: set[Kind] = {"work", "queue", "setup", "idle"}  # closed time inside these is "closed"
AWAY_FROM_MACHINES: set[Kind] = {"wait", "assembly"}


@dataclass(frozen=True)
class ExplanationPart:
    """A span of a job's time that has one cause.

    Attributes:
        kind: `work`; `queue`, behind other jobs; `setup`, for this job; `closed`, or open too briefly for
            work that may not pause; `transport`; `wait`, after an operation that has one; `assembly`, for
            the jobs that it comes after; `pin`, for a pinned start; or `idle`, which nothing forces.
        start: When it begins.
        end: When it ends.
        operation: The job's step that is running or next, counted from 1.
        machine: That step's machine. None for `wait` and `assembly`.
        behind: In a queue, the jobs that had the machine meanwhile, in their order. If none worked on it,
            this is the job that it was being set up or kept for.
        awaited: For `assembly`, the jobs that were not yet complete, in the order that they end.
    """

    kind: Kind
    start: float
    end: float
    operation: int
    machine: str | None = None
    behind: tuple[str, ...] = ()
    awaited: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        """The time from its start to its end."""
        return rounded(self.end - self.start)


@dataclass(frozen=True)
class Explanation:
    """Where a job's time goes in a plan.

    Attributes:
        job: The job's id.
        late_by: How long after its due date it ends. 0 if it is on time, and None if it has no due date.
        parts: They follow each other without a gap, from the job's release to its end. Each has a length,
            unless the whole job has none.
    """

    job: str
    late_by: float | None
    parts: tuple[ExplanationPart, ...]

    @property
    def totals(self) -> dict[str, float]:
        """The time of each kind that occurs, the longest first."""
        totals: dict[str, float] = {}
        for part in self.parts:
            totals[part.kind] = rounded(totals.get(part.kind, 0.0) + part.length)
        return dict(sorted(totals.items(), key=lambda total: -total[1]))


@rare_garbage_collection()
def explain(shop: Shop, plan: Plan, job: str) -> Explanation:
    """Say where a job's time goes in a plan, and so why it is late.

    Args:
        shop: The shop that the plan is for.
        plan: The plan, from Shoptwin or from another tool. Its starts and ends are taken as they are, so in a
            fuzzy shop they are the most probable ones. The figures that it states are not checked.
        job: The job's id.

    Returns:
        How late the job is, and its time from release to end in parts.

    Raises:
        InputError: The shop has no such job, or the plan breaks one of the shop's rules.
    """
    chosen = job_named(shop, job)
    if faults := rule_faults(shop, plan):
        raise InputError(f"the plan is not valid: {listed(faults)}")
    parts = _PlanReader(shop, plan).parts_of(chosen)
    return Explanation(job, late_by(chosen, parts[-1].end), tuple(parts))


def job_named(shop: Shop, name: str) -> Job:
    jobs = {job.id: job for job in shop.jobs}
    if name not in jobs:
        raise InputError(unknown("job", name, jobs))
    return jobs[name]


class _PlanReader:
    """The graph's arcs with the plan's own times, which may be later than the arcs demand."""

    def __init__(self, shop: Shop, plan: Plan) -> None:
        order = DisjunctiveGraph.of(shop, plan).assignment()
        self._backlog = Backlog.of(shop)
        self._arcs = arcs_of(self._backlog, order)
        self._rows = {row.key: row for row in plan.operations}
        self._sequences: dict[str, list[PlannedOperation]] = {machine: [] for machine in shop.machine_ids}
        for key, machine in order.items():
            self._sequences[machine].append(self._rows[key])

    def parts_of(self, job: Job) -> list[ExplanationPart]:
        parts: list[ExplanationPart] = []
        now = job.release
        for row in (self._rows[job.id, step] for step in job.steps):
            sequence = self._sequences[row.machine]
            ahead = sequence[: sequence.index(row)]
            for kind, until in self._phases(row, ahead, now):
                if not exceeds(until, now):  # it passed during an earlier phase, or is only rounding
                    continue
                last = parts[-1] if parts else None
                if last and (last.kind, last.operation) == (kind, row.operation):
                    now = parts.pop().start
                parts.append(self._part(kind, now, until, row, ahead))
                now = until
        last_row = self._rows[job.id, len(job.operations)]
        last = parts.pop() if parts else self._part("work", min(now, last_row.end), now, last_row, ())
        return [*parts, replace(last, end=last_row.end)]

    def _phases(
        self, row: PlannedOperation, ahead: Sequence[PlannedOperation], since: float
    ) -> Iterator[Phase]:
        """Up to the row's end, with closed time set apart."""
        mode, phases = self._backlog.mode(row.key, row.machine), list(self._holdups(row, ahead))
        ready = max(since, *(until for _, until in phases))
        phases += [("closed", mode.start_from(ready)), ("idle", row.start)]
        # Another tool's rounding may start a row just before its arcs allow.
        phases = [(kind, min(until, row.start)) for kind, until in phases]
        for kind, until in (*phases, ("work", row.end)):
            if kind in IN_OPEN_TIME and until > since:
                for closes, opens in mode.calendar.windows(since, until):
                    yield kind, closes
                    yield "closed", min(opens, until)
            yield kind, until
            since = max(since, until)

    def _holdups(self, row: PlannedOperation, ahead: Sequence[PlannedOperation]) -> Iterator[Phase]:
        """What the row waits for. Time in which several hold goes to the first of them."""
        backlog, arcs, sources = self._backlog, self._arcs[row.key], self._sources(row)
        if sources:
            yield "assembly", sources[-1].end  # within a job, this has passed
            waits = (job_arc(backlog.layout, backlog.operation(it.key)).ready_after(it.end) for it in sources)
            yield "wait", max(waits)
            yield "transport", max(arcs[it.key]._replace(setup=0.0).ready_after(it.end) for it in sources)
        # Before the queue, because an empty machine would not start it any sooner.
        if backlog.operation(row.key).pinned_start is not None:
            yield "pin", row.start
        free, arc = (
            (ahead[-1].end, arcs[ahead[-1].key]) if ahead else backlog.machine_limit(row.key, row.machine)
        )
        yield "queue", most_probable(free)
        yield "setup", arc.ready_after(most_probable(free))

    def _sources(self, row: PlannedOperation) -> list[PlannedOperation]:
        """Its job's step before, or the last steps of the jobs that it comes after, as they end."""
        return sorted((self._rows[key] for key in self._backlog.predecessors[row.key]), key=attrgetter("end"))

    def _part(
        self, kind: Kind, start: float, end: float, row: PlannedOperation, ahead: Sequence[PlannedOperation]
    ) -> ExplanationPart:
        machine = None if kind in AWAY_FROM_MACHINES else row.machine
        part = ExplanationPart(kind, start, end, row.operation, machine)
        if kind == "queue":
            return replace(part, behind=_jobs_between(ahead, start, end))
        if kind == "assembly":
            return replace(part, awaited=tuple(it.job for it in self._sources(row) if exceeds(it.end, start)))
        return part


def _jobs_between(sequence: Sequence[PlannedOperation], start: float, end: float) -> tuple[str, ...]:
    """Those that work on the machine then, or else the one that is next."""
    first = bisect_right(sequence, False, key=lambda row: exceeds(row.end, start))
    beyond = bisect_left(sequence, True, key=lambda row: not exceeds(end, row.start))
    return tuple(dict.fromkeys(row.job for row in sequence[first : max(beyond, first + 1)]))
