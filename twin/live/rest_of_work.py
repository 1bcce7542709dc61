"""A live state as a scenario that begins now, so that a simulated floor can go on from it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from events import Event, MachineFailed, WorkerLeft
from scheduler import Job, Plan, Shop
from scheduler.kernels.sampling.draws import Shapes
from scheduler.model.job import Operation, OperationKey, Pin
from scheduler.model.plan import Resources, row_of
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
    """Whether what is left does, so that `shorten` can cut the distribution. It does not once the floor has
    given its word, or the work has outlasted every duration."""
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
    operation: Operation,
    times: dict[str, float | Fuzzy],
    pin: Pin | None = None,
    workers: tuple[str, ...] = (),
) -> Operation:
    """With the `times` of its whole lot. It may pause, as any work that has begun."""
    return operation.model_copy(
        update={"times": times, "per_lot": True, "pausable": True, "pinned": pin, "workers": workers}
    )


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
    jobs = [_rest_of(state, state.jobs[name], own, repair.assignment) for name, own in steps.items() if own]
    in_hand = {it.key: it.held for progress in state.jobs.values() for it in progress.in_hand}
    rows = [
        row_of((name, steps[name].index(step) + 1), Resources(*held[:2]), place, place + 1)
        for place, ((name, step), held) in enumerate((in_hand | repair.assignment).items())
    ]
    changes: dict[str, Any] = {"shop": _shop_from(state, jobs), "events": tuple(_stoppages(state))}
    if arrivals := given.arrivals:
        until = arrivals.until and max(arrivals.until - state.now, 0.0)
        changes["arrivals"] = arrivals.model_copy(update={"jobs": given.arriving_kinds, "until": until})
    if (generator := given.generator) and generator.until:
        changes["generator"] = generator.model_copy(update={"until": max(generator.until - state.now, 0.0)})
    return given.model_copy(update=changes), Plan(operations=rows)


def _rest_of(
    state: ReportedState, progress: Progress, steps: Sequence[int], plan: dict[OperationKey, Resources]
) -> Job:
    job = progress.job
    operations = [job.operations[step - 1] for step in steps]
    for place, running in enumerate(progress.in_hand):
        hours = state.hours_of(running.machine, running.worker)
        # In the night, a pin keeps it first on its machine.
        start = hours.earliest_start(state.now, 1.0, True) if state.is_constrained else None
        is_attended = running.worker and hours is state.layout.calendar(running.machine, running.worker)
        operations[place] = as_begun(
            operations[place],
            {running.machine: time_left(state, running)},
            Pin(machine=running.machine, start=start),
            (running.worker,) if running.worker and is_attended else (),
        )
    release = state.now
    if not progress.running:
        release = max(progress.ready_since, ready_at(job_limits(state, progress, plan[job.id, steps[0]])))
    after = tuple(
        name
        for name in progress.awaited
        if name in state.jobs and (state.jobs[name].running or state.jobs[name].waiting)
    )
    return from_now(
        job.model_copy(update={"operations": operations, "release": release, "after": after}), state.now
    )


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
