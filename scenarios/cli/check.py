"""`shoptwin check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from scenarios.cli import options, terminal


def check(
    source: options.ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A plan or a front, in JSON or YAML.")],
    due_dates: options.DueDates = None,
    as_json: options.AsJson = False,
) -> None:
    """Verify a plan, and name each violation."""
    from scenarios import load_shop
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
    verdict = "\n  ".join(["is not valid:", *violations]) if violations else f"is valid: {summary}"
    document = {"valid": not violations, "makespan": tidy(makespan), "violations": violations}
    terminal.print_result(as_json, document, f"{plan_file} {verdict}")
    if violations:
        raise Exit(terminal.CHECK_FAILED)
