"""A live state as a scenario that begins now, so that a simulated floor can go on from it."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from events import Event, MachineFailed, WorkerLeft
from scheduler import Job, Plan, Shop
from scheduler.kernels.sampling.draws import Shapes
from scheduler.model.job import Operation, Pin
from scheduler.model.plan import Assignment, Resources, row_of
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, exceeds, scaled
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import ready_at
from scheduler.stochastic.durations import moments_of, shorten
from twin.live.facts import ReportedState
from twin.planning.situation import Repair
from twin.scenario import Scenario
from twin.state.present import Present
from twin.state.progress import Progress, Running
from twin.state.readiness import job_limits

JUST_AFTER = 1e-6  # by then the running work has begun again, and no new plan can move it


def follows_from_time_spent(state: Present, running: Running) -> bool:
    """Whether the work that is left is the tail of its distribution. It is not once the floor has said how
    much is left, or the work has outlasted every duration."""
    shapes = _shapes_of(state, running)
    longest = float(shapes.least[0] + shapes.width[0])
    return not running.is_reported and bool(shapes.width[0]) and exceeds(longest, state.work_done(running))


def time_left(state: Present, running: Running) -> float | Fuzzy:
    """A time whose mean is the work that is expected, and which is as uncertain as the whole was."""
    shapes, spent = _shapes_of(state, running), state.work_done(running)
    mean, left = _mean_of(shapes), max(state.work_left(running), 0.0)
    if follows_from_time_spent(state, running):
        if shapes.quantiles is None:  # `remaining` would take an overrun for granted
            shorten(shapes, 0, spent, left)
            left = _mean_of(shapes)
        else:
            left = state.durations.remaining(running.time, spent)
    return scaled(running.time, left / mean) if mean else left


def _shapes_of(state: Present, running: Running) -> Shapes:
    return state.durations.shapes(np.array([as_fuzzy(running.time)], np.float64))


def _mean_of(shapes: Shapes) -> float:
    return float(moments_of(shapes)[0][0])


def steps_left(progress: Progress, backlog: Backlog) -> tuple[int, ...]:
    """Those in hand, and then those that wait, unless the job is on hold."""
    waiting = progress.waiting if progress.job.id in backlog.jobs else ()
    return (*(it.key[1] for it in progress.in_hand), *waiting)


def as_begun(
    state: Present, running: Running, time: float | Fuzzy, pin: Pin | None = None
) -> tuple[Operation, Resources]:
    """Running work as an operation whose whole lot takes this `time`, with what it holds. It may pause.

    A floor may report more work at once than a worker or a tool can serve, which a plan would put in a row.
    So they are left to the work that ends last.
    """

    def order(it: Running) -> tuple[float, str]:
        return state.machine_ready(it.machine), it.machine

    operation, (machine, worker, _) = state.operation(running.key), running.held
    later = [it for it in state.running.values() if state.is_shared and order(it) > order(running)]
    tools_used_later = Counter(tool for it in later for tool in state.operation(it.key).tools)
    tools = tuple(it for it in operation.tools if tools_used_later[it] < state.layout.tools.get(it, 0))
    is_of_another_shift = not state.layout.calendar(machine, worker).longest_spell
    is_busy_later = any(it.worker == worker for it in later)
    if is_of_another_shift or (is_busy_later and not _waits_for_its_worker(state, running)):
        worker = None
    changes = {"times": {machine: time}, "per_lot": True, "pausable": True, "pinned": pin, "tools": tools}
    changes["workers"] = (worker,) if worker else ()
    return operation.model_copy(update=changes), Resources(machine, worker)


def _waits_for_its_worker(state: Present, running: Running) -> bool:
    unattended_end = state.layout.calendar(running.machine).after(state.now, state.work_left(running))
    return running.worker in state.absences or exceeds(running.expected_end, unattended_end)


def from_now(job: Job, now: float) -> Job:
    def shifted(operation: Operation) -> Operation:
        if operation.pinned is None or operation.pinned.start is None:
            return operation
        start = round(operation.pinned.start - now, DECIMALS)
        return operation.model_copy(
            update={"pinned": Pin(machine=operation.pinned.machine, start=start if start > 0 else None)}
        )

    due = None if job.due is None else round(job.due - now, DECIMALS)
    times = {"due": due, "release": max(round(job.release - now, DECIMALS), 0.0)}
    return job.model_copy(update=times | {"operations": tuple(map(shifted, job.operations))})


def scenario_from(state: ReportedState, given: Scenario) -> tuple[Scenario, Plan]:
    """With the published plan. Jobs that are on hold are left out, but for their running work. `given` has
    the chance events to expect."""
    repair = Repair(state)
    steps = {name: steps_left(progress, repair.backlog) for name, progress in state.jobs.items()}
    begun = {it.key: _pinned_now(state, it) for progress in state.jobs.values() for it in progress.in_hand}
    plan = {key: held for key, (_, held) in begun.items()} | repair.assignment
    jobs = []
    for name, progress in state.jobs.items():
        operations = [begun[it.key][0] for it in progress.in_hand]
        operations += (progress.job.operations[step - 1] for step in steps[name][len(operations) :])
        if operations:
            jobs.append(_rest_of(state, progress, operations, plan))
    rows = [
        row_of((name, steps[name].index(step) + 1), Resources(*held[:2]), place, place + 1)
        for place, ((name, step), held) in enumerate(plan.items())
    ]
    changes: dict[str, Any] = {"shop": _shop_from(state, jobs), "events": tuple(_stoppages(state))}
    if arrivals := given.arrivals:
        until = arrivals.until and max(arrivals.until - state.now, 0.0)
        changes["arrivals"] = arrivals.model_copy(update={"jobs": given.arriving_kinds, "until": until})
    if (generator := given.generator) and generator.until:
        changes["generator"] = generator.model_copy(update={"until": max(generator.until - state.now, 0.0)})
    return given.model_copy(update=changes), Plan(operations=rows)


def _pinned_now(state: Present, running: Running) -> tuple[Operation, Resources]:
    """In the night, the pin keeps it first on its machine."""
    hours = state.hours_of(running.machine, running.worker)
    start = hours.earliest_start(state.now, 1.0, True) if state.is_constrained else None
    return as_begun(state, running, time_left(state, running), Pin(machine=running.machine, start=start))


def _rest_of(state: ReportedState, progress: Progress, operations: list[Operation], plan: Assignment) -> Job:
    job, release = progress.job, state.now
    if not progress.running:
        held = plan[job.id, progress.waiting[0]]
        release = max(progress.ready_since, ready_at(job_limits(state, progress, held)))
    after = tuple(name for name in progress.awaited if name in state.jobs)
    changes = {"operations": operations, "release": release, "after": after}
    return from_now(job.model_copy(update=changes), state.now)


def _shop_from(state: ReportedState, jobs: list[Job]) -> Shop:
    shop, now = state.shop, state.now

    def windows(owner: Any, *names: str) -> dict[str, object]:
        return {
            name: [
                (max(since - now, 0.0), until - now) for since, until in getattr(owner, name) if until > now
            ]
            for name in names
        }

    machines = [
        it.model_copy(
            update=windows(it, "closed", "maintenance")
            | {"set_up_for": state.setups[it.id].family if it.setups else None}
        )
        for it in shop.machines
    ]
    workers = [it.model_copy(update=windows(it, "closed")) for it in shop.workers]
    dates = {}
    if state.clock:
        dates = {"start": state.clock.text_of(now), "time_zone": getattr(state.clock.zone, "key", None)}
    return shop.model_copy(update={"machines": machines, "workers": workers, "jobs": jobs, **dates})


def _stoppages(state: Present) -> Iterator[Event]:
    for (kind, name), outage in state.stoppages():
        until = max(outage.expected_back - state.now, 2 * JUST_AFTER)
        if kind == "machine":
            yield MachineFailed(time=JUST_AFTER, machine=name, until=until)
        else:
            yield WorkerLeft(time=JUST_AFTER, worker=name, until=until)
