"""The future that a run met, as a scenario in which every job and duration is known from the start."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from events.stoppages import Return, Stop
from scheduler import Job, Machine, Operation, Shop, Worker
from scheduler.model.calendars import ALWAYS_OPEN
from scheduler.model.job import retimed
from scheduler.model.plan import PlannedOperation
from scheduler.model.times import DECIMALS, Fuzzy, scaled
from scheduler.stochastic.durations import Exact
from scheduler.stochastic.streams import RandomStreams
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.state.history import Absence, Downtime, History

WithHours = TypeVar("WithHours", Machine, Worker)


class KnownFuture(NamedTuple):
    scenario: Scenario  # its jobs have the steps that they really took, numbered anew
    rows: list[PlannedOperation]  # what the run did, by those numbers
    downtimes: list[Downtime]
    absences: list[Absence]

    @property
    def shop_with_downtimes(self) -> Shop:
        """Work resumes after a repair, as it does after closed time."""
        shop = self.scenario.shop
        machines, workers = _closed(shop.machines, self.downtimes), _closed(shop.workers, self.absences)
        return shop.model_copy(update={"machines": machines, "workers": workers})


def _closed(resources: Sequence[WithHours], spans: Sequence[Downtime | Absence]) -> tuple[WithHours, ...]:
    windows: dict[str, list[tuple[float, float]]] = {}
    for name, start, end in spans:
        windows.setdefault(name, []).append((start, end))

    def with_windows(resource: WithHours) -> WithHours:
        return resource.model_copy(update={"closed": (*resource.closed, *windows.get(resource.id, ()))})

    return tuple(map(with_windows, resources))


def future_of(scenario: Scenario, run: Run, streams: RandomStreams) -> KnownFuture:
    """Without the jobs that were cancelled. A scripted cancellation, change or skip reaches only work that is
    not yet done, so two runs can differ in those."""
    history = History.of(run.shop, run.events)
    routes: dict[str, list[int]] = {}
    rows = []
    for row in history.operations:
        if row.job not in history.cancelled:
            routes.setdefault(row.job, []).append(row.operation)
            rows.append(row.model_copy(update={"operation": len(routes[row.job])}))
    durations, layout = scenario.duration_model, scenario.shop.layout

    def true_operation(job: Job, step: int) -> Operation:
        operation, draw = job.operations[step - 1], streams.of_operation(job.id, step)
        lot, modes = 1.0 if operation.per_lot else job.quantity, layout.usable_modes(job, step)

        def true_time(time: float | Fuzzy) -> float:
            return round(durations.sample(time, draw), DECIMALS)

        # Only closed time holds such work back, and a failure never does.
        hours = [
            (layout.calendar(machine, worker), true_time(time))
            for (machine, worker, _), time in modes.items()
        ]
        must_fit = not operation.pausable and any(calendar is not ALWAYS_OPEN for calendar, _ in hours)
        fits = must_fit and any(calendar.can_fit(time, False) for calendar, time in hours)
        true = retimed(operation, lambda _, time: true_time(scaled(time, lot)))
        times = {held.machine: true.times[held.machine] for held in modes}
        return true.model_copy(update={"times": times, "pausable": not fits})

    def true_job(job: Job) -> Job:
        steps = tuple(true_operation(job, step) for step in routes[job.id])
        after = tuple(name for name in job.after if name in routes)
        return job.model_copy(update={"operations": steps, "quantity": 1.0, "after": after})

    jobs = tuple(true_job(job) for job in history.jobs.values() if job.id in routes)
    failures = tuple(event for event in scenario.events if isinstance(event, Stop | Return))
    # Not validated, because a true time need not fit where its start is pinned.
    known = Scenario.model_construct(
        shop=scenario.shop.model_copy(update={"jobs": jobs}),
        durations=Exact(),
        breakdowns=scenario.breakdowns,
        events=failures,
    )
    return KnownFuture(known, rows, history.downtimes, history.absences)
