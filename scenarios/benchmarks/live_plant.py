"""The live twin of a generated 24-machine plant, as a process that is fed over HTTP: a year with kills, the
delay to a plan with many orders open, and the journal's size."""

import argparse
import json
import random
import re
import statistics
import sys
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace
from http.client import HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Timer
from typing import Any
from urllib.request import ProxyHandler, build_opener

from events import PlanRevised, read_history
from events.codec import encode
from events.journal.archive import archive
from events.journal.reading import reports_in
from events.messages import LIVE_SOURCE, read_message
from scenarios.benchmarks.generated_orders import job_stream, order_book
from scenarios.benchmarks.live import TwinProcess
from scenarios.benchmarks.plant_year import SHAPE, Report, plant_year
from scheduler import Shop, write_shop
from twin import Scenario, simulate
from twin.live import LiveTwin
from twin.live.store import EventStore
from twin.live.stored_state import Facts

REPORTS_IN_A_POST, POSTS_BETWEEN_ARCHIVES = 100, 400
SETTINGS = ["--event-clock", "--objective", "weighted_tardiness"]


class Served(TwinProcess):
    def __init__(self, shop: Shop, folder: str) -> None:
        self.journal, file = Path(folder, "journal.db"), Path(folder, "shop.json")
        write_shop(shop, file)
        super().__init__(
            ["live", str(file), "--http", "127.0.0.1:0", "--journal", str(self.journal), *SETTINGS]
        )

    def ask(self, route: str, body: object = None) -> Any:
        url = re.findall(r"http://\S+/", self.said_when_ready)[0]
        data = None if body is None else json.dumps(body).encode()
        with build_opener(ProxyHandler({})).open(url + route, data, timeout=120) as answer:
            return json.load(answer)


def _facts(shop: Shop, journal: Path, reports: list[Report]) -> Facts:
    store = EventStore(Scenario(shop=shop, durations={"model": "triangular"}), journal)
    with closing(store.journal):
        for first in range(0, len(reports), 500):
            messages = [read_message(json.dumps(each).encode()) for each in reports[first : first + 500]]
            store.fold(store.record(messages, None)[1])
        return store.timeline.state.facts()


def year(options: argparse.Namespace, folder: str) -> None:
    """Each kill comes at some moment during a post or soon after, and what was not acknowledged is sent
    again."""
    (shop, clean, untidy), draw = plant_year(options.days), random.Random(0)
    posts = [untidy[first : first + REPORTS_IN_A_POST] for first in range(0, len(untidy), REPORTS_IN_A_POST)]
    # They end at two thirds, so that the last third shows whether memory grows.
    kills = set(draw.sample(range(2 * len(posts) // 3), options.kills))
    twin, restarts, memory, sizes = Served(shop, folder), [], [], []
    with closing(twin):
        for number, post in enumerate(posts):
            if number in kills:
                (killer := Timer(draw.uniform(0, 0.1), twin.close)).start()
                with suppress(OSError, HTTPException, ValueError):  # the answer may break off anywhere
                    twin.ask("events", post)
                killer.join()
                restarts.append(twin.start())
            if refused := [it for it in twin.ask("events", post)["receipts"] if it["reason"]]:
                sys.exit(f"a report was set aside: {refused[0]}")
            memory.append(twin.megabytes())
            if number % POSTS_BETWEEN_ARCHIVES == POSTS_BETWEEN_ARCHIVES - 1:
                before, until = (
                    twin.journal.stat().st_size,
                    untidy[number * REPORTS_IN_A_POST - 25_000]["time"],
                )
                archive(twin.journal, Path(folder, "archive.db"), until)
                sizes.append(f"{before / 1e6:.0f} to {twin.journal.stat().st_size / 1e6:.0f} MB")
        twin.close()
        restarts.append(twin.start())
    kept = Counter(event.id for event in reports_in(twin.journal) if event.source != LIVE_SOURCE)
    lost, doubled = len({it["id"] for it in untidy} - kept.keys()), kept.total() - len(kept)
    is_same = _facts(shop, twin.journal, []) == _facts(shop, Path(folder, "clean.db"), clean)
    print(f"{options.days} days: {len(untidy):,} events, {(len(untidy) - len(clean)) // 2} of them retracted")
    print(f"  {lost} lost, {doubled} doubled; the state is {'' if is_same else 'NOT '}that of the clean feed")
    print(
        f"  {len(restarts)} restarts: median {statistics.median(restarts):.1f} s, most {max(restarts):.1f} s"
    )
    print(
        "  memory in the last third:",
        *(f"{memory[len(memory) * n // 36 - 1]:.0f}" for n in range(26, 37, 2)),
        "MB",
    )
    print("  the journal before and after each archive:", ", ".join(sizes))


def delay(options: argparse.Namespace, folder: str) -> None:
    """From the submission of a disturbance until a plan is in the journal. The next comes a moment later,
    while the search for this one may still be running."""
    book = order_book(options.orders + options.disturbances, shape=replace(SHAPE, backlog=1.0))
    shop, draw, delays = book.model_copy(update={"jobs": book.jobs[: options.orders]}), random.Random(0), []
    settings: dict[str, Any] = {"objective": "weighted_tardiness", "wall_clock": False}
    with LiveTwin(shop, Path(folder, "delay.db"), **settings) as twin:
        for now, job in enumerate(book.jobs[options.orders :], 1):
            machine = draw.choice(shop.machine_ids)
            reports: list[Report] = [
                {"type": "job.arrived", "jobs": [job.model_dump(mode="json")]},
                {"type": "machine.failed", "machine": machine, "until": now + draw.uniform(30, 240)},
                {"type": "job.cancelled", "job": shop.jobs[now].id},
            ]
            report = reports[now % 3]
            began = time.perf_counter()
            twin.submit([report | {"id": f"e{now}", "time": now}])
            twin.settle(searches=False)
            delays.append(1000 * (time.perf_counter() - began))
            if twin.plan.time != now:
                sys.exit(f"no plan answered {report}")
            time.sleep(draw.uniform(0, 1))
    cuts = statistics.quantiles(delays, n=20)
    print(f"{options.orders} orders open, {shop.operation_count:,} operations, {len(delays)} disturbances")
    print(f"  to a plan: median {cuts[9]:.0f} ms, p95 {cuts[18]:.0f} ms")


def size(options: argparse.Namespace, folder: str) -> None:
    scenario, journal = job_stream(options.jobs), Path(folder, "size.db")
    events = simulate(scenario, strategy="dispatch:fifo").events
    with LiveTwin(scenario.shop, journal) as twin:
        for event in events:
            twin.submit([encode(event)])
            twin.settle()
    plans = sum(isinstance(event, PlanRevised) for event in read_history(journal))
    print(f"a stream of {options.jobs} jobs, event by event: {len(events):,} facts, {plans:,} plans")
    print(f"  {journal.stat().st_size / len(events):.0f} bytes for each fact")


PARTS = {part.__name__: part for part in (year, delay, size)}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="these parts")
    parser.add_argument("--days", type=int, default=365, help="of the year")
    parser.add_argument("--kills", type=int, default=20, help="in the year")
    parser.add_argument("--orders", type=int, default=500, help="that are open, for the delay")
    parser.add_argument("--disturbances", type=int, default=100, help="for the delay")
    parser.add_argument("--jobs", type=int, default=200, help="of the stream, for the size")
    options = parser.parse_args(arguments)
    for name in options.only:
        with TemporaryDirectory(dir=".") as folder:
            PARTS[name](options, folder)


if __name__ == "__main__":
    main()
