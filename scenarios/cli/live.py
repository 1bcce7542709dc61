"""`shoptwin live`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from scenarios.cli import options, terminal
from scenarios.cli.translate import MAPPING_HELP, mapping_at

DEFAULT_JOURNAL = Path("shoptwin-journal.db")
TEMPORARY_JOURNAL = (
    "the journal is temporary, and is deleted when the input ends: add --journal FILE to keep it"
)
SOURCE_HELP = f"Events: {options.PLACES}.  [default: -, unless there is --http]"


def live(
    shop: options.ShopSource,
    source: Annotated[str | None, Option(metavar="URL", help=SOURCE_HELP)] = None,
    journal: Annotated[
        Path | None,
        Option(help=f"Keeps every event.  [default: {DEFAULT_JOURNAL}; temporary for an input that ends]"),
    ] = None,
    publish: Annotated[str | None, Option(metavar="URL", help="Plans and dispatch lists: likewise.")] = None,
    http: Annotated[str | None, Option(metavar="HOST:PORT", help="Serve the board and the API.")] = None,
    follow: Annotated[bool, Option("--follow", help="Wait for more at the end of the input.")] = False,
    wall_clock: Annotated[
        bool | None,
        Option(
            "--wall-clock/--event-clock",
            help="Whether time runs by itself, or only with events.  "
            "[default: the wall's, if the shop has a start and the source no end]",
        ),
    ] = None,
    corrections: Annotated[
        Path | None, Option(help="Factors for the times, as calibrate writes them.")
    ] = None,
    plan: Annotated[Path | None, Option(help="An agreed plan to begin from, instead of a search.")] = None,
    mapping: Annotated[str | None, Option(metavar="FILE", help=MAPPING_HELP)] = None,
    strategy: Annotated[
        str,
        Option(help=f"reoptimize, stable, append, fill-gaps or right-shift. {options.MYOPIC_HELP}"),
    ] = "reoptimize",
    trigger: options.Trigger = "if-affected",
    algorithm: options.Algorithm = "hybrid",
    objective: options.Objective = "makespan",
    effort: options.Effort = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.AsJson = False,
) -> None:
    """Follow a real floor, and publish plans. A broker's password may be in a variable named after its
    scheme, such as SHOPTWIN_MQTT_PASSWORD, and the token for --http in SHOPTWIN_TOKEN."""
    from tempfile import TemporaryDirectory

    from events.transports import sink_at, source_at
    from events.transports.address import file_at
    from events.transports.files import FileSource
    from scenarios import load_scenario
    from scenarios.cli.live_service import run_service
    from scheduler import InputError, read_plan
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
            terminal.note(f"warning: {TEMPORARY_JOURNAL}")
        journal = journal or DEFAULT_JOURNAL
        rules = None if mapping is None else mapping_at(mapping)
        terminal.require_outputs([shop, rules, plan, file_at(source)], journal, file_at(publish))
        settings: dict[str, Any] = {"strategy": strategy, "trigger": trigger, "algorithm": algorithm}
        settings |= {"objective": objective, "seed": seed, "threads": threads, "mapping": rules}
        settings |= {} if effort is None else {"effort": effort}
        settings["plan"] = read_plan(plan) if plan else None
        settings["corrections"] = read_corrections(corrections) if corrections else ()
        clock = False if wall_clock is None and has_an_end else wall_clock
        settings |= {"wall_clock": clock, "as_json": as_json, "title": shop}
        unpublished = run_service(scenario, journal, events, plans, http, **settings)
    if unpublished and has_an_end:
        raise Exit(terminal.CHECK_FAILED)
