"""One machine on the SimPy floor: it is set up, gets its parts, its worker and its tools, works, fails and is
repaired."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import simpy
from simpy.events import ProcessGenerator
from simpy.resources.resource import Request

from scheduler.model.calendars import Calendar
from scheduler.model.layout import Layout
from scheduler.model.plan import PlannedSetup
from scheduler.model.times import DECIMALS, most_probable, rounded
from scheduler.schedule.timing import Arc, Limit, Mode
from twin.state.progress import SetupProgress

# SimPy's clock counts whole ticks, so that sums which should meet at one instant do.
TICKS_PER_UNIT: int = 10**DECIMALS


def _nothing() -> ProcessGenerator:
    yield from ()


class FloorEnvironment(simpy.Environment):
    """`finished` is a process that has ended. It stands for whatever takes no time."""

    def __init__(self) -> None:
        super().__init__()
        self.finished = self.process(_nothing())
        self.run()

    @property
    def time(self) -> float:
        return self.now / TICKS_PER_UNIT

    def until(self, moment: float) -> simpy.Event:
        whole = math.floor(moment)
        ticks = whole * TICKS_PER_UNIT + round((moment - whole) * TICKS_PER_UNIT)
        return self.timeout(max(ticks - self.now, 0))


class Stage(NamedTuple):
    """Once this much of an operation's work is done, `then` is called. If it gives an event, the work
    waits."""

    work: float
    then: Callable[[], simpy.Event | None]


class FloorMachine:
    """`on_ready` is called when a setter has finished with it, and when it has been made ready for the
    operation that it expects."""

    def __init__(
        self,
        env: FloorEnvironment,
        layout: Layout,
        name: str,
        family: str | None,
        workers: Mapping[str, simpy.Resource],
        on_ready: Callable[[], None],
    ) -> None:
        self._env, self._layout, self._name, self._on_ready = env, layout, name, on_ready
        self._workers, self._setup = workers, SetupProgress(family)
        self._setup_since, self._setup_for = 0.0, family
        self._setter: str | None = None
        self._setting_up: simpy.Process | None = None
        self._getting_ready: simpy.Process | None = None
        self._working: simpy.Process | None = None
        self._for_setup, self._for_work = list[Request](), list[Request]()
        self._stops: set[str] = set()  # why its work cannot go on
        self._resumed = env.event()
        self.expected: Hashable = None
        self.is_ready = False
        self.is_idle = True  # whether it was last asked for no setup, and expects nothing
        self.last_setup: PlannedSetup | None = None  # by a setter, since it last worked

    def setup_left(self, family: str | None) -> float:
        """When its setup last began or went on; 0 once that is done."""
        if self._setting_up and not self._setting_up.is_alive and family == self._setup_for:
            return 0.0
        return self._setup.time_left(self._layout, self._name, self._env.time, family)

    def set_up_for(self, family: str | None, setter: str | None = None) -> None:
        """While it is free. A setup for another family is given up. One that lacks its setter rests."""
        self.is_idle = family is None
        if self._name in self._layout.setters:
            if not setter and _is_alive(self._setting_up):
                self._stop_preparing()
            if not setter:
                return
        if self._setting_up is None or family != self._setup_for or setter != self._setter:
            self._stop_preparing()
            self._setup_since, self._setup_for, self._setter = self._env.time, family, setter
            self._for_setup = [self._workers[setter].request()] if setter else []
            left = self.setup_left(family)
            self._setting_up = (
                self._env.process(self._set_up(left, setter, self._for_setup))
                if left or setter
                else self._env.finished
            )

    def expect(
        self, token: Hashable, mode: Mode, limits: Sequence[Limit], needs: Sequence[simpy.Resource]
    ) -> None:
        """Once it is setting up for an operation, whose job is ready and whose turn has come."""
        self.stop_expecting()
        now, self.expected, self.is_idle = self._env.time, token, False
        on_the_way = [(end, arc) for end, arc in limits if arc.ready_after(most_probable(end)) > now]
        if on_the_way or needs or _is_alive(self._setting_up) or mode.start_from(now) > now:
            self._getting_ready = self._env.process(self._get_ready(mode, on_the_way, needs))
        else:
            self.is_ready = True

    def stop_expecting(self) -> None:
        _interrupt(self._getting_ready)
        if self._for_work:
            _release(self._for_work)
        self.expected, self._getting_ready, self.is_ready = None, None, False

    def _stop_preparing(self) -> None:
        self.stop_expecting()
        if self._setting_up and self._env.time > self._setup_since:
            calendar = self._layout.calendar(self._name, self._setter)
            self._setup.work_on(self._setup_for, calendar.open_between(self._setup_since, self._env.time))
        if self._setter and _is_alive(self._setting_up):
            self._note_setup(self._setter)
        _interrupt(self._setting_up)
        _release(self._for_setup)
        self._setting_up = None

    def _set_up(self, left: float, setter: str | None, requests: list[Request]) -> ProcessGenerator:
        env, calendar = self._env, self._layout.calendar(self._name, setter)
        with suppress(simpy.Interrupt):
            yield from list(requests)
            yield env.until(calendar.after(env.time, left))
            if setter:
                self._note_setup(setter)
                _release(requests)
                self._on_ready()

    def _note_setup(self, setter: str) -> None:
        start = self._layout.calendar(self._name, setter).earliest_start(self._setup_since, 1.0, True)
        if start < self._env.time:
            self.last_setup = PlannedSetup(start=start, end=self._env.time, worker=setter)

    def _transport(self, left_at: float, arc: Arc) -> ProcessGenerator:
        """A part has been on its way since the operation before ended, wherever it was then meant to go."""
        yield self._env.until(arc.ready_after(left_at))

    def _get_ready(
        self, mode: Mode, limits: Sequence[Limit], needs: Sequence[simpy.Resource]
    ) -> ProcessGenerator:
        env = self._env
        with suppress(simpy.Interrupt):
            parts = [env.process(self._transport(most_probable(end), arc)) for end, arc in limits]
            yield from filter(None, [self._setting_up, *parts])
            yield env.until(mode.start_from(env.time))
            self._for_work = [resource.request() for resource in needs]
            yield from list(self._for_work)
            self.is_ready = True
            self._on_ready()

    def work(
        self,
        family: str | None,
        calendar: Calendar,
        work: float,
        stages: Sequence[Stage],
        on_finish: Callable[[], None],
    ) -> None:
        """It keeps the worker and the tools that it has got."""
        held, self._for_work = self._for_work, []
        self._stop_preparing()
        self._setup, self.last_setup, self.is_idle = SetupProgress(family), None, True
        self._env.process(self._work(calendar, work, stages, held, on_finish))

    def _work(
        self,
        calendar: Calendar,
        work: float,
        stages: Sequence[Stage],
        held: list[Request],
        on_finish: Callable[[], None],
    ) -> ProcessGenerator:
        done = 0.0
        for stage in stages:
            yield from self._work_for(calendar, rounded(stage.work - done))
            done = stage.work
            if awaited := stage.then():
                yield awaited
        yield from self._work_for(calendar, rounded(work - done) if stages else work)
        self._stops.discard("worker")
        _release(held)
        on_finish()

    def _work_for(self, calendar: Calendar, left: float) -> ProcessGenerator:
        while True:
            while self._stops and left > 0:
                yield self._resumed
            end, self._working = calendar.after(self._env.time, left), self._env.active_process
            try:
                yield self._env.until(end)
                break
            except simpy.Interrupt:
                left = calendar.open_between(self._env.time, end)
                if left <= 0:  # the stop came just as the work was done
                    break
        self._working = None

    def stop(self, missing: str) -> None:
        """For lack of the "machine" itself, or of the "worker" of its operation. What it was doing
        resumes."""
        self._stop_preparing()
        _interrupt(self._working)
        self._working = None
        self._stops.add(missing)

    def resume(self, missing: str) -> None:
        self._stops.discard(missing)
        self._resumed.succeed()
        self._resumed = self._env.event()


def _release(requests: list[Request]) -> None:
    while requests:
        request = requests.pop()
        request.cancel()
        request.resource.release(request)


def _is_alive(process: simpy.Process | None) -> bool:
    return process is not None and process.is_alive


def _interrupt(process: simpy.Process | None) -> None:
    if process and process.is_alive:
        process.interrupt()
