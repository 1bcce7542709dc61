"""Generated order books and streams of arrivals: the search beside every dispatching rule."""

import argparse
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

from scenarios import Study, compare
from scenarios.benchmarks.generated_orders import (
    USUAL_SHAPE,
    BookShape,
    arriving_book,
    job_stream,
    order_book,
    staffed_book,
)
from scenarios.benchmarks.large import cost_of
from scenarios.benchmarks.tables import print_head, print_row
from scheduler import InputError, Shop, check_plan, solve, write_shop
from scheduler.kernels.dispatch.rules import RULES
from twin import Scenario, Stable, simulate

TARDINESS = "weighted_tardiness"
LARGEST_BOOK, ORDERS_TO_COMPILE_ON = 10_000, 3
DISPATCHING = [f"dispatch:{name}" for name in RULES]
ARRIVING_BOOKS = {  # each with its shape, and whether it is disturbed
    "exact durations": (USUAL_SHAPE, False),
    "uncertain durations, breakdowns": (USUAL_SHAPE, True),
    "exact durations, no setups, a higher load": (
        BookShape(longest_setup=0, load=0.88, allowance=2.2),
        False,
    ),
}


def books(options: argparse.Namespace) -> None:
    # First, because a process inherits the peak memory of the one that starts it.
    memory = _cost_of_solving(options) if options.all else ""
    print("\nOrder books: weighted tardiness.")
    sizes = [*options.orders, *[LARGEST_BOOK] * options.all]
    _beside_the_rules((order_book(orders, options.shop_seed) for orders in sizes), options)
    if memory:
        print(f"\n{memory}")


def people(options: argparse.Namespace) -> None:
    print("\nAn order book with 16 operators on two shifts, and 3 setters: weighted tardiness.")
    _beside_the_rules([staffed_book(options.staffed_orders, options.shop_seed)], options)


def _beside_the_rules(shops: Iterable[Shop], options: argparse.Namespace) -> None:
    budgets = [f"{seconds:g} s" for seconds in options.seconds]
    print_head("orders", "operations", "`rule:edd`", "best rule", "its tardiness", *budgets)
    for book in shops:
        rules = {name: _tardiness(book, algorithm=f"rule:{name}") for name in RULES}
        best, seeds = min(rules, key=rules.__getitem__), range(options.seeds)
        searched = [
            fmean(_tardiness(book, seconds=seconds, threads=options.threads, seed=seed) for seed in seeds)
            for seconds in options.seconds
        ]
        before, after = (len(book.jobs), book.operation_count, rules["edd"]), (rules[best], *searched)
        print_row(*map(_whole, before), f"`rule:{best}`", *map(_whole, after))


def _tardiness(book: Shop, **settings: Any) -> float:
    """`solve` compiles before its clock starts."""
    plan = solve(book, objective=TARDINESS, **settings)
    if plan.interrupted:
        raise KeyboardInterrupt
    if faults := check_plan(book, plan):
        sys.exit(f"{len(book.jobs)} orders, {settings}: invalid plan: {faults[0]}")
    return plan.value or 0.0


def _cost_of_solving(options: argparse.Namespace) -> str:
    budget = f"--seconds {max(options.seconds):g} --threads {options.threads}"
    with TemporaryDirectory() as folder:
        for orders in (ORDERS_TO_COMPILE_ON, LARGEST_BOOK):
            write_shop(order_book(orders, options.shop_seed), Path(folder, "book.json"))
            seconds, megabytes, _ = cost_of(f"solve book.json --objective {TARDINESS} {budget}", folder)
    cost = f"takes {seconds:.1f} s with its start-up, and peaks at {megabytes:.0f} MB"
    return f"On {LARGEST_BOOK:,} orders, `solve {budget}` {cost}."


def streams(options: argparse.Namespace) -> None:
    contenders: dict[str, dict[str, Any]] = {f"`{name}`": {"strategy": name} for name in DISPATCHING}
    contenders |= {f"`reoptimize` for `{name}`": {"objective": name} for name in ("flow_time", TARDINESS)}
    for label, calm in (("stable", Stable()), ("Stable(window=0)", Stable(window=0))):
        contenders[f"`{label}` for `flow_time`"] = {"strategy": calm, "objective": "flow_time"}
    for settings in contenders.values():  # so that compiling is not timed
        simulate(job_stream(ORDERS_TO_COMPILE_ON), **settings)
    for jobs in options.jobs:
        stream = job_stream(jobs, options.shop_seed)
        print(f"\nA stream of {jobs:,} jobs.")
        print_head("strategy", "mean flow time", "mean tardiness", "seconds a run")
        for label, settings in contenders.items():
            began = time.perf_counter()
            run = simulate(stream, **settings, threads=options.threads)
            seconds, figures = time.perf_counter() - began, run.figures
            means = figures["flow_time"], figures[TARDINESS] / jobs  # every weight is 1
            print_row(label, *(f"{figure:.1f}" for figure in (*means, seconds)))


def arrivals(options: argparse.Namespace) -> None:
    orders, futures = options.arriving_orders, options.replications
    print(f"\nA book of {orders:,} orders that arrive unannounced: weighted tardiness, in {futures} futures.")
    print_head("floor", "best rule", "its tardiness", "`reoptimize`", "ratio", "difference", "95% interval")
    for label, (shape, disturbed) in ARRIVING_BOOKS.items():
        scenario = arriving_book(orders, options.shop_seed, shape, disturbed=disturbed)
        # Undisturbed, a rule does the same in every future.
        best = _study(scenario, DISPATCHING, futures if disturbed else 1, options.threads).ranking()[0]
        # A study of just these two, because more contenders would widen the interval.
        study = _study(scenario, ["reoptimize", best], futures, options.threads)
        ours, rule = map(study.estimate, study.names)
        gap = study.difference(*study.names)
        assert ours and rule and gap and gap.ci
        ratio = f"{ours.mean / rule.mean:.2f}" if rule.mean else ""
        means, interval = map(_whole, (rule.mean, ours.mean)), " to ".join(map(_whole, gap.ci))
        print_row(label, f"`{best}`", *means, ratio, _whole(gap.mean), interval)


def _study(scenario: Scenario, strategies: list[str], futures: int, workers: int) -> Study:
    study = compare(
        scenario, strategies, objectives=TARDINESS, metric=TARDINESS, replications=futures, workers=workers
    )
    if study.interrupted:
        raise KeyboardInterrupt
    for failure in study.failures:
        sys.exit(f"{failure['name']} failed: {failure['error']}")
    return study


def _whole(figure: float) -> str:
    return f"{round(figure):,}"


PARTS = {part.__name__: part for part in (books, people, streams, arrivals)}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="these parts")
    parser.add_argument("--orders", type=int, nargs="+", default=[150, 400, 2000], help="of each book")
    parser.add_argument("--staffed-orders", type=int, default=400, help="of the book with people")
    parser.add_argument("--all", action="store_true", help=f"also {LARGEST_BOOK:,} orders, with peak memory")
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.1, 1.0, 10.0], help="for a book")
    parser.add_argument("--seeds", type=int, default=3, help="how many searches of a book are averaged")
    parser.add_argument("--jobs", type=int, nargs="+", default=[500], help="of each stream")
    parser.add_argument("--arriving-orders", type=int, default=120, help="of the book that arrives")
    parser.add_argument("--replications", type=int, default=6, help="of the book that arrives")
    parser.add_argument("--shop-seed", type=int, default=0, help="of the generated shops")
    parser.add_argument("--threads", type=int, default=2, help="of a search, and the workers of a study")
    options = parser.parse_args(arguments)
    sizes = *options.orders, *options.jobs, options.staffed_orders, options.arriving_orders
    if min(*sizes, options.seeds, options.threads) < 1:
        parser.error("sizes, --seeds and --threads must be 1 or more")
    if options.replications < 2:
        parser.error("an interval needs --replications of 2 or more")
    try:
        for name in filter(options.only.__contains__, PARTS):
            PARTS[name](options)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130)


if __name__ == "__main__":
    main()
