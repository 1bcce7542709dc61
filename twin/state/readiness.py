"""What follows from a state: what can start and when, and what is left to plan."""

import math

from scheduler.model.calendars import residue
from scheduler.model.job import OperationKey
from scheduler.model.layout import Setups
from scheduler.model.plan import Assignment
from scheduler.model.times import DECIMALS, most_probable
from scheduler.problem.backlog import Backlog, Handover, OpenJob
from twin.state.progress import Progress
from twin.state.shop_state import ShopState


def next_expectation(state: ShopState) -> float:
    """The next moment at which something should end, come back or be able to start."""
    ends = [
        running.expected_end for machine, running in state.running.items() if machine not in state.outages
    ]
    returns = [outage.expected_back for outage in state.outages.values()]
    return min([*ends, *returns, next_release(state)])


def next_release(state: ShopState) -> float:
    """The next moment at which a job is released, or a constraint lets planned work start."""
    release = state.wake_times[0] if state.wake_times else math.inf
    if not state.is_constrained:
        return release
    starts = (earliest_start(state, *first) for first in _first_in_line(state).items())
    return min([release, *(start for start in starts if start > state.now)])


def can_start(state: ShopState, progress: Progress) -> bool:
    """Whether its next step waits for nothing but a machine and the way there."""
    is_ready = progress.running is None and progress.ready_since <= state.now
    return is_ready and not (progress.job.after and any(name in state.jobs for name in _awaited(progress)))


def _first_in_line(state: ShopState) -> Assignment:
    firsts = {}
    for machine, queue in state.queues.items():
        if queue and state.is_free(machine):
            job, step = queue[0]
            if can_start(state, progress := state.jobs[job]) and progress.waiting[0] == step:
                firsts[job, step] = machine
    return firsts


def planned_starts(state: ShopState) -> Assignment:
    """The operations that are first in their queues and can start now."""
    firsts = _first_in_line(state)
    if not state.is_constrained:
        return firsts
    return {
        key: on
        for key, on in firsts.items()
        if earliest_start(state, key, on) <= state.now + residue(state.now)
    }


def earliest_start(state: ShopState, key: OperationKey, machine: str) -> float:
    """Of a job's next step, if the machine does it next."""
    progress, calendar = state.jobs[key[0]], state.layout.calendar(machine)
    job, operation = progress.job, progress.job.operations[key[1] - 1]
    ready = calendar.after(
        state.machine_ready(machine), _setups_left(state, machine).get(job.family or "", 0.0)
    )
    ready, work = (
        max(ready, parts_ready(state, progress, machine)),
        most_probable(job.time_on(key[1], machine)),
    )
    return calendar.earliest_start(ready, work, operation.pausable)


def parts_ready(state: ShopState, progress: Progress, machine: str) -> float:
    """When a job's parts can be at the machine for its next step, and any pin has come."""
    ready = progress.job.operations[progress.waiting[0] - 1].pinned_start or 0.0
    for source, left in _came_from(state, progress) if state.layout.transport else ():
        ready = max(ready, round(most_probable(left) + state.layout.travel(source, machine), DECIMALS))
    return ready


def _setups_left(state: ShopState, machine: str) -> Setups:
    if not (setup := state.setups.get(machine)):
        return {}
    setups = state.layout.setups_after(machine, setup.family)
    if not setup.target or setup.target not in setups:
        return setups
    left = round(setups[setup.target] - setup.time_spent, DECIMALS)
    return {**setups, setup.target: left if left > residue(state.now) else 0.0}


def _came_from(state: ShopState, progress: Progress) -> list[Handover]:
    """Where its parts are, or will be, but for those of awaited jobs that have steps to start."""
    awaited = (state.jobs.get(name) or state.finished.get(name) for name in _awaited(progress))
    return [
        (each.last_machine, _job_ready(state, each))
        for each in (progress, *(other for other in awaited if other and not other.waiting))
        if each.last_machine
    ]


def _job_ready(state: ShopState, progress: Progress) -> float:
    return state.machine_ready(progress.running.machine) if progress.running else progress.ready_since


def backlog_of(state: ShopState) -> Backlog:
    """The operations that have not started, with everything expected of those that have."""
    machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
    open_jobs = {name: progress for name, progress in state.jobs.items() if progress.waiting}
    jobs = {
        name: OpenJob(each.job, each.waiting, max(_job_ready(state, each), state.now))
        for name, each in open_jobs.items()
    }
    if not state.is_constrained:
        return Backlog(machine_ready, jobs)
    return Backlog(
        machine_ready,
        jobs,
        is_constrained=True,
        layout=state.layout,
        first_setups={machine: _setups_left(state, machine) for machine in state.setups},
        waits_for={name: [*filter(jobs.__contains__, _awaited(each))] for name, each in open_jobs.items()},
        came_from={name: _came_from(state, each) for name, each in open_jobs.items()},
    )


def _awaited(progress: Progress) -> tuple[str, ...]:
    return () if progress.last_machine else progress.job.after
