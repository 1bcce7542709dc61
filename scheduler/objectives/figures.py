"""What a plan achieves, worked out from its rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from scheduler.model.job import Job
from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, as_fuzzy
from scheduler.objectives.definitions import OBJECTIVES, fuzzy_sum


def fuzzy_figures(
    names: Iterable[str], jobs: Collection[Job], ends: Mapping[str, Fuzzy], workloads: Sequence[Fuzzy]
) -> dict[str, Fuzzy]:
    """Those that need due dates come last. One that no job gives is left out."""
    in_order = sorted(names, key=lambda name: OBJECTIVES[name].needs_due_dates)
    return {name: found for name in in_order if (found := OBJECTIVES[name].figure(jobs, ends, workloads))}


def figures_of(
    names: Iterable[str], jobs: Collection[Job], ends: Mapping[str, float], workloads: Iterable[float] = ()
) -> dict[str, float]:
    triples = {name: as_fuzzy(end) for name, end in ends.items()}
    found = fuzzy_figures(names, jobs, triples, list(map(as_fuzzy, workloads)))
    return {name: triple.most_probable for name, triple in found.items()}


def job_objectives(jobs: Collection[Job], ends: Mapping[str, float]) -> dict[str, float]:
    """The objectives on flow times and due dates."""
    names = (name for name, objective in OBJECTIVES.items() if objective.amount not in ("workload", "end"))
    return figures_of(names, jobs, ends)


def objectives_of(shop: Shop, rows: Sequence[PlannedOperation]) -> dict[str, float | Fuzzy]:
    jobs = {job.id: job for job in shop.jobs}
    work: dict[str, list[Fuzzy]] = {machine: [] for machine in shop.machine_ids}
    for row in rows:
        work[row.machine].append(as_fuzzy(jobs[row.job].time_on(row.operation, row.machine)))
    workloads = list(map(fuzzy_sum, work.values()))
    last_rows = [row for row in rows if row.operation == len(jobs[row.job].operations)]
    ends, loads = {row.job: row.end for row in last_rows}, (load.most_probable for load in workloads)
    values: dict[str, float | Fuzzy] = {**figures_of(OBJECTIVES, shop.jobs, ends, loads)}
    if shop.is_fuzzy:
        fuzzy_ends = {row.job: row.fuzzy_end or as_fuzzy(row.end) for row in last_rows}
        triples = fuzzy_figures(OBJECTIVES, shop.jobs, fuzzy_ends, workloads)
        values |= {f"fuzzy_{name}": triple for name, triple in triples.items()}
    return values
