"""How good a plan is for its time: ours beside PyJobShop on CP-SAT, and against the best known."""

import argparse
import math
import statistics
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from scenarios.benchmarks.gap_chart import gap_chart
from scenarios.benchmarks.instances import DEFAULT_INSTANCES, Instance, read_instances, with_tight_due_dates
from scenarios.benchmarks.peer import solve_with_peer
from scenarios.benchmarks.tables import print_head, print_row
from scheduler import InputError, Plan, Shop, check_plan, solve, write_plan, write_shop
from twin.charts import save_chart

PEER_WORKERS = (2, 8)
SECONDS_FOR_TARDINESS = 1.0


class Results(NamedTuple):
    ours: dict[float, list[float]]  # by seconds, for each seed
    peers: list[float]  # for each number of workers


class Benchmark:
    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._peer_workers = PEER_WORKERS if options.peer_seconds else ()
        self._peer_headings = [f"peer, {workers} workers" for workers in self._peer_workers]

    def measure(
        self, name: str, shop: Shop, objective: str, times: Sequence[float], optimum: float
    ) -> Results:
        results = Results({seconds: [] for seconds in times}, [])
        for seconds in times:
            for seed in range(self._options.seeds):
                plan = self._ours(shop, objective, seconds, seed, optimum)
                self._keep(shop, plan, f"{name}-{objective}-{seconds:g}s-seed{seed}")
                results.ours[seconds].append(plan.value or 0.0)
        for workers in self._peer_workers:
            answer = solve_with_peer(shop, self._options.peer_seconds, workers, objective)
            if answer.plan:
                self._keep(shop, answer.plan, f"{name}-{objective}-peer{workers}")
            results.peers.append(answer.value)
        return results

    def _ours(self, shop: Shop, objective: str, seconds: float, seed: int, optimum: float) -> Plan:
        def stop_at_the_optimum(_: float, best: float | None) -> None:
            if best is not None and best <= optimum:
                raise KeyboardInterrupt

        budget = {"seconds": seconds, "threads": self._options.threads, "seed": seed}
        plan = solve(shop, objective=objective, on_progress=stop_at_the_optimum, **budget)
        if plan.interrupted and (plan.value or 0.0) > optimum:
            raise KeyboardInterrupt
        return plan

    def _keep(self, shop: Shop, plan: Plan, name: str) -> None:
        write_plan(plan, self._options.out / f"{name}.json")
        if faults := check_plan(shop, plan):
            sys.exit(f"{name}: invalid plan: {faults[0]}")

    def makespans(self, instances: list[Instance]) -> None:
        times, peers = sorted(set(self._options.seconds)), self._peer_headings
        print_head("instance", "operations", "best known", "our best", *(f"{t:g} s" for t in times), *peers)
        all_results, gaps = [], []
        for name, shop, best, is_optimal in instances:
            results = self.measure(name, shop, "makespan", times, best if is_optimal else -1)
            all_results.append(results)
            gaps.append(
                [value / best - 1 for value in (*map(statistics.mean, results.ours.values()), *results.peers)]
            )
            figures = shop.operation_count, best, min(map(min, results.ours.values()))
            print_row(name, *map(_number, figures), *map(_percent, gaps[-1]))
        print_row(
            "**mean**", "", "", "", *(_percent(statistics.mean(each)) for each in zip(*gaps, strict=True))
        )
        self._print_wins(all_results, times)
        bests = [instance.best_known for instance in instances]
        ours = {
            seconds: [
                _mean_gap(values, bests)
                for values in zip(*(results.ours[seconds] for results in all_results), strict=True)
            ]
            for seconds in times
        }
        peer = _mean_gap((min(results.peers) for results in all_results), bests) if peers else math.inf
        if peers:
            print(f"Taking its better result each time, the peer's mean gap is {_percent(peer)}.")
        save_chart(gap_chart(ours, self._options.peer_seconds, peer), self._options.out / "gap.png")

    def tardiness(self, instances: list[Instance]) -> None:
        seconds, all_results = min(SECONDS_FOR_TARDINESS, max(self._options.seconds)), []
        print_head("weighted tardiness", f"{seconds:g} s", *self._peer_headings)
        for name, shop, _, _ in instances:
            write_shop(dated := with_tight_due_dates(shop), self._options.out / f"{name}-dated.json")
            all_results.append(results := self.measure(name, dated, "weighted_tardiness", [seconds], -1))
            print_row(name, *map(_number, (statistics.mean(results.ours[seconds]), *results.peers)))
        self._print_wins(all_results, [seconds])

    def _print_wins(self, all_results: list[Results], times: Sequence[float]) -> None:
        print()
        for seconds in times if self._options.peer_seconds else ():
            wins = sum(statistics.mean(ours[seconds]) <= min(peers) for ours, peers in all_results)
            print(f"{seconds:g} s equals or beats the peer on {wins} of {len(all_results)}.")


def _mean_gap(values: Iterable[float], bests: Sequence[float]) -> float:
    return statistics.fmean(value / best - 1 for value, best in zip(values, bests, strict=True))


def _number(value: float) -> str:
    return f"{round(value, 1):.10g}" if value < math.inf else "no plan"


def _percent(gap: float) -> str:
    return f"{gap:.2%}" if gap < math.inf else "no plan"


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="instances, in any shop format")
    parser.add_argument("table", type=Path, help="a CSV with the columns instance and best_known")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--only", nargs="+", default=DEFAULT_INSTANCES, metavar="NAME", help="these instances")
    which.add_argument("--all", action="store_true", help="every instance of the table that has a file")
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.05, 0.2, 1.0, 10.0], help="ours")
    parser.add_argument("--peer-seconds", type=float, default=60.0, help="0 leaves the peer out")
    parser.add_argument("--threads", type=int, default=2, help="ours")
    parser.add_argument("--seeds", type=int, default=5, help="ours; the peer runs once")
    goals = parser.add_mutually_exclusive_group()
    goals.add_argument("--no-tardiness", action="store_true", help="only the makespan")
    goals.add_argument("--no-makespan", action="store_true", help="only the weighted tardiness")
    parser.add_argument(
        "--out", type=Path, default=Path("shoptwin-bench"), help="for the plans and the chart"
    )
    options = parser.parse_args(arguments)
    try:
        if options.seeds < 1 or not options.peer_seconds >= 0:
            raise InputError("--seeds must be 1 or more, and --peer-seconds 0 or more")
        instances = read_instances(options.folder, options.table, () if options.all else tuple(options.only))
        options.out.mkdir(parents=True, exist_ok=True)
        if not options.no_makespan:
            Benchmark(options).makespans(instances)
        if not options.no_tardiness:
            Benchmark(options).tardiness(instances)
    except (InputError, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130)


if __name__ == "__main__":
    main()
