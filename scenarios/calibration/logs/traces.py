"""A log from events: a live twin's journal, or a trace. And a run, written as a log."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from events import (
    Event,
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    MachineRestored,
    OperationAdded,
    OperationFinished,
    OperationPaused,
    OperationSkipped,
    OperationStarted,
    ShopChanged,
)
from events.kinds.operations import OperationEvent
from events.retractions import standing
from events.steps import AboutAStep, with_numbers
from scenarios.calibration.log import Log, Order, Work
from scheduler import InputError, Job, Shop
from scheduler.formats.tables.sheet_writing import moment_cell
from scheduler.formats.tables.tidy_rows import write_rows
from scheduler.model.job import OperationKey, label
from scheduler.model.layout import PLAIN
from scheduler.model.times import as_fuzzy
from twin import Run


class _Reader:
    """Jobs with the same operations are one product, which has the name of the first."""

    def __init__(self, shop: Shop | None) -> None:
        dates = (
            shop.model_dump(include={"start", "time_unit", "time_zone"}, exclude_none=True) if shop else {}
        )
        self.log, self._layout = Log(dates=dates, shop=shop, is_exact=True), shop.layout if shop else PLAIN
        self._jobs: dict[str, Job] = {}
        self._products: dict[str, str] = {}
        self._running: dict[OperationKey, OperationStarted] = {}
        self._down_since: dict[str, float] = {}
        self._downtimes: dict[str, list[tuple[float, float]]] = {}
        self._steps_done: Counter[str] = Counter()
        self._before_pauses = defaultdict[OperationKey, float](float)  # the time worked
        self._unmatched: list[str] = []
        self._admit(shop.jobs if shop else (), 0.0)

    def _admit(self, jobs: Iterable[Job], now: float) -> None:
        for job in jobs:
            product = self._products.setdefault(
                job.model_dump_json(include={"operations"}), job.id.partition("#")[0]
            )
            self._jobs[job.id] = job
            self.log.orders[job.id] = Order(max(job.release, now), job.due, product, job.family)

    def read(self, events: Iterable[Event]) -> Log:
        for event in standing(events):
            if not isinstance(event, OperationEvent):
                self._follow(event)
            elif numbered := self._numbered(event):
                self._follow(numbered)
        open_jobs = {name for name, job in self._jobs.items() if self._steps_done[name] < len(job.operations)}
        self.log.unfinished |= open_jobs | {job for job, _ in self._running}
        self.log.note("finishes dropped: no start was reported", self._unmatched)
        self.log.note("starts dropped: no finish was reported", list(map(label, self._running)))
        return self.log

    def _numbered(self, event: AboutAStep) -> AboutAStep | None:
        if (job := self._jobs.get(event.job)) is None:
            return event if isinstance(event.operation, int) else None
        running = [step for name, step in self._running if name == job.id]
        numbered = with_numbers(event, job.operations, running, [self._steps_done[job.id] + len(running) + 1])
        return numbered or (event if isinstance(event.operation, int) else None)

    def _follow(self, event: Event) -> None:
        match event:
            case JobArrived():
                self._admit(event.jobs, event.time)
            case ShopChanged():
                self._layout = event.shop.layout
                self._admit((job for job in event.shop.jobs if job.id not in self._jobs), event.time)
                self._jobs |= {it.id: it for it in event.shop.jobs if it.steps == self._jobs[it.id].steps}
            case JobChanged() if event.job in self._jobs:
                self._jobs[event.job] = self._jobs[event.job].model_copy(update=event.changes)
            case OperationPaused() if event.key in self._running:
                start = self._running.pop(event.key)
                self._before_pauses[event.key] += self._worked(start, event.time)
            case JobCancelled():
                self.log.unfinished.add(event.job)
            case OperationAdded() if event.job in self._jobs:
                self._jobs[event.job] = self._jobs[event.job].with_operation(event.work)
            case OperationSkipped():
                self._steps_done[event.job] += 1
            case OperationStarted():
                self._running[event.key] = event
            case OperationFinished() if event.key in self._running:
                self._finish(self._running.pop(event.key), event.time)
            case OperationFinished():
                self._unmatched.append(label(event.key))
            case MachineFailed():
                self._down_since.setdefault(event.machine, event.time)
            case MachineRestored() if event.machine in self._down_since:
                since = self._down_since.pop(event.machine)
                self._downtimes.setdefault(event.machine, []).append((since, event.time))
                self.log.downtimes.append((event.machine, since, event.time))

    def _worked(self, start: OperationStarted, end: float) -> float:
        machine, calendar = start.machine, self._layout.calendar(start.machine)
        worked = calendar.worked_between(start.time, end)
        for since, until in reversed(self._downtimes.get(machine, ())):
            if until <= start.time:
                break
            worked -= calendar.open_between(max(since, start.time), min(until, end))
        return max(worked, 0.0)

    def _finish(self, start: OperationStarted, end: float) -> None:
        (name, step), machine = start.key, start.machine
        job, worked = self._jobs.get(name), self._worked(start, end) + self._before_pauses.pop(start.key, 0.0)
        operation = job.operations[step - 1] if job and step <= len(job.operations) else None
        if job and operation:
            self.log.estimates.append(
                (operation.name, machine, sum(as_fuzzy(job.time_on(step, machine))) / 3, worked)
            )
        product = self.log.orders.setdefault(name, Order(product=name.partition("#")[0])).product
        activity = (operation and operation.name) or f"{product}/{step}"
        self.log.work.append(
            Work(name, activity, machine, start.time, end, label(start.key), str(step), worked)
        )
        self._steps_done[name] += 1


def log_of(events: Iterable[Event], shop: Shop | None) -> Log:
    return _Reader(shop).read(events)


def write_log(run: Run, path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: a log is written as .csv")
    log, when = log_of(run.events, run.shop), partial(moment_cell, clock=run.shop.clock)

    rows = [
        {
            **{"job": each.job, "product": order.product, "step": each.step, "activity": each.activity},
            **{"resource": each.resource, "start": when(each.start), "end": when(each.end)},
            **{"release": when(order.release), "due": when(order.due)},
        }
        for each in log.work
        for order in [log.orders[each.job]]
    ]
    write_rows(rows, path)
