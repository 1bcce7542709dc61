"""The live state, as people and other programs are shown it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import BaseModel

from events import ClockTicked, Event, OperationFinished, OperationStarted
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation, Resources, row_of
from twin.live.lateness import late_documents, late_jobs_of
from twin.live.twin import LiveTwin
from twin.planning.appraisal import end_of
from twin.planning.situation import Repair
from twin.state.shop_state import ShopState

EVENTS_SHOWN = 30
REJECTIONS_SHOWN = 5
MOST_ROWS_SHOWN = 2000
MOST_DONE_DRAWN = 40
MOST_WINDOWS_SHOWN = 300


class Happening(BaseModel):
    time: float
    text: str


class Rejection(BaseModel):
    received: str
    reason: str


class MachineStatus(BaseModel):
    """`queue` is its dispatch list, with the times that are now expected."""

    machine: str
    status: Literal["idle", "running", "down", "closed"]
    down: tuple[float, float] | None
    closed: list[tuple[float, float]]  # around the present
    running: PlannedOperation | None
    queue: list[PlannedOperation]


class LateJobStatus(BaseModel):
    """Unless it is `finished`, its end is the one that is now expected."""

    job: str
    due: float
    end: float
    late_by: float
    due_date: str | None = None
    end_date: str | None = None
    finished: bool


class Status(BaseModel):
    """The lists of what happened have the latest first, and `late_jobs` the worst. The queues hold the next
    2,000 operations in all."""

    now: float
    date: str | None
    time_unit: str | None
    time_zone: str | None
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
    late_jobs: list[LateJobStatus]


def status_of(twin: LiveTwin) -> Status:
    with twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
        state, count = coordinator.state(), coordinator.store.last_number
        recent = [placed.event for placed in coordinator.store.timeline.recent]
        notices, reasons = list(coordinator.notices), list(coordinator.reasons)
        rejections = coordinator.store.journal.latest_rejections(REJECTIONS_SHOWN)
    repair = Repair(state)
    graph, clock = repair.graph, twin.shop.clock
    queues: dict[str, list[PlannedOperation]] = defaultdict(list)
    for row in graph.rows()[:MOST_ROWS_SHOWN]:
        queues[row.machine].append(row)
    told = [event for event in recent if not isinstance(event, ClockTicked)][-EVENTS_SHOWN:] + notices
    end = end_of(state, graph)
    span = (
        min([state.now - (end - state.now) / 2, *(event.time for event in recent[-2 * MOST_DONE_DRAWN :])]),
        end,
    )
    return Status(
        now=state.now,
        date=clock.text_of(state.now) if clock else None,
        time_unit=twin.shop.time_unit,
        time_zone=getattr(clock.zone, "key", None) if clock else None,
        events_journalled=count,
        revision=state.revision,
        open_jobs=len(state.jobs),
        expected_end=end,
        machines=[_machine_status(state, machine, queues[machine], span) for machine in state.queues],
        done=list(_done(recent)),
        events=[
            Happening(time=event.time, text=str(event))
            for event in sorted(told, key=lambda event: event.time)[: -EVENTS_SHOWN - 1 : -1]
        ],
        plans=[Happening(time=time, text=f"Plan {number}: {why}") for number, time, why in reversed(reasons)],
        rejections=[Rejection(received=received, reason=reason) for received, reason in rejections],
        troubles=list(twin.troubles.copy().values()),
        late_jobs=[LateJobStatus(**it) for it in late_documents(state, late_jobs_of(state, repair))],
    )


def _machine_status(
    state: ShopState, machine: str, queue: list[PlannedOperation], span: tuple[float, float]
) -> MachineStatus:
    calendar = state.layout.calendar(machine)
    is_closed = calendar.earliest_start(state.now, 1.0, True) > state.now
    running, outage = state.running.get(machine), state.outages.get(machine)
    return MachineStatus(
        machine=machine,
        status="down" if outage else "closed" if is_closed else "running" if running else "idle",
        down=(outage.since, outage.expected_back) if outage else None,
        closed=calendar.windows(*span)[:MOST_WINDOWS_SHOWN],
        running=row_of(running.key, running.held, running.started, state.machine_ready(machine))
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
            yield row_of(
                event.key, Resources(start.machine, start.worker), start.time, event.time, None, start.setup
            )
