"""Why jobs are on hold: by the script, or for a random wait."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from events import Event, JobHeld, JobReleased
from scheduler.model.times import rounded
from scheduler.stochastic.streams import RandomStreams
from twin.simulation.machine import FloorEnvironment
from twin.state.shop_state import ShopState
from twin.waits import Waits


class Holds:
    """A job is released when neither cause is left."""

    def __init__(
        self,
        env: FloorEnvironment,
        state: ShopState,
        report: Callable[[Event], None],
        stamp: Callable[[], dict[str, Any]],
    ) -> None:
        self._env, self._state, self._report, self._stamp = env, state, report, stamp
        self._by_script: set[str] = set()
        self._waiting: set[str] = set()
        self._done = defaultdict[str, list[str | None]](list)

    def follow(self, scripted: JobHeld | JobReleased) -> None:
        if isinstance(scripted, JobHeld):
            self._by_script.add(scripted.job)
        else:
            self._by_script.discard(scripted.job)
        if isinstance(scripted, JobHeld) or scripted.job not in self._waiting:
            self._report(scripted)

    def wait_after(self, name: str, step: int, waits: Waits, streams: RandomStreams) -> None:
        """A job whose next step has begun on a transfer lot does not wait."""
        if (progress := self._state.jobs.get(name)) is None:
            self._done.pop(name, None)
            return
        operations, done = progress.job.operations, self._done[name]
        done.append(operations[step - 1].name)
        if progress.running or not progress.waiting:
            return
        to_do = operations[progress.waiting[0] - 1].name
        (time,) = waits.drawn(name, step, done, to_do, lambda *what: np.array([streams.uniform(*what)]))
        if (until := rounded(self._env.time + float(time))) > self._env.time:
            self._waiting.add(name)
            if name not in self._by_script:
                self._report(JobHeld(**self._stamp(), job=name))
            self._env.until(until).callbacks.append(lambda _: self._end_wait(name))

    def _end_wait(self, name: str) -> None:
        self._waiting.discard(name)
        if name in self._state.jobs and name not in self._by_script:
            self._report(JobReleased(**self._stamp(), job=name))
