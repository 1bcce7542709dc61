"""Every strategy on the bundled scenarios, and the default one with other triggers and efforts."""

import argparse
import statistics
from collections import defaultdict
from typing import Any

from scenarios import compare, load_scenario
from scenarios.benchmarks.tables import print_head, print_row
from twin.planning.strategies import STRATEGIES

VARIANTS: dict[str, dict[str, Any]] = {
    "trigger `always`": {"triggers": "always"},
    "trigger `periodic:10`": {"triggers": "periodic:10"},
    "effort 250": {"efforts": 250},
    "effort 4000": {"efforts": 4000},
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=[f"reman{number}" for number in range(1, 9)])
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args(arguments)
    settings = {"replications": options.replications, "workers": options.workers}
    makespans, gaps, moves = defaultdict(list), defaultdict(list), defaultdict(list)
    for scenario in map(load_scenario, options.scenarios):
        study = compare(scenario, list(STRATEGIES), hindsight=True, **settings)
        rows = [(f"`{name}`", name, study) for name in ("hindsight", *STRATEGIES)]
        for label, variant in VARIANTS.items():
            rows.append((label, "reoptimize", compare(scenario, "reoptimize", **variant, **settings)))
        best = study.estimate("hindsight")
        for label, name, source in rows:
            makespan, moved = source.estimate(name), source.estimate(name, "operations_moved")
            if source.failures or not (best and makespan and makespan.ci and moved):
                parser.exit(1, f"{label} gave no interval: {source.failures[:1]}\n")
            makespans[label].append(f"{makespan.mean:.1f} ±{makespan.ci[1] - makespan.mean:.1f}")
            gaps[label].append(makespan.mean / best.mean - 1)
            moves[label].append(moved.mean)
    print_head("", *options.scenarios, "gap", "moved")
    for label, cells in makespans.items():
        gap, moved_count = statistics.mean(gaps[label]), statistics.mean(moves[label])
        print_row(label, *cells, f"{gap:.1%}", f"{moved_count:.0f}")


if __name__ == "__main__":
    main()
