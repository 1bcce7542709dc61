"""One operation is put on a machine at a time, or that is refused with the reason."""

from dataclasses import replace

from scheduler.errors import InputError, unknown
from scheduler.model.clock import shown_moment
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import exceeds, most_probable
from scheduler.rescheduling import completed
from scheduler.schedule.backlog import Backlog, OpenJob
from scheduler.schedule.lateness import late_by
from scheduler.schedule.moving import first_places, moved
from scheduler.schedule.timed_plan import TimedPlan, resources_in
from twin.live.board.view import View
from twin.state.changes import with_step

MOMENTS_TRIED = 8  # for a new order


class TooEarlyError(InputError):
    """The operation could start there at `earliest`."""

    def __init__(self, message: str, earliest: float) -> None:
        super().__init__(message)
        self.earliest = earliest


def name_of(view: View, key: OperationKey) -> str:
    return f"{key[0]}/{view.state.operation(key).code or key[1]}"


def require_waiting(view: View, key: OperationKey) -> str:
    """Returns its name."""
    progress = view.state.jobs[key[0]]
    if key[1] not in progress.job.steps:
        raise InputError(f"{key[0]} has no step {key[1]}")
    if key not in view.repair.assignment:
        is_running, is_held = progress.running_step(key[1]), key[1] in progress.waiting
        status = "running" if is_running else "on hold" if is_held else "done"
        raise InputError(f"{name_of(view, key)} is {status}, so it has no place in the plan to change")
    return name_of(view, key)


def place(
    view: View, key: OperationKey, machine: str, start: float | None
) -> tuple[Assignment, float | None, str]:
    """Returns the plan, the start that it gets if one was asked for, and all that in words. A night, a setup
    or a worker's hours only put that start off."""
    state, old, name = view.state, view.repair.graph, require_waiting(view, key)
    if machine not in state.queues:
        raise InputError(unknown("machine", machine, state.queues))
    if machine not in (able := state.operation(key).times):
        raise InputError(f"{machine} cannot do {name}. It can be done on {', '.join(able)}")
    backlog, wanted = _unpinned(view.repair.backlog, key), old.start(key) if start is None else start
    held = _resources_on(view, backlog, key, machine, wanted)
    opens = backlog.mode(key, held).start_from(max(wanted, state.now))
    holds = {**backlog.not_before, key: opens} if start is not None else backlog.not_before
    plan = moved(replace(backlog, not_before=holds), old, {key: (held, opens)})
    lands = plan.start(key)
    if start is not None and (cause := _obstacle(view, plan, key, machine, start, opens)):
        raise TooEarlyError(
            f"{name} cannot start on {machine} at {shown_moment(start, state.clock)}: {cause}", lands
        )
    require_pins_kept(view, plan)
    summary = f"{name} moves to {machine}, at {shown_moment(lands, state.clock)}"
    if start is not None and exceeds(lands, start):
        others = "a setup, a wait, transport, a pin or another resource"
        summary += f" (not sooner, because of {others if exceeds(lands, opens) else 'closed time'})"
    return resources_in(plan), None if start is None else lands, summary


def with_new_order(view: View, order: Job) -> Assignment:
    """It goes in at the first of a few moments at which that adds no lateness, and else behind all work."""
    old, now = view.repair.backlog, view.state.now
    backlog = replace(
        old,
        jobs={**old.jobs, order.id: OpenJob(order, order.steps, now)},
        is_constrained=old.is_constrained or order.is_constrained,
        is_shared=old.is_shared or order.is_shared,
    )
    behind = TimedPlan(backlog, completed(backlog, view.repair.assignment))

    def lateness(plan: TimedPlan) -> float:
        delays = (late_by(it.job, plan.end(old.last_key(name))) for name, it in old.jobs.items())
        return sum(filter(None, delays)) + sum(plan.missed_pins().values())

    last, allowed = backlog.last_key(order.id), lateness(behind)
    for number in range(MOMENTS_TRIED):
        since = now + (behind.end(last) - now) * number / MOMENTS_TRIED
        plan = moved(backlog, behind, first_places(backlog, behind, order.id, since))
        if plan.end(last) < behind.end(last) and not exceeds(lateness(plan), allowed):
            return resources_in(plan)
    return resources_in(behind)


def require_pins_kept(view: View, plan: TimedPlan) -> None:
    if missed := sorted(plan.missed_pins().keys() - view.repair.graph.missed_pins().keys()):
        pinned = ", ".join(name_of(view, it) for it in missed)
        raise InputError(f"{pinned} could not start as pinned: unpin that first")


def _unpinned(backlog: Backlog, key: OperationKey) -> Backlog:
    own = backlog.jobs[key[0]]
    return replace(
        backlog, jobs={**backlog.jobs, key[0]: own._replace(job=with_step(own.job, key[1], pinned=None))}
    )


def _resources_on(view: View, backlog: Backlog, key: OperationKey, machine: str, start: float) -> Resources:
    """With the worker who would be done first. Of equals it is one who is free then, and then its own."""
    modes = [held for held in backlog.choices(key) if held.machine == machine]
    if not modes:
        raise InputError(f"{name_of(view, key)} fits no shift of {machine} and its workers")
    others = (row for row in (*view.running, *view.waiting) if row.key != key) if len(modes) > 1 else ()
    busy = {row.worker for row in others if row.start <= start < row.end}

    def rank(held: Resources) -> tuple[float, bool, bool]:
        mode, ready = backlog.mode(key, held), most_probable(backlog.worker_ready.get(held.worker or "", 0.0))
        end = mode.run(max(start, ready), most_probable(mode.time))[1]
        return end, held.worker in busy, held.worker != view.repair.assignment[key].worker

    return min(modes, key=rank)


def _obstacle(
    view: View, plan: TimedPlan, key: OperationKey, machine: str, start: float, opens: float
) -> str | None:
    """Why it cannot start then, whatever the order of the other work."""
    state, backlog = view.state, view.repair.backlog

    def when(moment: float) -> str:
        return shown_moment(moment, state.clock)

    if exceeds(state.now, start):
        return "that is in the past"
    if not exceeds(plan.start(key), opens):
        return None
    for earlier in backlog.predecessors[key]:
        if exceeds(plan.end(earlier), opens):
            return f"{name_of(view, earlier)} comes before it, and ends at {when(plan.end(earlier))}"
    if exceeds(ready := most_probable(backlog.jobs[key[0]].ready), opens):
        cause = "its step before runs until" if state.jobs[key[0]].running else "its release is at"
        return f"{cause} {when(ready)}"
    if exceeds(free := state.machine_ready(machine), opens):
        doing = (
            "is down" if machine in state.outages else f"works on {name_of(view, state.running[machine].key)}"
        )
        return f"that machine {doing} until {when(free)}"
    return None
