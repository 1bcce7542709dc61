"""`shoptwin export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scenarios.cli import options, terminal


def export(
    source: options.ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="In JSON or YAML.")],
    out: Annotated[Path, Argument(help=".csv, .tsv or .xlsx.")],
    as_json: options.AsJson = False,
) -> None:
    """Write a plan as a dispatch list for each machine."""
    from scenarios import load_shop
    from scheduler import read_plan, write_plan

    shop, plan = load_shop(source), read_plan(plan_file)
    terminal.require_outputs([source, plan_file], out)
    write_plan(plan, out, shop)
    count = len(plan.operations)
    terminal.print_result(as_json, {"out": str(out), "operations": count}, f"{out}: {count} operations")
