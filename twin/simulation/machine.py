"""One machine on the SimPy floor: it is set up, gets its parts, works, fails and is repaired."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import simpy
from simpy.events import ProcessGenerator

from scheduler.model.job import OperationKey
from scheduler.model.layout import Layout
from scheduler.model.times import DECIMALS, most_probable
from scheduler.schedule.timing import Arc, Limit, Mode, setup_arc
from twin.state.progress import SetupProgress

# SimPy's clock counts whole ticks, so that sums which should meet at one instant do.
TICKS_PER_UNIT: int = 10**DECIMALS


class FloorEnvironment(simpy.Environment):
    @property
    def time(self) -> float:
        return self.now / TICKS_PER_UNIT

    def until(self, moment: float) -> simpy.Event:
        whole = math.floor(moment)
        ticks = whole * TICKS_PER_UNIT + round((moment - whole) * TICKS_PER_UNIT)
        return self.timeout(max(ticks - self.now, 0))


class FloorMachine:
    """`on_ready` is called when it has been made ready for the operation that it expects."""

    def __init__(
        self,
        env: FloorEnvironment,
        layout: Layout,
        name: str,
        family: str | None,
        on_ready: Callable[[], None],
    ) -> None:
        self._env, self._layout, self._name, self._on_ready = env, layout, name, on_ready
        self._calendar, self._setup = layout.calendar(name), SetupProgress(family)
        self._setup_since, self._setup_for = 0.0, family
        self._setting_up: simpy.Process | None = None
        self._getting_ready: simpy.Process | None = None
        self._working: simpy.Process | None = None
        self._repaired: simpy.Event | None = None  # while it is down
        self.expected: OperationKey | None = None
        self.is_ready = False

    def set_up_for(self, family: str | None) -> None:
        """While it is free. A setup for another family is given up."""
        if self._setting_up is None or family != self._setup_for:
            self._stop_preparing()
            self._setup_since, self._setup_for = self._env.time, family
            self._setting_up = self._env.process(self._set_up(family))

    def expect(self, key: OperationKey, mode: Mode, limits: Sequence[Limit]) -> None:
        """Once it is setting up for this operation, and the job is ready."""
        self.stop_expecting()
        self.expected, self._getting_ready = key, self._env.process(self._get_ready(mode, limits))

    def stop_expecting(self) -> None:
        _interrupt(self._getting_ready)
        self.expected, self._getting_ready, self.is_ready = None, None, False

    def _stop_preparing(self) -> None:
        self.stop_expecting()
        if self._setting_up and self._env.time > self._setup_since:
            self._setup.work_on(
                self._setup_for, self._calendar.open_between(self._setup_since, self._env.time)
            )
        _interrupt(self._setting_up)
        self._setting_up = None

    def _set_up(self, family: str | None) -> ProcessGenerator:
        left = self._setup.times_left(self._layout, self._name, self._env.time).get(family or "", 0.0)
        with suppress(simpy.Interrupt):
            yield self._env.until(setup_arc(self._layout, self._name, left).ready_after(self._env.time))

    def _transport(self, left_at: float, arc: Arc) -> ProcessGenerator:
        """A part has been on its way since the operation before ended, wherever it was then meant to go."""
        yield self._env.until(arc.ready_after(left_at))

    def _get_ready(self, mode: Mode, limits: Sequence[Limit]) -> ProcessGenerator:
        env = self._env
        with suppress(simpy.Interrupt):
            parts = [env.process(self._transport(most_probable(end), arc)) for end, arc in limits]
            yield from filter(None, [self._setting_up, *parts])
            yield env.until(mode.start_from(env.time))
            self.is_ready = True
            self._on_ready()

    def work(self, family: str | None, work_left: float, on_finish: Callable[[], None]) -> None:
        self._stop_preparing()
        self._setup = SetupProgress(family)
        self._env.process(self._work(work_left, on_finish))

    def _work(self, work_left: float, on_finish: Callable[[], None]) -> ProcessGenerator:
        while True:
            end, self._working = self._calendar.after(self._env.time, work_left), self._env.active_process
            try:
                yield self._env.until(end)
                break
            except simpy.Interrupt:
                work_left = self._calendar.open_between(self._env.time, end)
                if work_left <= 0:  # the failure came just as the work was done
                    break
                while self._repaired:
                    yield self._repaired
        self._working = None
        on_finish()

    def fail(self) -> None:
        """What it was doing resumes after the repair."""
        self._stop_preparing()
        _interrupt(self._working)
        self._working, self._repaired = None, self._repaired or self._env.event()

    def repair(self) -> None:
        assert self._repaired
        self._repaired.succeed()
        self._repaired = None


def _interrupt(process: simpy.Process | None) -> None:
    if process and process.is_alive:
        process.interrupt()
