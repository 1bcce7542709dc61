"""`shoptwin board`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from scenarios.cli import options, terminal


def board(
    shop: options.ShopSource,
    journal: Annotated[
        Path | None, Option(help="Keeps every change.  [default: the shop's name, and -journal.db]")
    ] = None,
    http: Annotated[str, Option(metavar="HOST:PORT", help="Where the board is.")] = "127.0.0.1:8765",
    plan: Annotated[Path | None, Option(help="An agreed plan to begin from, instead of a search.")] = None,
    objective: Annotated[
        str | None,
        Option(help="As in solve.  [default: weighted_tardiness with due dates, or else makespan]"),
    ] = None,
    wall_clock: Annotated[
        bool, Option("--wall-clock", help="Let time pass. Otherwise it stands at the shop's start.")
    ] = False,
    effort: options.Effort = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan a shop, and open a board on which to change the plan. It needs no broker."""
    from scenarios import load_scenario
    from scenarios.cli.live_service import open_in_browser, run_service
    from scheduler import read_plan
    from twin.state.due_dates import has_due_dates

    scenario = load_scenario(shop)
    journal = journal or Path(f"{Path(shop).stem}-journal.db")
    terminal.require_outputs([shop, plan], journal)
    settings: dict[str, Any] = {
        "wall_clock": wall_clock,
        "seed": seed,
        "threads": threads,
        "as_json": as_json,
    }
    settings |= {} if effort is None else {"effort": effort}
    settings["plan"] = read_plan(plan) if plan else None
    objective = objective or ("weighted_tardiness" if has_due_dates(scenario.shop.jobs) else "makespan")
    terminal.note(f"Changes are kept in {journal}. Ctrl-C stops the board.")
    run_service(
        scenario,
        journal,
        None,
        None,
        http,
        lambda _, url: open_in_browser(url),
        objective=objective,
        title=shop,
        **settings,
    )
