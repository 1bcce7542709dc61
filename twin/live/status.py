"""The live state, as people and other programs are shown it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import BaseModel

from events import ClockTicked, Event, OperationFinished, OperationStarted
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation
from twin.appraisal import end_of
from twin.live.twin import LiveTwin
from twin.situation import Repair
from twin.state import ShopState

EVENTS_SHOWN = 30
REJECTIONS_SHOWN = 5
MOST_ROWS_SHOWN = 2000


class Happening(BaseModel):
    time: float
    text: str


class Rejection(BaseModel):
    received: str
    reason: str


class MachineStatus(BaseModel):
    """`queue` is its dispatch list, with the times that are now expected."""

    machine: str
    status: Literal["idle", "running", "down"]
    down: tuple[float, float] | None
    running: PlannedOperation | None
    queue: list[PlannedOperation]


class Status(BaseModel):
    """The lists of what happened have the latest first. The queues hold the next 2,000 operations in all."""

    now: float
    date: str | None
    time_unit: str | None
    events_journalled: int
    revision: int
    open_jobs: int
    expected_end: float
    machines: list[MachineStatus]
    done: list[PlannedOperation]
    events: list[Happening]
    plans: list[Happening]
    rejections: list[Rejection]
    troubles: list[str]


def status_of(twin: LiveTwin) -> Status:
    with twin.turn(changes=False) as office, office.books.journal.transaction():
        state, count = office.state(), office.books.last_number
        recent = [placed.event for placed in office.books.timeline.recent]
        notices, reasons = list(office.notices), list(office.reasons)
        rejections = office.books.journal.latest_rejections(REJECTIONS_SHOWN)
    graph, clock = Repair(state, None).graph, twin.shop.clock
    queues: dict[str, list[PlannedOperation]] = defaultdict(list)
    for row in graph.rows()[:MOST_ROWS_SHOWN]:
        queues[row.machine].append(row)
    told = [event for event in recent if not isinstance(event, ClockTicked)][-EVENTS_SHOWN:] + notices
    date = clock.date_of(state.now) if clock else None
    return Status(
        now=state.now,
        date=date.isoformat() if date else None,
        time_unit=twin.shop.time_unit,
        events_journalled=count,
        revision=state.revision,
        open_jobs=len(state.jobs),
        expected_end=end_of(state, graph),
        machines=[_machine_status(state, machine, queues[machine]) for machine in state.queues],
        done=list(_done(recent)),
        events=[
            Happening(time=event.time, text=str(event))
            for event in sorted(told, key=lambda event: event.time)[: -EVENTS_SHOWN - 1 : -1]
        ],
        plans=[Happening(time=time, text=f"Plan {number}: {why}") for number, time, why in reversed(reasons)],
        rejections=[Rejection(received=received, reason=reason) for received, reason in rejections],
        troubles=list(twin.troubles.copy().values()),
    )


def _row(key: OperationKey, machine: str, start: float, end: float) -> PlannedOperation:
    return PlannedOperation(job=key[0], operation=key[1], machine=machine, start=start, end=end)


def _machine_status(state: ShopState, machine: str, queue: list[PlannedOperation]) -> MachineStatus:
    running, outage = state.running.get(machine), state.outages.get(machine)
    return MachineStatus(
        machine=machine,
        status="down" if outage else "running" if running else "idle",
        down=(outage.since, outage.expected_back) if outage else None,
        running=_row(running.key, machine, running.started, state.machine_ready(machine))
        if running
        else None,
        queue=queue,
    )


def _done(events: Sequence[Event]) -> Iterator[PlannedOperation]:
    starts: dict[OperationKey, OperationStarted] = {}
    for event in events:
        if isinstance(event, OperationStarted):
            starts[event.key] = event
        elif isinstance(event, OperationFinished) and (start := starts.pop(event.key, None)):
            yield _row(event.key, start.machine, start.time, event.time)
