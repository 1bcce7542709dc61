"""Promised dates on generated order books, against what happens in other futures."""

import argparse
import time
from functools import partial
from typing import Any

import numpy as np

from scenarios.benchmarks.generated_orders import BREAKDOWNS, BookShape, order_book
from scenarios.benchmarks.tables import print_head, print_row
from twin import Arrivals, Scenario, promise
from twin.analysis.job_ends import futures_of, runner

CONFIDENCES, MINUTES_IN_A_DAY, ARRIVALS_IN_A_DAY = (0.8, 0.95), 1440, 8
POLICIES: dict[str, dict[str, Any]] = {
    "dispatch:atcs": {"strategy": "dispatch:atcs"},
    "reoptimize": {"objective": "weighted_tardiness", "trigger": f"periodic:{MINUTES_IN_A_DAY}"},
}


def disturbed_book(orders: int, seed: int) -> Scenario:
    """With uncertain times and breakdowns. More orders like its own arrive at random."""
    shop = order_book(orders, seed, BookShape(load=0.6), fuzzy=True)
    arrivals = Arrivals(rate=ARRIVALS_IN_A_DAY / MINUTES_IN_A_DAY, until=14 * MINUTES_IN_A_DAY)
    return Scenario(shop=shop, arrivals=arrivals, breakdowns=BREAKDOWNS)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument(
        "--policies", nargs="+", choices=POLICIES, default=list(POLICIES), help="to run the shop by"
    )
    parser.add_argument("--orders", type=int, default=80, help="of each book")
    parser.add_argument("--books", type=int, nargs="+", default=[0, 1], help="their seeds")
    parser.add_argument("--replications", type=int, default=100, help="for the promises")
    parser.add_argument("--futures", type=int, default=200, help="the other ones, to check them in")
    parser.add_argument("--workers", type=int, default=2, help="processes")
    options = parser.parse_args(arguments)
    columns = (
        f"{what} at {share:.0%}" for share in CONFIDENCES for what in ("kept", "hours after the median")
    )
    print_head("book", "policy", "seconds", *columns)
    for seed in options.books:
        scenario = disturbed_book(options.orders, seed)
        for name in options.policies:
            ask = partial(
                promise,
                scenario,
                replications=options.replications,
                workers=options.workers,
                **POLICIES[name],
            )
            tasks = futures_of(scenario, scenario.shop.jobs, POLICIES[name] | {"seed": 1}, options.futures)
            ends, cells = np.array([found for _, found in runner(options.workers)(tasks)]), []
            for confidence in CONFIDENCES:
                began = time.perf_counter()
                dates = np.array([it.promise for it in ask(confidence=confidence).jobs])
                seconds = time.perf_counter() - began
                cells += [
                    f"{np.mean(ends <= dates):.1%}",
                    f"{np.mean(dates - np.median(ends, axis=0)) / 60:.1f}",
                ]
            print_row(str(seed), f"`{name}`", f"{seconds:.1f}", *cells)


if __name__ == "__main__":
    main()
