"""What commands print and write of a run, a plan or its robustness. They import this only as they run."""

import shlex
from functools import partial
from pathlib import Path
from typing import Any

import scenarios
from events import Event, OperationFinished, write_events
from scenarios.cli import terminal
from scenarios.cli.due_dates import late_lines
from scenarios.cli.table_flags import flags_given
from scenarios.figures import percent, robustness_figures, settings_line, title_of, worded
from scheduler import Front, Plan, Shop
from scheduler.formats.tables.sheets import TABLE_SUFFIXES
from scheduler.model.clock import shown_moment
from scheduler.model.job import label
from scheduler.model.times import shown, tidy
from scheduler.schedule.lateness import LateJob, late_among, late_in
from twin import Robustness, Run, Scenario, simulate
from twin.simulation.expected_work import expected_work
from twin.state.due_dates import has_due_dates
from twin.state.history import History

MOST_PLANS_PRINTED = 8
MOST_OPERATIONS_PRINTED = 120
MOST_JOBS_PRINTED = 40
MOST_CRITICAL_PRINTED = 5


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
        telling = sorted(plans, key=lambda plan: plan.cause == "operation.overran")[:MOST_PLANS_PRINTED]
        telling.sort(key=lambda plan: plan.revision)
        print()
        rows = ([str(it.revision), shown_moment(it.time, clock), it.reason or it.cause] for it in telling)
        terminal.print_table(rows, ["plan", "time", "why"])
        if len(plans) > len(telling):
            print(f"  ... and {len(plans) - len(telling)} more, which a report or a trace lists")
    print("", *(f"{name}: {text}" for name, text in closing_lines.items()), sep="\n")


def _late_jobs_of(run: Run) -> list[LateJob] | None:
    """None if there were no due dates."""
    if not has_due_dates(run.shop.jobs, run.events):
        return None
    history = History.of(run.shop, run.events)
    return late_among(history.jobs.values(), history.completion)


def draw(
    shop: Shop, result: Plan | Front, chart: Path | None, fuzzy: Path | None, convergence: Path | None
) -> None:
    from twin import charts

    if chart:
        drawing = charts.gantt(shop, result) if isinstance(result, Plan) else charts.front_chart(result)
        charts.save_chart(drawing, chart)
    if fuzzy and isinstance(result, Plan):
        charts.save_chart(charts.fuzzy_gantt(shop, result), fuzzy)
    if convergence:
        charts.save_chart(charts.convergence_chart(result), convergence)


def print_front(shop: Shop, front: Front, out: Path | None) -> None:
    rows = ([str(number), *map(shown, point)] for number, point in enumerate(front.points, 1))
    terminal.print_table(rows, ["plan", *map(title_of, front.objective.split(","))])
    if shop.is_fuzzy and not front.idle:
        print("These are the expected values of the fuzzy objectives.")
    print(f"Front: {out}" if out else "For the plans themselves, add --out front.json.")


def print_plan(shop: Shop, plan: Plan, out: Path | None) -> None:
    terminal.print_table(worded(plan.objectives))
    clock, is_fuzzy = shop.clock, plan.fuzzy_lower_bound is not None
    if clock:
        print(f"Times are in {clock.unit}. The work ends on {shown_moment(plan.makespan, clock)}.")
    subject = "an expected fuzzy makespan" if is_fuzzy else "a makespan"
    bound = plan.fuzzy_lower_bound if is_fuzzy else plan.lower_bound
    if plan.objective != "makespan":
        remark = ", the expected value of the fuzzy one" if shop.is_fuzzy and not plan.idle else ""
        if "expected_makespan" in plan.objectives:
            remark = ", in futures that the search did not see"
        print(f"The objective was {plan.objective}: {shown(plan.value or 0)}{remark}.")
    elif plan.gap is not None and bound is not None:
        verdict = f"within {plan.gap:.1%} of the best" if plan.gap > 0 else "optimal"
        print(f"No plan has {subject} below {shown(bound)}, so this one is {verdict}.")
    if out:
        print(f"Plan: {out}")
    elif len(plan.operations) > MOST_OPERATIONS_PRINTED:
        print("For the plan itself, add --out plan.json or --chart plan.png.")
    else:
        queues: dict[str, list[str]] = {machine: [] for machine in shop.machine_ids}
        for row in plan.operations:
            code = f" ({row.code})" if row.code else ""
            queues[row.machine].append(f"{label(row.key)}{code} at {shown_moment(row.start, clock)}")
        terminal.print_table([machine, ", ".join(queue)] for machine, queue in queues.items())


def print_late_jobs(shop: Shop, plan: Plan, source: str, out: Path | None, allowance: float | None) -> None:
    """With the command that explains the worst of them."""
    late = late_in(shop, plan)
    print("", *late_lines(shop, late), sep="\n")
    if shop.is_fuzzy:
        print("This goes by the most probable times.")
    if late:
        stored = out if out and out.suffix.lower() not in TABLE_SUFFIXES else None
        words = ["shoptwin", "explain", source, str(stored or "plan.json"), "--job", late[0].job]
        words += [] if allowance is None else ["--due-dates", str(allowance)]
        words += [word for name, value in flags_given().items() for word in (f"--{name}", value)]
        print(f"To see why{'' if stored else ', add --out plan.json, and then run'}: {shlex.join(words)}")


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
