"""Transfer lots on the floor: when an operation's first and last pieces really come."""

from collections.abc import Callable
from dataclasses import dataclass

import simpy
from simpy.events import ProcessGenerator

from scheduler.model.times import most_probable, rounded
from scheduler.schedule.timing import Arc, Mode
from twin.simulation.machine import FloorEnvironment, Stage


@dataclass
class Lot:
    """That of an operation which has a transfer, and has started."""

    env: FloorEnvironment
    share: float
    mode: Mode
    finished: simpy.Event
    first_done: float | None = None
    end: float | None = None

    def first_stage(self, work: float, on_done: Callable[[], None]) -> Stage:
        def note() -> None:
            self.first_done = self.env.time
            on_done()

        return Stage(rounded(self.share * work), note)

    def finish(self) -> None:
        self.end = self.env.time
        self.finished.succeed()

    def allows_start_at(self, arc: Arc) -> float | None:
        """For the next step, whose `arc` this is. None before the first lot is done. The floor expects the
        rest to take its share of the most probable time."""
        assert arc.overlap
        if self.first_done is None:
            return None
        rest = arc.overlap.rest_of(most_probable(self.mode.time))
        ready = arc.overlap.ready_when(
            self.first_done, self.mode.calendar.after(self.first_done, rest), arc.lag
        )
        return ready if self.end is None else min(ready, rounded(self.end + arc.lag))

    def last_stage(self, work: float, lag: float) -> Stage:
        """The next step can do only this much of its `work` before the last pieces come."""
        return Stage(
            rounded(work - rounded(self.share * work)), lambda: self.env.process(self._last_pieces(lag))
        )

    def _last_pieces(self, lag: float) -> ProcessGenerator:
        yield self.finished
        assert self.end is not None
        yield self.env.until(self.end + lag)
