"""`shoptwin solve`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from scenarios.cli import options, terminal

if TYPE_CHECKING:
    from scheduler import Front, Plan, Shop

MOST_OPERATIONS_PRINTED = 120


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
    from scenarios.figures import size_of
    from scheduler.formats.plans import plan_text, require_plan_path
    from scheduler.model.times import shown
    from scheduler.objectives.goal import Goal

    scenario = load_scenario(source)
    shop, is_front = scenario.shop, Goal.of(objective).is_front
    if due_dates is not None:
        shop = scheduler.with_due_dates(shop, due_dates)
    terminal.require_outputs([source], out, chart, fuzzy_chart, convergence_chart)
    if out:
        require_plan_path(out, is_front)
    if is_front and fuzzy_chart:
        raise scheduler.InputError("--fuzzy-chart draws one plan, not a front: use --chart")
    terminal.require_chart_paths(chart, fuzzy_chart, convergence_chart)
    search = scheduler.solve_front if is_front else partial(scheduler.solve, durations=scenario.durations)
    with terminal.announcing_compilation(), terminal.progress_bar("Searching") as advance:
        result: Plan | Front = search(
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
    if chart or fuzzy_chart or convergence_chart:
        _draw(shop, result, chart, fuzzy_chart, convergence_chart)
    if as_json:
        print(plan_text(result), end="")
    else:
        print(f"{source}: {size_of(shop)}; planned by {result.algorithm} in {result.seconds or 0:.2f} s")
        if isinstance(result, scheduler.Front):
            _print_front(shop, result, out)
        else:
            _print_plan(shop, result, out)
    if result.interrupted:
        terminal.note("Interrupted: this is the best found so far.")
        raise Exit(terminal.INTERRUPTED)


def _draw(
    shop: "Shop", result: "Plan | Front", chart: Path | None, fuzzy: Path | None, convergence: Path | None
) -> None:
    from scheduler import Plan
    from twin import charts

    if chart:
        drawing = charts.gantt(shop, result) if isinstance(result, Plan) else charts.front_chart(result)
        charts.save_chart(drawing, chart)
    if fuzzy and isinstance(result, Plan):
        charts.save_chart(charts.fuzzy_gantt(shop, result), fuzzy)
    if convergence:
        charts.save_chart(charts.convergence_chart(result), convergence)


def _print_front(shop: "Shop", front: "Front", out: Path | None) -> None:
    from scenarios.figures import title_of
    from scheduler.model.times import shown

    rows = ([str(number), *map(shown, point)] for number, point in enumerate(front.points, 1))
    terminal.print_table(rows, ["plan", *map(title_of, front.objective.split(","))])
    if shop.is_fuzzy and not front.idle:
        print("These are the expected values of the fuzzy objectives.")
    print(f"Front: {out}" if out else "For the plans themselves, add --out front.json.")


def _print_plan(shop: "Shop", plan: "Plan", out: Path | None) -> None:
    from scenarios.figures import worded
    from scheduler.model.clock import shown_moment
    from scheduler.model.job import label
    from scheduler.model.times import shown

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
            queues[row.machine].append(f"{label(row.key)} at {shown_moment(row.start, clock)}")
        terminal.print_table([machine, ", ".join(queue)] for machine, queue in queues.items())
