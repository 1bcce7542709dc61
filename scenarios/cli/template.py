"""`shoptwin template`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from scenarios.cli import options, terminal


def template(
    out: Annotated[Path, Argument(help="A new .xlsx file.")] = Path("shop.xlsx"),
    as_json: options.AsJson = False,
) -> None:
    """Write a filled-in workbook, to turn into your own shop."""
    from scenarios.template import write_template

    write_template(out)
    text = f"{out}: a made-up shop; its sheet 'notes' explains the others. Try: shoptwin solve {out}"
    terminal.print_result(as_json, {"out": str(out)}, text)
