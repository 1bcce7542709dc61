"""Results go to standard output; progress and notes go to standard error."""

import json
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from scheduler import InputError
from scheduler.formats.files import require_writable
from scheduler.kernels.runtime.compiling import on_first_compile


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


def print_table(rows: Iterable[Iterable[str]], header: Iterable[str] = ()) -> None:
    table = Table(*header, box=None, show_header=bool(header), padding=(0, 0, 0, 2), header_style="dim")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)


def print_wide_table(rows: Sequence[Sequence[str]]) -> None:
    """One line a row, however narrow the terminal, so that no figure is cut."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(("", *map(str.ljust, row, widths))).rstrip())


def print_written(**paths: Path | None) -> None:
    for name, path in paths.items():
        if path:
            print(f"{name}: {path}")


def announcing_compilation() -> AbstractContextManager[None]:
    return on_first_compile(lambda: note("First run: compiling the search, which is then cached."))


@contextmanager
def progress_bar(action: str) -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the share done and a remark. Draws only on a terminal."""
    console = Console(stderr=True)
    remarks = TextColumn("{task.fields[remark]}", markup=False)
    columns = TextColumn(action), BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), remarks
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(action, total=1, remark="")
        yield lambda share, remark: progress.update(task, completed=share, remark=remark)


def require_outputs(source: str, *outputs: Path | None) -> None:
    """Before any long work: each output can be written, and would not replace the input or another."""
    taken = {os.path.realpath(source): "the input"} if os.path.exists(source) else {}  # noqa: PTH110
    for path in filter(None, outputs):
        require_writable(path)
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"{path}: writing this would replace {taken[real]}")
        taken[real] = "another output"
