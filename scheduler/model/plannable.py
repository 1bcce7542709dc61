"""Why a shop could not do some jobs, however they were planned."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from scheduler.errors import MOST_FAULTS_SOUGHT, InputError, listed, unknown
from scheduler.model.calendars import YEARS_OF_SHIFTS
from scheduler.model.job import Job
from scheduler.model.layout import Layout
from scheduler.model.times import most_probable, shown

MOST_JOBS_NAMED = 12


def require_plannable(
    jobs: Sequence[Job], machines: Collection[str], layout: Layout, earlier_jobs: Collection[str] = ()
) -> None:
    faults = (fault for job in jobs for fault in _faults_of(job, machines, layout))
    if found := list(islice(faults, MOST_FAULTS_SOUGHT + 1)):
        raise InputError(listed(found))
    if any(job.after for job in jobs):
        _require_an_order(jobs, earlier_jobs)


def _faults_of(job: Job, machines: Collection[str], layout: Layout) -> Iterator[str]:
    for step, operation in enumerate(job.operations, 1):
        for machine in operation.times:
            if machine not in machines:
                yield f"job {job.id!r}, operation {step}: {unknown('machine', machine, machines)}"
    if layout.calendars and (fault := _fault_in_open_time(job, layout)):
        yield fault


def _fault_in_open_time(job: Job, layout: Layout) -> str | None:
    ready = job.release
    for step, operation in enumerate(job.operations, 1):
        place, times = f"job {job.id!r}, operation {step}", layout.usable_times(job, step)
        if not times:
            machine, time = next(iter(job.times(step).items()))
            spell = shown(layout.calendar(machine).longest_spell)
            cause = f"it takes {shown(most_probable(time))} on {machine}, which is open for {spell} at most"
            return f"{place}: it may not pause, and fits no machine's shifts: {cause}"
        if operation.pinned and (start := operation.pinned.start) is not None:
            machine, ready = operation.pinned.machine, max(ready, start)
            if layout.calendar(machine).earliest_start(start, times[machine], operation.pausable) > start:
                cause = "is closed then" if operation.pausable else "does not stay open from then to its end"
                return f"{place}: it is pinned at {shown(start)}, but {machine} {cause}"
        machine = min(times, key=times.__getitem__)
        calendar = layout.calendar(machine)
        if (ready := calendar.after(ready, times[machine])) > calendar.laid_out_until:
            cause = f"it would end over {YEARS_OF_SHIFTS} years after the shop's start"
            return f"{place}: {cause}; is the time_unit right?"
    return None


def _require_an_order(jobs: Sequence[Job], earlier_jobs: Collection[str]) -> None:
    awaited = {job.id: job.after for job in jobs}
    for job in jobs:
        for name in job.after:
            if name not in awaited and name not in earlier_jobs:
                raise InputError(f"job {job.id!r}, after: {unknown('job', name, [*awaited, *earlier_jobs])}")
    try:
        TopologicalSorter(awaited).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        names = " after ".join(map(repr, circle[:MOST_JOBS_NAMED])) + " ..." * (len(circle) > MOST_JOBS_NAMED)
        raise InputError(f"'after' goes round in a cycle, so none of these jobs can start: {names}") from None
