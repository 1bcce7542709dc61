"""How a free machine ranks its queue: by a dispatching rule, or by a rule whose numbers a search can tune."""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.dispatch.queues import NOW, PartialPlan, places_at
from scheduler.kernels.dispatch.rules import Facts, priority_by_number
from scheduler.kernels.runtime.compiling import inlined, subroutine
from scheduler.kernels.runtime.vectors import later
from scheduler.kernels.schedule.arrays import NEVER, Constraints, Reals, Times, operation_count, share, signed
from scheduler.kernels.schedule.calendars import open_time_at
from scheduler.kernels.schedule.constraints import setup_between, setup_of

TUNED = -1
SHARE_FOR_OWN_FAMILY = 0.3  # of the greatest reward for a family's queue


class Policy(NamedTuple):
    """`rule` is a place in `RULES`, or `TUNED`. The tuned rule adds up the terms that follow, and may keep a
    machine for an operation that is still on its way."""

    rule: int
    minds_setups: bool
    extra_weight: float  # an operation prefers the machine with the least end, plus this times its time there
    handicap: Reals  # of each mode
    slack_price: Reals  # for each operation, on its slack beyond `lead_factor` times its work left
    lead_factor: float = 0.0
    setup_price: float = 0.0
    wait_price: float = 0.0  # a machine pays for its setup or its wait, whichever costs more
    family_reward: float = 0.0  # for a setup that much urgent work can share
    next_setup_reward: float = 0.0  # for a job whose next machine is set up for it
    # Where units are shared: how long a machine is kept for a job that is on its way, and how long a worker
    # is kept for that or for a setup.
    most_wait: float = 0.0
    most_idle: float = 0.0
    surcharge: Times = np.zeros(0, np.int64)  # on each mode's end, for its cost; or empty


@inlined
def choice_key(plan: PartialPlan, place_in_queue: int) -> tuple[int, float, int, int]:
    """Its earliest start, its priority, its arrival and its operation. A machine chooses the least."""
    at = np.uint32(place_in_queue)
    return plan.earliest[at], plan.priority[at], plan.ready[plan.queue[at]], signed(plan.queued[at])


@subroutine
def rank_queue(plan: PartialPlan, constraints: Constraints | None, policy: Policy, machine: int) -> None:
    """Fill in `earliest` and `priority`, by which the machine chooses. `earliest` is `NEVER` for an operation
    that it cannot take now."""
    now, first = plan.counts[NOW], NEVER
    for each in places_at(plan, machine):
        place = np.uint32(each)
        mode, operation = plan.queue[place], plan.queued[place]
        earliest = now
        if constraints is not None and not policy.minds_setups:
            setup = setup_between(constraints, machine, plan.last_node[machine], operation)
            earliest = max(now, plan.free[machine] + setup)
        is_elsewhere = plan.preferred[operation] >= 0 and plan.preferred[operation] != mode
        is_to_come = plan.ready[mode] > now and policy.rule != TUNED
        plan.earliest[place] = NEVER if is_elsewhere or is_to_come else earliest
        first = min(first, plan.earliest[place])
    if first < NEVER:
        rank_those_at(plan, constraints, policy, machine, first)


@subroutine
def rank_those_at(
    plan: PartialPlan, constraints: Constraints | None, policy: Policy, machine: int, earliest: int
) -> None:
    opened = float(open_time_at(constraints, machine, plan.counts[NOW]))
    if policy.rule == TUNED:
        _rank_by_terms(plan, constraints, policy, machine, opened)
        return
    for each in places_at(plan, machine):
        place = np.uint32(each)
        if plan.earliest[place] == earliest:
            facts = _facts_of(plan, constraints, machine, place, opened)
            plan.priority[place] = priority_by_number(policy.rule, facts)


@inlined
def _setup_for(plan: PartialPlan, constraints: Constraints | None, machine: int, operation: int) -> float:
    return float(setup_of(constraints, machine, plan.last_node[machine], operation))


@inlined
def _facts_of(
    plan: PartialPlan, constraints: Constraints | None, machine: int, place: np.uint32, opened: float
) -> Facts:
    problem, known, now = plan.problem, plan.facts, plan.counts[NOW]
    mode, operation = plan.queue[place], plan.queued[place]
    next_time = next_queue = 0.0
    if known.operations_left[operation] > 1:
        next_time, next_queue = known.shortest_time[operation + 1], np.inf
        for next_mode in share(problem.mode_start, operation + 1):
            other = problem.mode_machine[np.uint32(next_mode)]
            work = plan.waiting_share[other] + max(plan.end[plan.last_node[other]] - now, 0)
            next_queue = work if work < next_queue else next_queue
    return Facts(
        now=float(now),
        time=float(problem.mode_time[mode]),
        shortest_time=known.shortest_time[operation],
        setup=_setup_for(plan, constraints, machine, operation),
        weight=known.weight[operation],
        due=known.due[operation],
        time_to_due=plan.open_due[mode] - opened,
        operation_due=known.operation_due[operation],
        work_left=known.work_left[operation],
        operations_left=known.operations_left[operation],
        next_time=next_time,
        next_queue=next_queue,
        mean_time=plan.waiting_time[machine] / max(plan.waiting[machine], 1),
        mean_setup=known.mean_setup[machine],
        utilisation=min(plan.worked[machine] / later(opened, 1.0), 1.0),
    )


@inlined
def _rank_by_terms(
    plan: PartialPlan, constraints: Constraints | None, policy: Policy, machine: int, opened: float
) -> None:
    least = np.inf
    for each in places_at(plan, machine):
        place = np.uint32(each)
        mode, operation = plan.queue[place], plan.queued[place]
        slack = plan.open_due[mode] - opened - policy.lead_factor * plan.facts.work_left[operation]
        price = policy.slack_price[operation]
        plan.priority[place] = policy.handicap[mode] + (price * later(slack, 0.0) if price else 0.0)
        least = -later(-least, -plan.priority[place])
    if constraints is not None and policy.family_reward:
        _reward_families(plan, constraints, policy, machine, least)
    for each in places_at(plan, machine):
        place = np.uint32(each)
        setup = policy.setup_price * _setup_for(plan, constraints, machine, plan.queued[place])
        wait = policy.wait_price * (plan.ready[plan.queue[place]] - plan.counts[NOW])
        plan.priority[place] += later(setup, wait)


@inlined
def _reward_families(
    plan: PartialPlan, constraints: Constraints, policy: Policy, machine: int, least: float
) -> None:
    problem, urgency, greatest = plan.problem, plan.family_urgency, 1.0
    for each in places_at(plan, machine):
        urgency[constraints.family[plan.queued[np.uint32(each)]]] = 0.0
    for each in places_at(plan, machine):
        family = constraints.family[plan.queued[np.uint32(each)]]
        behind = plan.priority[np.uint32(each)] - least
        urgency[family] += 1 / (1 + behind * (1 + behind * (0.5 + behind / 6)))  # nearly exp(-behind)
        greatest = later(greatest, urgency[family])
    for_own_family = SHARE_FOR_OWN_FAMILY * policy.family_reward * np.log(greatest)
    for each in places_at(plan, machine):
        place = np.uint32(each)
        operation = plan.queued[place]
        if plan.earliest[place] == NEVER:
            continue
        if _setup_for(plan, constraints, machine, operation):
            plan.priority[place] -= policy.family_reward * np.log(
                urgency[constraints.family[operation]] + 1e-9
            )
        else:
            plan.priority[place] -= for_own_family
        following, is_set_up = problem.job_successor[operation], False
        if following < operation_count(problem):
            for mode in share(problem.mode_start, following):
                is_set_up |= not _setup_for(plan, constraints, problem.mode_machine[mode], following)
        plan.priority[place] -= policy.next_setup_reward * is_set_up
