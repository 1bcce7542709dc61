"""What a study measures in each run."""

from scheduler.model.times import DECIMALS
from scheduler.schedule.verification import exceeds
from twin.simulation.run import Run
from twin.state.history import History, open_time

METRICS = (
    *("makespan", "weighted_tardiness", "on_time", "flow_time", "utilisation", "wip"),
    *("reschedules", "planning_seconds", "operations_moved", "starts_shifted", "start_shift"),
)
HIGHER_IS_BETTER = ("on_time", "utilisation")


def metrics_of(run: Run, warm_up: float = 0.0) -> dict[str, float]:
    """Jobs that were released, and plans that were made, before `warm_up` do not count, and averages over
    time begin there. A figure that no job gives is left out."""
    history = History.of(run.shop, run.events, warm_up)
    makespan = history.makespan
    figures = {"makespan": makespan, **history.job_figures(warm_up)}
    if (span := makespan - warm_up) > 0:
        gone = history.cancelled | history.completion
        stays = (min(gone[name], makespan) - max(job.release, warm_up) for name, job in history.jobs.items())
        figures["wip"] = sum(max(stay, 0.0) for stay in stays) / span
        capacity = open_time(run.shop.layout, run.shop.machine_ids, warm_up, makespan)
        figures["utilisation"] = history.time_worked / capacity if capacity else 0.0
    figures |= _nervousness(run, warm_up) | {"planning_seconds": run.planning_seconds}
    return {name: round(float(figures[name]), DECIMALS) for name in METRICS if name in figures}


def _nervousness(run: Run, warm_up: float) -> dict[str, float]:
    """Each plan against the one before it, over the operations that are in both."""
    revisions, moved, shifts, before = 0, 0, [], None
    for plan in run.plans:
        rows = {(row.job, row.operation): row for row in plan.operations}
        if before is not None and plan.time >= warm_up:
            revisions += 1
            for key, row in rows.items():
                if earlier := before.get(key):
                    moved += row.machine != earlier.machine
                    if exceeds(shift := abs(row.start - earlier.start), 0.0):
                        shifts.append(shift)
        before = rows
    return {
        "reschedules": revisions,
        "operations_moved": moved,
        "starts_shifted": len(shifts),
        "start_shift": sum(shifts),
    }
