"""`shoptwin robustness`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenarios.cli import options, terminal

if TYPE_CHECKING:
    from twin import Robustness

MOST_JOBS_PRINTED = 40
MOST_CRITICAL_PRINTED = 5


def robustness(
    source: options.ScenarioSource,
    plan: Annotated[Path | None, Option(help="The plan to test.  [default: a new one]")] = None,
    replications: Annotated[int, Option(help="How many futures.")] = 1_000_000,
    confidence: Annotated[float, Option(help="With which dates are promised.")] = 0.95,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    rows: options.Rows = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Run one fixed plan in many futures, and see how well it holds."""
    import scenarios
    import twin
    from scheduler import DisjunctiveGraph, read_plan
    from scheduler.errors import located
    from scheduler.formats.tidy_rows import write_rows
    from scheduler.stochastic.estimates import require_share

    scenario, given = scenarios.load_scenario(source), read_plan(plan) if plan else None
    require_share("confidence", confidence)
    terminal.require_outputs([source, plan], rows, report)
    if plan and given:
        with located(plan):
            DisjunctiveGraph.of(scenario.shop, given)
    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        result = twin.robustness(
            scenario, given, replications=replications, seed=seed, threads=threads, on_progress=advance
        )
    if rows:
        write_rows(result.records(confidence), rows)
    if report:
        scenarios.write_report(result, report, title=Path(source).name, confidence=confidence)
    if as_json:
        terminal.print_json(_document(result, confidence))
    else:
        _print_robustness(source, result, confidence)
        terminal.print_written(Rows=rows, Report=report)
    if replications == 1:
        terminal.note("One replication gives no interval.")


def _document(result: "Robustness", confidence: float) -> dict[str, Any]:
    makespan, tardiness = result.makespan, result.weighted_tardiness
    quantiles = {f"p{percent}": makespan.quantile(percent / 100) for percent in (5, 50, 90, 95, 99)}
    dated = {"weighted_tardiness": {"mean": tardiness.mean, "ci": tardiness.ci}} if result.on_time else {}
    return {
        "replications": result.replications,
        "seed": result.seed,
        "inputs": result.inputs,
        "planned": result.plan.model_dump(mode="json")["objectives"] | {"makespan": result.plan.makespan},
        "makespan": {
            "mean": makespan.mean,
            "ci": makespan.ci,
            "stdev": makespan.stdev,
            **quantiles,
            "cvar95": makespan.cvar(0.95),
        },
        **dated,
        "jobs": result.records(confidence),
        "critical_machines": result.critical_machines,
        "critical_operations": [
            {"job": job, "operation": step, "share": share}
            for (job, step), share in result.critical_operations.items()
        ],
    }


def _print_robustness(source: str, result: "Robustness", confidence: float) -> None:
    from scenarios.figures import percent, robustness_figures
    from scheduler.model.clock import shown_moment
    from scheduler.model.job import label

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
