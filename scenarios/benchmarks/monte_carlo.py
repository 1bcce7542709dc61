"""Replications a second of one fixed plan, on one thread: our kernel, NumPy, and a bare SimPy model."""

import argparse
import random
import resource
import statistics
import time
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
import simpy

from scenarios import load_shop
from scheduler import Fuzzy, Plan, Shop, solve
from scheduler.model.times import as_fuzzy
from twin import robustness

NUMPY_BATCHES = (2_000, 20_000, 100_000)


class Step(NamedTuple):
    job: str
    machine: str
    time: Fuzzy


def steps_of(shop: Shop, plan: Plan) -> list[Step]:
    jobs = {job.id: job for job in shop.jobs}
    return [
        Step(row.job, row.machine, as_fuzzy(jobs[row.job].operations[row.operation - 1].times[row.machine]))
        for row in plan.operations
    ]


def with_numpy(steps: list[Step], count: int) -> float:
    generator, free = np.random.default_rng(0), dict[str, Any]()
    for job, machine, (least, mode, most) in steps:
        end = generator.triangular(least, mode, most, count) if least < most else np.full(count, least)
        end += np.maximum(free.get(f"job {job}", 0.0), free.get(machine, 0.0))
        free[f"job {job}"] = free[machine] = end
    return float(np.max(list(free.values()), axis=0).mean())


def with_simpy(steps: list[Step], count: int) -> float:
    """A process for each operation, which waits for its two predecessors. It has no planner and no trace."""
    generator = random.Random(0)

    def operation(
        env: simpy.Environment, after: list[simpy.Event], time: Fuzzy
    ) -> Generator[simpy.Event, Any, None]:
        yield from after
        yield env.timeout(generator.triangular(time.least, time.most, time.most_probable))

    def run() -> float:
        env, last = simpy.Environment(), dict[str, simpy.Event]()
        for job, machine, duration in steps:
            after = [last[name] for name in (f"job {job}", machine) if name in last]
            last[f"job {job}"] = last[machine] = env.process(operation(env, after, duration))
        env.run()
        return env.now

    return statistics.fmean(run() for _ in range(count))


def rate(run: Callable[[int], float], count: int) -> tuple[float, float]:
    """The best of three, and the mean makespan."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        mean = run(count)
        seconds.append(time.perf_counter() - began)
    return count / min(seconds), mean


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shop", nargs="?", default="reman8.ffjs")
    parser.add_argument("--replications", type=int, default=10_000_000)
    options = parser.parse_args(arguments)
    shop = load_shop(options.shop)
    plan = solve(shop, effort=100_000)
    steps = steps_of(shop, plan)
    ours = rate(
        lambda count: robustness(shop, plan, replications=count, threads=1).makespan.mean,
        options.replications,
    )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rates = {
        "kernel": ours,
        "NumPy": max(rate(lambda count: with_numpy(steps, count), batch) for batch in NUMPY_BATCHES),
        "SimPy": rate(lambda count: with_simpy(steps, count), 300),
    }
    for name, (speed, mean) in rates.items():
        print(f"{name:<7}{speed:>12,.0f} a second; ratio {ours[0] / speed:>7,.0f}; mean makespan {mean:.2f}")
    print(f"Peak memory after {options.replications:,} replications: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
