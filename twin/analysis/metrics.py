"""What a study measures in each run."""

from collections.abc import Iterator, Sequence
from itertools import islice

from events import PlanRevised
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation
from scheduler.model.times import DECIMALS, exceeds
from scheduler.objectives.definitions import OBJECTIVES
from twin.simulation.run import Run
from twin.state.history import History, open_time

# Tables always show these, and the others only where a study is about them.
MAIN_METRICS = (
    *("makespan", "weighted_tardiness", "on_time", "flow_time", "utilisation", "wip"),
    *("reschedules", "planning_seconds", "operations_moved", "starts_shifted", "start_shift"),
)
_ON_JOBS = (name for name, it in OBJECTIVES.items() if it.needs_due_dates or it.amount == "flow time")
METRICS = tuple(dict.fromkeys((*MAIN_METRICS, *_ON_JOBS, "cost")))
HIGHER_IS_BETTER = ("on_time", "utilisation")


def metrics_of(run: Run, warm_up: float = 0.0) -> dict[str, float]:
    """Jobs that were released, and plans that were made, before `warm_up` do not count, and averages over
    time begin there. A figure that no job gives is left out."""
    history = History.of(run.shop, run.events, warm_up)
    makespan = history.makespan
    figures = {"makespan": makespan, **history.job_figures(warm_up)}
    if history.cost is not None:
        figures["cost"] = history.cost
    if (span := makespan - warm_up) > 0:
        gone = history.cancelled | history.completion
        stays = (min(gone[name], makespan) - max(job.release, warm_up) for name, job in history.jobs.items())
        figures["wip"] = sum(max(stay, 0.0) for stay in stays) / span
        capacity = open_time(run.shop.layout, run.shop.machine_ids, warm_up, makespan)
        figures["utilisation"] = history.time_worked / capacity if capacity else 0.0
    figures |= _nervousness(run, warm_up) | {"planning_seconds": run.planning_seconds}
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


def _nervousness(run: Run, warm_up: float) -> dict[str, float]:
    revisions, moved, shifts = 0, 0, list[float]()
    for plan, pairs in islice(zip(run.plans, _kept_rows(run.plans), strict=True), 1, None):
        if plan.time >= warm_up:
            revisions, moved = revisions + 1, moved + len(_moved(pairs))
            shifts += [
                shift for old, new in pairs if (shift := abs(new.start - old.start)) and exceeds(shift, 0.0)
            ]
    counts = {"reschedules": revisions, "operations_moved": moved, "starts_shifted": len(shifts)}
    return counts | {"start_shift": sum(shifts)}
