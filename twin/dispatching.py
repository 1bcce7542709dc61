"""Running a shop without a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from events import Event
from scheduler.algorithms.rules import Rule, priority_of
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.times import most_probable
from twin.progress import Progress
from twin.state import ShopState


@dataclass(frozen=True)
class Dispatch:
    """No plan at all. `rule(job, step)` gives each waiting operation a priority; the lowest goes first."""

    rule: Rule


class Dispatcher:
    """In order of priority, each ready operation takes the machine that would finish it first, and
    waits if that one is busy."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._priorities: dict[str, tuple[Job, tuple[int, ...], float]] = {}

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        """A pinned operation joins the competition at its time."""
        starts = (_pinned_start(each) for each in (state.jobs.values() if state.is_constrained else ()))
        return min((start for start in starts if start > state.now), default=math.inf)

    def starts(self, state: ShopState) -> Assignment:
        if not state.is_constrained:
            return self._choices(state)
        for job, step in [key for key in state.planned if not _is_next(state, key)]:  # rework has come first
            state.queues[state.planned.pop((job, step))].clear()
        # A setup, a way or an opening may come before the start, so a machine commits itself to its choice.
        for key, machine in self._choices(state).items():
            state.planned[key] = machine
            state.queues[machine].append(key)
        return state.planned_starts()

    def _choices(self, state: ShopState) -> Assignment:
        free = {machine for machine, queue in state.queues.items() if not queue and state.is_free(machine)}
        ready = list(filter(state.can_start, state.jobs.values())) if free else []
        if state.is_constrained:
            taken = {job for job, _ in state.planned}
            ready = [each for each in ready if each.job.id not in taken and _pinned_start(each) <= state.now]
        if not ready:
            return {}
        self._priorities = {progress.job.id: self._priority(progress) for progress in ready}
        ready.sort(key=lambda progress: (self._priorities[progress.job.id][2], progress.ready_since))
        if state.is_constrained:
            ready.sort(key=lambda progress: not _pinned_start(progress))
        machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
        for key, machine in state.planned.items():
            machine_ready[machine] = _ends_under_constraints(state, key, machine_ready)[machine]
        starts = {}
        for progress in ready:
            key = progress.job.id, progress.waiting[0]
            if state.is_constrained:
                ends = _ends_under_constraints(state, key, machine_ready)
            else:
                times = progress.job.times(key[1]).items()
                ends = {machine: machine_ready[machine] + most_probable(time) for machine, time in times}
            machine = min(ends, key=lambda machine: (ends[machine], machine not in free))
            machine_ready[machine] = ends[machine]
            if machine in free:
                free.remove(machine)
                starts[key] = machine
                if not free:
                    break
        return starts

    def _priority(self, progress: Progress) -> tuple[Job, tuple[int, ...], float]:
        """The rule is asked once for each step, and again if the job changes."""
        known = self._priorities.get(progress.job.id)
        if known and known[0] is progress.job and known[1] == progress.waiting:
            return known
        return progress.job, progress.waiting, priority_of(self._rule, progress.job, progress.waiting)


def _is_next(state: ShopState, key: OperationKey) -> bool:
    return state.can_start(state.jobs[key[0]]) and state.jobs[key[0]].waiting[0] == key[1]


def _pinned_start(progress: Progress) -> float:
    return progress.job.operations[progress.waiting[0] - 1].pinned_start or 0.0 if progress.waiting else 0.0


def _ends_under_constraints(
    state: ShopState, key: OperationKey, machine_ready: Mapping[str, float]
) -> dict[str, float]:
    ends = {}
    for machine, work in state.layout.usable_times(state.jobs[key[0]].job, key[1]).items():
        start = max(state.earliest_start(key, machine), machine_ready[machine])
        ends[machine] = state.layout.calendar(machine).after(start, work)
    return ends
