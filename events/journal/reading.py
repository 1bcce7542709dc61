"""Reading a journal, whether or not its twin is running."""

import heapq
import json
import warnings
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from events.codec import decode
from events.journal.database import note_in, reading
from events.journal.plans import stored_document
from events.types import Event
from scheduler.errors import InputError, InputWarning

ARCHIVES = "archives"  # the note that lists them, by their paths from the journal's folder


def _rows(path: Path, query: str) -> Iterator[Any]:
    with reading(path) as database:
        yield from database.execute(query)


def _with_archives(path: Path) -> list[Path]:
    """The journal comes last."""
    with reading(path) as database:
        archives = [path.resolve().parent / name for name in json.loads(note_in(database, ARCHIVES) or "[]")]
    for missing in (each for each in archives if not each.is_file()):
        warnings.warn(
            f"{path}: its archive {missing} is not there, so that past is left out", InputWarning, 3
        )
    return [*filter(Path.is_file, archives), path]


def _bodies(path: Path) -> Iterator[str | bytes]:
    """In order of time, and then of acceptance. While it is being archived, an event is in two files."""
    query = "SELECT time, number, body FROM events ORDER BY time, number"
    rows = heapq.merge(*(_rows(each, query) for each in _with_archives(path)), key=itemgetter(0, 1))
    return (next(copies)[2] for _, copies in groupby(rows, itemgetter(1)))


def accepted_lines(path: Path) -> Iterator[str]:
    for body in _bodies(path):
        yield body if isinstance(body, str) else json.dumps(stored_document(body), ensure_ascii=False)


def rejections(path: Path) -> Iterator[dict[str, Any]]:
    query = "SELECT received, reason, message FROM rejected ORDER BY number"
    for received, reason, message in (row for each in _with_archives(path) for row in _rows(each, query)):
        yield {"received": received, "reason": reason, "message": message.decode("utf-8", "backslashreplace")}


def read_history(journal: str | Path) -> Iterator[Event]:
    """Read a live twin's journal, with its archives. The twin may be running.

    Args:
        journal: The path of the journal.

    Returns:
        An iterator over the events that the twin accepted or issued, in order of time. Those that were
        retracted are among them, and so are their retractions.
    """
    return (decode(stored_document(body)) for body in _bodies(Path(journal)))


def reports_in(path: Path) -> Iterator[Event]:
    """The same without the packed plans, which are slow to read."""
    return (decode(json.loads(body)) for body in _bodies(path) if isinstance(body, str))


def shop_text_in(path: Path) -> str:
    """The shop that the journal began with, as JSON."""
    with reading(path) as database:
        if text := note_in(database, "shop"):
            return text
    raise InputError(f"{path}: no twin has run on this journal")
