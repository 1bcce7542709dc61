"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PLACES = "-, a file, or a broker such as mqtt://HOST:PORT/TOPIC or amqp://USER@HOST:PORT/VHOST?queue=NAME"

ShopSource = Annotated[str, Argument(metavar="SHOP", help="A shop or scenario file, or a bundled name.")]
ScenarioSource = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario or shop file, or a bundled name.")
]
Columns = Annotated[
    str | None,
    Option(
        metavar="HEADING=NAME,...",
        help='What a table\'s headings mean, such as "Arbeitsplatz=machine,Dauer=time (min),Text=ignore".',
    ),
]
Orders = Annotated[Path | None, Option(help="A table of orders, for the routings in a table.")]
Settings = Annotated[
    str | None,
    Option(
        metavar="NAME=VALUE,...", help='A table\'s settings, such as "start=2027-01-11 06:00,time unit=min".'
    ),
]
Algorithm = Annotated[
    str, Option(help="Such as hybrid, dhs or rule:spt. With parameters: dhs:hmcr=0.9,generations=50.")
]
OBJECTIVE_HELP = (
    "Such as makespan, weighted_tardiness or, over sampled futures, p95_makespan. An unknown name lists the"
    " choices. A weighted sum: a=1,b=5."
)
MYOPIC_HELP = "NAME:myopic leaves no room for later arrivals."
Strategy = Annotated[
    str, Option(help=f"reoptimize, stable, append, fill-gaps, right-shift or dispatch:RULE. {MYOPIC_HELP}")
]
Objective = Annotated[str, Option(help=OBJECTIVE_HELP)]
Trigger = Annotated[str, Option(help="if-affected, if-no-gap, on-arrival, always or periodic:T.")]
Effort = Annotated[int | None, Option(help="Work in each search.  [default: 1000]")]
DueDates = Annotated[
    float | None,
    Option(metavar="ALLOWANCE", help="Give undated jobs due dates by the thesis's formula, which uses 0.3."),
]
Seed = Annotated[int, Option(help="Fixes everything that is random.")]
Threads = Annotated[int | None, Option(help="Threads for the search.  [default: every core]")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Chart = Annotated[Path | None, Option(help="Draw a Gantt chart: .svg, .png or .pdf.")]
Report = Annotated[Path | None, Option(help="Write an HTML report.")]
Trace = Annotated[Path | None, Option(help="Write the event trace, as JSON Lines.")]
Rows = Annotated[Path | None, Option("--csv", help="Write the results as tidy rows: .csv, .tsv or .xlsx.")]
To = Annotated[str, Option(metavar="URL", help=f"Where the events go: {PLACES}.")]
Speed = Annotated[float | None, Option(help="Units of time in a second.  [default: flat out]")]
