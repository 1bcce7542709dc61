"""`shoptwin simulate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from scenarios.cli import options, terminal


def simulate(
    source: options.ScenarioSource,
    strategy: options.Strategy = "reoptimize",
    trigger: options.Trigger = "if-affected",
    algorithm: options.Algorithm = "hybrid",
    objective: options.Objective = "makespan",
    effort: options.Effort = None,
    seed: options.Seed = 0,
    replication: Annotated[int, Option(help="Which of the seed's futures.")] = 0,
    plan: Annotated[Path | None, Option(help="Start from this plan.")] = None,
    threads: options.Threads = None,
    events: options.Trace = None,
    log: Annotated[Path | None, Option(help="Write an execution log, as calibrate reads: .csv.")] = None,
    report: options.Report = None,
    chart: options.Chart = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario once, and replan as things happen."""
    from scenarios import load_scenario
    from scenarios.cli.due_dates import warn_if_ignored_by
    from scenarios.cli.results import print_run, simulate_with_progress, write_run
    from scheduler import read_plan
    from twin.state.due_dates import has_due_dates

    scenario = load_scenario(source)
    terminal.require_outputs([source, plan], events, report, chart, log)
    terminal.require_chart_paths(chart)
    settings: dict[str, Any] = {"strategy": strategy, "trigger": trigger, "algorithm": algorithm}
    settings |= {"objective": objective, "seed": seed, "threads": threads}
    settings |= {} if effort is None else {"effort": effort}
    first_plan = read_plan(plan) if plan else None
    never_searches = strategy.startswith("dispatch:") or (strategy == "right-shift" and plan)
    if has_due_dates(scenario.known_jobs, scenario.events) and not never_searches:
        warn_if_ignored_by(objective)
    run = simulate_with_progress(scenario, **settings, replication=replication, plan=first_plan)
    print_run(run, source, write_run(run, Path(source).name, events, report, chart, log), as_json)
