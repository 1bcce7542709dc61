"""Moving a journal's past into another file. The twin may be running.

Rows are copied and committed before they are deleted, so a kill at any point loses nothing, and the next run
completes the move.
"""

import json
import math
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from events.journal.database import (
    FORMAT_VERSION,
    connection,
    faults_named,
    make_writable,
    note_in,
    reading,
    set_note_in,
    shrink,
    transaction,
    version_of,
)
from events.journal.reading import ARCHIVES
from events.journal.snapshots import Snapshot, Snapshots
from events.journal.writing import ARCHIVE_OF, PLANNING_NOTE, REPORTED, STANDING
from scheduler.errors import InputError
from scheduler.formats.files import require_writable

ARCHIVED_UNTIL = "archived until"  # the note with the time of the latest fact that was moved
ROWS_IN_A_COMMIT = 200  # so that the twin never waits for long
AMONG = "number IN (SELECT value FROM json_each(?))"


class Moved(NamedTuple):
    facts: int
    own_events: int  # plans and notices


def archive(path: Path, target: Path, until: float = math.inf) -> Moved:
    """Moves what happened up to the time `until`, as far as a snapshot can stand for it."""
    with reading(path) as database:
        if version_of(database, path) < FORMAT_VERSION:
            raise InputError(f"{path}: start a twin on this journal once, which upgrades it")
        if note_in(database, ARCHIVE_OF):
            raise InputError(f"{path}: this is an archive already")
    require_writable(target)
    with faults_named(path), closing(connection(path)) as journal, closing(connection(target)) as store:
        make_writable(journal, path)
        with faults_named(target):
            _begin(store, target, journal)
        with transaction(journal):
            known = json.loads(note_in(journal, ARCHIVES) or "[]")
            names = dict.fromkeys([*known, os.path.relpath(target.resolve(), path.resolve().parent)])
            set_note_in(journal, ARCHIVES, json.dumps([*names]))
        own = _move_own_events(journal, store, until)
        facts = _move_facts(journal, store, until)
        shrink(journal)
    return Moved(facts, own)


def _begin(store: sqlite3.Connection, target: Path, journal: sqlite3.Connection) -> None:
    name, shop = note_in(journal, "name"), note_in(journal, "shop")
    if version_of(store, target) and note_in(store, "shop") and note_in(store, ARCHIVE_OF) != name:
        raise InputError(f"{target}: this is not an archive of that journal: give a new file")
    make_writable(store, target)
    with transaction(store):
        set_note_in(store, ARCHIVE_OF, name)
        set_note_in(store, "shop", shop)


def _numbers(journal: sqlite3.Connection, condition: str, *values: object) -> list[int]:
    """The last row always stays, because the next one is numbered after it."""
    query = f"SELECT number FROM events WHERE number < (SELECT max(number) FROM events) AND {condition}"
    return [number for (number,) in journal.execute(query, values)]


def _copy(journal: sqlite3.Connection, store: sqlite3.Connection, numbers: list[int]) -> None:
    rows = journal.execute(f"SELECT * FROM events WHERE {AMONG}", (json.dumps(numbers),))
    with transaction(store):
        for number, name, source, *rest in rows:
            there = store.execute("SELECT id FROM events WHERE number = ?", (number,)).fetchone()
            if there is None:
                # Once it is archived, an id may be used again.
                query = "SELECT 1 FROM events WHERE id = ? AND source = ?"
                is_taken = store.execute(query, (name, source)).fetchone()
                row = number, name, f"{source}#{number}" if is_taken else source, *rest
                store.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
            elif there[0] != name:
                cause = "the archive has another past, as from a copy of this journal"
                raise InputError(f"{cause}: give a new file")


def _move_own_events(journal: sqlite3.Connection, store: sqlite3.Connection, until: float) -> int:
    in_force = json.loads(note_in(journal, PLANNING_NOTE) or "{}").get("plan", 0)
    numbers = _numbers(journal, f"NOT {REPORTED} AND number < ? AND time <= ?", in_force, until)
    for first in range(0, len(numbers), ROWS_IN_A_COMMIT):
        _copy(journal, store, some := numbers[first : first + ROWS_IN_A_COMMIT])
        with transaction(journal):
            journal.execute(f"DELETE FROM events WHERE {AMONG}", (json.dumps(some),))
    return len(numbers)


def _move_facts(journal: sqlite3.Connection, store: sqlite3.Connection, until: float) -> int:
    snapshots = Snapshots(journal)
    # More may yet be reported for the present moment.
    now = journal.execute(f"SELECT max(time) FROM events WHERE {STANDING}").fetchone()[0] or 0.0
    base = next((it for it in snapshots.latest_first() if it.time <= until and it.time < now), None)
    if base is None:
        return 0
    in_the_base = f"{STANDING} AND number <= ? AND NOT {AMONG}"
    numbers = _numbers(journal, in_the_base, base.through, json.dumps(base.recent))
    if not numbers:
        return 0
    # A later mistake stays with its retraction, so that it is still known if it comes again.
    mistakes = "is_retracted AND retracts IS NULL AND number <= ? AND time <= ?"
    more = _numbers(journal, mistakes, base.through, base.time)
    while more:
        numbers += more
        more = _numbers(journal, "retracts IN (SELECT value FROM json_each(?))", json.dumps(more))
    _copy(journal, store, numbers)
    with transaction(journal):
        if base[:3] not in (it[:3] for it in snapshots.latest_first()):
            raise InputError("an old event was retracted meanwhile: run this again")
        snapshots.make_base(base.through)
        set_note_in(journal, ARCHIVED_UNTIL, base.time)
        journal.execute(f"DELETE FROM events WHERE {AMONG}", (json.dumps(numbers),))
        _drop_finished_jobs(journal, base)
        _move_rejections(journal, store, min(base.recent, default=base.through))
    return len(numbers)


def _drop_finished_jobs(journal: sqlite3.Connection, base: Snapshot) -> None:
    """Those of the shop itself stay, since it may be given again with them."""
    texts = "SELECT body FROM events WHERE typeof(body) = 'text'"
    arriving = f"SELECT json_extract(value, '$.id') FROM ({texts}), json_each(body, '$.jobs')"
    kept = f"SELECT value FROM json_each(?) UNION {arriving}"
    journal.execute(
        f"DELETE FROM jobs WHERE arrived > ? AND id NOT IN ({kept})", (-math.inf, json.dumps(base.jobs))
    )


def _move_rejections(journal: sqlite3.Connection, store: sqlite3.Connection, before_event: int) -> None:
    """A message that still waits for something stays."""
    condition = "FROM rejected WHERE awaits IS NULL AND after_event < ?"
    with transaction(store):
        rows = (row[1:] for row in journal.execute(f"SELECT * {condition}", (before_event,)))
        store.executemany("INSERT OR IGNORE INTO rejected VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
    journal.execute(f"DELETE {condition}", (before_event,))
