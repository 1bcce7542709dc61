"""`shoptwin reproduce`."""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import scenarios
from scenarios.cli import options, terminal

VERDICTS = {
    "best": "best values: the method is within 3% or better on {ours}, and hybrid equals or beats {hybrid}",
    "front": "points of fronts: the method covers {ours}, and hybrid {hybrid}",
    "order": "orders of strategies (generated jobs): the method agrees on {ours}, and hybrid on {hybrid}",
    "winner": "later stages (generated jobs): the method leads the rules in {ours}, and hybrid in {hybrid}",
}
RESUME = Path("shoptwin-reproduce.jsonl")
WORDS = {
    "arpi_percent": "ARPI %",
    "average_excess_percent": "% above FABC",
    "cpu": "seconds",
    "count": "points",
    "quality_percent": "QM %",
    "diversification": "DM",
}


def reproduce(
    tables: Annotated[
        list[str] | None,
        Argument(
            metavar="[TABLE]...",
            help="Such as 7-3, or the section 6.6.4.  [default: all, which takes over an hour]",
        ),
    ] = None,
    instances: Annotated[Path | None, Option(help="A folder with Brandimarte's mk01 to mk10.")] = None,
    quick: Annotated[bool, Option("--quick", help="Two seeds, and a fiftieth of the generations.")] = False,
    seeds: Annotated[int | None, Option(help="Runs of each method on each shop.  [default: 10]")] = None,
    resume: Annotated[Path, Option(help="Keep each finished run here, and skip those that it has.")] = RESUME,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
) -> None:
    """Rerun the thesis's tables, beside its printed figures."""
    try:
        with terminal.progress_bar("Running") as advance:
            rows = scenarios.reproduce(
                tables or (),
                instances=instances,
                quick=quick,
                seeds=seeds,
                threads=threads,
                resume=resume,
                on_progress=lambda done, count: advance(done / max(count, 1), f"{done} of {count} runs"),
            )
    except KeyboardInterrupt:
        terminal.note(f"Interrupted. The finished runs are in {resume}: give the same command to go on.")
        raise
    if as_json:
        terminal.print_json({"quick": quick, "summary": _counts(rows), "rows": list(map(asdict, rows))})
        return
    for table, members in groupby(rows, lambda row: row.table):
        _print_table(table, list(members))
    for statistic, counts in _counts(rows).items():
        remark = f" ({counts['impossible']} are impossible)" if counts["impossible"] else ""
        print(f"Of {counts['count']} {VERDICTS[statistic].format(**counts)}{remark}.")
    if quick:
        print("This was a quick run, with far less search than the thesis had.")


def _counts(rows: list["scenarios.Comparison"]) -> dict[str, dict[str, int]]:
    """A figure that several tables print counts once."""
    counts = {}
    for statistic in VERDICTS:
        judged = {
            (row.instance, row.algorithm, row.objective, row.stage, row.printed): row
            for row in rows
            if row.statistic == statistic and row.reached is not None
        }.values()
        if judged:
            counts[statistic] = {
                "count": len(judged),
                "ours": sum(bool(row.reached) for row in judged),
                "hybrid": sum(bool(row.hybrid_reached) for row in judged),
                "impossible": sum(row.note.startswith("impossible") for row in judged),
            }
    return counts


def _print_table(table: str, rows: list["scenarios.Comparison"]) -> None:
    columns = {
        "shop": [row.instance for row in rows],
        "stage": [str(row.stage or "") for row in rows],
        "method": [row.algorithm for row in rows],
        "figure": [WORDS.get(row.statistic, row.statistic) for row in rows],
        "printed": [_text(row.printed) for row in rows],
        "ours": [_text(row.ours) + " *" * (row.reached is False) for row in rows],
        "excess": ["" if row.excess_percent is None else f"{row.excess_percent:+.1f}%" for row in rows],
        "hybrid": [_text(row.hybrid) + " *" * (row.hybrid_reached is False) for row in rows],
        "note": [row.note for row in rows],
    }
    objectives = ", ".join(dict.fromkeys(row.objective.replace("_", " ") for row in rows))
    objectives = objectives.replace("makespan et", "makespan and E/T").replace(" then et", ", then E/T")
    has_miss = any(False in (row.reached, row.hybrid_reached) for row in rows)
    print(f"{'Section' if '.' in table else 'Table'} {table}: {objectives}{'; * is a miss' * has_miss}")
    terminal.print_wide_table(
        list(zip(*([title, *cells] for title, cells in columns.items() if any(cells)), strict=True))
    )
    print()


def _text(figure: tuple[float, ...] | str | None) -> str:
    if not isinstance(figure, tuple):
        return figure or ""
    return " ".join(f"{round(part, 1 if len(figure) == 3 else 2):g}" for part in figure)
