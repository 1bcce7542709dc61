"""What a plan achieves, worked out from its rows."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from scheduler.model.job import Job
from scheduler.model.layout import Layout
from scheduler.model.plan import PlannedOperation, in_time_order, resources_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, scaled
from scheduler.objectives.definitions import OBJECTIVES, fuzzy_sum


def fuzzy_figures(
    names: Iterable[str],
    jobs: Collection[Job],
    ends: Mapping[str, Fuzzy],
    workloads: Sequence[Fuzzy],
    totals: Mapping[str, Fuzzy],
) -> dict[str, Fuzzy]:
    """Those that need due dates come last. One that nothing gives is left out."""
    in_order = sorted(names, key=lambda name: OBJECTIVES[name].needs_due_dates)
    found = ((name, OBJECTIVES[name].figure(jobs, ends, workloads, totals)) for name in in_order)
    return {name: figure for name, figure in found if figure}


def figures_of(
    names: Iterable[str],
    jobs: Collection[Job],
    ends: Mapping[str, float],
    workloads: Iterable[float] = (),
    **totals: float,
) -> dict[str, float]:
    triples = {name: as_fuzzy(end) for name, end in ends.items()}
    sums = {amount: as_fuzzy(total) for amount, total in totals.items()}
    found = fuzzy_figures(names, jobs, triples, list(map(as_fuzzy, workloads)), sums)
    return {name: triple.most_probable for name, triple in found.items()}


def job_objectives(jobs: Collection[Job], ends: Mapping[str, float]) -> dict[str, float]:
    """The objectives on flow times and due dates."""
    names = (
        name for name, objective in OBJECTIVES.items() if objective.is_of_jobs and objective.amount != "end"
    )
    return figures_of(names, jobs, ends)


def setups_before(
    shop: Shop, layout: Layout, jobs: Mapping[str, Job], rows: Iterable[PlannedOperation]
) -> Iterator[tuple[PlannedOperation, float]]:
    """Each row that needs a setup, with its time."""
    set_up_for = {machine.id: machine.set_up_for for machine in shop.machines}
    for row in in_time_order(rows) if layout.setups else ():
        if setup := layout.setup(row.machine, set_up_for[row.machine], jobs[row.job].family):
            yield row, setup
        set_up_for[row.machine] = jobs[row.job].family


def cost_of_setups(layout: Layout, setups: Iterable[tuple[PlannedOperation, float]]) -> float:
    return sum(layout.rate(row.machine, resources_of(row).setter) * setup for row, setup in setups)


def objectives_of(shop: Shop, rows: Sequence[PlannedOperation]) -> dict[str, float | Fuzzy]:
    jobs, layout = {job.id: job for job in shop.jobs}, shop.layout
    times = [jobs[row.job].time_on(row.operation, row.machine, row.worker) for row in rows]
    work: dict[str, list[Fuzzy]] = {machine: [] for machine in shop.machine_ids}
    for row, time in zip(rows, times, strict=True):
        work[row.machine].append(as_fuzzy(time))
    workloads, setups = list(map(fuzzy_sum, work.values())), list(setups_before(shop, layout, jobs, rows))
    cost = {}
    if layout.has_rates:
        of_work = map(scaled, times, (layout.rate(row.machine, row.worker) for row in rows))
        cost["cost"] = fuzzy_sum(map(as_fuzzy, (*of_work, cost_of_setups(layout, setups))))
    totals = {amount: triple.most_probable for amount, triple in cost.items()}
    if layout.setups:
        totals["setups"] = round(sum(setup for _, setup in setups), DECIMALS)
    last_rows = [row for row in rows if row.operation == len(jobs[row.job].operations)]
    ends, loads = {row.job: row.end for row in last_rows}, (load.most_probable for load in workloads)
    values: dict[str, float | Fuzzy] = {**figures_of(OBJECTIVES, shop.jobs, ends, loads, **totals)}
    if shop.is_fuzzy:
        fuzzy_ends = {row.job: row.fuzzy_end or as_fuzzy(row.end) for row in last_rows}
        triples = fuzzy_figures(OBJECTIVES, shop.jobs, fuzzy_ends, workloads, cost)
        values |= {f"fuzzy_{name}": triple for name, triple in triples.items()}
    return values
