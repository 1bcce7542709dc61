"""What a snapshot holds."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from events import Event
from scheduler.model.job import Job, label
from scheduler.model.shop import Shop
from scheduler.schedule.lateness import LateJob
from twin.state.progress import Outage, Progress, SetupProgress


@dataclass(frozen=True, slots=True)
class Assumption:
    """A step that was taken as done, though no finish was reported. `event` and `source` identify the event
    that it was inferred from."""

    time: float
    job: str
    operation: int
    because: str
    event: str | None
    source: str | None
    # If it was running: its machine, its worker, and the work that was still expected.
    interrupted: tuple[str, str | None, float] | None = None

    def __str__(self) -> str:
        return f"{label((self.job, self.operation))} was taken as done, because {self.because}"


@dataclass(frozen=True, slots=True)
class Switch:
    """When a machine or a worker last stopped or came back."""

    time: float = -math.inf
    came_back: bool = False
    spare_returns: int = 0  # those at that time that found it up: their failures are yet to be folded


@dataclass
class Facts:
    """Everything that a `ReportedState` has learnt, as it is stored. Once its events are archived, it is all
    that is left of them: a new field needs a default."""

    now: float
    jobs: list[Progress]
    outages: dict[str, Outage]
    finished: list[Progress]
    setups: Annotated[dict[str, SetupProgress], Field(alias="toolings")]
    is_constrained: bool
    cancelled: list[tuple[Job, tuple[int, ...]]]
    changed_at: dict[str, float]
    last_start: dict[str, float]
    last_switch: dict[str, Switch]
    operations_seen: int
    work_seen: float
    finished_late: dict[str, LateJob]
    absences: dict[str, Outage] = field(default_factory=dict)
    worker_free_since: dict[str, float] = field(default_factory=dict)
    is_shared: bool = False
    held: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    early: tuple[Event, ...] = ()
    shop: Shop | None = None  # if it has changed
    refused_change: str | None = None
