"""A trace, folded into jobs, work done and time down."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from events import (
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationOverran,
    OperationSkipped,
    OperationStarted,
)
from scheduler.model.job import Job, OperationKey
from scheduler.model.layout import Layout
from scheduler.model.plan import PlannedOperation, row_of
from scheduler.model.shop import Shop
from scheduler.objectives.figures import job_objectives


class Downtime(NamedTuple):
    machine: str
    start: float
    end: float


@dataclass
class History:
    jobs: dict[str, Job]
    operations: list[PlannedOperation] = field(default_factory=list)
    completion: dict[str, float] = field(default_factory=dict)
    cancelled: dict[str, float] = field(default_factory=dict)
    first_overrun: dict[OperationKey, float] = field(default_factory=dict)
    downtimes: list[Downtime] = field(default_factory=list)
    time_worked: float = 0.0
    skipped: set[OperationKey] = field(default_factory=set)
    added: set[OperationKey] = field(default_factory=set)
    _steps_done: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, shop: Shop, events: tuple[Event, ...], warm_up: float = 0.0) -> "History":
        """Time worked counts from `warm_up`."""
        history = cls({job.id: job for job in shop.jobs})
        running: dict[OperationKey, OperationStarted] = {}
        down_since: dict[str, float] = {}
        before, layout = 0.0, shop.layout
        for event in events:
            if event.time > before:
                since = min(max(before, warm_up), event.time)
                working = [start.machine for start in running.values() if start.machine not in down_since]
                history.time_worked += open_time(layout, working, since, event.time)
                before = event.time
            match event:
                case OperationStarted():
                    running[event.key] = event
                case OperationFinished():
                    history._finish(running.pop(event.key), event.time)
                case OperationSkipped():
                    history.skipped.add(event.key)
                    history._count_step(event.job, event.time)
                case OperationAdded():
                    history.added.add(event.key)
                    history.jobs[event.job] = history.jobs[event.job].with_operation(event.work)
                    history.completion.pop(event.job, None)
                case OperationOverran():
                    history.first_overrun.setdefault(event.key, event.time)
                case MachineFailed():
                    down_since.setdefault(event.machine, event.time)
                case MachineRestored():
                    history.downtimes.append(
                        Downtime(event.machine, down_since.pop(event.machine), event.time)
                    )
                case JobArrived():
                    for job in event.jobs:
                        history.jobs[job.id] = job.model_copy(
                            update={"release": max(job.release, event.time)}
                        )
                case JobChanged() if event.job not in history.completion:
                    history.jobs[event.job] = history.jobs[event.job].model_copy(update=event.changes)
                case JobCancelled() if event.job not in history.completion:
                    history.cancelled.setdefault(event.job, event.time)
        history.downtimes += [Downtime(machine, since, before) for machine, since in down_since.items()]
        return history

    @property
    def makespan(self) -> float:
        return max((row.end for row in self.operations), default=0.0)

    def job_figures(self, released_from: float = 0.0) -> dict[str, float]:
        """Over the finished jobs: their objectives, and the share of the dated ones that were on time."""
        done = [self.jobs[name] for name in self.completion if self.jobs[name].release >= released_from]
        figures = job_objectives(done, self.completion)
        if on_time := [self.completion[job.id] <= job.due for job in done if job.due is not None]:
            figures["on_time"] = sum(on_time) / len(on_time)
        return figures

    def _finish(self, start: OperationStarted, end: float) -> None:
        self.operations.append(row_of(start.key, start.machine, start.time, end))
        self._count_step(start.job, end)

    def _count_step(self, job: str, now: float) -> None:
        self._steps_done[job] += 1
        if self._steps_done[job] == len(self.jobs[job].operations) and job not in self.cancelled:
            self.completion[job] = now


def open_time(layout: Layout, machines: Sequence[str], since: float, until: float) -> float:
    """Of these machines, added up."""
    if not layout.calendars:
        return len(machines) * (until - since)
    return sum(layout.calendar(machine).open_between(since, until) for machine in machines)
