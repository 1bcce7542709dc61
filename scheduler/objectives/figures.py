"""What a plan achieves, worked out from its rows."""

import math
from collections.abc import Iterable, Mapping, Sequence

from scheduler.model.job import Job
from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, fuzzy_max

ZERO = as_fuzzy(0.0)


def job_objectives(jobs: Iterable[Job], completion: Mapping[str, float]) -> dict[str, float]:
    """The objectives that depend only on when jobs end. Those on due dates count the jobs that have one."""
    triples = _fuzzy_job_objectives(jobs, {name: as_fuzzy(end) for name, end in completion.items()})
    return {name: triple.most_probable for name, triple in triples.items()}


def _fuzzy_job_objectives(jobs: Iterable[Job], completion: Mapping[str, Fuzzy]) -> dict[str, Fuzzy]:
    flow_times, deviations, tardiness = [], [], []
    for job in jobs:
        flow_times.append([part - job.release for part in completion[job.id]])
        if job.due is not None:
            lateness = Fuzzy(*(part - job.due for part in completion[job.id]))
            deviations.append(fuzzy_max([lateness, Fuzzy(*(-part for part in reversed(lateness)))]))
            tardiness.append([job.weight * part for part in fuzzy_max([lateness, ZERO])])
    values = {"flow_time": _sum(flow_times, len(flow_times))} if flow_times else {}
    if deviations:
        values["earliness_tardiness"] = _sum(deviations, len(deviations))
        values["weighted_tardiness"] = _sum(tardiness)
    return values


def _sum(triples: Iterable[Sequence[float]], divisor: int = 1) -> Fuzzy:
    return Fuzzy(*(round(math.fsum(parts) / divisor, DECIMALS) for parts in zip(ZERO, *triples, strict=True)))


def objectives_of(shop: Shop, rows: Sequence[PlannedOperation]) -> dict[str, float | Fuzzy]:
    jobs = {job.id: job for job in shop.jobs}
    work: dict[str, list[Fuzzy]] = {machine: [] for machine in shop.machine_ids}
    last_rows = {}
    for row in rows:
        time = jobs[row.job].time_on(row.operation, row.machine)
        work[row.machine].append(as_fuzzy(time))
        if row.operation == len(jobs[row.job].operations):
            last_rows[row.job] = row
    workloads = {machine: _sum(times) for machine, times in work.items()}
    values: dict[str, float | Fuzzy] = {
        "makespan": max((row.end for row in last_rows.values()), default=0.0),
        "max_workload": max(load.most_probable for load in workloads.values()),
        "total_workload": _sum(workloads.values()).most_probable,
        **job_objectives(shop.jobs, {name: row.end for name, row in last_rows.items()}),
    }
    if shop.is_fuzzy:
        ends = {name: row.fuzzy_end or as_fuzzy(row.end) for name, row in last_rows.items()}
        fuzzy = {
            "makespan": fuzzy_max(ends.values()),
            "max_workload": fuzzy_max(workloads.values()),
            "total_workload": _sum(workloads.values()),
            **_fuzzy_job_objectives(shop.jobs, ends),
        }
        values |= {f"fuzzy_{name}": triple for name, triple in fuzzy.items()}
    return values
