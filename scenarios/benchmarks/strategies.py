"""Each strategy's mean makespan on the bundled scenarios, over the same seeds."""

import argparse
import statistics

from scenarios import load_scenario
from twin import simulate

STRATEGIES = ("reoptimize", "stable", "dispatch:mwr", "fill-gaps", "append", "right-shift")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=[f"reman{number}" for number in range(4, 9)])
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args(arguments)
    print(f"| scenario | {' | '.join(STRATEGIES)} |\n| --- |{' ---: |' * len(STRATEGIES)}")
    for name in options.scenarios:
        scenario, cells = load_scenario(name), []
        for strategy in STRATEGIES:
            runs = [simulate(scenario, strategy=strategy, seed=seed).figures for seed in range(options.seeds)]
            makespan, plans = (
                statistics.mean(run[key] for run in runs) for key in ("makespan", "reschedules")
            )
            cells.append(f"{makespan:.1f} ({plans:.0f})")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
