"""Where one job's time goes in a plan, read from the arcs into each of its operations."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from scheduler.errors import InputError, listed, unknown
from scheduler.garbage import rare_garbage_collection
from scheduler.model.calendars import Calendar
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Plan, PlannedOperation, resources_of
from scheduler.model.shop import Shop
from scheduler.model.times import exceeds, most_probable
from scheduler.schedule.arcs import arcs_of, operation_of
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.explanation_parts import IN_OPEN_TIME, Explanation, ExplanationPart, Kind
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.schedule.lateness import late_by
from scheduler.schedule.timed_plan import resources_in, sharing_in
from scheduler.schedule.timing import IN_JOB, job_arc, ready_at
from scheduler.schedule.verification import rule_faults

AWAY_FROM_MACHINES: set[Kind] = {"wait", "assembly"}


class Phase(NamedTuple):
    """What the job does, and until when."""

    kind: Kind
    until: float
    resource: str | None = None  # the worker or the tool that it waits for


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
    parts = PlanReader(Backlog.of(shop), DisjunctiveGraph.of(shop, plan), plan.operations).parts_of(job)
    return Explanation(job, late_by(chosen, parts[-1].end), tuple(parts))


def job_named(shop: Shop, name: str) -> Job:
    jobs = {job.id: job for job in shop.jobs}
    if name not in jobs:
        raise InputError(unknown("job", name, jobs))
    return jobs[name]


class _Use(NamedTuple):
    start: float
    end: float
    job: str


class PlanReader:
    """The graph's arcs with the times of the `rows`, which may be later than the arcs demand. Operations that
    have `begun` are not in the graph, and only hold others up."""

    def __init__(
        self,
        backlog: Backlog,
        graph: DisjunctiveGraph,
        rows: Iterable[PlannedOperation],
        begun: Iterable[PlannedOperation] = (),
    ) -> None:
        order, self._shared = resources_in(graph), sharing_in(graph)
        self._backlog, self._arcs = backlog, arcs_of(backlog, order)
        self._rows, self._positions = {row.key: row for row in rows}, dict[OperationKey, int]()
        self._sequences: dict[str, list[PlannedOperation]] = {name: [] for name in backlog.machine_ready}
        self._uses: dict[tuple[Kind, str], list[_Use]] = {}  # of each worker and tool
        for row in begun:
            self._sequences[row.machine].append(row)
            if row.worker:
                self._uses.setdefault(("worker", row.worker), []).append(_Use(row.start, row.end, row.job))
        for key, held in order.items():
            self._positions[key] = len(self._sequences[held.machine])
            self._sequences[held.machine].append(row := self._rows[key])
            if row.setup:
                self._uses.setdefault(("worker", row.setup.worker), []).append(
                    _Use(row.setup.start, row.setup.end, row.job)
                )
            for need in self._needs(row):
                self._uses.setdefault(need, []).append(_Use(row.start, row.end, row.job))

    def _needs(self, row: PlannedOperation) -> list[tuple[Kind, str]]:
        tools: list[tuple[Kind, str]] = [("tool", name) for name in self._backlog.operation(row.key).tools]
        return [("worker", row.worker), *tools] if row.worker else tools

    def parts_of(self, job: str, since: float = 0.0) -> list[ExplanationPart]:
        """From when its first waiting step may start, but not before `since`."""
        parts: list[ExplanationPart] = []
        _, steps, ready = self._backlog.jobs[job]
        now = max(most_probable(ready), since)
        for row in (self._rows[job, step] for step in steps):
            ahead = self._sequences[row.machine][: self._positions[row.key]]
            for kind, until, resource in self._phases(row, ahead, now):
                if not exceeds(until, now):  # it passed during an earlier phase, or is only rounding
                    continue
                last, cause = parts[-1] if parts else None, (kind, row.operation, resource)
                if last and (last.kind, last.operation, last.worker or last.tool) == cause:
                    now = parts.pop().start
                parts.append(self._part(Phase(kind, until, resource), now, row, ahead))
                now = until
        last_row = self._rows[job, steps[-1]]
        last = (
            parts.pop()
            if parts
            else self._part(Phase("work", now, last_row.worker), min(now, last_row.end), last_row, ())
        )
        return [*parts, replace(last, end=last_row.end)]

    def _phases(
        self, row: PlannedOperation, ahead: Sequence[PlannedOperation], since: float
    ) -> Iterator[Phase]:
        """Up to the row's end, with closed time and time off duty set apart."""
        layout, mode = self._backlog.layout, self._backlog.mode(row.key, resources_of(row))
        phases, machine_hours = list(self._holdups(row, ahead)), layout.calendar(row.machine)
        ready = max(since, *(phase.until for phase in phases))
        opens = mode._replace(calendar=machine_hours).start_from(ready)
        phases += [
            Phase("closed", opens),
            Phase("worker", mode.start_from(ready), row.worker),
            Phase("idle", row.start),
        ]
        # Another tool's rounding may start a row just before its arcs allow.
        phases = [phase._replace(until=min(phase.until, row.start)) for phase in phases]
        for phase in (*phases, Phase("work", row.end, row.worker)):
            if phase.kind in IN_OPEN_TIME and phase.until > since:
                worker = phase.resource if phase.kind in ("work", "setup") else None
                for closes, opens in layout.calendar(row.machine, worker).windows(since, phase.until):
                    yield phase._replace(until=closes)
                    yield from _off_duty(machine_hours, worker, max(closes, since), min(opens, phase.until))
            yield phase
            since = max(since, phase.until)

    def _holdups(self, row: PlannedOperation, ahead: Sequence[PlannedOperation]) -> Iterator[Phase]:
        """What the row waits for. Time in which several hold goes to the first of them."""
        backlog, arcs, sources = self._backlog, self._arcs[row.key], self._sources(row)
        if row.operation == backlog.jobs[row.job].steps[0]:
            yield from self._on_the_way(row)
        if sources:
            yield Phase("assembly", sources[-1].end if row.operation == 1 else 0.0)
            waits = (job_arc(backlog.layout, backlog.operation(it.key)).ready_after(it.end) for it in sources)
            yield Phase("wait", max(waits))
            yield Phase(
                "transport", max(arcs[it.key]._replace(setup=0.0).ready_after(it.end) for it in sources)
            )
        # Before the queue, because an empty machine would not start it any sooner.
        if backlog.operation(row.key).pinned_start is not None:
            yield Phase("pin", row.start)
        if ahead and ahead[-1].key in self._positions:
            free, arc = ahead[-1].end, arcs[ahead[-1].key]
        else:
            ready, arc = backlog.machine_limit(row.key, row.machine)
            free = most_probable(ready)
        yield Phase("queue", free)
        if row.setup and arc.setup:
            yield Phase("worker", row.setup.start, row.setup.worker)
            yield Phase("setup", row.setup.end, row.setup.worker)
        elif arc.setup:
            yield Phase("setup", arc.calendar.after(free, arc.setup))
        for kind, name in self._needs(row):
            yield Phase(kind, self._free_since(kind, name, row), name)

    def _on_the_way(self, row: PlannedOperation) -> Iterator[Phase]:
        """Its parts that come from operations which have begun."""
        layout, job = self._backlog.layout, self._backlog.jobs[row.job].job
        if parts := self._backlog.came_from.get(row.job):
            yield Phase("assembly", ready_at((it.end, IN_JOB) for it in parts) if row.operation == 1 else 0.0)
            yield Phase("wait", ready_at((it.end, job_arc(layout, it.operation)) for it in parts))
            held = resources_of(row)
            yield Phase("transport", ready_at(it.limit(layout, job, row.operation, held) for it in parts))

    def _free_since(self, kind: Kind, name: str, row: PlannedOperation) -> float:
        """When the worker's task before it ended, or the operation that had its piece of the tool."""
        if kind == "worker":
            ends = [use.end for use in self._uses[kind, name] if not exceeds(use.end, row.start)]
            ends.append(most_probable(self._backlog.worker_ready.get(name, 0.0)))
        else:
            arcs = self._shared.arcs[row.key].items() if self._shared else ()
            holders = (self._rows[operation_of(node)] for node, arc in arcs if arc.kind == "tool")
            ends = [holder.end for holder in holders if (kind, name) in self._needs(holder)]
            if self._shared and name in self._backlog.tools_ready:
                ends.append(ready_at(it for it in self._shared.limits[row.key] if it[1].kind == "tool"))
        return max(ends, default=0.0)

    def _sources(self, row: PlannedOperation) -> list[PlannedOperation]:
        """Its job's step before, or the last steps of the jobs that it comes after, as they end."""
        return sorted((self._rows[key] for key in self._backlog.predecessors[row.key]), key=attrgetter("end"))

    def _part(
        self, phase: Phase, start: float, row: PlannedOperation, ahead: Sequence[PlannedOperation]
    ) -> ExplanationPart:
        kind, end, resource = phase
        machine = None if kind in AWAY_FROM_MACHINES else row.machine
        part = ExplanationPart(kind, start, end, row.operation, machine)
        part = replace(part, tool=resource) if kind == "tool" else replace(part, worker=resource)
        if kind in ("worker", "tool"):
            uses = (
                it
                for it in sorted(self._uses[kind, resource or ""])
                if exceeds(it.end, start) and exceeds(end, it.start)
            )
            return replace(part, behind=tuple(dict.fromkeys(it.job for it in uses)))
        if kind == "queue":
            return replace(part, behind=_jobs_between(ahead, start, end))
        if kind == "assembly":
            awaited = tuple(it.job for it in self._sources(row) if exceeds(it.end, start))
            return replace(part, awaited=awaited or self._backlog.jobs[row.job].job.after)
        return part


def _off_duty(machine_hours: Calendar, worker: str | None, start: float, end: float) -> Iterator[Phase]:
    """A span in which the machine is closed, or else its worker is away."""
    for closes, opens in machine_hours.windows(start, end):
        yield Phase("worker", closes, worker)
        yield Phase("closed", min(opens, end))
    yield Phase("worker", end, worker)


def _jobs_between(sequence: Sequence[PlannedOperation], start: float, end: float) -> tuple[str, ...]:
    """Those that work on the machine then, or else the one that is next."""
    first = bisect_right(sequence, False, key=lambda row: exceeds(row.end, start))
    beyond = bisect_left(sequence, True, key=lambda row: not exceeds(end, row.start))
    return tuple(dict.fromkeys(row.job for row in sequence[first : max(beyond, first + 1)]))
