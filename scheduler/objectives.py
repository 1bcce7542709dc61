"""What a plan achieves, worked out from its rows."""

from collections.abc import Iterable, Mapping, Sequence

from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import Job, Shop
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, fuzzy_max


def job_objectives(jobs: Iterable[Job], completion: Mapping[str, float]) -> dict[str, float]:
    """The objectives that depend only on when jobs end. Those on due dates count the jobs that have one."""
    flow_times, lateness = [], []
    for job in jobs:
        flow_times.append(completion[job.id] - job.release)
        if job.due is not None:
            lateness.append((job.weight, completion[job.id] - job.due))
    values = {"flow_time": sum(flow_times) / len(flow_times)} if flow_times else {}
    if lateness:
        values["earliness_tardiness"] = sum(abs(late) for _, late in lateness) / len(lateness)
        values["weighted_tardiness"] = sum(weight * max(late, 0.0) for weight, late in lateness)
    return {name: round(value, DECIMALS) for name, value in values.items()}


def objectives_of(shop: Shop, rows: Sequence[PlannedOperation]) -> dict[str, float | Fuzzy]:
    jobs = {job.id: job for job in shop.jobs}
    workloads = dict.fromkeys(shop.machine_ids, as_fuzzy(0.0))
    completion = {}
    for row in rows:
        operations = jobs[row.job].operations
        time = operations[row.operation - 1].times[row.machine]
        workloads[row.machine] = workloads[row.machine].plus(as_fuzzy(time))
        if row.operation == len(operations):
            completion[row.job] = row.end
    values: dict[str, float | Fuzzy] = {
        "makespan": max(completion.values(), default=0.0),
        "max_workload": max(load.most_probable for load in workloads.values()),
        "total_workload": round(sum(load.most_probable for load in workloads.values()), DECIMALS),
        **job_objectives(shop.jobs, completion),
    }
    if shop.is_fuzzy:
        if fuzzy_ends := [row.fuzzy_end for row in rows if row.fuzzy_end]:
            values["fuzzy_makespan"] = fuzzy_max(fuzzy_ends)
        values["fuzzy_max_workload"] = fuzzy_max(workloads.values())
    return values
