"""A plan's robustness in words, and as JSON."""

from functools import partial
from typing import Any

from scenarios.cli import terminal
from scenarios.figures import percent, robustness_figures
from scheduler.model.clock import shown_moment
from scheduler.model.job import label
from twin import Robustness

MOST_JOBS_PRINTED = 40
MOST_CRITICAL_PRINTED = 5


def robustness_document(result: Robustness, confidence: float) -> dict[str, Any]:
    makespan, tardiness = result.makespan, result.weighted_tardiness
    tail = {f"p{rank}": makespan.quantile(rank / 100) for rank in (5, 50, 90, 95, 99)}
    tail["cvar95"] = makespan.cvar(0.95)
    dated = {"weighted_tardiness": {"mean": tardiness.mean, "ci": tardiness.ci}} if result.on_time else {}
    return {
        "replications": result.replications,
        "seed": result.seed,
        "inputs": result.inputs,
        "planned": result.plan.model_dump(mode="json")["objectives"] | {"makespan": result.plan.makespan},
        "makespan": {"mean": makespan.mean, "ci": makespan.ci, "stdev": makespan.stdev, **tail},
        **dated,
        "jobs": result.records(confidence),
        "critical_machines": result.critical_machines,
        "critical_operations": [
            {"job": job, "operation": step, "share": share}
            for (job, step), share in result.critical_operations.items()
        ],
    }


def print_robustness(source: str, result: Robustness, confidence: float) -> None:
    print(f"{source}: one plan in {result.replications:,} futures, seed {result.seed}\n")
    terminal.print_table(robustness_figures(result))
    jobs, when = result.records(confidence), partial(shown_moment, clock=result.shop.clock)
    table = [["job", "planned end", "mean end", f"promise at {percent(confidence)}", "due", "on time"]]
    jobs.sort(key=lambda job: (job["on_time"] is None, job["on_time"], -job["promise"]))
    for job in jobs[:MOST_JOBS_PRINTED]:
        dated = ["", ""] if job["due"] is None else [when(job["due"]), percent(job["on_time"])]
        ends = [when(job[key]) for key in ("planned_end", "mean_end", "promise")]
        table.append([job["job"], *ends, *dated])
    print()
    terminal.print_wide_table([row[: None if result.on_time else 4] for row in table])
    if len(jobs) > MOST_JOBS_PRINTED:
        print(f"  ... and {len(jobs) - MOST_JOBS_PRINTED} more, which --csv lists")
    print()
    operations = {label(key): share for key, share in result.critical_operations.items()}
    for kind, shares in (("machines", result.critical_machines), ("operations", operations)):
        most = sorted(shares, key=lambda name: -shares[name])[:MOST_CRITICAL_PRINTED]
        print(f"Most often critical {kind}: {', '.join(f'{name} {percent(shares[name])}' for name in most)}")
