"""Generated shops with setups, calendars and assembly: ours beside PyJobShop."""

import argparse
import random
import sys
from itertools import pairwise
from typing import Any

from scenarios.benchmarks.peer import solve_with_peer
from scenarios.benchmarks.tables import print_head, print_row
from scheduler import Shop, check_plan, solve

SIZES = range(200, 501, 33)
DAY = 96  # quarters of an hour
WEEKS = 8


def generated_factory(operations: int, seed: int) -> Shop:
    """Cells of like machines, on one or two shifts and five days. A job in three is an assembly."""
    draw = random.Random(seed)
    families = [f"F{number}" for number in range(draw.randint(4, 8))]
    cells = [
        [f"M{cell}{letter}" for letter in "abc"[: draw.randint(2, 3)]] for cell in range(draw.randint(4, 6))
    ]
    machines = []
    for cell in cells:
        hours = draw.choice([32, 64, 64])
        days = [day for day in range(7 * WEEKS + 1) if day % 7 < 5]
        closed = [(day * DAY + hours, following * DAY) for day, following in pairwise(days)]
        setups = {old: {new: draw.randint(1, 6) for new in families if new != old} for old in families}
        machines += [{"id": name, "closed": closed, "setups": setups} for name in cell]

    def operation() -> dict[str, Any]:
        work, cell = draw.randint(2, 14), draw.choice(cells)
        times = {
            name: work + draw.randint(0, work // 2) for name in draw.sample(cell, draw.randint(2, len(cell)))
        }
        return {"times": times, "pausable": draw.random() < 0.8}

    jobs: list[dict[str, Any]] = []
    parts: list[str] = []
    while operations > 0:
        steps, name = min(draw.randint(3, 7), operations), f"J{len(jobs) + 1}"
        after = [parts.pop() for _ in range(min(draw.choice([0, 0, 0, 0, 2, 3]), len(parts)))]
        route = [operation() for _ in range(steps)]
        jobs.append({"id": name, "family": draw.choice(families), "after": after, "operations": route})
        parts.insert(draw.randint(0, len(parts)), name)
        operations -= steps
    return Shop.model_validate({"machines": machines, "jobs": jobs})


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--peer-seconds", type=float, default=60.0)
    parser.add_argument("--peer-workers", type=int, default=2)
    parser.add_argument("--cold", action="store_true", help="do not start the peer from the plan of rule:mwr")
    options = parser.parse_args(arguments)
    print_head("operations", "`rule:mwr`", "ours", "peer")
    wins = 0
    for seed, size in enumerate(SIZES):
        shop = generated_factory(size, seed)
        plan = solve(shop, seconds=options.seconds, threads=2, seed=seed)
        if faults := check_plan(shop, plan):
            sys.exit(f"shop {seed}: invalid plan: {faults[0]}")
        rule = solve(shop, algorithm="rule:mwr")
        answer = solve_with_peer(
            shop, options.peer_seconds, options.peer_workers, start=None if options.cold else rule
        )
        wins += plan.makespan <= answer.value
        print_row(*(f"{figure:g}" for figure in (size, rule.makespan, plan.makespan, answer.value)))
    print(f"ours equals or beats the peer on {wins} of {len(SIZES)}")


if __name__ == "__main__":
    main()
