"""What `simulate` and `demo` do with a run. Its imports are slow, so they import it only as they run."""

from pathlib import Path
from typing import Any

import scenarios
from events import Event, OperationFinished, write_events
from scenarios.cli import terminal
from scenarios.figures import settings_line, worded
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown, tidy
from twin import Run, Scenario, simulate

MOST_PLANS_PRINTED = 8


def simulate_with_progress(scenario: Scenario, **settings: Any) -> Run:
    """The settings are those of `twin.simulate`."""
    expected, finished = max(_expected_operations(scenario), 1), 0

    def count(event: Event) -> None:
        nonlocal finished
        if isinstance(event, OperationFinished):
            finished += 1
            advance(min(finished / expected, 1), f"time {shown(event.time)}")

    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        return simulate(scenario, on_event=count, **settings)


def _expected_operations(scenario: Scenario) -> float:
    expected: float = sum(len(job.operations) for job in scenario.scripted_jobs)
    if arrivals := scenario.arrivals:
        limits = [arrivals.count, None if arrivals.until is None else arrivals.until * arrivals.rate]
        sizes = [len(job.operations) for job in scenario.arriving_kinds]
        expected += min(limit for limit in limits if limit is not None) * sum(sizes) / len(sizes)
    return expected


def write_run(
    run: Run, title: str, trace: Path | None, report: Path | None, chart: Path | None, log: Path | None
) -> dict[str, str]:
    """Writes the files that are asked for, and returns their paths under the words to print for them."""
    if trace:
        write_events(run.events, trace)
    if report:
        scenarios.write_report(run, report, title=title)
    if chart:
        from twin.charts import run_gantt, save_chart

        save_chart(run_gantt(run), chart)
    if log:
        from scenarios.calibration.traces import write_log

        write_log(run, log)
    paths = {"Trace": trace, "Report": report, "Chart": chart, "Log": log}
    return {name: str(path) for name, path in paths.items() if path}


def print_run(run: Run, source: str, closing_lines: dict[str, str], as_json: bool) -> None:
    """Its figures, and for a reader also its plans and the closing lines."""
    clock = run.shop.clock
    if as_json:
        dated = {"end_date": clock.text_of(run.makespan)} if clock else {}
        terminal.print_json(
            {name: tidy(value) for name, value in run.figures.items()} | dated | dict(run.settings)
        )
        return
    print(f"{source}: {settings_line(run.settings)}\n")
    terminal.print_table(worded(run.figures))
    if clock:
        print(f"Times are in {clock.unit}. The work ended on {shown_moment(run.makespan, clock)}.")
    if plans := run.plans:
        # Overruns are many and alike, so they give way first.
        telling = sorted(plans, key=lambda plan: plan.cause == "operation.overran")[:MOST_PLANS_PRINTED]
        telling.sort(key=lambda plan: plan.revision)
        print()
        rows = ([str(it.revision), shown_moment(it.time, clock), it.reason or it.cause] for it in telling)
        terminal.print_table(rows, ["plan", "time", "why"])
        if len(plans) > len(telling):
            print(f"  ... and {len(plans) - len(telling)} more, which a report or a trace lists")
    print("", *(f"{name}: {text}" for name, text in closing_lines.items()), sep="\n")
