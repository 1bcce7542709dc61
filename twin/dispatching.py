"""Running a shop without a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from events import Event
from scheduler.algorithms.rules import Rule
from scheduler.model.plan import Assignment
from scheduler.model.shop import Job
from scheduler.model.times import most_probable
from twin.state import Progress, ShopState


@dataclass(frozen=True)
class Dispatch:
    """No plan at all. `rule(job, step)` gives each waiting operation a priority; the lowest goes first."""

    rule: Rule


class Dispatcher:
    """In order of priority, each ready operation takes the machine that would finish it first, and
    waits if that one is busy."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._priorities: dict[str, tuple[Job, int, float]] = {}

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        return math.inf

    def starts(self, state: ShopState) -> Assignment:
        free = set(filter(state.is_free, state.queues))
        ready = list(filter(state.can_start, state.jobs.values())) if free else []
        if not ready:
            return {}
        self._priorities = {progress.job.id: self._priority(progress) for progress in ready}
        ready.sort(key=lambda progress: (self._priorities[progress.job.id][2], progress.ready_since))
        machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
        starts = {}
        for progress in ready:
            times = progress.job.operations[progress.next_step - 1].times
            ends = {machine: machine_ready[machine] + most_probable(time) for machine, time in times.items()}
            machine = min(ends, key=lambda machine: (ends[machine], machine not in free))
            machine_ready[machine] = ends[machine]
            if machine in free:
                free.remove(machine)
                starts[progress.job.id, progress.next_step] = machine
                if not free:
                    break
        return starts

    def _priority(self, progress: Progress) -> tuple[Job, int, float]:
        """The rule is asked once for each step, and again if the job changes."""
        known = self._priorities.get(progress.job.id)
        if known and known[0] is progress.job and known[1] == progress.next_step:
            return known
        return progress.job, progress.next_step, self._rule(progress.job, progress.next_step)
