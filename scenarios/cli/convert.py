"""`shoptwin convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import options, terminal


def convert(
    source: options.ShopSource,
    out: Annotated[Path, Argument(help=".json, .yaml, .fjs, .ffjs, .fjsw, .jsp, .txt, .csv, .tsv or .xlsx.")],
    lossy: Annotated[bool, Option("--lossy", help="Drop what the format cannot hold.")] = False,
    due_dates: options.DueDates = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a shop in the format of OUT's extension."""
    from scenarios import load_scenario
    from scenarios.figures import size_of
    from scheduler import with_due_dates, write_shop

    scenario = load_scenario(source)
    shop = scenario.shop if due_dates is None else with_due_dates(scenario.shop, due_dates)
    terminal.require_outputs([source], out)
    write_shop(shop, out, lossy=lossy)
    if scenario.model_fields_set != {"shop"}:
        terminal.note(f"warning: {source} is a scenario, and {out} holds only its shop")
    counts = {"jobs": len(shop.jobs), "operations": shop.operation_count, "machines": len(shop.machines)}
    terminal.print_result(as_json, {"out": str(out), **counts}, f"{out}: {size_of(shop)}")
