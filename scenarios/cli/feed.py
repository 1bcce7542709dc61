"""`shoptwin feed`."""

from contextlib import closing
from typing import Annotated

from typer import Argument

from scenarios.cli import options, terminal


def feed(
    trace: Annotated[str, Argument(metavar="TRACE", help="Events as JSON Lines; - for standard input.")],
    to: options.To,
    speed: options.Speed = None,
    as_json: options.AsJson = False,
) -> None:
    """Send recorded events, line by line and as they are. At a --speed, dates count in seconds."""
    from events.transports import sink_at
    from events.transports.address import file_at
    from events.transports.files import FileSource
    from events.transports.playing import play

    terminal.require_speed(speed)
    terminal.require_outputs([trace], file_at(to))
    lines, sink = FileSource(trace, follow=False), sink_at(to)
    with terminal.showing_log(), closing(lines), closing(sink):
        sink.open()
        lines.open()
        count = play(lines, sink, speed)
    if as_json and to != "-":
        terminal.print_json({"sent": count, "to": sink.name})
    else:
        terminal.note(f"{count} messages sent to {sink.name}")
