"""Running a shop without a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from events import Event
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.times import most_probable
from scheduler.rules import Rule
from twin.planning.machine_queues import MachineQueues
from twin.state.readiness import can_start, earliest_start, planned_starts
from twin.state.shop_state import ShopState


@dataclass(frozen=True)
class Dispatch:
    """A strategy without a plan: ready operations take machines in order of priority.

    Attributes:
        rule: A function of a `Job` and its next step, which gives a priority. The lowest goes first.
    """

    rule: Rule


class Dispatcher:
    """In order of priority, each ready operation takes the machine that would finish it first, and
    waits if that one is busy. Pinned operations go first."""

    def __init__(self, rule: Rule, state: ShopState) -> None:
        self._queues = MachineQueues(rule, state.jobs)

    def observe(self, event: Event) -> None:
        self._queues.look_again_at(event.job_ids)

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        return math.inf

    def starts(self, state: ShopState) -> Assignment:
        if not state.is_constrained:
            return self._choices(state)
        for job, step in list(state.planned):
            progress = state.jobs[job]
            if not can_start(state, progress) or progress.waiting[0] != step:  # rework comes first
                state.queues[state.planned.pop((job, step))].clear()
        # A setup, a way or an opening may come before the start, so a machine commits itself to its choice.
        for key, machine in self._choices(state).items():
            state.planned[key] = machine
            state.queues[machine].append(key)
        return planned_starts(state)

    def _choices(self, state: ShopState) -> Assignment:
        free = {machine for machine, queue in state.queues.items() if not queue and state.is_free(machine)}
        candidates = self._queues.candidates_for(state, free) if free else []
        if not candidates:
            return {}
        machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
        for key, machine in state.planned.items():
            work = most_probable(state.jobs[key[0]].job.time_on(key[1], machine))
            machine_ready[machine] = _end(state, key, machine, work, state.now)
        starts = {}
        for candidate in candidates:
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


def _end(state: ShopState, key: OperationKey, machine: str, work: float, machine_ready: float) -> float:
    return state.layout.calendar(machine).after(max(earliest_start(state, key, machine), machine_ready), work)
