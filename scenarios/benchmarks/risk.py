"""A plan for a risk beside one for the plain objective, in unseen futures."""

import argparse
import statistics

from scenarios import load_shop
from scenarios.benchmarks.generated_orders import order_book
from scenarios.benchmarks.tables import print_head, print_row
from scheduler import solve
from twin import robustness


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shops", nargs="*", default=[f"reman{number}.ffjs" for number in range(4, 9)])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--books", type=int, nargs="+", help="instead, the tardiness of generated books with these seeds"
    )
    parser.add_argument("--orders", type=int, default=150, help="of each book")
    options = parser.parse_args(arguments)
    shops = {f"book {seed}": order_book(options.orders, seed, fuzzy=True) for seed in options.books or ()}
    plain, risk = ("weighted_tardiness", "expected_tardiness") if shops else ("makespan", "expected_makespan")
    print_head("shop", f"`{plain}` plan", f"`{risk}` plan", "gain")
    gains, futures = [], 20_000 if shops else 1_000_000
    for name, shop in (shops or {name: load_shop(name) for name in options.shops}).items():
        means = []
        for objective in (plain, risk):
            plan = solve(shop, objective=objective, seconds=options.seconds, threads=2, seed=options.seed)
            means.append(getattr(robustness(shop, plan, seed=1, replications=futures), plain).mean)
        gains.append(1 - means[1] / means[0])
        print_row(name, *(f"{mean:.2f}" for mean in means), f"{gains[-1]:.2%}")
    print_row("**mean**", "", "", f"**{statistics.mean(gains):.2%}**")


if __name__ == "__main__":
    main()
