"""The commands for files of shops and plans."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from scenarios.cli.options import CHECK_FAILED, AsJson, DueDates, ShopSource


def check(
    source: ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A plan or a front, in JSON or YAML.")],
    due_dates: DueDates = None,
    as_json: AsJson = False,
) -> None:
    """Verify a plan, and name each violation."""
    from scenarios import load_shop
    from scenarios.cli.terminal import print_json
    from scheduler import Front, check_plan, with_due_dates
    from scheduler.formats.plans import read_plans
    from scheduler.model.times import shown, tidy

    shop, result = load_shop(source), read_plans(plan_file)
    if due_dates is not None:
        shop = with_due_dates(shop, due_dates)
    if isinstance(result, Front):
        numbered = enumerate(result.front, 1)
        violations = [
            f"plan {number}: {fault}" for number, plan in numbered for fault in check_plan(shop, plan)
        ]
        makespan = min(plan.makespan for plan in result.front)
        summary = f"{len(result.front)} plans, makespans from {shown(makespan)}"
    else:
        violations, makespan = check_plan(shop, result), result.makespan
        summary = f"{len(result.operations)} operations, makespan {shown(makespan)}"
    if as_json:
        print_json({"valid": not violations, "makespan": tidy(makespan), "violations": violations})
    elif violations:
        print(f"{plan_file} is not valid:", *violations, sep="\n  ")
    else:
        print(f"{plan_file} is valid: {summary}")
    if violations:
        raise Exit(CHECK_FAILED)


def convert(
    source: ShopSource,
    out: Annotated[Path, Argument(help=".json, .yaml, .fjs, .ffjs, .jsp, .txt, .csv, .tsv or .xlsx.")],
    lossy: Annotated[bool, Option("--lossy", help="Drop what the format cannot hold.")] = False,
    due_dates: DueDates = None,
    as_json: AsJson = False,
) -> None:
    """Write a shop in the format of OUT's extension."""
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scenarios.figures import size_of
    from scheduler import with_due_dates, write_shop

    scenario = load_scenario(source)
    shop = scenario.shop if due_dates is None else with_due_dates(scenario.shop, due_dates)
    terminal.require_outputs(source, out)
    write_shop(shop, out, lossy=lossy)
    if scenario.model_fields_set != {"shop"}:
        terminal.note(f"warning: {source} is a scenario, and {out} holds only its shop")
    if as_json:
        counts = {"jobs": len(shop.jobs), "operations": shop.operation_count, "machines": len(shop.machines)}
        terminal.print_json({"out": str(out), **counts})
    else:
        print(f"{out}: {size_of(shop)}")


def template(
    out: Annotated[Path, Argument(help="A new .xlsx file.")] = Path("shop.xlsx"), as_json: AsJson = False
) -> None:
    """Write a filled-in workbook, to turn into your own shop."""
    from scenarios.cli import terminal
    from scenarios.template import write_template

    write_template(out)
    if as_json:
        terminal.print_json({"out": str(out)})
    else:
        print(f"{out}: a made-up shop; its sheet 'notes' explains the others. Try: shoptwin solve {out}")


def export(
    source: ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="In JSON or YAML.")],
    out: Annotated[Path, Argument(help=".csv, .tsv or .xlsx.")],
    as_json: AsJson = False,
) -> None:
    """Write a plan as a dispatch list for each machine."""
    from scenarios import load_shop
    from scenarios.cli import terminal
    from scheduler import read_plan, write_plan

    shop, plan = load_shop(source), read_plan(plan_file)
    for given in (source, str(plan_file)):
        terminal.require_outputs(given, out)
    write_plan(plan, out, shop)
    if as_json:
        terminal.print_json({"out": str(out), "operations": len(plan.operations)})
    else:
        print(f"{out}: {len(plan.operations)} operations")
