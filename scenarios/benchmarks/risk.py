"""The mean makespan of the plan for `expected_makespan`, beside that of the fuzzy plan, in unseen futures."""

import argparse
import statistics

from scenarios import load_shop
from scheduler import solve
from twin import robustness


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shops", nargs="*", default=[f"reman{number}.ffjs" for number in range(4, 9)])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    print("| shop | fuzzy plan | `expected_makespan` plan | gain |\n| --- | ---: | ---: | ---: |")
    gains = []
    for name in options.shops:
        shop, means = load_shop(name), []
        for objective in ("makespan", "expected_makespan"):
            plan = solve(shop, objective=objective, seconds=options.seconds, threads=2, seed=options.seed)
            means.append(robustness(shop, plan, seed=1).makespan.mean)
        gains.append(1 - means[1] / means[0])
        print(f"| {name} | {means[0]:.2f} | {means[1]:.2f} | {gains[-1]:.2%} |", flush=True)
    print(f"| **mean** | | | **{statistics.mean(gains):.2%}** |")


if __name__ == "__main__":
    main()
