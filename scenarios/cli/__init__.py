"""The `shoptwin` command. Commands import what they need as they run, so that `--help` answers at once."""

import gc
import io
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from scenarios.cli import terminal
from scenarios.cli.table_flags import with_table_flags

# In the order of `--help`. Each is the function of that name in the module of that name.
COMMANDS = (
    *("demo", "solve", "board", "check", "explain", "inspect", "convert", "template", "export", "calibrate"),
    *("simulate", "compare", "promise", "robustness", "reproduce", "live", "translate", "feed", "floor"),
    *("history", "archive"),
)


def _with_rare_garbage_collection(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        from scheduler.garbage import rare_garbage_collection

        with rare_garbage_collection():
            gc.enable()  # `program` has turned it off for the import above, which brings in numba
            command(**arguments)

    return run


app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for name in COMMANDS:
    function = getattr(import_module(f"{__name__}.{name}"), name)
    app.command()(_with_rare_garbage_collection(with_table_flags(function)))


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
    gc.disable()
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # JSON is UTF-8, and a terminal shows what it can
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: terminal.note(f"warning: {message}")
        try:
            app(arguments, prog_name="shoptwin")
        except ValueError as error:
            from scheduler import InputError

            if not isinstance(error, InputError):
                raise
            terminal.note(f"error: {error}")
            sys.exit(terminal.BAD_INPUT)
