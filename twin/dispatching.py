"""Running a shop without a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from events import Event
from scheduler.algorithms.rules import Rule, priority_of
from scheduler.model.job import Job, OperationKey
from scheduler.model.plan import Assignment
from twin.progress import Progress
from twin.state import ShopState


@dataclass(frozen=True)
class Dispatch:
    """No plan at all. `rule(job, step)` gives each waiting operation a priority; the lowest goes first."""

    rule: Rule


class _Candidate(NamedTuple):
    """A job's next step. It is worked out once, and again if the job changes."""

    job: Job
    waiting: tuple[int, ...]
    times: dict[str, float]
    since: float  # when it can first be at any machine, and its pin has come
    rank: tuple[bool, float, float]

    @property
    def key(self) -> OperationKey:
        return self.job.id, self.waiting[0]


class Dispatcher:
    """In order of priority, each ready operation takes the machine that would finish it first, and
    waits if that one is busy. Pinned operations go first."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._candidates: dict[str, _Candidate] = {}

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        return math.inf

    def starts(self, state: ShopState) -> Assignment:
        if not state.is_constrained:
            return self._choices(state)
        for job, step in list(state.planned):
            if (
                not state.can_start(state.jobs[job]) or state.jobs[job].waiting[0] != step
            ):  # rework comes first
                state.queues[state.planned.pop((job, step))].clear()
        # A setup, a way or an opening may come before the start, so a machine commits itself to its choice.
        for key, machine in self._choices(state).items():
            state.planned[key] = machine
            state.queues[machine].append(key)
        return state.planned_starts()

    def _choices(self, state: ShopState) -> Assignment:
        free = {machine for machine, queue in state.queues.items() if not queue and state.is_free(machine)}
        ready = list(filter(state.can_start, state.jobs.values())) if free else []
        if not ready:
            return {}
        self._candidates = {progress.job.id: self._candidate(state, progress) for progress in ready}
        machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
        for key, machine in state.planned.items():
            machine_ready[machine] = _end(
                state, key, machine, self._candidates[key[0]].times[machine], state.now
            )
        starts = {}
        for candidate in sorted(self._candidates.values(), key=lambda each: each.rank):
            key, times = candidate.key, candidate.times
            if not state.is_constrained:
                ends = {machine: machine_ready[machine] + time for machine, time in times.items()}
            elif candidate.since > state.now or key in state.planned or free.isdisjoint(times):
                continue
            else:
                ends = {on: _end(state, key, on, time, machine_ready[on]) for on, time in times.items()}
            machine = min(ends, key=lambda machine: (ends[machine], machine not in free))
            machine_ready[machine] = ends[machine]
            if machine in free:
                free.remove(machine)
                starts[key] = machine
                if not free:
                    break
        return starts

    def _candidate(self, state: ShopState, progress: Progress) -> _Candidate:
        job, waiting, known = progress.job, progress.waiting, self._candidates.get(progress.job.id)
        if known and known.job is job and known.waiting == waiting:
            return known
        times, since = state.layout.usable_times(job, waiting[0]), state.now
        if state.is_constrained:
            since = min(state.parts_ready(progress, machine) for machine in times)
            state.wake_at(since)
        is_free = job.operations[waiting[0] - 1].pinned_start is None
        return _Candidate(
            job, waiting, times, since, (is_free, priority_of(self._rule, job, waiting), progress.ready_since)
        )


def _end(state: ShopState, key: OperationKey, machine: str, work: float, machine_ready: float) -> float:
    return state.layout.calendar(machine).after(max(state.earliest_start(key, machine), machine_ready), work)
