"""`shoptwin promise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from scenarios.cli import options, terminal

if TYPE_CHECKING:
    from twin import Promises, Scenario

MOST_JOBS_PRINTED = 30


def promise(
    source: options.ScenarioSource,
    quote: Annotated[
        Path | None, Option(help="A job, or a list of them, as JSON or YAML: orders not yet accepted.")
    ] = None,
    confidence: Annotated[float, Option(help="With which each date is to hold.")] = 0.95,
    replications: Annotated[int, Option(help="How many futures.")] = 100,
    seed: options.Seed = 0,
    strategy: options.Strategy = "reoptimize",
    trigger: options.Trigger = "if-affected",
    algorithm: options.Algorithm = "hybrid",
    objective: options.Objective = "makespan",
    effort: options.Effort = None,
    plan: Annotated[Path | None, Option(help="Start from this plan.")] = None,
    workers: Annotated[
        int | None, Option("--workers", "--threads", help="Processes.  [default: every core]")
    ] = None,
    rows: options.Rows = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the dates that hold, with arrivals, breakdowns and replanning."""
    import twin
    from scenarios import load_scenario
    from scenarios.cli.policy import policy_settings
    from scenarios.quotes import read_jobs
    from scheduler.formats.tables.tidy_rows import write_rows

    scenario = load_scenario(source)
    terminal.require_outputs([source, plan, quote], rows)
    settings = policy_settings(scenario, strategy, trigger, algorithm, objective, effort, plan)
    settings |= {"seed": seed, "workers": workers, "quote": read_jobs(quote, scenario.shop) if quote else ()}
    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        result = twin.promise(
            scenario, confidence=confidence, replications=replications, on_progress=advance, **settings
        )
    if rows:
        write_rows(result.records(), rows)
    if as_json:
        terminal.print_json(result.model_dump(mode="json"))
    else:
        print(f"{source}: {replications:,} futures under {strategy}\n{_assumptions(scenario)}\n")
        _print_jobs(result, scenario)
        terminal.print_written(Rows=rows)


def _assumptions(scenario: "Scenario") -> str:
    from scenarios.figures import listed

    has = {
        "uncertain times": scenario.duration_model.model != "exact",
        "later orders": len(scenario.known_jobs) > len(scenario.shop.jobs),
        "breakdowns": scenario.breakdowns or any(it.type == "machine.failed" for it in scenario.events),
        "rework": scenario.rework,
    } | ({"random waits": True} if scenario.waits else {})
    there, missing = ([name for name in has if bool(has[name]) == side] for side in (True, False))
    if not there:
        return f"The scenario has no {listed(missing, 'or')}, so the dates allow for none."
    return f"The dates allow for {listed(there, 'and')}" + (
        f", but not for {listed(missing, 'or')}." if missing else "."
    )


def _print_jobs(result: "Promises", scenario: "Scenario") -> None:
    from scenarios.figures import percent
    from scheduler.model.clock import shown_moment

    def when(moment: float | None) -> str:
        return "" if moment is None else shown_moment(moment, scenario.shop.clock)

    def chance(share: float | None) -> str:
        return "" if share is None else percent(share)

    if not result.jobs:
        print("The shop has no order at the start, so there is no date. To ask about one, add --quote.")
        return
    jobs = sorted(result.jobs, key=lambda it: (not it.is_quoted, it.on_time is None, it.on_time))
    table = [["job", "median end", f"promise at {100 * result.confidence:g}%", "due", "on time"]]
    for it in jobs[:MOST_JOBS_PRINTED]:
        ends = [when(it.median_end), when(it.promise) or "cancelled"]
        table.append([it.job + " (quoted)" * it.is_quoted, *ends, when(it.due), chance(it.on_time)])
    terminal.print_wide_table([row[: None if any(it.due is not None for it in jobs) else 3] for row in table])
    if len(jobs) > MOST_JOBS_PRINTED:
        print(f"  ... and {len(jobs) - MOST_JOBS_PRINTED} more, which --csv lists")
    if result.made_late:
        named = {it.job: it for it in jobs}
        print("\nAccepting it would put these at risk:")
        chances = (
            [it.job, chance(it.on_time_otherwise), chance(it.on_time)]
            for it in map(named.__getitem__, result.made_late)
        )
        terminal.print_wide_table([["job", "on time without it", "with it"], *chances])
    elif any(it.is_quoted for it in jobs):
        print("\nAccepting it would not clearly make any other order late.")
