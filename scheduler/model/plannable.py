"""Why a shop could not do some jobs, however they were planned."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from scheduler.errors import MOST_FAULTS_SOUGHT, MOST_NAMES_LISTED, InputError, first_few, listed, unknown
from scheduler.model.calendars import YEARS_OF_SHIFTS
from scheduler.model.job import Job, Operation
from scheduler.model.layout import Layout
from scheduler.model.products import Product
from scheduler.model.times import most_probable, shown


def require_plannable(
    jobs: Sequence[Job], machines: Collection[str], layout: Layout, earlier_jobs: Collection[str] = ()
) -> None:
    _refuse(fault for job in jobs for fault in _faults_of(job, machines, layout))
    if any(job.after for job in jobs):
        _require_an_order(jobs, earlier_jobs)


def require_known_names(products: Sequence[Product], machines: Collection[str], layout: Layout) -> None:
    """Whether a product fits the calendars depends on the quantity, so that waits for an order."""
    _refuse(fault for each in products for fault in _name_faults("product", each, machines, layout))


def _refuse(faults: Iterator[str]) -> None:
    if found := list(islice(faults, MOST_FAULTS_SOUGHT + 1)):
        raise InputError(listed(found))


def require_setters(layout: Layout) -> None:
    for machine, names in layout.named_setters.items():
        if name := next((name for name in names if name not in layout.workers), None):
            raise InputError(f"machine {machine!r}, setters: {unknown('worker', name, layout.workers)}")
    for machine, names in layout.setters.items():
        if not names:
            named = first_few(layout.named_setters[machine])
            cause = f"its setters are never there while it is open: {named}"
            raise InputError(f"machine {machine!r} can never be set up, because {cause}")


def _name_faults(kind: str, work: Job | Product, machines: Collection[str], layout: Layout) -> list[str]:
    return [
        f"{kind} {work.id!r}, operation {step}: {fault}"
        for step, operation in enumerate(work.operations, 1)
        for fault in unknown_names(operation, machines, layout)
    ]


def _faults_of(job: Job, machines: Collection[str], layout: Layout) -> Iterator[str]:
    misnamed = _name_faults("job", job, machines, layout)
    yield from misnamed
    if layout.has_calendars and not misnamed and (fault := _fault_in_open_time(job, layout)):
        yield fault


def unknown_names(operation: Operation, machines: Collection[str], layout: Layout) -> Iterator[str]:
    for machine in operation.times:
        if machine not in machines:
            yield unknown("machine", machine, machines)
    if operation.workers:
        for worker in dict.fromkeys(name for on in operation.times for name in operation.workers_on(on)):
            if worker not in layout.workers:
                yield unknown("worker", worker, layout.workers)
    for tool in operation.tools:
        if tool not in layout.tools:
            yield unknown("tool", tool, layout.tools)


def _fault_in_open_time(job: Job, layout: Layout) -> str | None:
    ready = job.release
    for step, operation in enumerate(job.operations, 1):
        place, modes = f"job {job.id!r}, operation {step}", layout.usable_modes(job, step)
        if not modes:
            return f"{place}: {_why_no_mode_fits(job, step, layout)}"
        (machine, worker, _), time = min(modes.items(), key=lambda mode: most_probable(mode[1]))
        calendar, work = layout.calendar(machine, worker), most_probable(time)
        if (start := operation.pinned_start) is not None:
            ready = max(ready, start)
            if calendar.earliest_start(start, work, operation.pausable) > start:
                cause = "is closed then" if operation.pausable else "does not stay open from then to its end"
                if layout.calendar(machine).earliest_start(start, work, operation.pausable) <= start:
                    cause = "has none of its workers there"
                    cause += "" if operation.pausable else " from then to its end"
                return f"{place}: it is pinned at {shown(start)}, but {machine} {cause}"
        if (ready := calendar.after(ready, work)) > calendar.laid_out_until:
            cause = f"it would end over {YEARS_OF_SHIFTS} years after the shop's start"
            return f"{place}: {cause}; is the time_unit right?"
    return None


def _why_no_mode_fits(job: Job, step: int, layout: Layout) -> str:
    operation, machines = job.operations[step - 1], job.times(step)
    pairs = [(on, worker) for on in machines for worker in operation.workers_on(on) or (None,)]
    machine, worker = max(pairs, key=lambda pair: layout.calendar(*pair).longest_spell)
    if not (spell := layout.calendar(machine, worker).longest_spell):
        workers = first_few(dict.fromkeys(worker or "" for _, worker in pairs))
        return f"its workers ({workers}) are never there while its machines ({first_few(machines)}) are open"
    takes = f"it takes {shown(most_probable(job.time_on(step, machine, worker)))} on {machine}"
    cause = f"{takes}, which is open{f' with {worker} there' * bool(worker)} for {shown(spell)} at most"
    return f"it may not pause, and fits no machine's shifts: {cause}"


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
        names = " after ".join(map(repr, circle[:MOST_NAMES_LISTED]))
        names += " ..." * (len(circle) > MOST_NAMES_LISTED)
        raise InputError(f"'after' goes round in a cycle, so none of these jobs can start: {names}") from None
