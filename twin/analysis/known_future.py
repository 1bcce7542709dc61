"""The future that a run met, as a scenario in which every job and duration is known from the start."""

from typing import NamedTuple

from events import MachineFailed, MachineRestored
from scheduler import Job, Operation, Shop
from scheduler.model.plan import PlannedOperation, row_of
from scheduler.model.times import DECIMALS
from scheduler.stochastic.durations import Exact
from scheduler.stochastic.streams import RandomStreams
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.state.history import Downtime, History


class KnownFuture(NamedTuple):
    scenario: Scenario  # its jobs have the steps that they really took, numbered anew
    rows: list[PlannedOperation]  # what the run did, by those numbers
    downtimes: list[Downtime]

    @property
    def shop_with_downtimes(self) -> Shop:
        """Work resumes after a repair, as it does after closed time."""
        shop, down = self.scenario.shop, dict[str, list[tuple[float, float]]]()
        for machine, start, end in self.downtimes:
            down.setdefault(machine, []).append((start, end))
        machines = tuple(
            machine.model_copy(update={"closed": (*machine.closed, *down.get(machine.id, ()))})
            for machine in shop.machines
        )
        return shop.model_copy(update={"machines": machines})


def future_of(scenario: Scenario, run: Run, streams: RandomStreams) -> KnownFuture:
    """Without the jobs that were cancelled. A scripted cancellation, change or skip reaches only work that is
    not yet done, so two runs can differ in those."""
    history = History.of(run.shop, run.events)
    routes: dict[str, list[int]] = {}
    rows = []
    for row in history.operations:
        if row.job not in history.cancelled:
            routes.setdefault(row.job, []).append(row.operation)
            rows.append(row_of((row.job, len(routes[row.job])), row.machine, row.start, row.end))
    durations, layout = scenario.duration_model, scenario.shop.layout

    def true_operation(job: Job, step: int) -> Operation:
        operation, draw = job.operations[step - 1], streams.of_operation(job.id, step)
        times = {
            machine: round(durations.sample(job.time_on(step, machine), draw), DECIMALS)
            for machine in layout.usable_times(job, step)
        }
        # Only closed time holds such work back, and a failure never does.
        must_fit = not operation.pausable and any(machine in layout.calendars for machine in times)
        fits = must_fit and any(layout.calendar(on).can_fit(time, False) for on, time in times.items())
        return operation.model_copy(update={"times": times, "pausable": not fits})

    def true_job(job: Job) -> Job:
        steps = tuple(true_operation(job, step) for step in routes[job.id])
        after = tuple(name for name in job.after if name in routes)
        return job.model_copy(update={"operations": steps, "quantity": 1.0, "after": after})

    jobs = tuple(true_job(job) for job in history.jobs.values() if job.id in routes)
    failures = tuple(event for event in scenario.events if isinstance(event, MachineFailed | MachineRestored))
    # Not validated, because a true time need not fit where its start is pinned.
    known = Scenario.model_construct(
        shop=scenario.shop.model_copy(update={"jobs": jobs}),
        durations=Exact(),
        breakdowns=scenario.breakdowns,
        events=failures,
    )
    return KnownFuture(known, rows, history.downtimes)
