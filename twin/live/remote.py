"""A simulated floor whose twin is at the far end of two links.

At each moment it reports what happened, asks for a reply, and waits for that before it starts any work.
So it never acts on a plan that is about to change.
"""

import math
import secrets
import time
from collections.abc import Callable
from itertools import count

from events import ClockTicked, Event, PlanRevised, TwinSettled
from events.codec import decode, encode
from events.transports.base import Outgoing, Sink, Source
from events.transports.sending import SECONDS_OF_RETRYING, send_with_retries, wait_until, with_retries
from scheduler import InputError
from scheduler.errors import located
from scheduler.formats.documents import parse_json
from scheduler.model.plan import Assignment
from scheduler.stochastic.streams import RandomStreams
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.simulation.simulate import trace_of
from twin.state.readiness import backlog_of, next_release, planned_starts
from twin.state.shop_state import ShopState

SECONDS_BEFORE_ASKING_AGAIN = 2.0
JUST_AFTER = 1e-6  # the twin takes an operation for overdue only once its expected end has passed


def run_floor(
    scenario: Scenario,
    events: Sink,
    plans: Source,
    *,
    seed: int = 0,
    speed: float | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> Run:
    """The links must be open. `speed` is in units of time a second; without it, the floor does not wait."""
    twin = RemoteTwin(ShopState(scenario.shop, scenario.duration_model), events, plans, speed)
    trace = trace_of(scenario, twin, RandomStreams(seed, 0), on_event)
    return Run(scenario.shop, {"durations": scenario.duration_model.model, "seed": seed}, trace)


class RemoteTwin:
    def __init__(self, state: ShopState, events: Sink, plans: Source, speed: float | None) -> None:
        self.state, self._events, self._plans, self._speed = state, events, plans, speed
        self._twins_alarm = math.inf
        self._unsent: list[Event] = []
        self._tick_ids = (f"tick-{secrets.token_hex(3)}-{number}" for number in count(1))
        self._began = time.monotonic()

    @property
    def next_alarm(self) -> float:
        """The twin has not yet been told of the work that has just started."""
        state = self.state
        ends = [running.expected_end for running in state.running.values() if running.started == state.now]
        return min(min([self._twins_alarm, *ends]) + JUST_AFTER, next_release(state))

    def observe(self, event: Event) -> None:
        self.state.apply(event)
        self._unsent.append(event)

    def starts(self) -> Assignment:
        return planned_starts(self.state)

    def respond(self, now: float) -> list[Event]:
        if self._speed:
            self._send([event for event in self._unsent if event.time < now])
            self._unsent = [event for event in self._unsent if event.time >= now]
            wait_until(self._began + now / self._speed, self._events)
        self.state.advance(now)
        received: dict[int, PlanRevised] = {}
        deadline = time.monotonic() + SECONDS_OF_RETRYING
        while time.monotonic() < deadline:
            # All is sent again, in case a broker lost it. The twin takes each event once.
            tick = ClockTicked(id=next(self._tick_ids), time=now, reply=True)
            self._send([*self._unsent, tick])
            if reply := self._await_reply(tick, received):
                self._unsent = []
                return self._adopt(reply, received)
        raise InputError(f"{self._plans.name}: no twin has replied in {SECONDS_OF_RETRYING:g} s")

    def _send(self, events: list[Event]) -> None:
        send_with_retries(self._events, [Outgoing(encode(event).encode()) for event in events])

    def _await_reply(self, tick: ClockTicked, received: dict[int, PlanRevised]) -> TwinSettled | None:
        reply, deadline = None, time.monotonic() + SECONDS_BEFORE_ASKING_AGAIN
        while reply is None and time.monotonic() < deadline:
            for payload in with_retries(self._plans, self._receive):
                with located(self._plans.name):
                    event = decode(parse_json(payload.decode("utf-8", "replace")))
                if isinstance(event, PlanRevised) and event.revision > self.state.revision:
                    received[event.revision] = event
                elif isinstance(event, TwinSettled) and event.tick == tick.id:
                    reply = event
        return reply

    def _receive(self) -> list[bytes]:
        batch = self._plans.receive(0.2)
        self._plans.acknowledge()
        return batch

    def _adopt(self, reply: TwinSettled, received: dict[int, PlanRevised]) -> list[Event]:
        plans = [received[revision] for revision in sorted(received) if revision <= reply.revision]
        if plans and plans[-1].assignment().keys() == set(backlog_of(self.state).operation_keys()):
            self.state.apply(plans[-1])
        if self.state.revision != reply.revision or not self.state.plan_fits:
            cause = "the twin's plan is not for this floor's work: give it the same shop, and a new journal"
            raise InputError(f"{self._plans.name}: {cause}")
        self._twins_alarm = math.inf if reply.next_alarm is None else reply.next_alarm
        return list(plans)
