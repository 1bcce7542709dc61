"""Building a solution where machines compete for workers and tools.

At each moment, every free machine names the first in its queue, and the best of those goes first. It gets the
machine and the worker that would finish it soonest. If they are not free yet, it waits for them. Queues have
each operation once for each machine, however many workers could do it there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.dispatch.priorities import TUNED, Policy, choice_key, rank_those_at
from scheduler.kernels.dispatch.queues import (
    ADMITTED,
    COMPLETE,
    NEEDED,
    NOW,
    PLACED,
    Admissions,
    PartialPlan,
    begin,
    is_in_a_pins_way,
    join,
    note_arrivals,
    place,
    places_at,
)
from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    Indices,
    ProblemArrays,
    Times,
    Usage,
    machine_count,
    new_usage,
    operation_count,
    share,
    signed,
)
from scheduler.kernels.schedule.calendars import work_through
from scheduler.kernels.schedule.constraints import setup_between
from scheduler.kernels.schedule.sharing import NOBODY, occupy, own_hours, time_shared

NONE_LEFT = -1


class Staffing(NamedTuple):
    """What a `PartialPlan` of machines lacks."""

    problem: ProblemArrays  # with a mode for each machine and worker
    constraints: Constraints
    usage: Usage
    first_mode: Indices  # for each of the plan's modes: its share of those
    skills: NDArray[np.uint64]  # and a bit for each of its workers, by their numbers modulo 64
    mode: Indices  # the one chosen for each operation
    passed_until: Times  # when each operation is worth looking at again
    # Of each machine: the place of its first choice, and the `earliest` for which its queue has been ranked.
    choice: Times
    ranked_at: Times


def new_staffing(problem: ProblemArrays, first_mode: Indices) -> Staffing:
    assert problem.sharing and problem.constraints
    operations, machines = len(problem.job_predecessor), len(problem.queue_start) - 1
    bits = np.uint64(1) << problem.sharing.mode_worker.astype(np.uint64) % np.uint64(64)
    return Staffing(
        problem,
        problem.constraints,
        new_usage(problem.sharing),
        first_mode,
        skills=np.bitwise_or.reduceat(bits, first_mode[:-1]),
        mode=np.zeros(operations, np.uint32),
        passed_until=np.zeros(operations, np.int64),
        choice=np.zeros(machines, np.int64),
        ranked_at=np.zeros(machines, np.int64),
    )


@kernel
def build_shared(plan: PartialPlan, staff: Staffing, policy: Policy, jobs: Admissions, until: int) -> None:
    plan, staff, policy = all_by_reference(plan), all_by_reference(staff), all_by_reference(policy)
    problem, counts = plan.problem, plan.counts
    begin(plan, problem.constraints)
    while counts[PLACED] < operation_count(problem) and counts[NOW] <= until:
        opening, opens_at = counts[ADMITTED], NEVER
        if opening < len(jobs.firsts) and (
            jobs.releases[opening] < 0 or opening - counts[COMPLETE] < jobs.most_open
        ):
            opens_at = jobs.releases[opening] - int(plan.facts.typical_time)
        if opens_at > counts[NOW]:
            note_arrivals(plan)
            if _serve_a_pin(plan, staff, policy) or _place_the_best(plan, staff, policy):
                continue
            counts[NOW], now = min(_next_moment(plan, staff), opens_at), counts[NOW]
            if counts[NOW] < NEVER:
                continue
            counts[NOW] = now  # all that is open waits for a job that is not
        join(plan, problem.constraints, signed(jobs.firsts[opening]))
        counts[ADMITTED] += 1


@inlined
def _next_there(staff: Staffing, worker: int, now: int) -> int:
    usage, tick = staff.usage, staff.constraints.grain
    hours = own_hours(usage.sharing, worker)
    return int(work_through(staff.constraints, hours, max(usage.free[worker], now), tick, tick, True)[0])


@inlined
def _next_moment(plan: PartialPlan, staff: Staffing) -> int:
    """At which something that is queued may have become possible."""
    now, soonest, is_any_queued = plan.counts[NOW], NEVER, False
    for machine in range(machine_count(plan.problem)):
        for each in places_at(plan, machine):
            at, is_any_queued = np.uint32(each), True
            moment = max(plan.free[machine], plan.ready[plan.queue[at]], staff.passed_until[plan.queued[at]])
            soonest = min(soonest, moment if moment > now else NEVER)
            if moment == plan.free[machine] > now:
                break
    for worker in range(1, len(staff.usage.sharing.rate) if is_any_queued else 0):
        moment = _next_there(staff, worker, now)
        soonest = min(soonest, moment if moment > now else NEVER)
    return soonest


@inlined
def _place_the_best(plan: PartialPlan, staff: Staffing, policy: Policy) -> bool:
    now, machines, there = plan.counts[NOW], machine_count(plan.problem), np.uint64(1)
    for worker in range(1, len(staff.usage.sharing.rate)):
        there |= np.uint64(_next_there(staff, worker, now) <= now) << np.uint64(worker % 64)
    for machine in range(machines):
        staff.choice[machine] = NONE_LEFT
        if plan.free[machine] <= now and _note_who_can_start(plan, staff, policy, machine, there):
            _choose(plan, staff, policy, machine)
    while True:
        chosen = NONE_LEFT
        for machine in range(machines):
            if staff.choice[machine] >= 0 and staff.passed_until[plan.queued[staff.choice[machine]]] > now:
                _choose(plan, staff, policy, machine)
            at = staff.choice[machine]
            if at >= 0 and (chosen < 0 or choice_key(plan, at) < choice_key(plan, chosen)):
                chosen = at
        if chosen < 0:
            return False
        if _try_to_place(plan, staff, policy, signed(plan.queued[chosen]), False):
            return True


@inlined
def _note_who_can_start(
    plan: PartialPlan, staff: Staffing, policy: Policy, machine: int, there: np.uint64
) -> bool:
    """As in `rank_queue`, for the operations that have a worker `there`, and a setter if they need one.
    Returns whether there are any."""
    now, staff.ranked_at[machine], sharing, is_any = plan.counts[NOW], -1, staff.usage.sharing, False
    arrived_by = now + int(policy.most_wait)
    can_set_up = not len(share(sharing.setter_start, machine))
    for index in share(sharing.setter_start, machine):
        can_set_up |= staff.usage.free[sharing.setters[index]] <= now
    for each in places_at(plan, machine):
        at = np.uint32(each)
        mode, operation, plan.earliest[at] = plan.queue[at], plan.queued[at], NEVER
        if (
            staff.skills[mode] & there
            and plan.ready[mode] <= arrived_by
            and staff.passed_until[operation] <= now
        ):
            setup = setup_between(staff.constraints, machine, plan.last_node[machine], operation)
            if can_set_up or not setup:
                plan.earliest[at] = now if policy.minds_setups else max(now, plan.free[machine] + setup)
                is_any = True
    return is_any


@subroutine
def _choose(plan: PartialPlan, staff: Staffing, policy: Policy, machine: int) -> None:
    first, chosen = NEVER, NONE_LEFT
    for each in places_at(plan, machine):
        at = np.uint32(each)
        if staff.passed_until[plan.queued[at]] > plan.counts[NOW]:
            plan.earliest[at] = NEVER
        first = min(first, plan.earliest[at])
    if staff.ranked_at[machine] < first < NEVER:
        staff.ranked_at[machine] = first
        rank_those_at(plan, plan.problem.constraints, policy, machine, first)
    for each in places_at(plan, machine):
        if plan.earliest[np.uint32(each)] == first < NEVER and (
            chosen < 0 or choice_key(plan, each) < choice_key(plan, chosen)
        ):
            chosen = each
    staff.choice[machine] = chosen


@inlined
def _serve_a_pin(plan: PartialPlan, staff: Staffing, policy: Policy) -> bool:
    """A pinned operation goes first once its time has come, and what a pin waits for goes first at once."""
    constraints, now, chosen, soonest = staff.constraints, plan.counts[NOW], NONE_LEFT, NEVER
    for index in range(plan.counts[NEEDED]):
        operation = signed(plan.needed[index])
        if constraints.needed_by[operation] < soonest and staff.passed_until[operation] <= now:
            chosen, soonest = operation, constraints.needed_by[operation]
    for pinned in constraints.pinned:
        if _pinned_start(staff, pinned) > now:
            break
        if plan.end[pinned] < 0 and plan.missing[pinned] == 0:
            return _try_to_place(plan, staff, policy, signed(pinned), True)
    if chosen >= 0:
        _try_to_place(plan, staff, policy, chosen, True)
    return chosen >= 0


@inlined
def _pinned_start(staff: Staffing, operation: int) -> int:
    return int(staff.constraints.release[staff.problem.mode_start[operation]])


@subroutine
def _try_to_place(
    plan: PartialPlan, staff: Staffing, policy: Policy, operation: int, is_urgent: bool
) -> bool:
    """If it cannot begin yet in its best mode, it is passed over until it can."""
    problem, usage, now = staff.problem, staff.usage, plan.counts[NOW]
    best, least, begins = (0, 0), (np.inf, 0, 0), 0
    for on_machine in share(plan.problem.mode_start, operation):
        machine = plan.problem.mode_machine[on_machine]
        setup = setup_between(staff.constraints, machine, plan.last_node[machine], operation)
        for mode in share(staff.first_mode, on_machine):
            worker, duration = usage.sharing.mode_worker[mode], problem.mode_time[mode]
            surcharge = policy.surcharge[mode] if len(policy.surcharge) else 0
            extra = policy.extra_weight * (duration + setup) + surcharge
            earliest = max(usage.free[worker], plan.free[machine], plan.ready[on_machine])
            if earliest + duration + extra > least[0] + staff.constraints.grain:
                continue
            end = _end_in(plan, staff, operation, mode)
            start = usage.start[operation]
            pin_start = _start_of_pin_in_the_way(plan, staff, operation, mode, end)
            key = float(max(end, pin_start + duration)) + extra, -usage.free[worker], plan.free[machine]
            if key < least:
                # A machine is kept for its setup, and by the tuned rule for work that is about to come.
                ahead = max(setup, min(plan.ready[on_machine] - now, int(policy.most_wait)))
                if worker != NOBODY and policy.rule == TUNED:
                    ahead = min(ahead, max(usage.free[worker] - now, 0) + int(policy.most_idle))
                best, least = (on_machine, mode), key
                begins = max(pin_start, 0 if is_urgent else max(start - ahead, plan.free[machine]))
    if begins > now:
        staff.passed_until[operation] = begins
        return False
    on_machine, mode = best
    end = _end_in(plan, staff, operation, mode)
    occupy(usage, operation, mode, end)
    staff.mode[operation] = mode
    place(plan, plan.problem.constraints, operation, on_machine, end)
    return True


@subroutine
def _end_in(plan: PartialPlan, staff: Staffing, operation: int, mode: int) -> int:
    machine, work = staff.problem.mode_machine[mode], staff.problem.mode_time[mode]
    where = operation, mode, machine, plan.last_node[machine]
    return int(time_shared(staff.constraints, staff.usage, None, plan.end, plan.machine, where, work, work))


@inlined
def _start_of_pin_in_the_way(plan: PartialPlan, staff: Staffing, operation: int, mode: int, end: int) -> int:
    """Of the first pin that is still to come, and that it would keep from its machine, its first worker or a
    tool. 0 if there is none."""
    constraints, sharing, now = staff.constraints, staff.usage.sharing, plan.counts[NOW]
    machine, worker = staff.problem.mode_machine[mode], sharing.mode_worker[mode]
    if is_in_a_pins_way(plan, plan.problem.constraints, operation, signed(machine), end):
        start = _pinned_start(staff, constraints.pinned[plan.next_pin[machine]])
        if start > now:
            return start
    for pinned in constraints.pinned:
        start = _pinned_start(staff, pinned)
        if start > end - constraints.grain:
            break
        if start > now and plan.end[pinned] < 0 and pinned != operation:
            clashes = worker != NOBODY and worker == sharing.mode_worker[staff.problem.mode_start[pinned]]
            for own in share(sharing.tool_start, operation):
                for other in share(sharing.tool_start, pinned):
                    clashes |= sharing.tools[own] == sharing.tools[other]
            if clashes:
                return start
    return 0
