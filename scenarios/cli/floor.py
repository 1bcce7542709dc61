"""`shoptwin floor`."""

from contextlib import closing
from typing import Annotated

from typer import Option

from scenarios.cli import options, terminal


def floor(
    source: options.ScenarioSource,
    to: options.To,
    plans: Annotated[str, Option(metavar="URL", help="Where the twin publishes.")],
    speed: options.Speed = None,
    seed: options.Seed = 0,
    events: options.Trace = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a simulated floor that reports to a live twin, and obeys its plans."""
    from events import write_events
    from events.transports import sink_at, source_at
    from events.transports.address import file_at
    from scenarios import load_scenario
    from scenarios.figures import worded
    from scheduler.model.times import tidy
    from twin.live.remote import run_floor

    terminal.require_speed(speed)
    scenario = load_scenario(source)
    terminal.require_outputs([source], events, file_at(to))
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
