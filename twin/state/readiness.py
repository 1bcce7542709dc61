"""What follows from a state: what can start and when, and what is left to plan."""

import math
from dataclasses import replace

from scheduler.model.job import Operation, OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.schedule.backlog import Backlog, OpenJob
from scheduler.schedule.timing import IN_JOB, Handover, Limit, mode_of, ready_at
from twin.state.progress import Progress
from twin.state.shop_state import ShopState


def next_release(state: ShopState) -> float:
    return state.wake_times[0] if state.wake_times else math.inf


def next_deadline(state: ShopState) -> float:
    """The next moment at which something should end, come back or be released."""
    moments = [each.expected_end for each in state.working()]
    if state.outages or state.absences:
        moments += (outage.expected_back for _, outage in state.stoppages())
    return min([*moments, next_release(state)])


def next_expectation(state: ShopState) -> float:
    """That, or the moment at which a constraint lets planned work start, if it is sooner."""
    waiting = planned_starts(state) if state.is_constrained else {}
    starts = (earliest_start(state, *first) for first in waiting.items())
    return min([next_deadline(state), *(start for start in starts if start > state.now)])


def can_start(state: ShopState, progress: Progress) -> bool:
    """Whether its next step waits for nothing but its resources, the way there, and perhaps a first lot."""
    is_ready = (
        not progress.running or (state.is_shared and progress.may_overlap and progress.waiting != ())
    ) and progress.ready_since <= state.now
    if state.held and progress.job.id in state.held:
        return False
    return is_ready and not (progress.job.after and any(name in state.jobs for name in progress.awaited))


def planned_starts(state: ShopState) -> Assignment:
    """The operations that are next on a free machine, and whose jobs are ready. Under constraints, the floor
    may still have to set the machine up, bring the parts, or wait for an opening, a worker or a tool."""
    firsts = {}
    for machine, queue in state.queues.items():
        if queue and state.is_free(machine) and state.not_before.get(key := queue[0], 0.0) <= state.now:
            progress = state.jobs[key[0]]
            if can_start(state, progress) and progress.waiting[0] == key[1]:
                firsts[key] = state.planned[key]
    return firsts


def earliest_start(state: ShopState, key: OperationKey, held: Resources) -> float:
    """Of a job's next step, if the machine does it next, and nothing else needs its people and tools."""
    progress, machine = state.jobs[key[0]], held.machine
    free = state.machine_ready(machine)
    if setup := state.setup_left_to(machine, progress.job.family):
        free = state.layout.calendar(machine, held.setter).after(free, setup)
    mode = mode_of(state.layout, progress.job, key[1], held)
    return mode.start_from(max(free, ready_at(job_limits(state, progress, held))))


def job_limits(state: ShopState, progress: Progress, held: Resources) -> list[Limit]:
    """On a job's next step: any pin, and the way of each of its parts to the machine."""
    job, step = progress.job, progress.waiting[0]
    pin = job.operations[step - 1].pinned_start
    if not (pin or job.after or state.is_shared or state.layout.transport):
        if not progress.last_machine:
            return []
        if not job.operations[progress.last_step - 1].wait:  # the usual case, and a rule asks very often
            return [(_job_ready(state, progress), IN_JOB)]
    parts = [handover.limit(state.layout, job, step, held) for handover in _came_from(state, progress)]
    return [(pin, IN_JOB), *parts] if pin else parts


def _came_from(state: ShopState, progress: Progress) -> list[Handover]:
    """Where its parts are, or will be, but for those of awaited jobs that have steps to start."""
    awaited = (state.jobs.get(name) or state.finished.get(name) for name in progress.awaited)
    mode = None
    if state.is_shared and progress.last_machine and progress.may_overlap:
        mode = mode_of(
            state.layout,
            progress.job,
            progress.last_step,
            Resources(progress.last_machine, progress.last_worker),
        )
    return [
        Handover(_last_done(each), each.last_machine, _job_ready(state, each), mode)
        for each in (progress, *(other for other in awaited if other and not other.waiting))
        if each.last_machine
    ]


def _last_done(progress: Progress) -> Operation:
    """The rest of a paused operation need not wait for the part before the pause to cool."""
    operation = progress.job.operations[progress.last_step - 1]
    return operation.model_copy(update={"wait": 0.0}) if operation.wait and progress.is_paused else operation


def _job_ready(state: ShopState, progress: Progress) -> float:
    return state.machine_ready(progress.running.machine) if progress.running else progress.ready_since


def backlog_of(state: ShopState) -> Backlog:
    """The operations that have not started and are not on hold, with everything expected of those that
    have."""
    machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
    on_hold = state.on_hold()
    open_jobs = {name: it for name, it in state.jobs.items() if it.waiting and name not in on_hold}
    jobs = {
        name: OpenJob(
            each.job,
            each.waiting,
            state.now if state.is_shared and each.may_overlap else max(_job_ready(state, each), state.now),
        )
        for name, each in open_jobs.items()
    }
    plain = Backlog(machine_ready, jobs, layout=state.layout, not_before=state.not_before)
    if not state.is_constrained:
        return plain
    worker_ready = {name: max(absence.expected_back, state.now) for name, absence in state.absences.items()}
    tools_ready: dict[str, list[float]] = {}
    for machine, running in state.running.items() if state.is_shared else ():
        if running.worker:
            worker_ready[running.worker] = max(machine_ready[machine], worker_ready.get(running.worker, 0.0))
        for tool in state.operation(running.key).tools:
            tools_ready.setdefault(tool, []).append(machine_ready[machine])
    return replace(
        plain,
        is_constrained=True,
        is_shared=state.is_shared,
        worker_ready=worker_ready,
        tools_ready=tools_ready,
        first_setups={machine: state.setups_left(machine) for machine in state.setups},
        waits_for={name: [*filter(jobs.__contains__, each.awaited)] for name, each in open_jobs.items()},
        came_from={name: _came_from(state, each) for name, each in open_jobs.items()},
    )
