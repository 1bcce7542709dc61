"""`shoptwin calibrate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import options, terminal

LOG_HELP = "A table of job, activity, resource, start and end; XES; a journal; or a trace."


def calibrate(
    log: Annotated[Path, Argument(metavar="LOG", help=LOG_HELP)],
    out: Annotated[Path, Option(metavar="SCENARIO", help="Write what was learnt: .json or .yaml.")],
    holdout: Annotated[float, Option(help="The share of the latest jobs to validate on.")] = 0.3,
    replications: Annotated[int, Option(help="The futures in which they are forecast.")] = 20,
    arrivals: Annotated[int, Option(help="How many jobs arrive in the scenario.")] = 20,
    time_unit: Annotated[
        str | None, Option(help="Of the scenario.  [default: hours, if the log has dates]")
    ] = None,
    time_zone: Annotated[
        str | None, Option(help="Of the log's dates.  [default: their offset, or UTC]")
    ] = None,
    date_order: Annotated[
        str | None, Option(help="day-first or month-first, if they do not show it.")
    ] = None,
    columns: options.Columns = None,
    capacities: Annotated[
        str | None,
        Option(metavar="RESOURCE=N,...", help="The like machines in a resource.  [default: as rows overlap]"),
    ] = None,
    corrections: Annotated[
        Path | None, Option(help="From a journal: write factors for live, as .csv.")
    ] = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn a shop, its durations and its arrivals from an execution log."""
    import scenarios
    from scenarios.calibration import wording
    from scenarios.loading import require_scenario_path
    from scheduler import InputError
    from twin.live.corrections import write_corrections

    terminal.require_outputs([log], out, corrections, report)
    require_scenario_path(out)
    if corrections and corrections.suffix.lower() == ".xlsx":
        raise InputError(f"{corrections}: corrections are written as .csv")
    with terminal.progress_bar("Validating") as advance:
        result = scenarios.calibrate(
            log,
            holdout=holdout,
            replications=replications,
            arrivals=arrivals,
            time_unit=time_unit,
            time_zone=time_zone,
            date_order=date_order,
            columns=columns,
            capacities=capacities,
            on_progress=advance,
        )
    if corrections and not result.corrections:
        raise InputError(f"{log}: --corrections takes a journal with five finished operations on a machine")
    scenarios.write_scenario(result.scenario, out)
    if report:
        scenarios.write_report(result, report, title=log.name)
    if corrections:
        write_corrections(result.corrections, corrections)
    if as_json:
        terminal.print_json(wording.document_of(result))
        return
    print(f"{log}: {wording.summary(result)}\n")
    for note in result.notes:
        examples = "; ".join(note.examples) + "; ..." * (note.rows > len(note.examples))
        print(f"  {note.rows:,} {note.what} ({examples})")
    print("", *wording.conclusions(result), "", sep="\n")
    if result.validation:
        terminal.print_wide_table(wording.scores_table(result.validation))
        print()
    terminal.print_written(Scenario=out, Corrections=corrections, Report=report)
