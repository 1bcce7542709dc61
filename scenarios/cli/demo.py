"""`shoptwin demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from scenarios.cli import options, terminal

DEMO_SCENARIO = "reman5"


def demo(
    seed: options.Seed = 0,
    events: options.Trace = Path("shoptwin-demo.jsonl"),
    report: options.Report = Path("shoptwin-demo.html"),
    live: Annotated[
        bool, Option("--live", help="Follow a machine shop on the board instead, until Ctrl-C.")
    ] = False,
    http: Annotated[str, Option(metavar="HOST:PORT", help="Where that board is.")] = "127.0.0.1:8765",
    speed: Annotated[float, Option(help="Its minutes in a second.")] = 2.0,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a bundled remanufacturing shop, and write a report."""
    if live:
        from scenarios.cli.live_demo import run_live_demo

        return run_live_demo(http, speed, seed)
    from scenarios.bundled import bundled_files
    from scenarios.cli.run_output import print_run, simulate_with_progress, write_run
    from scenarios.loading import load_scenario
    from scheduler.model.times import shown

    scenario = load_scenario(bundled_files()[DEMO_SCENARIO])
    terminal.require_outputs([DEMO_SCENARIO], events, report)
    run = simulate_with_progress(scenario, seed=seed)
    written = write_run(run, DEMO_SCENARIO, events, report, chart=None, log=None)
    if not as_json:
        unaided = simulate_with_progress(scenario, seed=seed, strategy="right-shift")
        written = {"Without replanning, the same future ends at": shown(unaided.makespan), **written}
    return print_run(run, DEMO_SCENARIO, written, as_json)
