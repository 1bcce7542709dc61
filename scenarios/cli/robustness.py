"""`shoptwin robustness`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from scenarios.cli import options, terminal


def robustness(
    source: options.ScenarioSource,
    plan: Annotated[Path | None, Option(help="The plan to test.  [default: a new one]")] = None,
    replications: Annotated[int, Option(help="How many futures.")] = 1_000_000,
    confidence: Annotated[float, Option(help="With which each date holds, if the plan is kept.")] = 0.95,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    rows: options.Rows = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Run one fixed plan in many futures, and see how well it holds."""
    import scenarios
    import twin
    from scenarios.cli.robustness_output import print_robustness, robustness_document
    from scenarios.figures import FIXED_PLAN_ASSUMPTION
    from scheduler import DisjunctiveGraph, read_plan
    from scheduler.errors import located
    from scheduler.formats.tables.tidy_rows import write_rows
    from scheduler.stochastic.estimates import require_share

    scenario, given = scenarios.load_scenario(source), read_plan(plan) if plan else None
    require_share("confidence", confidence)
    terminal.require_outputs([source, plan], rows, report)
    if plan and given:
        with located(plan):
            DisjunctiveGraph.of(scenario.shop, given)
    with terminal.progress_bar("Simulating") as advance:
        result = twin.robustness(
            scenario, given, replications=replications, seed=seed, threads=threads, on_progress=advance
        )
    if rows:
        write_rows(result.records(confidence), rows)
    if report:
        scenarios.write_report(result, report, title=Path(source).name, confidence=confidence)
    if as_json:
        terminal.print_json(robustness_document(result, confidence))
    else:
        print_robustness(source, result, confidence)
        print(f"\n{FIXED_PLAN_ASSUMPTION}")
        terminal.print_written(Rows=rows, Report=report)
    if replications == 1:
        terminal.note("One replication gives no interval.")
