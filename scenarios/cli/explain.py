"""`shoptwin explain`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import options, terminal


def explain(
    source: options.ShopSource,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="One plan, in JSON or YAML.")],
    job: Annotated[str, Option(metavar="ID", help="The job to explain.")],
    due_dates: options.DueDates = None,
    as_json: options.AsJson = False,
) -> None:
    """Say where a job's time goes, and so why it is late."""
    import scheduler
    from scenarios import load_scenario
    from scenarios.cli.explanations import explanation_document, explanation_lines
    from scheduler.errors import located
    from scheduler.schedule.explanation import job_named

    scenario, plan = load_scenario(source), scheduler.read_plan(plan_file)
    shop = scenario.shop if due_dates is None else scheduler.with_due_dates(scenario.shop, due_dates)
    with located(source):
        if any(it.id == job for it in scenario.scripted_jobs[len(shop.jobs) :]):
            raise scheduler.InputError(
                f"job {job!r} arrives later, and a plan has only the jobs at the start"
            )
        chosen = job_named(shop, job)
    with located(plan_file):
        explanation = scheduler.explain(shop, plan, job)
    if as_json:
        terminal.print_json(explanation_document(explanation))
    else:
        print(*explanation_lines(shop, chosen, explanation), sep="\n")
