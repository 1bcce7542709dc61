"""The jobs that a journal has heard of, by which it checks events without folding them."""

import json
import math
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from events.kinds.jobs import JobArrived
from events.kinds.operations import OperationAdded
from events.steps import StepOutline
from events.types import Event
from scheduler.model.job import Job


@dataclass(frozen=True)
class KnownJob:
    """With its arrival retracted, it has no steps of its own, but keeps those that were added."""

    arrived: float = -math.inf
    own: tuple[StepOutline, ...] = ()
    added: dict[int, StepOutline] = field(default_factory=dict)

    @cached_property
    def route(self) -> list[StepOutline]:
        route = list(self.own)
        while route and len(route) + 1 in self.added:
            route.append(self.added[len(route) + 1])
        return route


class KnownJobs:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._read = database, dict[str, KnownJob]()

    def forget(self) -> None:
        """What was read in an earlier transaction may have been rolled back, or archived."""
        self._read = {}

    def __getitem__(self, name: str) -> KnownJob:
        """An unknown one has no route."""
        if name not in self._read:
            row = self._database.execute("SELECT arrived, steps FROM jobs WHERE id = ?", (name,)).fetchone()
            arrived, (own, added) = (row[0], json.loads(row[1])) if row else (-math.inf, ((), ()))
            steps = {number: StepOutline(*step) for number, step in added}
            self._read[name] = KnownJob(arrived, tuple(map(StepOutline._make, own)), steps)
        return self._read[name]

    def _put(self, name: str, job: KnownJob) -> None:
        steps = json.dumps([job.own, list(job.added.items())], separators=(",", ":"))
        self._database.execute("REPLACE INTO jobs VALUES (?, ?, ?)", (name, job.arrived, steps))
        self._read[name] = job

    def admit(self, jobs: Iterable[Job], time: float = -math.inf, *, with_additions: bool = False) -> None:
        """Known ones get their new routes. `with_additions` says that these end with the added steps."""
        for job in jobs:
            known = self[job.id]
            added = len(known.route) - len(known.own) if with_additions else 0
            own = tuple(map(StepOutline.of, job.operations[: len(job.operations) - added]))
            self._put(job.id, KnownJob(known.arrived if known.own else time, own, known.added))

    def follow(self, event: Event, time: float) -> None:
        if isinstance(event, JobArrived):
            self.admit(event.jobs, time)
        elif isinstance(event, OperationAdded):
            known = self[event.job]
            added = known.added | {event.operation: StepOutline.of(event.work)}
            self._put(event.job, replace(known, added=added))

    def undo(self, event: Event) -> None:
        if isinstance(event, JobArrived):
            for name in event.job_ids:
                self._put(name, KnownJob(added=self[name].added))
        elif isinstance(event, OperationAdded):
            known = self[event.job]
            added = {number: step for number, step in known.added.items() if number != event.operation}
            self._put(event.job, replace(known, added=added))
