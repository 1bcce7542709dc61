"""The commands that run a simulated floor."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from scenarios.cli.options import (
    Algorithm,
    AsJson,
    Chart,
    Effort,
    Objective,
    Report,
    ScenarioSource,
    Seed,
    Threads,
    Trace,
    Trigger,
)

if TYPE_CHECKING:
    from twin import Run, Scenario

DEMO_SCENARIO = "reman5"
MOST_PLANS_PRINTED = 8


def simulate(
    source: ScenarioSource,
    strategy: Annotated[
        str, Option(help="reoptimize, stable, append, fill-gaps, right-shift or dispatch:RULE.")
    ] = "reoptimize",
    trigger: Trigger = "if-affected",
    algorithm: Algorithm = "hybrid",
    objective: Objective = "makespan",
    effort: Effort = None,
    seed: Seed = 0,
    replication: Annotated[int, Option(help="Which of the seed's futures.")] = 0,
    plan: Annotated[Path | None, Option(help="Start from this plan.")] = None,
    threads: Threads = None,
    events: Trace = None,
    log: Annotated[Path | None, Option(help="Write an execution log, as calibrate reads: .csv.")] = None,
    report: Report = None,
    chart: Chart = None,
    as_json: AsJson = False,
) -> None:
    """Run a scenario once, and replan as things happen."""
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scheduler import read_plan

    scenario = load_scenario(source)
    if plan:
        terminal.require_outputs(str(plan), events, report, chart, log)
    terminal.require_outputs(source, events, report, chart, log)
    if chart:
        from twin.charts.saving import require_chart_path

        require_chart_path(chart)
    settings = {
        "strategy": strategy,
        "trigger": trigger,
        "algorithm": algorithm,
        "objective": objective,
        "seed": seed,
        "replication": replication,
        "plan": read_plan(plan) if plan else None,
        "threads": threads,
    }
    run = _run(scenario, **settings, **({} if effort is None else {"effort": effort}))
    written = _write(run, Path(source).name, events, report, chart)
    if log:
        from scenarios.calibration.traces import write_log

        write_log(run, log)
        written["Log"] = str(log)
    _print(run, source, written, as_json)


def demo(
    seed: Seed = 0,
    events: Trace = Path("shoptwin-demo.jsonl"),
    report: Report = Path("shoptwin-demo.html"),
    live: Annotated[bool, Option("--live", help="Follow it on a dashboard instead, until Ctrl-C.")] = False,
    http: Annotated[str, Option(metavar="HOST:PORT", help="Where that dashboard is.")] = "127.0.0.1:8765",
    speed: Annotated[float, Option(help="Its units of time in a second.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """Simulate a bundled remanufacturing shop, and write a report."""
    if live:
        from scenarios.cli.live_demo import run_live_demo

        return run_live_demo(DEMO_SCENARIO, http, speed, seed)
    from scenarios.bundled import bundled_files
    from scenarios.cli import terminal
    from scenarios.loading import load_scenario
    from scheduler.model.times import shown

    scenario = load_scenario(bundled_files()[DEMO_SCENARIO])
    terminal.require_outputs(DEMO_SCENARIO, events, report)
    run = _run(scenario, seed=seed)
    written = _write(run, DEMO_SCENARIO, events, report, None)
    if not as_json:
        unaided = _run(scenario, seed=seed, strategy="right-shift")
        written = {"Without replanning, the same future ends at": shown(unaided.makespan), **written}
    return _print(run, DEMO_SCENARIO, written, as_json)


def _run(scenario: "Scenario", **settings: Any) -> "Run":
    import twin
    from events import Event, OperationFinished
    from scenarios.cli import terminal
    from scheduler.model.times import shown

    expected, finished = max(_expected_operations(scenario), 1), 0

    def count(event: Event) -> None:
        nonlocal finished
        if isinstance(event, OperationFinished):
            finished += 1
            advance(min(finished / expected, 1), f"time {shown(event.time)}")

    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        return twin.simulate(scenario, on_event=count, **settings)


def _expected_operations(scenario: "Scenario") -> float:
    expected: float = sum(len(job.operations) for job in scenario.scripted_jobs)
    if arrivals := scenario.arrivals:
        limits = [arrivals.count, None if arrivals.until is None else arrivals.until * arrivals.rate]
        sizes = [len(job.operations) for job in scenario.arriving_kinds]
        expected += min(limit for limit in limits if limit is not None) * sum(sizes) / len(sizes)
    return expected


def _write(
    run: "Run", title: str, trace: Path | None, report: Path | None, chart: Path | None
) -> dict[str, str]:
    if trace:
        from events import write_events

        write_events(run.events, trace)
    if report:
        from scenarios import write_report

        write_report(run, report, title=title)
    if chart:
        from twin.charts import run_gantt, save_chart

        save_chart(run_gantt(run), chart)
    return {
        name: str(path) for name, path in (("Trace", trace), ("Report", report), ("Chart", chart)) if path
    }


def _print(run: "Run", source: str, closing_lines: dict[str, str], as_json: bool) -> None:
    from scenarios.cli.terminal import print_json, print_table
    from scenarios.figures import settings_line, worded
    from scheduler.model.clock import shown_moment
    from scheduler.model.times import tidy

    clock = run.shop.clock
    if as_json:
        dated = {"end_date": clock.text_of(run.makespan)} if clock else {}
        print_json({name: tidy(value) for name, value in run.figures.items()} | dated | dict(run.settings))
        return
    print(f"{source}: {settings_line(run.settings)}\n")
    print_table(worded(run.figures))
    if clock:
        print(f"Times are in {clock.unit}. The work ended on {shown_moment(run.makespan, clock)}.")
    if plans := run.plans:
        # Overruns are many and alike, so they give way first.
        telling = sorted(plans, key=lambda plan: plan.cause == "operation.overran")[:MOST_PLANS_PRINTED]
        telling.sort(key=lambda plan: plan.revision)
        print()
        rows = (
            [str(plan.revision), shown_moment(plan.time, clock), plan.reason or plan.cause]
            for plan in telling
        )
        print_table(rows, ["plan", "time", "why"])
        if len(plans) > len(telling):
            print(f"  ... and {len(plans) - len(telling)} more, which a report or a trace lists")
    print("", *(f"{name}: {text}" for name, text in closing_lines.items()), sep="\n")
