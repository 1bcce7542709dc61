"""The `shoptwin` command. Commands import what they need as they run, so that `--help` answers at once."""

import gc
import io
import sys
import warnings
from typing import Annotated

import typer

from scenarios.cli.calibrating import calibrate
from scenarios.cli.feeding import feed, floor
from scenarios.cli.files import check, convert, export, template
from scenarios.cli.living import history, live
from scenarios.cli.reproducing import reproduce
from scenarios.cli.simulating import demo, simulate
from scenarios.cli.solving import solve
from scenarios.cli.studying import compare, robustness

BAD_INPUT = 2
OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    demo,
    solve,
    check,
    convert,
    template,
    export,
    calibrate,
    simulate,
    compare,
    robustness,
    reproduce,
    live,
    feed,
    floor,
    history,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("shoptwin"))
        raise typer.Exit


@app.callback()
def _shoptwin(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An event-driven digital twin of a flexible job shop."""


def program() -> None:
    """As a process of its own. Python would look for reference cycles all through numba, again and again as
    it imports, and once more as it exits: a third of a second in all."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # JSON is UTF-8, and a terminal shows what it can
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        try:
            app(arguments, prog_name="shoptwin")
        except ValueError as error:
            from scheduler import InputError

            if not isinstance(error, InputError):
                raise
            print(f"error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
