"""What a plan achieves, worked out from its rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from scheduler.model.job import Job
from scheduler.model.plan import PlannedOperation, in_time_order
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy
from scheduler.objectives.definitions import OBJECTIVES, fuzzy_sum


def fuzzy_figures(
    names: Iterable[str],
    jobs: Collection[Job],
    ends: Mapping[str, Fuzzy],
    workloads: Sequence[Fuzzy],
    setup_time: float | None = None,
) -> dict[str, Fuzzy]:
    """Those that need due dates come last. One that nothing gives is left out."""
    in_order = sorted(names, key=lambda name: OBJECTIVES[name].needs_due_dates)
    found = ((name, OBJECTIVES[name].figure(jobs, ends, workloads, setup_time)) for name in in_order)
    return {name: figure for name, figure in found if figure}


def figures_of(
    names: Iterable[str],
    jobs: Collection[Job],
    ends: Mapping[str, float],
    workloads: Iterable[float] = (),
    setup_time: float | None = None,
) -> dict[str, float]:
    triples = {name: as_fuzzy(end) for name, end in ends.items()}
    found = fuzzy_figures(names, jobs, triples, list(map(as_fuzzy, workloads)), setup_time)
    return {name: triple.most_probable for name, triple in found.items()}


def job_objectives(jobs: Collection[Job], ends: Mapping[str, float]) -> dict[str, float]:
    """The objectives on flow times and due dates."""
    names = (
        name for name, objective in OBJECTIVES.items() if objective.is_of_jobs and objective.amount != "end"
    )
    return figures_of(names, jobs, ends)


def _setup_time(shop: Shop, rows: Sequence[PlannedOperation]) -> float | None:
    layout, family_of, total = shop.layout, {job.id: job.family for job in shop.jobs}, 0.0
    if not layout.setups:
        return None
    set_up_for = {machine.id: machine.set_up_for for machine in shop.machines}
    for row in in_time_order(rows):
        total += layout.setup(row.machine, set_up_for[row.machine], family_of[row.job])
        set_up_for[row.machine] = family_of[row.job]
    return round(total, DECIMALS)


def objectives_of(shop: Shop, rows: Sequence[PlannedOperation]) -> dict[str, float | Fuzzy]:
    jobs = {job.id: job for job in shop.jobs}
    work: dict[str, list[Fuzzy]] = {machine: [] for machine in shop.machine_ids}
    for row in rows:
        work[row.machine].append(as_fuzzy(jobs[row.job].time_on(row.operation, row.machine)))
    workloads = list(map(fuzzy_sum, work.values()))
    last_rows = [row for row in rows if row.operation == len(jobs[row.job].operations)]
    ends, loads = {row.job: row.end for row in last_rows}, (load.most_probable for load in workloads)
    values: dict[str, float | Fuzzy] = {
        **figures_of(OBJECTIVES, shop.jobs, ends, loads, _setup_time(shop, rows))
    }
    if shop.is_fuzzy:
        fuzzy_ends = {row.job: row.fuzzy_end or as_fuzzy(row.end) for row in last_rows}
        triples = fuzzy_figures(OBJECTIVES, shop.jobs, fuzzy_ends, workloads)
        values |= {f"fuzzy_{name}": triple for name, triple in triples.items()}
    return values
