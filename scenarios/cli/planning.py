"""The commands for shops and plans."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from scenarios.cli.options import Algorithm, AsJson, Chart, Seed, ShopSource, Threads

if TYPE_CHECKING:
    from scheduler import Plan, Shop

CHECK_FAILED = 1
INTERRUPTED = 130
MOST_OPERATIONS_PRINTED = 120


def solve(
    source: ShopSource,
    algorithm: Algorithm = "hybrid",
    objective: Annotated[str, Option(help="What to minimise.")] = "makespan",
    seconds: Annotated[float | None, Option(help="Wall time for the search.  [default: 1]")] = None,
    effort: Annotated[int | None, Option(help="A count of work instead, for a repeatable plan.")] = None,
    threads: Threads = None,
    seed: Seed = 0,
    out: Annotated[Path | None, Option(help="Write the plan: .json or .yaml.")] = None,
    chart: Chart = None,
    fuzzy_chart: Annotated[Path | None, Option(help="Draw the fuzzy Gantt chart.")] = None,
    as_json: AsJson = False,
) -> None:
    """Plan a shop. Ctrl-C keeps the best plan so far."""
    import scheduler
    from scenarios import load_shop
    from scenarios.cli import terminal
    from scheduler.formats.plans import plan_text, require_plan_path
    from scheduler.model.times import shown

    shop = load_shop(source)
    terminal.require_outputs(source, out, chart, fuzzy_chart)
    if out:
        require_plan_path(out)
    for path in filter(None, (chart, fuzzy_chart)):
        from twin.charts.saving import require_chart_path

        require_chart_path(path)
    with terminal.announcing_compilation(), terminal.progress_bar("Searching") as advance:
        plan = scheduler.solve(
            shop,
            algorithm=algorithm,
            objective=objective,
            seconds=seconds,
            effort=effort,
            threads=threads,
            seed=seed,
            on_progress=lambda share, best: advance(share, "" if best is None else f"best {shown(best)}"),
        )
    if out:
        scheduler.write_plan(plan, out)
    if chart or fuzzy_chart:
        from twin import charts

        for target, draw in ((chart, charts.gantt), (fuzzy_chart, charts.fuzzy_gantt)):
            if target:
                charts.save_chart(draw(shop, plan), target)
    if as_json:
        print(plan_text(plan), end="")
    else:
        _print_plan(source, shop, plan, out)
    if plan.interrupted:
        terminal.note("Interrupted: this is the best plan found so far.")
        raise Exit(INTERRUPTED)


def _size(shop: "Shop") -> str:
    return f"{len(shop.jobs)} jobs, {shop.operation_count} operations, {len(shop.machines)} machines"


def _print_plan(source: str, shop: "Shop", plan: "Plan", out: Path | None) -> None:
    from scenarios.cli.terminal import print_table
    from scenarios.figures import worded
    from scheduler.model.shop import label
    from scheduler.model.times import shown

    print(f"{source}: {_size(shop)}; planned by {plan.algorithm} in {plan.seconds or 0:.2f} s")
    print_table(worded(plan.objectives))
    subject = "an expected fuzzy makespan" if shop.is_fuzzy else "a makespan"
    bound = plan.fuzzy_lower_bound if shop.is_fuzzy else plan.lower_bound
    if plan.gap is not None and bound is not None:
        verdict = f"within {plan.gap:.1%} of the best" if plan.gap > 0 else "optimal"
        print(f"No plan has {subject} below {shown(bound)}, so this one is {verdict}.")
    if out:
        print(f"Plan: {out}")
    elif len(plan.operations) > MOST_OPERATIONS_PRINTED:
        print("For the plan itself, add --out plan.json or --chart plan.png.")
    else:
        queues = {
            machine: [row for row in plan.operations if row.machine == machine]
            for machine in shop.machine_ids
        }
        print_table(
            [machine, ", ".join(f"{label(row.key)} at {shown(row.start)}" for row in queue)]
            for machine, queue in queues.items()
        )


def check(
    source: ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A plan in JSON or YAML.")],
    as_json: AsJson = False,
) -> None:
    """Verify a plan, and name each violation."""
    from scenarios import load_shop
    from scenarios.cli.terminal import print_json
    from scheduler import check_plan, read_plan
    from scheduler.model.times import shown, tidy

    shop, plan = load_shop(source), read_plan(plan_file)
    violations = check_plan(shop, plan)
    if as_json:
        print_json({"valid": not violations, "makespan": tidy(plan.makespan), "violations": violations})
    elif violations:
        print(f"{plan_file} is not valid:", *violations, sep="\n  ")
    else:
        print(f"{plan_file} is valid: {len(plan.operations)} operations, makespan {shown(plan.makespan)}")
    if violations:
        raise Exit(CHECK_FAILED)


def convert(
    source: ShopSource,
    out: Annotated[Path, Argument(help=".json, .yaml, .fjs, .ffjs, .jsp, .txt, .csv, .tsv or .xlsx.")],
    lossy: Annotated[bool, Option("--lossy", help="Drop what the format cannot hold.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a shop in the format of OUT's extension."""
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scheduler import write_shop

    scenario = load_scenario(source)
    shop = scenario.shop
    terminal.require_outputs(source, out)
    write_shop(shop, out, lossy=lossy)
    if scenario.model_fields_set != {"shop"}:
        terminal.note(f"warning: {source} is a scenario, and {out} holds only its shop")
    if as_json:
        counts = {"jobs": len(shop.jobs), "operations": shop.operation_count, "machines": len(shop.machines)}
        terminal.print_json({"out": str(out), **counts})
    else:
        print(f"{out}: {_size(shop)}")
