"""Feeds, states and processes for the tests of the live twin."""

import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from events import PlanRevised, read_history
from events.codec import encode
from events.messages import LIVE_SOURCE
from tests.shops import job, shop_of
from twin import Scenario, simulate
from twin.live.store import EventStore

SHOP = shop_of(
    job("A", {"M1": 4, "M2": 6}, {"M2": 3}, due=8),
    job("B", {"M2": 2}, {"M1": 5, "M3": 5}, due=30),
    machines=["M1", "M2", "M3"],
)


def event(time, kind, **fields):
    name = "-".join(map(str, [time, kind, *(value for key, value in fields.items() if key != "jobs")]))
    return {"id": name, "time": time, "type": kind, **fields}


def started(time, job, operation, machine):
    return event(time, "operation.started", job=job, operation=operation, machine=machine)


def finished(time, job, operation):
    return event(time, "operation.finished", job=job, operation=operation)


def arrived(time, *jobs):
    fields = {"id": f"arrival of {jobs[0].id}", "jobs": [each.model_dump(mode="json") for each in jobs]}
    return event(time, "job.arrived") | fields


def feed_of(scenario, **settings):
    """What a simulated floor reports, as lines."""
    run = simulate(scenario, **{"strategy": "dispatch:fifo"} | settings)
    return [encode(each).encode() for each in run.events if not isinstance(each, PlanRevised)]


def facts_in(state):
    """What the simulator's state holds too."""
    running = {
        on: (each.key, each.started, round(each.expected_end, 6)) for on, each in state.running.items()
    }
    jobs = {name: (each.job, each.waiting) for name, each in state.jobs.items()}
    return {"now": state.now, "jobs": jobs, "running": running, "down": set(state.outages)}


def stored_facts(scenario, journal):
    scenario = scenario if isinstance(scenario, Scenario) else Scenario(shop=scenario)
    store = EventStore(scenario, Path(journal))
    with closing(store.journal):
        return store.timeline.state.facts()


def reported(journal):
    return [each for each in read_history(journal) if each.source != LIVE_SOURCE]


def plans_in(journal):
    return [each for each in read_history(journal) if isinstance(each, PlanRevised)]


def eventually(look, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


PORTS_GIVEN = set()


def free_port():
    """The system may offer a port again before the server that was given it listens."""
    while True:
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port = listener.getsockname()[1]
        if port not in PORTS_GIVEN:
            PORTS_GIVEN.add(port)
            return port


class Command:
    """`shoptwin` in a process of its own."""

    def __init__(self, arguments, log, **options):
        self._log = log
        with log.open("w") as errors:
            line = [sys.executable, "-m", "scenarios.cli", *map(str, arguments)]
            self.process = subprocess.Popen(line, stderr=errors, **options)

    @property
    def errors(self):
        return self._log.read_text()

    def ready(self):
        eventually(lambda: "ready" in self.errors or self.process.poll() is not None, 180)
        assert "ready" in self.errors, self.errors
        return self

    @property
    def url(self):
        return re.search(r"http://\S+/", self.errors)[0]

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0, self.errors
        assert "Traceback" not in self.errors

    def kill(self):
        self.process.kill()
        self.process.wait()


def retracted(time, mistake):
    return event(time, "event.retracted", event=mistake["id"])


def paused(time, job, operation):
    return event(time, "operation.paused", job=job, operation=operation)


def rows_of(twin):
    return {row.key: (row.machine, row.start, row.end) for row in twin.plan.operations}


def take(twin, *events):
    twin.submit(events)
    twin.settle()


def state_after(twin, *events):
    twin.submit(events)
    twin.settle()
    with twin.locked() as coordinator:
        return coordinator.state()


def doing(state):
    return {machine: running.key for machine, running in state.running.items()}
