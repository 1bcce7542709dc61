"""The commands for a real floor."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from scenarios.cli.options import (
    CHECK_FAILED,
    INTERRUPTED,
    Algorithm,
    AsJson,
    Effort,
    Objective,
    ScenarioSource,
    Seed,
    ShopSource,
    Threads,
    Trace,
    Trigger,
)

if TYPE_CHECKING:
    from events.transports.base import Sink, Source
    from twin import Scenario
    from twin.live import LiveTwin

PLACES = "-, a file, mqtt[s]://HOST:PORT/TOPIC or amqp[s]://USER:PASSWORD@HOST:PORT/VHOST?queue=NAME"
DEFAULT_JOURNAL = Path("shoptwin-journal.db")
# Python's default of 5 ms is what the intake would wait for a busy search after every read or write.
SECONDS_BETWEEN_THREAD_SWITCHES = 0.0005

To = Annotated[str, Option(metavar="URL", help=f"Where the events go: {PLACES}.")]
Speed = Annotated[float | None, Option(help="Units of time in a second.  [default: flat out]")]


def live(
    shop: ShopSource,
    source: Annotated[
        str | None, Option(metavar="URL", help=f"Events: {PLACES}.  [default: -, unless there is --http]")
    ] = None,
    journal: Annotated[
        Path | None,
        Option(help=f"Keeps every event.  [default: {DEFAULT_JOURNAL}; none for an input that ends]"),
    ] = None,
    publish: Annotated[str | None, Option(metavar="URL", help="Plans and dispatch lists: likewise.")] = None,
    http: Annotated[str | None, Option(metavar="HOST:PORT", help="Serve the dashboard and the API.")] = None,
    follow: Annotated[bool, Option("--follow", help="Wait for more at the end of the input.")] = False,
    wall_clock: Annotated[
        bool | None,
        Option(
            "--wall-clock/--event-clock",
            help="[default: the wall's, if the shop has a start and the source no end]",
        ),
    ] = None,
    corrections: Annotated[
        Path | None, Option(help="Factors for the times, as calibrate writes them.")
    ] = None,
    strategy: Annotated[
        str, Option(help="reoptimize, stable, append, fill-gaps or right-shift.")
    ] = "reoptimize",
    trigger: Trigger = "if-affected",
    algorithm: Algorithm = "hybrid",
    objective: Objective = "makespan",
    effort: Effort = None,
    seed: Seed = 0,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Follow a real floor, and publish plans. Passwords may be in SHOPTWIN_MQTT_PASSWORD and
    SHOPTWIN_AMQP_PASSWORD, and the token for --http in SHOPTWIN_TOKEN."""
    from tempfile import TemporaryDirectory

    from events.transports import sink_at, source_at
    from events.transports.files import FileSource
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scheduler import InputError
    from twin.live.corrections import read_corrections

    scenario = load_scenario(shop)
    source = "-" if source is None and http is None else source
    events = source_at(source, follow=follow) if source is not None else None
    plans = sink_at(publish) if publish is not None else None
    has_an_end = isinstance(events, FileSource) and not follow
    if as_json and publish == "-":
        raise InputError("--json and --publish - would share standard output: publish to a file")
    if events and plans and events.name == plans.name and not isinstance(events, FileSource):
        raise InputError(f"{plans.name}: plans need a place of their own, or the twin would take them back")
    with ExitStack() as stack:
        if journal is None and has_an_end and http is None:
            journal = Path(stack.enter_context(TemporaryDirectory(prefix="shoptwin-")), "journal.db")
        journal = journal or DEFAULT_JOURNAL
        for given in (shop, _file_in(source)):
            terminal.require_outputs(str(given), journal, _file_in(publish))
        settings: dict[str, Any] = {
            "strategy": strategy,
            "trigger": trigger,
            "algorithm": algorithm,
            "objective": objective,
        }
        settings |= {"seed": seed, "threads": threads, **({} if effort is None else {"effort": effort})}
        settings["corrections"] = read_corrections(corrections) if corrections else ()
        clock = False if wall_clock is None and has_an_end else wall_clock
        summary = follow_floor(scenario, journal, events, plans, http, **settings, wall_clock=clock)
    if as_json:
        terminal.print_json(summary)
    else:
        terminal.note(", ".join(f"{name} {count}" for name, count in summary.items()))
    if summary["unpublished"] and has_an_end:
        raise Exit(CHECK_FAILED)


def _file_in(address: str | None) -> Path | None:
    from events.transports.address import broker_at

    return None if address is None or address == "-" or broker_at(address) else Path(address)


def follow_floor(
    scenario: "Scenario",
    journal: Path,
    events: "Source | None",
    plans: "Sink | None",
    http: str | None,
    on_ready: Callable[["LiveTwin"], None] = lambda _: None,
    **settings: Any,
) -> dict[str, int]:
    """Until the source ends, or SIGTERM. Returns what became of the messages."""
    from typing import get_args

    from scenarios.cli import terminal
    from scheduler.errors import needing_extra
    from twin.live import LiveTwin
    from twin.live.intake import Status
    from twin.live.service import Service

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
            on_ready(twin)

        service = Service(twin, events, plans)
        with _stopping_on_signals(service.stop):
            unpublished = service.run(announce)
        counts = {status: twin.counts[status] for status in get_args(Status)}
        return counts | {"revision": twin.plan.revision, "unpublished": unpublished}


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """The first lets the work in hand end. A second acts as usual."""
    import signal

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
        raise Exit(INTERRUPTED)


def require_speed(speed: float | None) -> None:
    from scheduler import InputError

    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"--speed must be a number above 0, not {speed!r}")


def feed(
    trace: Annotated[str, Argument(metavar="TRACE", help="Events as JSON Lines; - for standard input.")],
    to: To,
    speed: Speed = None,
    as_json: AsJson = False,
) -> None:
    """Send recorded events, line by line and as they are. At a --speed, dates count in seconds."""
    from events.transports import sink_at
    from events.transports.files import FileSource
    from events.transports.playing import play
    from scenarios.cli import terminal

    require_speed(speed)
    terminal.require_outputs(trace, _file_in(to))
    lines, sink = FileSource(trace, follow=False), sink_at(to)
    with terminal.showing_log(), closing(lines), closing(sink):
        sink.open()
        lines.open()
        count = play(lines, sink, speed)
    if as_json and to != "-":
        terminal.print_json({"sent": count, "to": sink.name})
    else:
        terminal.note(f"{count} messages sent to {sink.name}")


def floor(
    source: ScenarioSource,
    to: To,
    plans: Annotated[str, Option(metavar="URL", help="Where the twin publishes.")],
    speed: Speed = None,
    seed: Seed = 0,
    events: Trace = None,
    as_json: AsJson = False,
) -> None:
    """Run a simulated floor that reports to a live twin, and obeys its plans."""
    from events import write_events
    from events.transports import sink_at, source_at
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scenarios.figures import worded
    from scheduler.model.times import tidy
    from twin.live.remote import run_floor

    require_speed(speed)
    scenario = load_scenario(source)
    terminal.require_outputs(source, events, _file_in(to))
    sink, answers = sink_at(to), source_at(plans, follow=True)
    with terminal.showing_log(), closing(sink), closing(answers):
        answers.open()
        sink.open()
        run = run_floor(scenario, sink, answers, seed=seed, speed=speed)
    if events:
        write_events(run.events, events)
    figures = {
        name: tidy(value) for name, value in run.figures.items() if name != "overruns"
    }  # the twin's to see
    if as_json and to != "-":
        terminal.print_json(figures)
    elif to != "-":
        terminal.print_table(worded(figures))


def history(
    journal: Annotated[Path, Argument(metavar="JOURNAL", help="That of a twin, which may be running.")],
    rejected: Annotated[bool, Option("--rejected", help="The other messages instead, with reasons.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print the events that a twin accepted or issued, in order of time, as JSON Lines."""
    import json

    from events.journal import accepted_lines, rejections

    lines = map(json.dumps, rejections(journal)) if rejected else accepted_lines(journal)
    if not as_json:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    first = next(lines, "")
    sys.stdout.write(f'{{"{"rejected" if rejected else "events"}": [{first}')
    sys.stdout.writelines(f",\n{line}" for line in lines)
    print("]}")
