"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ShopSource = Annotated[str, Argument(metavar="SHOP", help="A shop or scenario file, or a bundled name.")]
ScenarioSource = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario or shop file, or a bundled name.")
]
Algorithm = Annotated[str, Option(help="hybrid, or rule:NAME with fifo, spt, lpt, mwr, mor or edd.")]
Seed = Annotated[int, Option(help="Fixes everything that is random.")]
Threads = Annotated[int | None, Option(help="Threads for the search.  [default: every core]")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Chart = Annotated[Path | None, Option(help="Draw a Gantt chart: .svg, .png or .pdf.")]
Report = Annotated[Path | None, Option(help="Write an HTML report.")]
Trace = Annotated[Path | None, Option(help="Write the event trace, as JSON Lines.")]
