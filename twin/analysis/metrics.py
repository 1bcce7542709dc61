"""What a study measures in each run."""

from collections.abc import Iterator, Sequence
from itertools import islice

from events import JobArrived, PlanRevised
from scheduler.errors import InputError
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation
from scheduler.model.times import DECIMALS, exceeds, shown
from scheduler.objectives.definitions import OBJECTIVES
from twin.simulation.run import Run
from twin.state.history import History, Span, open_time

# Tables always show these, and the others only where a study is about them.
MAIN_METRICS = (
    *("makespan", "weighted_tardiness", "on_time", "flow_time", "utilisation", "wip"),
    *("reschedules", "planning_seconds", "operations_moved", "starts_shifted", "start_shift"),
)
_ON_JOBS = (name for name, it in OBJECTIVES.items() if it.needs_due_dates or it.amount == "flow time")
METRICS = tuple(dict.fromkeys((*MAIN_METRICS, *_ON_JOBS, "cost")))
HIGHER_IS_BETTER = ("on_time", "utilisation")


def measured_span(run: Run, warm_up: float, cool_down: float | None) -> Span:
    """A cool-down counts back from the last arrival, not from the run's end, which a strategy can move. So
    every strategy is measured on the same jobs."""
    if cool_down is None:
        return Span(warm_up)
    arrivals = (event for event in run.events if isinstance(event, JobArrived))
    releases = [max(job.release, event.time) for event in arrivals for job in event.jobs]
    last = max([0.0, *releases, *(job.release for job in run.shop.jobs)])
    if last - cool_down <= warm_up:
        limits = f"a warm-up of {shown(warm_up)} and a cool-down of {shown(cool_down)}"
        raise InputError(f"the last job arrives at {shown(last)}, so {limits} leave nothing to measure")
    return Span(warm_up, last - cool_down)


def metrics_within(span: Span, run: Run, history: History) -> dict[str, float]:
    """Only the jobs that were released, and the plans that were made, within the `span` count, and averages
    over time are taken over it. A figure that no job gives is left out. The `history` is of that span."""
    figures = {"makespan": history.makespan, **history.job_figures(span)}
    if history.cost is not None:
        figures["cost"] = history.cost
    since, until = span.since, min(span.until, history.makespan)
    if until > since:
        stays = (min(gone, until) - max(came, since) for came, gone in history.stays())
        figures["wip"] = sum(max(stay, 0.0) for stay in stays) / (until - since)
        capacity = open_time(run.shop.layout, run.shop.machine_ids, since, until)
        figures["utilisation"] = history.time_worked / capacity if capacity else 0.0
    figures |= _nervousness(run, span) | {"planning_seconds": run.planning_seconds}
    return {name: round(float(figures[name]), DECIMALS) for name in METRICS if name in figures}


def _kept_rows(plans: Sequence[PlanRevised]) -> Iterator[list[tuple[PlannedOperation, PlannedOperation]]]:
    """For each plan: its rows that the plan before it had too, each behind that earlier row."""
    before: dict[OperationKey, PlannedOperation] = {}
    for plan in plans:
        rows = {(row.job, row.operation): row for row in plan.operations}
        yield [(before[key], row) for key, row in rows.items() if key in before]
        before = rows


def _moved(pairs: list[tuple[PlannedOperation, PlannedOperation]]) -> set[OperationKey]:
    return {row.key for earlier, row in pairs if row.machine != earlier.machine}


def reassigned(plans: Sequence[PlanRevised]) -> dict[int, set[OperationKey]]:
    """For each revision, the operations that it gave another machine."""
    return {plan.revision: _moved(pairs) for plan, pairs in zip(plans, _kept_rows(plans), strict=True)}


def _nervousness(run: Run, span: Span) -> dict[str, float]:
    revisions, moved, shifts = 0, 0, list[float]()
    for plan, pairs in islice(zip(run.plans, _kept_rows(run.plans), strict=True), 1, None):
        if span.holds(plan.time):
            revisions, moved = revisions + 1, moved + len(_moved(pairs))
            shifts += [
                shift for old, new in pairs if (shift := abs(new.start - old.start)) and exceeds(shift, 0.0)
            ]
    counts = {"reschedules": revisions, "operations_moved": moved, "starts_shifted": len(shifts)}
    return counts | {"start_shift": sum(shifts)}
