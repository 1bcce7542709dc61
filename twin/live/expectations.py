"""What the twin adds to the facts: the overruns that it has noticed, and its plan.

They depend on when messages came, so they are laid over a fork of the facts, and never folded into them.
"""

from collections.abc import Mapping
from operator import itemgetter

from events import ClockTicked, Event, OperationOverran
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import DECIMALS, most_probable
from twin.live.facts import ReportedState
from twin.planning.planner import first_reasons
from twin.state.present import SHARE_MORE_WHEN_OVERDUE
from twin.state.shop_state import ShopState

# What the twin expects in place of the facts. Each key names the fact, so a new report makes it obsolete.
Expectations = dict[str, float]


def assume_workers(state: ShopState, *plans: Mapping[OperationKey, Resources]) -> None:
    """Work that needs a worker, and was reported without one, gets that of the first plan that has it. If it
    is on another machine, it gets one who can do it there, and who is free if any is."""
    for machine, running in sorted(state.running.items()) if state.is_shared else ():
        if running.worker or not (able := state.operation(running.key).workers_on(machine)):
            continue
        planned = next((plan[running.key].worker for plan in plans if running.key in plan), None)
        busy = {each.worker for each in state.running.values()} | state.absences.keys()
        worker = planned if planned and planned in able else min(able, key=busy.__contains__)
        progress, layout = state.jobs[running.key[0]], state.layout
        time = progress.job.time_on(running.key[1], machine, worker)
        more = most_probable(time) - most_probable(running.time)
        span = layout.calendar(machine).open_between(running.started, running.expected_end) + more
        if layout.calendar(machine, worker).longest_spell:
            running.expected_end = layout.calendar(machine, worker).after(running.started, span)
        running.worker, running.time, running.expected_work = worker, time, running.expected_work + more


def notice_overdue(state: ShopState, earlier: Mapping[str, float]) -> tuple[Expectations, list[Event]]:
    """Give what is overdue a new expectation. Returns all that stand, and an event for each new."""
    standing: Expectations = {}
    notices: list[Event] = []
    for machine, running in sorted(state.running.items()):
        name, reported = repr((*running.key, machine, round(running.expected_work, 6))), running.expected_work
        if name in earlier:
            standing[name] = earlier[name]
            state.expect(running, state.work_left(running) + earlier[name] - reported)
        # At the very moment, its finish may be the next message.
        if running.expected_end < state.now and not state.stops_of(running):
            # Near the end of its distribution, the expected rest would shrink without end.
            least = SHARE_MORE_WHEN_OVERDUE * (
                state.work_done(running) if running.expected_work else state.typical_time
            )
            remaining = round(max(state.expected_remaining(running), least), DECIMALS)
            state.expect(running, remaining)
            standing[name], (job, step) = running.expected_work, running.key
            notices.append(OperationOverran(time=state.now, job=job, operation=step, remaining=remaining))
    for resource, outage in sorted(state.stoppages(), key=itemgetter(0)):
        who = resource.name if resource.kind == "machine" else tuple(resource)
        name = repr((who, outage.since, outage.expected_back))
        if name in earlier:
            outage.expected_back = standing[name] = earlier[name]
        if outage.expected_back < state.now:
            outage.expected_back = standing[name] = state.expected_return(outage)
            notices.append(ClockTicked(time=state.now, reason=resource.still_missing))
    return standing, notices


def notice_assumptions(
    state: ReportedState, earlier: Mapping[str, float]
) -> tuple[Expectations, list[Event]]:
    """Of work that was taken as done, and of a refused change of the shop. Returns a key for each, and one
    event that tells of those which are not among the `earlier` keys."""
    told = {f"{it.job}/{it.operation} by {it.event}": str(it) for it in state.assumptions}
    if refusal := state.refused_change:
        told[refusal] = f"the shop could not be changed: {refusal}"
    new = [text for name, text in told.items() if name not in earlier]
    reason = first_reasons(new, len(new))
    return dict.fromkeys(told, 0.0), [ClockTicked(time=state.now, reason=reason)] if new else []


def _is_allowed(state: ShopState, key: OperationKey, held: Resources) -> bool:
    """A pin, a larger lot or a changed shop may have ruled it out."""
    modes = state.layout.usable_modes(state.jobs[key[0]].job, key[1])
    is_a_setter = held.setter is None or held.setter in state.layout.setters.get(held.machine, ())
    return Resources(*held[:2]) in modes and is_a_setter


def allowed_part(state: ShopState, plan: Assignment) -> Assignment:
    """Without the waiting operations whose resources it may no longer give them."""
    return {
        key: held for key, held in plan.items() if not state.is_waiting(key) or _is_allowed(state, key, held)
    }


def follow_what_is_left(state: ShopState, plan: Assignment, revision: int) -> None:
    """The plan still fits if it has all the waiting work, and what has begun was next on its machine."""
    left: Assignment = {}
    has_work_left, on_hold = set[str](), state.on_hold()
    was_obeyed = all(
        plan[it.key][:2] == (it.machine, it.worker) for it in state.running.values() if it.key in plan
    )
    for key, held in plan.items():
        if state.is_waiting(key) and key[0] not in on_hold:
            left[key] = held
            has_work_left.add(held.machine)
        elif held.machine in has_work_left:
            was_obeyed = False
    state.follow(left, revision)
    waiting = sum(len(it.waiting) for name, it in state.jobs.items() if name not in on_hold)
    state.plan_fits = was_obeyed and len(left) == waiting


def follow_for_repair(state: ShopState, plan: Assignment) -> None:
    """The plan is not taken to fit, so that an order which breaks a route is mended."""
    follow_what_is_left(state, plan, state.revision)
    state.plan_fits = False
