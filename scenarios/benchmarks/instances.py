"""Public instances, which the user brings, and what is known about them."""

import math
import sys
from pathlib import Path
from typing import NamedTuple

from scheduler import InputError, Shop, read_shop, solve
from scheduler.errors import Findings, located
from scheduler.formats.tables.columns import Columns, header_in
from scheduler.formats.tables.sheets import read_grids
from scheduler.formats.tables.table_rows import table_under

# Twelve hard instances from five families.
DEFAULT_INSTANCES = (
    *("mk06", "mk07", "mk10", "mk13", "mk15", "dpp07a", "dpp13a", "dpp18a"),
    *("seti5cc", "abz7_rdata", "behnke11", "behnke56"),
)
COLUMNS = Columns(
    {"instance": ("name",), "best known": ("best", "upper bound"), "operations": (), "lower bound": ()},
    required=("instance", "best known"),
    figures=("best known", "lower bound"),
)
ALLOWANCE, LATEST_DUE = 1.3, 0.9
WEIGHTS = (4.0, 2.0, 2.0, 2.0, 1.0)


class Instance(NamedTuple):
    name: str
    shop: Shop
    best_known: float
    is_optimal: bool


def read_instances(folder: Path, table: Path, wanted: tuple[str, ...]) -> list[Instance]:
    """Without names, all that both have, with a warning about the rows that have no file."""
    known = _best_known(table)
    files = {file.stem: file for file in sorted(folder.glob("*")) if file.stem in known}
    if missing := [name for name in wanted if name not in files]:
        raise InputError(f"{folder}: no file, or no best-known value, for {', '.join(missing)}")
    if not files:
        raise InputError(f"{folder}: no file here is named after an instance of the table")
    if not wanted and (absent := [name for name in known if name not in files]):
        print(f"warning: {folder}: left out for lack of a file: {', '.join(absent)}", file=sys.stderr)
    return [Instance(name, read_shop(files[name]), *known[name]) for name in wanted or files]


def _best_known(path: Path) -> dict[str, tuple[float, bool]]:
    values, findings = {}, Findings(path)
    with located(path):
        for row in table_under(*header_in(read_grids(path), COLUMNS), COLUMNS, findings).rows:
            name, value = row.text("instance", True), row.value("best known", True)
            if value is not None and value <= 0:
                row.fault("best known", "must be above 0")
            values[name or ""] = value or 0.0, row.value("lower bound") == value
        findings.raise_faults()
    return values


def with_tight_due_dates(shop: Shop) -> Shop:
    """None is as late as the lower bound on the makespan, so in any plan some job is late."""
    latest = LATEST_DUE * (solve(shop, algorithm="rule:fifo").lower_bound or 0.0)
    jobs = []
    for number, job in enumerate(shop.jobs):
        due = math.floor(min(ALLOWANCE * sum(map(job.shortest_time, job.steps)), latest))
        jobs.append(job.model_copy(update={"due": float(due), "weight": WEIGHTS[number % len(WEIGHTS)]}))
    return shop.model_copy(update={"jobs": tuple(jobs)})
