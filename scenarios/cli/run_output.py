"""Running a scenario for a command, and what is printed and written of the run."""

from pathlib import Path
from typing import Any

import scenarios
from events import Event, OperationFinished, write_events
from scenarios.cli import terminal
from scenarios.cli.due_dates import late_lines
from scenarios.figures import settings_line, worded
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown, tidy
from scheduler.schedule.lateness import LateJob, worst_first
from twin import Run, Scenario, simulate
from twin.simulation.expected_work import expected_work
from twin.state.due_dates import has_due_dates

MOST_PLANS_PRINTED = 8


def simulate_with_progress(scenario: Scenario, **settings: Any) -> Run:
    """The settings are those of `twin.simulate`."""
    expected, finished = max(expected_work(scenario).operations, 1), 0

    def count(event: Event) -> None:
        nonlocal finished
        if isinstance(event, OperationFinished):
            finished += 1
            advance(min(finished / expected, 1), f"time {shown(event.time)}")

    with terminal.progress_bar("Simulating") as advance:
        return simulate(scenario, on_event=count, **settings)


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
        from scenarios.calibration.logs.traces import write_log

        write_log(run, log)
    paths = {"Trace": trace, "Report": report, "Chart": chart, "Log": log}
    return {name: str(path) for name, path in paths.items() if path}


def print_run(run: Run, source: str, closing_lines: dict[str, str], as_json: bool) -> None:
    """Its figures and late jobs, and for a reader also its plans and the closing lines."""
    clock, late = run.shop.clock, _late_jobs_of(run)
    if as_json:
        dated = {"end_date": clock.text_of(run.makespan)} if clock else {}
        figures = {name: tidy(value) for name, value in run.figures.items()}
        late_jobs = [it.document(clock) for it in late or ()]
        terminal.print_json({**figures, **dated, **run.settings, "late_jobs": late_jobs})
        return
    print(f"{source}: {settings_line(run.settings)}\n")
    terminal.print_table(worded(run.figures))
    if clock:
        print(f"Times are in {clock.unit}. The work ended on {shown_moment(run.makespan, clock)}.")
    if late is not None:
        print("", *late_lines(run.shop, late), sep="\n")
    if plans := run.plans:
        # Overruns are many and alike, so they give way first.
        listed = sorted(plans, key=lambda plan: plan.cause == "operation.overran")[:MOST_PLANS_PRINTED]
        listed.sort(key=lambda plan: plan.revision)
        print()
        rows = ([str(it.revision), shown_moment(it.time, clock), it.reason or it.cause] for it in listed)
        terminal.print_table(rows, ["plan", "time", "why"])
        if len(plans) > len(listed):
            print(f"  ... and {len(plans) - len(listed)} more, which a report or a trace lists")
    print("", *(f"{name}: {text}" for name, text in closing_lines.items()), sep="\n")


def _late_jobs_of(run: Run) -> list[LateJob] | None:
    """None if there were no due dates."""
    if not has_due_dates(run.shop.jobs, run.events):
        return None
    late = (row for row in run.records("job") if row.get("tardiness"))
    return worst_first(LateJob(row["job"], row["due"], row["end"], row["tardiness"]) for row in late)
