"""`shoptwin solve`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from scenarios.cli import options, terminal


def solve(
    source: options.ShopSource,
    algorithm: options.Algorithm = "hybrid",
    objective: Annotated[str, Option(help=f"{options.OBJECTIVE_HELP} A Pareto front: a,b.")] = "makespan",
    idle: Annotated[bool, Option("--idle", help="Let jobs wait, so as not to be early.")] = False,
    due_dates: options.DueDates = None,
    seconds: Annotated[
        float | None,
        Option(help="Wall time for the search.  [default: 1; 10 for a front; a thesis method's generations]"),
    ] = None,
    effort: Annotated[int | None, Option(help="A count of work instead, for a repeatable plan.")] = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, Option(help="Write the result: .json or .yaml; or dispatch lists: .csv or .xlsx.")
    ] = None,
    report: Annotated[Path | None, Option(help="Write the planner's board, as one HTML file.")] = None,
    chart: Annotated[
        Path | None, Option(help="Draw the Gantt chart or the front: .svg, .png or .pdf.")
    ] = None,
    fuzzy_chart: Annotated[Path | None, Option(help="Draw the fuzzy Gantt chart.")] = None,
    convergence_chart: Annotated[Path | None, Option(help="Draw how the search converged.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan a shop. Ctrl-C keeps the best plan so far."""
    import scheduler
    from scenarios import load_scenario
    from scenarios.cli.due_dates import warn_if_ignored_by
    from scenarios.cli.plan_output import draw, print_front, print_late_jobs, print_plan
    from scenarios.figures import size_of
    from scheduler.formats.plans import plan_text, require_plan_path
    from scheduler.model.times import shown
    from scheduler.objectives.goal import Goal
    from twin.state.due_dates import has_due_dates

    scenario = load_scenario(source)
    shop, is_front = scenario.shop, Goal.of(objective).is_front
    if due_dates is not None:
        shop = scheduler.with_due_dates(shop, due_dates)
    terminal.require_outputs([source], out, report, chart, fuzzy_chart, convergence_chart)
    if out:
        require_plan_path(out, is_front)
    if is_front and (fuzzy_chart or report):
        raise scheduler.InputError(
            f"{'--fuzzy-chart' if fuzzy_chart else '--report'} draws one plan, not a front: use --chart"
        )
    terminal.require_chart_paths(chart, fuzzy_chart, convergence_chart)
    if has_due_dates(shop.jobs) and not algorithm.startswith("rule:"):
        warn_if_ignored_by(objective)
    search = scheduler.solve_front if is_front else partial(scheduler.solve, durations=scenario.durations)
    with terminal.progress_bar("Searching") as advance:
        result: scheduler.Plan | scheduler.Front = search(
            shop,
            objective=objective,
            idle=idle,
            algorithm=algorithm,
            seconds=seconds,
            effort=effort,
            threads=threads,
            seed=seed,
            on_progress=lambda share, best: advance(share, "" if best is None else f"best {shown(best)}"),
        )
    if out:
        scheduler.write_plan(result, out, shop)
    if report and isinstance(result, scheduler.Plan):
        from scenarios.report.of_plan import write_board

        with terminal.announcing_compilation():
            write_board(scenario.model_copy(update={"shop": shop}), result, report, Path(source).name)
    if chart or fuzzy_chart or convergence_chart:
        draw(shop, result, chart, fuzzy_chart, convergence_chart)
    if as_json:
        print(plan_text(result), end="")
    else:
        print(f"{source}: {size_of(shop)}; planned by {result.algorithm} in {result.seconds or 0:.2f} s")
        if isinstance(result, scheduler.Front):
            print_front(shop, result, out)
        else:
            print_plan(shop, result, out)
            if has_due_dates(shop.jobs):
                print_late_jobs(shop, result, source, out, due_dates)
        terminal.print_written(Report=report)
    if result.interrupted:
        terminal.note("Interrupted: this is the best found so far.")
        raise Exit(terminal.INTERRUPTED)
