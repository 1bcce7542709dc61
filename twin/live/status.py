"""The live state, as people and other programs are shown it."""

from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Literal

from pydantic import BaseModel

from events import ClockTicked
from scheduler.model.calendars import Calendar
from scheduler.model.plan import PlannedOperation
from scheduler.model.record import unless_set
from twin.live.coordinator import Coordinator
from twin.live.facts import ReportedState
from twin.live.lateness import late_documents, late_jobs_of
from twin.live.recent_work import done_rows, running_rows
from twin.live.twin import LiveTwin
from twin.planning.appraisal import end_of
from twin.planning.situation import Repair
from twin.state.shop_state import ShopState

EVENTS_SHOWN = 30
REJECTIONS_SHOWN = 5
MOST_ROWS_SHOWN = 2000
EVENTS_WITH_WINDOWS = 80  # closed windows are shown as far back as this many events
MOST_WINDOWS_SHOWN = 300

Activity = Literal["idle", "working", "setting up", "away", "off shift"]


class Happening(BaseModel):
    time: float
    text: str


class Rejection(BaseModel):
    received: str
    reason: str


class TakenAsDone(BaseModel):
    """No finish was reported. To undo it, retract the `event` that it was inferred from."""

    time: float
    job: str
    operation: int
    text: str
    event: str | None
    event_source: str | None


class Work(PlannedOperation):
    """A plan's row, with the tools that it holds."""

    tools: tuple[str, ...] = unless_set(())


class MachineStatus(BaseModel):
    """`queue` is its dispatch list, with the times that are now expected."""

    machine: str
    status: Literal["idle", "running", "down", "closed"]
    down: tuple[float, float] | None
    closed: list[tuple[float, float]]  # around the present
    running: Work | None
    queue: list[Work]


class Task(BaseModel):
    """An operation that a worker does, or the setup for one."""

    kind: Literal["operation", "setup"]
    job: str
    operation: int
    machine: str
    start: float
    end: float


class WorkerStatus(BaseModel):
    """`running` is the task in hand, even while it pauses. `queue` is the dispatch list of those to come."""

    worker: str
    status: Activity
    away: tuple[float, float] | None
    closed: list[tuple[float, float]]  # around the present
    running: Task | None
    queue: list[Task]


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
    workers: list[WorkerStatus]
    done: list[Work]
    events: list[Happening]
    plans: list[Happening]
    rejections: list[Rejection]
    troubles: list[str]
    late_jobs: list[LateJobStatus]
    taken_as_done: list[TakenAsDone]
    on_hold: list[str]


def status_of(twin: LiveTwin) -> Status:
    with twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
        state, count = coordinator.state(), coordinator.store.last_number
        recent = coordinator.store.timeline.applied
        events, plans = happenings(coordinator), plan_reasons(coordinator)
        rejections = coordinator.store.journal.latest_rejections(REJECTIONS_SHOWN)
    repair = Repair(state)
    graph, clock = repair.graph, state.clock
    waiting = graph.rows()[:MOST_ROWS_SHOWN]
    running = {row.machine: _work(state, row) for row in running_rows(state, recent)}
    queues: dict[str, list[Work]] = defaultdict(list)
    for row in waiting:
        queues[row.machine].append(_work(state, row))
    in_hand, to_come = _tasks_by_worker(running.values(), setups=False), _tasks_by_worker(waiting)
    end = end_of(state, graph)
    recent_times = (event.time for event in recent[-EVENTS_WITH_WINDOWS:])
    span = min([state.now - (end - state.now) / 2, *recent_times]), end
    return Status(
        now=state.now,
        date=clock.text_of(state.now) if clock else None,
        time_unit=twin.shop.time_unit,
        time_zone=getattr(clock.zone, "key", None) if clock else None,
        events_journalled=count,
        revision=state.revision,
        open_jobs=len(state.jobs),
        expected_end=end,
        machines=[_machine_status(state, it, running.get(it), queues[it], span) for it in state.queues],
        workers=[_worker_status(state, it, in_hand[it], to_come[it], span) for it in state.layout.workers],
        done=[_work(state, row) for row in done_rows(recent)],
        events=events,
        plans=plans,
        rejections=[Rejection(received=received, reason=reason) for received, reason in rejections],
        troubles=list(twin.troubles.copy().values()),
        late_jobs=[LateJobStatus(**it) for it in late_documents(state, late_jobs_of(state, repair))],
        taken_as_done=taken_as_done(state),
        on_hold=sorted(state.on_hold()),
    )


def happenings(coordinator: Coordinator) -> list[Happening]:
    store = coordinator.store
    facts = [event for event in store.timeline.applied if not isinstance(event, ClockTicked)]
    told = sorted([*facts[-EVENTS_SHOWN:], *coordinator.publisher.notices], key=attrgetter("time"))
    return [
        Happening(time=it.time, text=it.in_words(store.shop.clock)) for it in told[: -EVENTS_SHOWN - 1 : -1]
    ]


def plan_reasons(coordinator: Coordinator) -> list[Happening]:
    return [
        Happening(time=time, text=f"Plan {number}: {why}")
        for number, time, why in reversed(coordinator.publisher.reasons)
    ]


def taken_as_done(state: ReportedState) -> list[TakenAsDone]:
    return [
        TakenAsDone(
            time=it.time,
            job=it.job,
            operation=it.operation,
            text=str(it),
            event=it.event,
            event_source=it.source,
        )
        for it in reversed(state.assumptions)
    ]


def _work(state: ShopState, row: PlannedOperation) -> Work:
    progress = state.jobs.get(row.job) or state.finished.get(row.job)
    steps = progress.job.operations if progress else ()  # a job that finished long ago is forgotten
    step = steps[row.operation - 1] if row.operation <= len(steps) else None
    fields: dict[str, Any] = vars(row) | ({"tools": step.tools, "code": step.code} if step else {})
    return Work.model_construct(**fields)


def _is_closed(calendar: Calendar, now: float) -> bool:
    return calendar.earliest_start(now, 1.0, True) > now


def _machine_status(
    state: ShopState, machine: str, running: Work | None, queue: list[Work], span: tuple[float, float]
) -> MachineStatus:
    calendar, outage = state.layout.calendar(machine), state.outages.get(machine)
    is_closed = _is_closed(calendar, state.now)
    return MachineStatus(
        machine=machine,
        status="down" if outage else "closed" if is_closed else "running" if running else "idle",
        down=(outage.since, outage.expected_back) if outage else None,
        closed=calendar.windows(*span)[:MOST_WINDOWS_SHOWN],
        running=running,
        queue=queue,
    )


def _tasks_by_worker(rows: Iterable[PlannedOperation], *, setups: bool = True) -> dict[str, list[Task]]:
    """Each worker's are in order of time."""
    tasks: dict[str, list[Task]] = defaultdict(list)
    for row in rows:
        for kind, part in (("setup", row.setup if setups else None), ("operation", row)):
            if part and part.worker:
                where = {"job": row.job, "operation": row.operation, "machine": row.machine}
                tasks[part.worker].append(Task(kind=kind, **where, start=part.start, end=part.end))
    for own in tasks.values():
        own.sort(key=attrgetter("start", "end"))
    return tasks


def _worker_status(
    state: ShopState, worker: str, in_hand: list[Task], queue: list[Task], span: tuple[float, float]
) -> WorkerStatus:
    calendar, absence = state.layout.workers[worker], state.absences.get(worker)
    running = in_hand[-1] if in_hand else None  # a floor may report one worker at two machines
    # Setups are not reported, so one that can begin is taken to have begun.
    if not (running or absence) and queue and queue[0].kind == "setup" and queue[0].start <= state.now:
        running, *queue = queue
    status: Activity = "idle" if not running else "setting up" if running.kind == "setup" else "working"
    return WorkerStatus(
        worker=worker,
        status="away" if absence else "off shift" if _is_closed(calendar, state.now) else status,
        away=(absence.since, absence.expected_back) if absence else None,
        closed=calendar.windows(*span)[:MOST_WINDOWS_SHOWN],
        running=running,
        queue=queue,
    )
