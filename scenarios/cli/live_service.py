"""Running a live twin in this process, until its input ends or a signal comes."""

import os
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, get_args

from typer import Exit

from events.transports.base import Sink, Source
from scenarios.cli import terminal
from scenarios.cli.due_dates import late_lines, warn_if_ignored_by
from scenarios.figures import settings_line
from scheduler.errors import needing_extra
from twin import Scenario
from twin.live import LiveTwin
from twin.live.intake import Status
from twin.live.lateness import late_documents, late_jobs_of
from twin.live.service import Service
from twin.planning.situation import Repair
from twin.state.due_dates import has_due_dates

# Python's default of 5 ms is what the intake would wait for a busy search after every read or write.
SECONDS_BETWEEN_THREAD_SWITCHES = 0.0005


def run_service(
    scenario: Scenario,
    journal: Path,
    events: Source | None,
    plans: Sink | None,
    http: str | None,
    on_ready: Callable[[LiveTwin, str | None], None] = lambda twin, url: None,
    *,
    objective: str,
    title: str,
    as_json: bool = False,
    **settings: Any,
) -> int:
    """Until the source ends, or a signal comes. Prints a summary, and returns the number of messages that
    could not be published. `on_ready` is given the twin, and the address of any board."""
    token, places, url = os.environ.get("SHOPTWIN_TOKEN") or None, [], None
    with ExitStack() as stack:
        stack.enter_context(terminal.showing_log())
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SECONDS_BETWEEN_THREAD_SWITCHES)
        if http is not None:
            with needing_extra("live", "--http"):
                from twin.live.web.server import listener_at, serving
            listener = stack.enter_context(listener_at(http, token))
        with terminal.announcing_compilation():
            twin = stack.enter_context(LiveTwin(scenario, journal, objective=objective, **settings))
        _warn_of_due_dates(twin, scenario, objective)
        if events:
            places.append(f"events from {events.name}")
        if http is not None:
            url = stack.enter_context(serving(twin, listener, token, Path(title).name))
            places.append(f"dashboard at {url}")

        def announce() -> None:
            terminal.note(f"ready: plan {twin.plan.revision}; {'; '.join(places)}")
            on_ready(twin, url)

        service = Service(twin, events, plans)
        with _stopping_on_signals(service.stop):
            unpublished = service.run(announce)
            _print_summary(twin, unpublished, as_json)
        return unpublished


def open_in_browser(url: str | None) -> None:
    """Only for a person at a screen: without one, a text browser would take the terminal over."""
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if url and has_screen and sys.stderr.isatty():
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


def _warn_of_due_dates(twin: LiveTwin, scenario: Scenario, objective: str) -> None:
    """Now, or when an event brings the first."""
    with twin.locked(changes=False) as coordinator:
        if coordinator.store.has_due_dates or has_due_dates(scenario.known_jobs, scenario.events):
            warn_if_ignored_by(objective)
        else:
            coordinator.store.on_first_due_date = lambda: warn_if_ignored_by(objective)


def _print_summary(twin: LiveTwin, unpublished: int, as_json: bool) -> None:
    """The late jobs, and what became of the messages. Standard output is kept for JSON and plans."""
    with twin.locked(changes=False) as coordinator:
        state, is_dated = coordinator.state(), coordinator.store.has_due_dates
    late = late_jobs_of(state, Repair(state)) if is_dated else []
    counts = {status: twin.counts[status] for status in get_args(Status)}
    counts |= {"revision": twin.plan.revision, "unpublished": unpublished}
    assumed = {"taken_as_done": list(map(str, state.assumptions))} if state.assumptions else {}
    if as_json:
        terminal.print_json({**counts, "late_jobs": late_documents(state, late), **assumed})
    else:
        lines = late_lines(twin.shop, late, state.jobs) if is_dated else []
        terminal.note("\n".join([*lines, settings_line(counts)]))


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
