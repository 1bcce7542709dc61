"""Running a live twin in this process, until its input ends or a signal comes."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, get_args

from typer import Exit

from events.transports.base import Sink, Source
from scenarios.cli import terminal
from scheduler.errors import needing_extra
from twin import Scenario
from twin.live import LiveTwin
from twin.live.intake import Status
from twin.live.service import Service

# Python's default of 5 ms is what the intake would wait for a busy search after every read or write.
SECONDS_BETWEEN_THREAD_SWITCHES = 0.0005


def run_service(
    scenario: Scenario,
    journal: Path,
    events: Source | None,
    plans: Sink | None,
    http: str | None,
    on_ready: Callable[[], None] = lambda: None,
    **settings: Any,
) -> dict[str, int]:
    """Until the source ends, or SIGTERM. Returns what became of the messages."""
    token, places = os.environ.get("SHOPTWIN_TOKEN") or None, []
    with ExitStack() as stack:
        stack.enter_context(terminal.showing_log())
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SECONDS_BETWEEN_THREAD_SWITCHES)
        if http is not None:
            with needing_extra("live", "--http"):
                from twin.live.web.server import listener_at, serving
            listener = stack.enter_context(listener_at(http, token))
        with terminal.announcing_compilation():
            twin = stack.enter_context(LiveTwin(scenario, journal, **settings))
        if events:
            places.append(f"events from {events.name}")
        if http is not None:
            places.append(f"dashboard at {stack.enter_context(serving(twin, listener, token))}")

        def announce() -> None:
            terminal.note(f"ready: plan {twin.plan.revision}; {'; '.join(places)}")
            on_ready()

        service = Service(twin, events, plans)
        with _stopping_on_signals(service.stop):
            unpublished = service.run(announce)
        counts = {status: twin.counts[status] for status in get_args(Status)}
        return counts | {"revision": twin.plan.revision, "unpublished": unpublished}


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """The first lets the work in hand end. A second acts as usual."""

    caught = []

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def catch(number: int, _: object) -> None:
        caught.append(number)
        restore()
        stop()

    usual = {number: signal.signal(number, catch) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        restore()
    if signal.SIGINT in caught:
        raise Exit(terminal.INTERRUPTED)
