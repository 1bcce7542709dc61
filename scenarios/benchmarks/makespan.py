"""The gap between our makespans and the best known, on a folder of instances."""

import argparse
import statistics
import sys
from pathlib import Path

from scheduler import InputError, check_plan, read_shop, solve
from scheduler.errors import Findings, located
from scheduler.formats.sheets import read_grids
from scheduler.formats.table_rows import Columns, header_in, table_under

# Twelve hard instances from five families.
PANEL = (
    *("mk06", "mk07", "mk10", "mk13", "mk15", "dpp07a", "dpp13a", "dpp18a"),
    *("seti5cc", "abz7_rdata", "behnke11", "behnke56"),
)
COLUMNS = Columns(
    {"instance": ("name",), "best known": ("best", "upper bound"), "operations": (), "lower bound": ()},
    required=("instance", "best known"),
    figures=("best known",),
)


def best_known(path: Path) -> dict[str, float]:
    values, findings = {}, Findings(path)
    with located(path):
        for row in table_under(*header_in(read_grids(path), COLUMNS), COLUMNS, findings).rows:
            name, value = row.text("instance", True), row.value("best known", True)
            if value is not None and value <= 0:
                row.fault("best known", "must be above 0")
            values[name or ""] = value or 0.0
        findings.raise_faults()
    return values


def instances(folder: Path, known: dict[str, float], wanted: tuple[str, ...]) -> list[Path]:
    files = {file.stem: file for file in sorted(folder.glob("*")) if file.stem in known}
    if missing := [name for name in wanted if name not in files]:
        raise InputError(f"{folder}: no file, or no best-known value, for {', '.join(missing)}")
    if not files:
        raise InputError(f"{folder}: no file here is named after an instance of the table")
    return [files[name] for name in wanted or files]


def mean_gap(file: Path, best: float, options: argparse.Namespace) -> float:
    """Also prints the instance's line."""
    shop, plans = read_shop(file), []
    for seed in range(options.seeds):
        plans.append(solve(shop, seconds=options.seconds, threads=options.threads, seed=seed))
        if plans[-1].interrupted:
            sys.exit(130)
        if faults := check_plan(shop, plans[-1]):
            sys.exit(f"{file}, seed {seed}: invalid plan: {faults[0]}")
    makespans = [plan.makespan for plan in plans]
    gap = 100 * (statistics.mean(makespans) / best - 1)
    cells = [f"{value:>11.10g}" for value in (best, min(makespans), round(statistics.mean(makespans), 1))]
    print(f"{file.stem:<14}{shop.operation_count:>11}{''.join(cells)}{gap:>10.2f}%", flush=True)
    return gap


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="instances, in any shop format")
    parser.add_argument("table", type=Path, help="a CSV with the columns instance and best_known")
    parser.add_argument("--panel", action="store_true", help=f"only {', '.join(PANEL)}")
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args(arguments)
    try:
        if options.seeds < 1:
            raise InputError("--seeds must be 1 or more")
        known = best_known(options.table)
        files = instances(options.folder, known, PANEL if options.panel else ())
        headings = ("operations", "best known", "our best", "our mean", "mean gap")
        print(f"{'instance':<14}" + "".join(f"{heading:>11}" for heading in headings))
        gaps = [mean_gap(file, known[file.stem], options) for file in files]
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    settings = f"{options.seconds:g} s, threads: {options.threads}, seeds: {options.seeds}"
    print(f"mean gap {statistics.mean(gaps):.2f}% over {len(gaps)} instances ({settings})")


if __name__ == "__main__":
    main()
