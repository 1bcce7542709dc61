"""A simulated floor, the live twin and its board, in one process."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from events import ClockTicked, Event, OperationFinished, OperationStarted
from events.stoppages import Resource, Return, Stop
from scenarios.bundled import bundled_files
from scenarios.cli import terminal
from scenarios.cli.live_service import open_in_browser, run_service
from scenarios.loading import load_scenario
from scheduler import InputError
from scheduler.model.clock import shown_moment
from scheduler.model.times import exceeds
from scheduler.stochastic.streams import RandomStreams
from twin import Scenario, simulate
from twin.live import LiveTwin
from twin.state.progress import Running
from twin.state.readiness import earliest_start, next_release, planned_starts
from twin.state.shop_state import ShopState

LIVE_DEMO_SCENARIO = "machine-shop"
MOST_SECONDS_BETWEEN_EVENTS = 3.0  # so that nights pass quickly


def run_live_demo(http: str, speed: float, seed: int) -> None:
    terminal.require_speed(speed)
    scenario = load_scenario(bundled_files()[LIVE_DEMO_SCENARIO])

    def begin(twin: LiveTwin, url: str | None) -> None:
        open_in_browser(url)
        floor = DemoFloor(twin, scenario, seed)
        threading.Thread(target=floor.work, args=[speed], name="shoptwin-floor", daemon=True).start()

    with TemporaryDirectory(prefix="shoptwin-") as folder:
        journal, title = Path(folder, "journal.db"), f"{LIVE_DEMO_SCENARIO} (generated)"
        settings: dict[str, Any] = {"objective": "weighted_tardiness", "seed": seed, "wall_clock": False}
        run_service(scenario, journal, None, None, http, begin, title=title, **settings)


class DemoFloor:
    """Unlike the SimPy floor, it has no state but the twin's. So it goes along with whatever a visitor
    changes, books or undoes on the board."""

    def __init__(self, twin: LiveTwin, scenario: Scenario, seed: int) -> None:
        self._twin, self._streams, self._numbers = twin, RandomStreams(seed, 0), count(1)
        # Arrivals and breakdowns are the same under every strategy.
        run = simulate(scenario, strategy="dispatch:fifo", seed=seed)
        self._script = deque(it for it in run.events if it.origin == "outside" and it.type != "clock.ticked")

    def work(self, speed: float) -> None:
        with suppress(InputError):  # the twin was closed
            while (state := self._state()).jobs:
                if (moment := min((it.time for it in self._coming(state)), default=None)) is None:
                    time.sleep(MOST_SECONDS_BETWEEN_EVENTS)  # all that is left is on hold
                    continue
                time.sleep(min((moment - state.now) / speed, MOST_SECONDS_BETWEEN_EVENTS))
                self._report(min(self._coming(self._state()), key=lambda it: it.time, default=None))
            end = shown_moment(state.now, state.clock)
            terminal.note(f"The floor finished at {end}. The board stays up until Ctrl-C.")

    def _state(self) -> ShopState:
        self._twin.settle(searches=False)
        with self._twin.locked(changes=False) as coordinator:
            return coordinator.state()

    def _coming(self, state: ShopState) -> Iterator[Event]:
        for running in state.working():
            job, step = running.key
            yield OperationFinished(time=self._true_end(state, running), job=job, operation=step)
        for (job, step), held in planned_starts(state).items():
            start = earliest_start(state, (job, step), held)
            yield OperationStarted(time=start, job=job, operation=step, machine=held.machine)
        if self._script:
            yield self._script[0]
        for resource, outage in state.stoppages():  # a visitor's, which the script would never end
            if not self._script_ends(resource):
                yield resource.returns_at(outage.expected_back)
        if exceeds(release := next_release(state), state.now) and release < float("inf"):
            yield ClockTicked(time=release)

    def _script_ends(self, resource: Resource) -> bool:
        own = (it for it in self._script if isinstance(it, Stop | Return) and Resource.of(it) == resource)
        return isinstance(next(own, None), Return)

    def _true_end(self, state: ShopState, running: Running) -> float:
        work = state.durations.sample(running.time, self._streams.of_operation(*running.key))
        return state.end_after(running, max(work - state.work_done(running), 0.0))

    def _report(self, event: Event | None) -> None:
        if self._script and event is self._script[0]:
            self._script.popleft()
        if event:
            self._twin.submit([event.model_copy(update={"id": f"floor-{next(self._numbers)}"})])
