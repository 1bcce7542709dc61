"""`shoptwin simulate`."""

from pathlib import Path
from typing import Annotated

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
    fuzzy_chart: Annotated[
        Path | None, Option(help="Draw the fuzzy Gantt chart before and after the first arrival.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario once, and replan as things happen."""
    from scenarios import load_scenario
    from scenarios.cli.policy import policy_settings
    from scenarios.cli.run_output import print_run, simulate_with_progress, write_run

    scenario = load_scenario(source)
    terminal.require_outputs([source, plan], events, report, chart, fuzzy_chart, log)
    terminal.require_chart_paths(chart, fuzzy_chart)
    settings = policy_settings(scenario, strategy, trigger, algorithm, objective, effort, plan)
    run = simulate_with_progress(scenario, **settings, seed=seed, replication=replication, threads=threads)
    print_run(run, source, write_run(run, Path(source).name, events, report, chart, log), as_json)
    if fuzzy_chart:
        from twin.charts import fuzzy_replan_gantt, save_chart

        save_chart(fuzzy_replan_gantt(run), fuzzy_chart)
