"""How many steps a second the Gymnasium environment takes, on a generated stream of jobs."""

import argparse
import statistics
import time
from collections.abc import Iterable, Iterator
from itertools import cycle, repeat

from scenarios.benchmarks.generated_orders import job_stream
from scenarios.benchmarks.tables import print_head, print_row
from twin import simulate
from twin.learning import ShopEnv


def episode(env: ShopEnv, actions: Iterator[int]) -> tuple[int, float]:
    """Its steps, and the processor's seconds for them and for the reset."""
    began, steps, has_ended = time.process_time(), 0, False
    env.reset(seed=0)
    while not has_ended:
        steps, has_ended = steps + 1, env.step(next(actions))[2]
    return steps, time.process_time() - began


def speed(env: ShopEnv, actions: Iterable[int], episodes: int) -> tuple[str, str]:
    timed = [episode(env, iter(actions)) for _ in range(episodes)]
    return f"{timed[0][0]:,}", f"{statistics.median(steps / seconds for steps, seconds in timed):,.0f}"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--episodes", type=int, default=3, help="the median of these is given")
    options = parser.parse_args(arguments)
    stream = job_stream(options.jobs)
    env = ShopEnv(stream, objective="weighted_tardiness")
    print_head("agent", "steps", "steps a second", "the run of `simulate`")
    for number, rule in enumerate(env.rules):
        cells = speed(env, repeat(number), options.episodes)
        is_same = env.simulation.events == simulate(stream, strategy=f"dispatch:{rule}").events
        print_row(f"always `{rule}`", *cells, "yes" if is_same else "NO")
    print_row("each rule in turn", *speed(env, cycle(range(len(env.rules))), options.episodes), "")
    env = ShopEnv(stream, objective="weighted_tardiness", actions="operations")
    print_row("the first operation", *speed(env, repeat(0), options.episodes), "")


if __name__ == "__main__":
    main()
