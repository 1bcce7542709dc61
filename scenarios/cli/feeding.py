"""The commands that send a live twin events."""

import math
from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from scenarios.cli.options import PLACES, AsJson, ScenarioSource, Seed, Trace

To = Annotated[str, Option(metavar="URL", help=f"Where the events go: {PLACES}.")]
Speed = Annotated[float | None, Option(help="Units of time in a second.  [default: flat out]")]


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
    from events.transports.address import file_at
    from events.transports.files import FileSource
    from events.transports.playing import play
    from scenarios.cli import terminal

    require_speed(speed)
    terminal.require_outputs(trace, file_at(to))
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
    from events.transports.address import file_at
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scenarios.figures import worded
    from scheduler.model.times import tidy
    from twin.live.remote import run_floor

    require_speed(speed)
    scenario = load_scenario(source)
    terminal.require_outputs(source, events, file_at(to))
    sink, answers = sink_at(to), source_at(plans, follow=True)
    with terminal.showing_log(), closing(sink), closing(answers):
        answers.open()
        sink.open()
        run = run_floor(scenario, sink, answers, seed=seed, speed=speed)
    if events:
        write_events(run.events, events)
    # Overruns are for the twin to notice.
    figures = {name: tidy(value) for name, value in run.figures.items() if name != "overruns"}
    if as_json and to != "-":
        terminal.print_json(figures)
    elif to != "-":
        terminal.print_table(worded(figures))
