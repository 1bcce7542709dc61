"""The live twin of reman8, as a process behind real brokers: speed, latency, restart and memory."""

import argparse
import json
import re
import secrets
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from events import ClockTicked, JobArrived
from events.codec import encode
from events.transports import sink_at, source_at
from events.transports.base import BATCH, Outgoing, Sink, Source
from scenarios import load_scenario
from twin import Breakdowns, simulate
from twin.live.remote import run_floor

SHOP = "reman8"
SCENARIO = load_scenario(SHOP).model_copy(
    update={"breakdowns": Breakdowns(mean_time_between=100, mean_repair=5)}
)
BROKERS = ["mqtt://127.0.0.1:1883/", "amqp://127.0.0.1:5672/?queue="]
EVENTS_IN_A_BURST = 50_000  # Mosquitto drops what an MQTT client cannot have in flight, by default
MOST_SECONDS_FOR_A_BURST = 120


def generated_feed() -> Iterator[bytes]:
    """One simulated run, again and again, with new ids and later times."""
    run = simulate(SCENARIO, strategy="dispatch:mwr")
    refill = JobArrived(id="refill", time=0, jobs=SCENARIO.shop.jobs)
    documents = [json.loads(encode(event)) for event in (refill, *run.events)]
    for repeat in count():
        suffix, offset = f"#{repeat}" * (repeat > 0), repeat * (run.makespan + 1)
        for document in documents[repeat == 0 :]:
            new = {key: document[key] + suffix for key in ("id", "job") if key in document}
            new |= {key: document[key] + offset for key in ("time", "until") if key in document}
            if "jobs" in document:
                new["jobs"] = [job | {"id": job["id"] + suffix} for job in document["jobs"]]
            yield json.dumps(document | new).encode()


class TwinProcess:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self.start()

    def start(self) -> float:
        """Returns the seconds until it is ready."""
        began = time.perf_counter()
        line = [sys.executable, "-m", "scenarios.cli", *self._command]
        self._process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
        assert self._process.stderr
        for said in self._process.stderr:
            if said.startswith("ready"):
                self.said_when_ready = said
                remarks = (line for line in self._process.stderr if "taken as done" not in line)
                Thread(target=sys.stderr.writelines, args=[remarks], daemon=True).start()
                return time.perf_counter() - began
            print(said, end="", file=sys.stderr)
        sys.exit("the twin did not start")

    def close(self) -> None:
        """As by kill -9."""
        self._process.kill()
        self._process.wait()

    def megabytes(self) -> float:
        resident = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{self._process.pid}/status").read_text())
        assert resident
        return int(resident[1]) / 1024


class BrokeredTwin(TwinProcess):
    """A twin, and both ends of its floor."""

    def __init__(self, broker: str, stack: ExitStack) -> None:
        events, plans = (f"{broker}shoptwin-bench-{secrets.token_hex(4)}" for _ in range(2))
        journal = Path(stack.enter_context(TemporaryDirectory(dir=".")), "journal.db")
        command = ["live", SHOP, "--source", events, "--publish", plans, "--journal", str(journal)]
        self.events = stack.enter_context(closing(sink_at(events)))
        self.plans = stack.enter_context(closing(source_at(plans)))
        self.plans.open()
        self.events.open()
        super().__init__(command)
        stack.callback(self.close)

    def feed(self, lines: Iterator[bytes], total: int) -> float:
        """Returns the events a second, up to the twin's word that it has answered them all."""
        seconds = 0.0
        for done in range(0, total, EVENTS_IN_A_BURST):
            burst = list(map(Outgoing, islice(lines, min(EVENTS_IN_A_BURST, total - done))))
            tick = ClockTicked(id=secrets.token_hex(8), time=json.loads(burst[-1].body)["time"], reply=True)
            burst.append(Outgoing(encode(tick).encode()))
            began, is_settled = time.perf_counter(), False
            for first in range(0, len(burst), BATCH):
                self.events.send(burst[first : first + BATCH])
            while not is_settled:
                is_settled = any(str(tick.id).encode() in message for message in self.plans.receive(0.1))
                self.plans.acknowledge()
                self.events.keep_alive()
                if time.perf_counter() - began > MOST_SECONDS_FOR_A_BURST:
                    sys.exit("no reply from the twin: has the broker dropped messages?")
            seconds += time.perf_counter() - began
        return total / seconds


class TimedLinks(Source, Sink):
    """Stands between a floor and its links, and notes how long after each report the plans came."""

    def __init__(self, twin: BrokeredTwin) -> None:
        self.name, self._twin = twin.plans.name, twin
        self.delays: list[list[float]] = []
        self._sent_at = 0.0

    def send(self, messages: Sequence[Outgoing]) -> None:
        self._sent_at = time.perf_counter()
        self.delays.append([])
        self._twin.events.send(messages)

    def receive(self, seconds: float) -> list[bytes]:
        batch = self._twin.plans.receive(seconds)
        plans = sum(b'"plan.revised"' in message for message in batch)
        self.delays[-1] += [time.perf_counter() - self._sent_at] * plans
        return batch

    def acknowledge(self) -> None:
        self._twin.plans.acknowledge()

    def open(self) -> None:
        sys.exit("the connection broke")

    def close(self) -> None:
        """`BrokeredTwin` owns the links."""

    keep_alive = close


def latencies(broker: str, seeds: int) -> list[list[float]]:
    delays: list[list[float]] = []
    for seed in range(seeds):
        with ExitStack() as stack:
            links = TimedLinks(BrokeredTwin(broker, stack))
            run_floor(SCENARIO, links, links, seed=seed)
            delays += filter(None, links.delays[1:])
    return delays


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "brokers", nargs="*", default=BROKERS, help="addresses that lack only the topic or queue"
    )
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args(arguments)
    for broker in options.brokers:
        print(broker.partition(":")[0])
        delays = latencies(broker, options.seeds)
        for name, index in (("first plan", 0), ("last plan", -1)):
            cuts = statistics.quantiles([1000 * each[index] for each in delays], n=20)
            print(f"  to the {name}: median {cuts[9]:.0f} ms, p95 {cuts[18]:.0f} ms, of {len(delays)}")
        with ExitStack() as stack:
            twin = BrokeredTwin(broker, stack)
            lines, tenth = generated_feed(), options.events // 10
            for total, more in ((tenth, tenth), (options.events, options.events - tenth)):
                rate = twin.feed(lines, more)
                print(
                    f"  up to {total:,} events: {rate:,.0f} a second, then {twin.megabytes():.0f} MB",
                    flush=True,
                )
            twin.close()
            seconds = twin.start()
            print(f"  restart after kill -9: {seconds:.1f} s, then {twin.megabytes():.0f} MB", flush=True)


if __name__ == "__main__":
    main()
