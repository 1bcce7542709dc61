"""The journal as its twin uses it."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from events.codec import decode
from events.journal.database import (
    connection,
    faults_named,
    lock_for,
    make_writable,
    note_in,
    set_note_in,
    transaction,
    version_of,
)
from events.journal.jobs import KnownJobs
from events.journal.plans import stored_document
from events.journal.set_aside import MessagesSetAside
from events.journal.snapshots import Snapshots
from events.messages import LIVE_SOURCE, MOST_BYTES
from events.types import Event
from scheduler.errors import InputError
from scheduler.formats.files import require_writable

ARCHIVE_OF = "archive of"  # the note with the name of the journal whose past this is
PLANNING_NOTE = "office"  # with the plan in force, and how far the twin has answered
REPORTED = f"source != '{LIVE_SOURCE}'"
STANDING = f"{REPORTED} AND retracts IS NULL AND NOT is_retracted"


class Entry(NamedTuple):
    number: int  # in the order of acceptance
    time: float  # its own, or that of its job's arrival if that is later
    event: Event


class Waiting(NamedTuple):
    number: int
    message: bytes
    time: float


def identity(name: str | None, source: str | None) -> str:
    return json.dumps([name, source or ""])


class Journal:
    """Callers take turns, and do everything inside `transaction`."""

    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path
        with faults_named(path), ExitStack() as stack:
            self._database = database = stack.enter_context(closing(connection(path)))
            # Before a lock is left beside a stranger's file.
            if version_of(database, path) and note_in(database, ARCHIVE_OF):
                raise InputError(f"{path}: this is an archive: start the twin on its journal")
            stack.enter_context(closing(lock_for(path)))
            make_writable(database, path)
            self.jobs, self.snapshots = KnownJobs(database), Snapshots(database)
            self.set_aside = MessagesSetAside(database)
            self.close = stack.pop_all().close

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """On leaving it, what was written is on the disk."""
        self.jobs.forget()
        with faults_named(self.path), transaction(self._database):
            yield

    def note(self, name: str) -> str | None:
        return note_in(self._database, name)

    def set_note(self, name: str, value: object) -> None:
        set_note_in(self._database, name, value)

    def add(
        self,
        event: Event,
        body: str | bytes,
        time: float,
        original: bytes | None = None,
        retracts: int | None = None,
    ) -> Entry:
        row = event.id, event.source or "", time, body, original, retracts
        query = "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)"
        number = self._database.execute(query, row).lastrowid
        assert number is not None
        return Entry(number, time, event)

    def body_under_id_of(self, event: Event) -> str | None:
        query = "SELECT body FROM events WHERE id = ? AND source = ?"
        row = self._database.execute(query, (event.id, event.source or "")).fetchone()
        return str(row[0]) if row else None

    def last_number(self) -> int:
        return int(self._database.execute("SELECT max(number) FROM events").fetchone()[0] or 0)

    def facts_after(self, number: int) -> Iterator[Entry]:
        """What was reported, and has not been retracted."""
        return self._entries(f"number > ? AND {STANDING}", number)

    def facts_numbered(self, numbers: Iterable[int]) -> Iterator[Entry]:
        return self._entries(
            f"number IN (SELECT value FROM json_each(?)) AND {STANDING}", json.dumps([*numbers])
        )

    def reports_after(self, number: int) -> Iterator[Entry]:
        """With retractions, and what they retract."""
        return self._entries(f"number > ? AND {REPORTED}", number)

    def latest_facts_from(self, source: str, count: int, among: int) -> list[Entry]:
        """The latest first. Only the last `among` events are looked at."""
        since = self.last_number() - among
        numbers = f"SELECT number FROM events WHERE source = ? AND {STANDING} AND number > {since}"
        return list(self._entries(f"number IN ({numbers} ORDER BY number DESC LIMIT {count})", source))[::-1]

    def entry_numbered(self, number: int) -> Entry | None:
        return next(self._entries("number = ?", number), None)

    def entries_with_id(self, name: str) -> list[Entry]:
        """From any source."""
        return list(self._entries("id = ?", name))

    def _entries(self, condition: str, value: object) -> Iterator[Entry]:
        query = f"SELECT number, time, body FROM events WHERE {condition} ORDER BY number"
        for number, time, body in self._database.execute(query, (value,)):
            yield Entry(number, time, decode(stored_document(body)))

    def target_of(self, number: int) -> int | None:
        """The event that this one retracts, if it is a retraction."""
        row = self._database.execute("SELECT retracts FROM events WHERE number = ?", (number,)).fetchone()
        return int(row[0]) if row and row[0] else None

    def is_retracted(self, number: int) -> bool:
        query = "SELECT count(*) FROM events WHERE number = ? AND is_retracted"
        return bool(self._database.execute(query, (number,)).fetchone()[0])

    def flips(self, number: int) -> list[int]:
        """The events whose `is_retracted` changes if this one is retracted: itself, its target, and so on."""
        query = "SELECT count(*) FROM events WHERE retracts = ? AND NOT is_retracted"
        flips = [] if self.is_retracted(number) else [number]
        while flips and (earlier := self.target_of(flips[-1])):
            (standing,) = self._database.execute(query, (earlier,)).fetchone()
            if standing > (0 if self.is_retracted(flips[-1]) else 1):  # another retraction holds it
                break
            flips.append(earlier)
        return flips

    def mark(self, number: int, is_retracted: bool) -> None:
        self._database.execute("UPDATE events SET is_retracted = ? WHERE number = ?", (is_retracted, number))

    def reject(
        self, message: bytes, reason: str, awaits: str | None = None, event: Event | None = None
    ) -> None:
        """Once, however often it comes. One that `awaits` something can be taken back."""
        received = datetime.now(UTC).isoformat(timespec="seconds")
        row = hashlib.sha256(message).digest(), received, reason, message[:MOST_BYTES], awaits
        self._database.execute(
            "INSERT OR IGNORE INTO rejected"
            " SELECT NULL, ?, ?, ?, ?, ?, ?, ifnull(max(number), 0), ? FROM events",
            (*row, event and event.time, event and identity(event.id, event.source)),
        )

    def waiting_for(self, awaited: str, since_event: int = 0) -> list[Waiting]:
        query = "SELECT number, message, time FROM rejected WHERE awaits = ? AND after_event >= ?"
        return sorted(map(Waiting._make, self._database.execute(query, (awaited, since_event))))

    def is_awaited(self, prefix: str) -> bool:
        query = "SELECT 1 FROM rejected WHERE awaits > ?1 AND awaits < ?1 || char(1114111)"
        return bool(self._database.execute(query, (prefix,)).fetchone())

    def set_aside_as(self, event: str) -> list[Waiting]:
        """The messages with this `identity`."""
        query = "SELECT number, message, time FROM rejected WHERE event = ?"
        return sorted(map(Waiting._make, self._database.execute(query, (event,))))

    def take_back(self, waiting: Waiting) -> bool:
        """False if it is no longer there."""
        query = "DELETE FROM rejected WHERE number = ? AND message = ?"
        return bool(self._database.execute(query, waiting[:2]).rowcount)

    def latest_rejections(self, count: int) -> list[tuple[str, str]]:
        query = "SELECT received, reason FROM rejected ORDER BY number DESC LIMIT ?"
        return self._database.execute(query, (count,)).fetchall()

    def post(self, body: str) -> None:
        self._database.execute("INSERT INTO outbox VALUES (NULL, ?)", (body,))

    def unsent(self, most: int, after: int = 0) -> list[tuple[int, str]]:
        query = "SELECT * FROM outbox WHERE number > ? ORDER BY number LIMIT ?"
        return self._database.execute(query, (after, most)).fetchall()

    def unsent_count(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM outbox").fetchone()[0])

    def mark_sent(self, through: int) -> None:
        self._database.execute("DELETE FROM outbox WHERE number <= ?", (through,))
