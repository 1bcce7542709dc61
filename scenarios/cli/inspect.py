"""`shoptwin inspect`."""

from typing import Annotated

from typer import Option

from scenarios.cli import options, terminal


def inspect(
    source: options.ShopSource,
    log: Annotated[bool, Option("--log", help="It is a log, as calibrate reads it. XES always is.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Show how the file of a shop or a log is understood, without planning."""
    from scenarios.cli import inspection, log_inspection

    kind = log_inspection if log or source.lower().endswith((".xes", ".xes.gz", ".xes.zip")) else inspection
    document = kind.inspection_of(source)
    terminal.print_result(as_json, document, "\n".join(kind.lines_of(document)))
