"""Carrying a twin's state over to a changed shop.

Only what differs between the two shops is changed, so what events have said about a job still holds.
"""

from collections import deque
from collections.abc import Iterator, Sequence

from scheduler.model.job import Job, Operation, Pin, label
from scheduler.model.layout import Layout
from scheduler.model.plannable import unknown_names
from scheduler.model.products import Catalogue
from scheduler.model.shop import Shop
from twin.live.corrections import Corrector
from twin.state.progress import Progress, SetupProgress
from twin.state.shop_state import ShopState

Route = tuple[Operation, ...]


class _Difference:
    def __init__(self, old: Shop, new: Shop, corrector: Corrector) -> None:
        self._corrector = corrector
        self.old_jobs, self.new_jobs = ({job.id: job for job in shop.jobs} for shop in (old, new))
        self._catalogues = Catalogue(dict(old)), Catalogue(dict(new))
        self._machines, self._workers = set(new.machine_ids), {worker.id for worker in new.workers}

    def _listed(self, progress: Progress) -> tuple[Job, Job] | None:
        """As it was, and as the new shop has it. It may have come by an event, and be listed only now."""
        new = self.new_jobs.get(progress.job.id)
        return (self.old_jobs.get(new.id, progress.ordered), new) if new else None

    def routes(self, progress: Progress) -> tuple[Route, Route] | None:
        """Its old route and its new one, if they differ. An order of a product keeps its old one if it has
        begun, and the new one has more steps or fewer."""
        if listed := self._listed(progress):
            old, new = (job.operations for job in listed)
            return None if old == new else (old, new)
        product = progress.job.product or ""
        old, new = (_route_of(product, catalogue) for catalogue in self._catalogues)
        if not (old and new) or old == new or _outline(progress.job.operations[: len(old)]) != _outline(old):
            return None
        return (old, new) if len(old) == len(new) or _is_untouched(progress, old) else None

    def job(self, progress: Progress) -> Job:
        """As it becomes."""
        job, changes = progress.ordered, {}
        if listed := self._listed(progress):
            changes = {name: value for name, value in listed[1] if value != getattr(listed[0], name)}
        operations = job.operations
        if routes := self.routes(progress):
            corrected = tuple(map(self._corrector.operation, routes[1]))
            if len(routes[0]) == len(corrected):
                steps = zip(job.operations, *routes, corrected, strict=False)
                corrected = tuple(
                    own if was == now else _with_pin_of(own, was, step) for own, was, now, step in steps
                )
            operations = corrected + job.operations[len(routes[0]) :]
        return job.model_copy(update=changes | {"operations": tuple(map(self._within_the_shop, operations))})

    def _within_the_shop(self, operation: Operation) -> Operation:
        """Without the machines and workers that are gone, as long as it has others."""
        times = {machine: time for machine, time in operation.times.items() if machine in self._machines}
        if not times or (operation.pinned and operation.pinned.machine not in times):
            return operation
        workers = operation.workers
        if isinstance(workers, tuple):
            workers = tuple(filter(self._workers.__contains__, workers)) or workers
        else:
            workers = {
                machine: {name: time for name, time in own.items() if name in self._workers} or own
                for machine, own in workers.items()
                if machine in times
            }
        is_same = (times, workers) == (operation.times, operation.workers)
        return operation if is_same else operation.model_copy(update={"times": times, "workers": workers})


def _route_of(product: str, catalogue: Catalogue) -> Route:
    """Empty if the shop does not make it."""
    try:
        return tuple(catalogue.fields_for(product)["operations"]) if product else ()
    except ValueError:
        return ()


def _pinned(operation: Operation, pin: Pin | None) -> Operation:
    return operation if operation.pinned == pin else operation.model_copy(update={"pinned": pin})


def _with_pin_of(own: Operation, old: Operation, new: Operation) -> Operation:
    """An event's pin stays, unless the shop has changed that pin too."""
    return _pinned(new, own.pinned) if old.pinned == new.pinned else new


def obstacles(state: ShopState, old: Shop, new: Shop) -> Iterator[str]:
    """Why the state cannot be carried over."""
    if (old.clock and old.clock.start, old.time_unit) != (new.clock and new.clock.start, new.time_unit):
        yield "'start' and 'time_unit' cannot change, because every time in the journal counts by them"
        return
    difference, layout, machines = _Difference(old, new, Corrector()), new.layout, set(new.machine_ids)
    advice = "pause or finish that first"
    for machine, running in state.running.items():
        if machine not in machines:
            yield f"machine {machine!r} is gone, but {label(running.key)} is running on it: {advice}"
        if running.worker and running.worker not in layout.workers:
            yield f"worker {running.worker!r} is gone, but is doing {label(running.key)}: {advice}"
    for name, progress in state.jobs.items():
        if name in difference.old_jobs and name not in difference.new_jobs and not progress.is_cancelled:
            yield f"job {name!r} is gone, but has work left: keep it, or send job.cancelled first"
        elif fault := _fault_in_route(difference, progress):
            yield f"job {name!r} {fault}"
        elif progress.waiting:
            job = difference.job(progress)
            is_new_route = len(job.operations) != len(progress.job.operations)
            yield from _faults_in_work(job, job.steps if is_new_route else progress.waiting, new, layout)


def _outline(route: Route) -> list[tuple[str | None, str | None]]:
    return [(step.code, step.name) for step in route]


def _is_untouched(progress: Progress, route: Route) -> bool:
    has_begun = progress.last_machine or progress.reports
    return not has_begun and progress.waiting == tuple(range(1, len(route) + 1))


def _fault_in_route(difference: _Difference, progress: Progress) -> str | None:
    old, new = difference.routes(progress) or ((), ())
    if len(old) == len(new) or _is_untouched(progress, old):
        return None
    advice = "send operation.added or operation.skipped instead"
    return f"has begun or been changed, so its {len(old)} steps cannot become {len(new)}: {advice}"


def _faults_in_work(job: Job, steps: Sequence[int], shop: Shop, layout: Layout) -> Iterator[str]:
    for step in steps:
        operation = job.operations[step - 1]
        fault = next(unknown_names(operation, shop.machine_ids, layout), None)
        if operation.pinned and operation.pinned.machine not in operation.times:
            fault = f"it is pinned to {operation.pinned.machine!r}, which can no longer do it"
        if not (fault or layout.usable_modes(job, step)):
            fault = "it fits the hours of none of its machines"
        if fault:
            yield f"{label((job.id, step))} could not be done: {fault}"


def carry_over(state: ShopState, old: Shop, new: Shop, corrector: Corrector) -> tuple[Job, ...]:
    """There must be no `obstacles`. Returns the jobs that are new."""
    difference = _Difference(old, new, corrector)
    left = [(it, state.work_left(it)) for it in state.running.values()]
    state.layout = layout = new.layout
    state.clock = new.clock
    state.is_constrained |= not layout.is_plain
    state.is_shared |= bool(layout.setters)
    state.planned, state.queues = {}, {machine: deque() for machine in new.machine_ids}
    state.outages = {name: it for name, it in state.outages.items() if name in state.queues}
    state.absences = {name: it for name, it in state.absences.items() if name in layout.workers}
    families = {machine: state.jobs[it.key[0]].job.family for machine, it in state.running.items()}
    state.setups = {
        it.id: state.setups.get(it.id) or SetupProgress(families.get(it.id, it.set_up_for), state.now)
        for it in new.machines
        if it.setups
    }
    for running, work in left:  # by the new hours
        if work > 0:
            running.expected_end = state.end_after(running, work)
    for progress in state.jobs.values():
        job = difference.job(progress)
        if len(job.operations) != len(progress.job.operations):
            progress.waiting = tuple(job.steps)
        if progress.last_worker not in layout.workers:
            progress.last_worker = None
        state.revise(progress, job)
    return new_jobs(state, old, new)


def new_jobs(state: ShopState, old: Shop, new: Shop) -> tuple[Job, ...]:
    known = {job.id for job in old.jobs} | state.jobs.keys() | state.finished.keys()
    return tuple(job for job in new.jobs if job.id not in known)
