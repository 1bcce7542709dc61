"""Building a solution as a floor without a plan would: the machine that is free first chooses from its queue.

It passes over an operation that another machine would finish sooner. What a pin waits for goes before all
else, and what would be in a pin's way stays behind it.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels.dispatch.priorities import TUNED, Policy, choice_key, rank_queue, rank_those_at
from scheduler.kernels.dispatch.queues import (
    ADMITTED,
    COMPLETE,
    NEEDED,
    NOW,
    PLACED,
    Admissions,
    JobFacts,
    PartialPlan,
    begin,
    is_in_a_pins_way,
    join,
    new_plan,
    note_arrivals,
    place,
    places_at,
    wake_for,
)
from scheduler.kernels.dispatch.shared_builder import Staffing, build_shared, new_staffing
from scheduler.kernels.runtime.compiling import inlined, kernel, subroutine
from scheduler.kernels.runtime.references import all_by_reference
from scheduler.kernels.schedule.arrays import (
    NEVER,
    Constraints,
    Indices,
    ProblemArrays,
    Solution,
    machine_count,
    operation_count,
    share,
    signed,
    without_workers,
)
from scheduler.kernels.schedule.constraints import setup_between, time_operation
from scheduler.kernels.schedule.timing import first_fit

# Each choice looks at a whole queue. Beyond this many, a job opens only when another is complete.
MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE = 1000, 100


class Builder(NamedTuple):
    """A plan that is built up to some moment, and can go on under another policy."""

    plan: PartialPlan
    staff: Staffing | None
    jobs: Admissions

    @classmethod
    def of(cls, problem: ProblemArrays, facts: JobFacts, policy: Policy) -> "Builder":
        """The `policy` says which jobs open first, if there are too many to open at once."""
        if not problem.sharing:
            plan = new_plan(problem, facts)
            return cls(plan, None, _admissions(plan, policy))
        of_machines, first_mode = without_workers(problem)
        staff = new_staffing(problem, first_mode)
        plan = new_plan(of_machines, facts)._replace(handed_on=staff.usage.first_lot)
        return cls(plan, staff, _admissions(plan, _of_machines(policy, staff)))

    def fitted(self, policy: Policy) -> Policy:
        """As `go_on` takes it."""
        return _of_machines(policy, self.staff) if self.staff else policy

    def go_on(self, fitted: Policy, until: int = NEVER) -> None:
        """Make every choice that is due by then."""
        if self.staff:
            build_shared(self.plan, self.staff, fitted, self.jobs, until)
        else:
            _build(self.plan, fitted, self.jobs, until)

    def finished(self, policy: Policy) -> Solution:
        self.go_on(self.fitted(policy))
        return Solution(self.staff.mode, self.plan.solution.order) if self.staff else self.plan.solution


def built(problem: ProblemArrays, facts: JobFacts, policy: Policy) -> Solution:
    return Builder.of(problem, facts, policy).finished(policy)


def _of_machines(policy: Policy, staff: Staffing) -> Policy:
    """A machine has the least handicap of its workers."""
    if not len(policy.handicap):
        return policy
    return policy._replace(handicap=np.minimum.reduceat(policy.handicap, staff.first_mode[:-1]))


def _admissions(plan: PartialPlan, policy: Policy) -> Admissions:
    problem, constraints = plan.problem, plan.problem.constraints
    first, machines = problem.job_start[:-1], len(plan.free)
    most_open = max(MOST_OPEN_JOBS, OPEN_JOBS_FOR_EACH_MACHINE * machines)
    release = problem.ready[machines:]
    if constraints and len(constraints.pinned):
        needed_by = constraints.needed_by.copy()
        needed_by[constraints.pinned] = 0
        release = np.where(np.minimum.reduceat(needed_by, first) < NEVER, -1, release)
    priority = np.zeros(len(first))
    if len(first) > most_open:  # then it matters which open first
        at_once = new_plan(problem, plan.facts)
        _rank_all(at_once, policy, first)
        priority = at_once.priority[at_once.place[problem.mode_start[first]]]
    jobs = np.lexsort((priority, release))
    jobs = jobs[plan.missing[first[jobs]] == 0]  # an assembly opens with its last part
    return Admissions(first[jobs], release[jobs], most_open)


@kernel
def _rank_all(plan: PartialPlan, policy: Policy, operations: Indices) -> None:
    plan, policy = all_by_reference(plan), all_by_reference(policy)
    for operation in operations:
        join(plan, plan.problem.constraints, signed(operation))
    for machine in range(machine_count(plan.problem)):
        rank_those_at(plan, plan.problem.constraints, policy, machine, 0)


@kernel
def _build(plan: PartialPlan, policy: Policy, jobs: Admissions, until: int) -> None:
    firsts, releases, most_open = jobs
    plan, policy = all_by_reference(plan), all_by_reference(policy)
    problem, counts = plan.problem, plan.counts
    begin(plan, problem.constraints)
    while counts[PLACED] < operation_count(problem):
        machine, wakes = 0, NEVER
        for other in range(machine_count(problem)):
            if plan.wakes[other] < wakes:
                machine, wakes = other, plan.wakes[other]
        opening = counts[ADMITTED]
        if opening < len(firsts) and releases[opening] - plan.facts.typical_time <= wakes:
            is_needed = releases[opening] < 0 or wakes == NEVER
            if is_needed or opening - counts[COMPLETE] < most_open:
                join(plan, problem.constraints, signed(firsts[opening]))
                counts[ADMITTED] += 1
                continue
        if _serve_a_pin(plan, problem.constraints, policy, wakes == NEVER):
            continue
        if wakes > until:
            return
        counts[NOW] = max(counts[NOW], wakes)
        note_arrivals(plan)
        _choose(plan, problem.constraints, policy, machine)


@inlined
def _choose(plan: PartialPlan, constraints: Constraints | None, policy: Policy, machine: int) -> None:
    """Give the machine its next operation, or else say when it should look again."""
    rank_queue(plan, constraints, policy, machine)
    ranked_at = -1
    while True:
        chosen, least = -1, (NEVER, np.inf, NEVER, 0)
        for each in places_at(plan, machine):
            at = np.uint32(each)
            if plan.earliest[at] <= least[0] and plan.earliest[at] < NEVER:
                key = choice_key(plan, each)
                if key < least:
                    chosen, least = each, key
        if chosen < 0:
            break
        if 0 <= ranked_at < least[0]:  # all that could start first have gone elsewhere
            ranked_at = least[0]
            rank_those_at(plan, constraints, policy, machine, ranked_at)
            continue
        ranked_at, operation = least[0], least[3]
        mode, end, is_in_the_way = _best_mode(plan, constraints, policy, operation)
        if mode == plan.queue[chosen] and not is_in_the_way:
            # A machine is kept only for work that is about to come.
            if policy.rule == TUNED and least[2] > plan.counts[NOW] + plan.facts.typical_time:
                plan.earliest[chosen] = NEVER
                continue
            place(plan, constraints, signed(operation), mode, end)
            return
        plan.preferred[operation], plan.earliest[chosen] = mode, NEVER
        wake_for(plan, mode)
    plan.wakes[machine] = NEVER
    for each in places_at(plan, machine):
        if plan.ready[plan.queue[each]] > plan.counts[NOW]:
            plan.wakes[machine] = min(plan.wakes[machine], plan.ready[plan.queue[each]])


@inlined
def _serve_a_pin(plan: PartialPlan, constraints: Constraints | None, policy: Policy, is_stuck: bool) -> bool:
    """Place the operation that a pin needs soonest, if it is in no pin's way. If nothing else can go on, the
    pins cannot all be kept, and it is placed all the same; failing that, any operation is."""
    chosen, soonest = -1, NEVER
    if constraints is not None:
        for index in range(plan.counts[NEEDED]):
            operation = signed(plan.needed[index])
            if constraints.needed_by[operation] < soonest and (
                is_stuck or not _best_mode(plan, constraints, policy, operation)[2]
            ):
                chosen, soonest = operation, constraints.needed_by[operation]
    for machine in range(machine_count(plan.problem) if is_stuck and chosen < 0 else 0):
        for each in places_at(plan, machine):
            if plan.ready[plan.queue[each]] < soonest:
                chosen, soonest = signed(plan.queued[each]), plan.ready[plan.queue[each]]
    if chosen >= 0:
        mode, end, _ = _best_mode(plan, constraints, policy, chosen)
        place(plan, constraints, chosen, mode, end)
    return chosen >= 0


@subroutine
def _best_mode(
    plan: PartialPlan, constraints: Constraints | None, policy: Policy, operation: int
) -> tuple[int, int, bool]:
    """With its end there, and whether it would be in a pin's way."""
    problem, best, least = plan.problem, (0, 0, False), (np.inf, NEVER)
    for mode in share(problem.mode_start, operation):
        machine, duration = problem.mode_machine[mode], problem.mode_time[mode]
        end = expected_end = _end_in(plan, constraints, operation, mode)
        is_in_the_way, busy = False, duration
        if constraints is not None:
            busy += setup_between(constraints, machine, plan.last_node[machine], operation)
            if is_in_a_pins_way(plan, constraints, operation, signed(machine), end):
                is_in_the_way = True
                expected_end = max(end, constraints.pinned_end[plan.next_pin[machine]] + duration)
        surcharge = policy.surcharge[mode] if len(policy.surcharge) else 0
        key = expected_end + surcharge + policy.extra_weight * busy, plan.free[machine]
        if key < least:
            best, least = (mode, end, is_in_the_way), key
    return best


@inlined
def _end_in(plan: PartialPlan, constraints: Constraints | None, operation: int, mode: int) -> int:
    machine, work = plan.problem.mode_machine[mode], plan.problem.mode_time[mode]
    behind = plan.last_node[machine]
    if constraints is None:
        return int(first_fit(plan.problem, machine, max(plan.ready[mode], plan.end[behind]), work) + work)
    where = operation, mode, machine, behind
    return int(time_operation(constraints, None, plan.end, plan.machine, where, work, work)[2])
