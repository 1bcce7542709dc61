"""A makespan that no plan can beat. The kernel's bound leaves out every constraint, so two are added here."""

from dataclasses import replace
from graphlib import TopologicalSorter
from heapq import nlargest

from scheduler.kernels.schedule.arrays import Reals
from scheduler.kernels.schedule.bounds import makespan_bound
from scheduler.model.calendars import ALWAYS_OPEN
from scheduler.model.job import OperationKey
from scheduler.model.layout import Layout
from scheduler.model.plan import unattended
from scheduler.model.shifts import Window, merged
from scheduler.model.times import DECIMALS, most_probable
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog, OpenJob
from scheduler.schedule.timing import Mode, job_arc, ready_at

MODES_VISITED = 3_000_000
MOST_JOBS_TIMED = 200


def lower_bound_of(problem: Problem) -> float:
    """Of the expected value, if the problem is fuzzy."""
    backlog, bound = problem.backlog, _kernels_bound(problem)
    if not backlog.is_constrained or problem.ticks.fuzzy_digits:
        return bound
    return max(bound, _longest_chain(backlog), _in_open_time(backlog))


def target_and_prices(problem: Problem, rounds: int) -> tuple[int, Reals | None]:
    """A makespan in ticks that nothing can beat, and after several rounds, how scarce each machine is."""
    (bound, prices), grain = makespan_bound(problem.arrays, rounds), problem.ticks.grain
    # Operations of no length add less than a grain in all.
    return bound - bound % grain + grain - 1, prices if rounds > 1 else None


def _kernels_bound(problem: Problem) -> float:
    return problem.lower_bound(min(1 + MODES_VISITED // len(problem.arrays.mode_time), 400))


def _likely_to_end_last(backlog: Backlog) -> Backlog:
    """Any jobs give a bound, and timing them all would take much of a large shop's budget."""
    if len(backlog.jobs) <= MOST_JOBS_TIMED or any(backlog.waits_for.values()):
        return backlog

    def rough_end(name: str) -> float:
        job, steps, ready = backlog.jobs[name]
        return most_probable(ready) + sum(
            job.shortest_time(step) + job.operations[step - 1].wait for step in steps
        )

    return replace(
        backlog,
        jobs={name: backlog.jobs[name] for name in nlargest(MOST_JOBS_TIMED, backlog.jobs, rough_end)},
    )


def _longest_chain(backlog: Backlog) -> float:
    """When each job would end, with the shop to itself."""
    backlog = _likely_to_end_last(backlog)
    layout, ends = backlog.layout, dict[OperationKey, float]()
    for key in TopologicalSorter(backlog.predecessors).static_order():
        before = backlog.predecessors[key]
        parts = [(ends[it], job_arc(layout, backlog.operation(it))) for it in before]
        share = backlog.transfer(before[0]) if before else 1.0  # that much of it comes after the last pieces
        times = layout.usable_times(backlog.jobs[key[0]].job, key[1])
        # Of a whole shop, so no part is on its way, and any machine has the same limits.
        ready = ready_at(
            parts + (backlog.job_limits(key, unattended(next(iter(times)))) if share == 1 else [])
        )
        pausable = share < 1 or backlog.operation(key).pausable
        modes = (
            (Mode(share * time, pausable, layout.calendar(on)), share * time) for on, time in times.items()
        )
        ends[key] = min(mode.run(ready, work)[1] for mode, work in modes)
    return max(ends.values())


def _in_open_time(backlog: Backlog) -> float:
    """The bound of the same work without calendars, counted only while some machine is open."""
    calendars = set(map(backlog.layout.calendar, backlog.machine_ready))
    if ALWAYS_OPEN in calendars:
        return 0.0
    at_once = {name: OpenJob(job, steps, 0.0) for name, (job, steps, _) in backlog.jobs.items()}
    layout = Layout(workers=dict.fromkeys(backlog.layout.workers, ALWAYS_OPEN), tools=backlog.layout.tools)
    plain = Backlog(
        dict.fromkeys(backlog.machine_ready, 0.0),
        at_once,
        is_constrained=backlog.is_shared,
        is_shared=backlog.is_shared,
        layout=layout,
    )
    work = _kernels_bound(Problem(plain, fuzzy=False))
    until, spells = min(calendar.after(0.0, work) for calendar in calendars), list[Window]()
    for calendar in calendars:
        edges = [0.0, *(edge for window in calendar.windows(0.0, until) for edge in window), until]
        spells += zip(edges[::2], edges[1::2], strict=True)
    for start, end in merged(spells):
        if work <= end - start + 1e-6:
            return round(start + work, DECIMALS)
        work -= end - start
    return 0.0
