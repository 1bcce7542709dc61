"""The rows of a plan or a run as flat tables: by operation, by job and by machine."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

from scheduler.errors import InputError, unknown
from scheduler.model.clock import Clock
from scheduler.model.job import Job, label
from scheduler.model.times import DECIMALS, Fuzzy, most_probable

if TYPE_CHECKING:  # both import this
    from scheduler.model.plan import PlannedOperation
    from scheduler.model.shop import Shop

By = Literal["operation", "job", "machine"]
Records = list[dict[str, Any]]


def require_table(by: str) -> None:
    if by not in get_args(By):
        raise InputError(unknown("table", by, get_args(By)))


def plan_records(rows: Sequence["PlannedOperation"], by: By, shop: "Shop | None") -> Records:
    require_table(by)
    if shop is None:
        return operation_records(rows, {}) if by == "operation" else list(_spans(rows, by).values())
    jobs = {job.id: job for job in shop.jobs}
    for row in rows:
        job = jobs.get(row.job)
        if not job or row.operation not in job.steps or row.machine not in job.times(row.operation):
            raise InputError(f"the plan is not for this shop, which has no {label(row.key)} on {row.machine}")
    if by == "operation":
        return operation_records(rows, jobs, shop.clock)
    if by == "job":
        ends = {row.job: row.end for row in rows if row.operation == len(jobs[row.job].operations)}
        return job_records(rows, jobs, ends, shop.clock)
    worked = dict.fromkeys(shop.machine_ids, 0.0)
    for row in rows:
        worked[row.machine] += most_probable(jobs[row.job].time_on(row.operation, row.machine, row.worker))
    return machine_records(rows, shop, worked)


def operation_records(
    rows: Iterable["PlannedOperation"], jobs: Mapping[str, Job], clock: Clock | None = None
) -> Records:
    def record(row: "PlannedOperation") -> dict[str, Any]:
        name = jobs[row.job].operations[row.operation - 1].name if jobs else None
        setup = row.setup
        return {
            **{"job": row.job, "operation": row.operation, "code": row.code, "name": name},
            **{"machine": row.machine, "worker": row.worker, "start": row.start, "end": row.end},
            "start_date": row.start_date or _date(row.start, clock),
            "end_date": row.end_date or _date(row.end, clock),
            "setter": setup and setup.worker,
            "setup_start": setup and setup.start,
            "setup_end": setup and setup.end,
            **_bounds("start", row.fuzzy_start),
            **_bounds("end", row.fuzzy_end),
        }

    return _without_empty(map(record, rows))


def job_records(
    rows: Iterable["PlannedOperation"],
    jobs: Mapping[str, Job],
    ends: Mapping[str, float],
    clock: Clock | None,
) -> Records:
    """`ends` has the jobs that are completed."""
    spans = _spans(rows, "job", jobs)

    def record(job: Job) -> dict[str, Any]:
        end = ends.get(job.id)
        lateness = None if end is None or job.due is None else round(end - job.due, DECIMALS)
        return spans[job.id] | {
            **{"end": end, "end_date": _date(end, clock), "family": job.family, "weight": job.weight},
            **{"release": job.release, "due": job.due},
            "flow_time": None if end is None else round(end - job.release, DECIMALS),
            "lateness": lateness,
            "tardiness": None if lateness is None else max(lateness, 0.0),
        }

    return _without_empty(map(record, jobs.values()))


def machine_records(rows: Sequence["PlannedOperation"], shop: "Shop", worked: Mapping[str, float]) -> Records:
    makespan, layout, records = max((row.end for row in rows), default=0.0), shop.layout, []
    for machine, span in _spans(rows, "machine", shop.machine_ids).items():
        work, is_open = worked.get(machine, 0.0), layout.calendar(machine).open_between(0.0, makespan)
        times = {"work": work, "open_time": is_open, "utilisation": work / is_open if is_open else 0.0}
        records.append(span | {name: round(time, DECIMALS) for name, time in times.items()})
    return records


def _spans(
    rows: Iterable["PlannedOperation"], by: By, names: Iterable[str] = ()
) -> dict[str, dict[str, Any]]:
    """When each job or machine has rows, and how many. Those in `names` are listed even without any."""
    groups: dict[str, list[PlannedOperation]] = {name: [] for name in names}
    for row in rows:
        groups.setdefault(getattr(row, by), []).append(row)
    return {
        name: {
            by: name,
            "operations": len(own),
            "start": min((row.start for row in own), default=None),
            "end": max((row.end for row in own), default=None),
        }
        for name, own in groups.items()
    }


def _date(moment: float | None, clock: Clock | None) -> str | None:
    return None if moment is None or clock is None else clock.text_of(moment)


def _bounds(name: str, time: Fuzzy | None) -> dict[str, float | None]:
    return {f"{name}_least": time.least if time else None, f"{name}_most": time.most if time else None}


def _without_empty(records: Iterable[dict[str, Any]]) -> Records:
    """Without the columns that no row has a value in."""
    records = list(records)
    used = {column for record in records for column, value in record.items() if value is not None}
    return [{column: value for column, value in record.items() if column in used} for record in records]
