"""Results go to standard output; progress and notes go to standard error.

Every command imports this, also for `--help`, so whatever is slow to import waits until it is used.
"""

import json
import logging
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

CHECK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def showing_log() -> Iterator[None]:
    log, handler = logging.getLogger("shoptwin"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_result(as_json: bool, document: Any, text: str) -> None:
    """The document with `--json`, and otherwise the text."""
    print(json.dumps(document, indent=2) if as_json else text)


def print_table(rows: Iterable[Iterable[str]], header: Iterable[str] = ()) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(*header, box=None, show_header=bool(header), padding=(0, 0, 0, 2), header_style="dim")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """One line a row, however narrow the terminal, so that no figure is cut."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(("", *map(str.ljust, row, widths))).rstrip() for row in rows]


def print_wide_table(rows: Sequence[Sequence[str]]) -> None:
    for line in aligned(rows):
        print(line)


def print_written(**paths: Path | None) -> None:
    for name, path in paths.items():
        if path:
            print(f"{name}: {path}")


def announcing_compilation() -> AbstractContextManager[None]:
    from scheduler.kernels.runtime.compiling import on_first_compile

    return on_first_compile(lambda: note("First run: compiling the search, which is then cached."))


@contextmanager
def progress_bar(action: str) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the share done and perhaps a remark. Draws only on a terminal, but
    tells of any compiling elsewhere too."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    remarks = TextColumn("{task.fields[remark]}", markup=False)
    columns = TextColumn(action), BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), remarks
    progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with announcing_compilation(), progress:
        task = progress.add_task(action, total=1, remark="")
        yield lambda share, remark="": progress.update(task, completed=share, remark=remark)


def require_outputs(inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """Before any long work: each output can be written, and would not replace an input or another."""
    from scenarios.cli.table_flags import flags_given
    from scheduler import InputError
    from scheduler.formats.files import require_writable
    from scheduler.formats.published.instances import file_and_instance
    from scheduler.formats.tables.tidy_rows import refuse_other_formats

    inputs = [file_and_instance(Path(it))[0] for it in (*inputs, flags_given().get("orders")) if it]
    taken = {os.path.realpath(it): "the input" for it in inputs if os.path.exists(it)}  # noqa: PTH110
    for path in filter(None, outputs):
        require_writable(path)
        refuse_other_formats(path)
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"{path}: writing this would replace {taken[real]}")
        taken[real] = "another output"


def require_chart_paths(*paths: Path | None) -> None:
    """Before any long work: each is in a format that can be drawn."""
    for path in filter(None, paths):
        from twin.charts.saving import require_chart_path

        require_chart_path(path)


def require_speed(speed: float | None) -> None:
    from scheduler import InputError

    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"--speed must be a number above 0, not {speed!r}")
