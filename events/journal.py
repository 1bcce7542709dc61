"""The journal: every message that was acknowledged, in SQLite. One twin writes it, and anyone may read."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from events.codec import decode
from events.messages import MOST_BYTES
from events.types import Event
from scheduler.errors import InputError
from scheduler.formats.files import require_writable

APPLICATION_ID = int.from_bytes(b"ShTw")
SQLITE_MARK = b"SQLite format 3\0"
FORMAT_VERSION = 1
SCHEMA = f"""
BEGIN;
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE events (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL, source TEXT NOT NULL, time REAL NOT NULL,
    body TEXT NOT NULL, original BLOB, UNIQUE (id, source));
CREATE TABLE rejected (
    number INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, received TEXT NOT NULL, reason TEXT NOT NULL,
    message BLOB NOT NULL, awaits TEXT, time REAL, after_event INTEGER NOT NULL);
CREATE INDEX waiting ON rejected (awaits, after_event) WHERE awaits IS NOT NULL;
CREATE TABLE jobs (id TEXT PRIMARY KEY, steps INTEGER NOT NULL, arrived REAL NOT NULL) WITHOUT ROWID;
CREATE TABLE outbox (number INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class JournalError(InputError):
    """The journal cannot be read or written. What was being written is not in it."""


class Entry(NamedTuple):
    number: int  # in the order of acceptance
    time: float  # from which it counts
    event: Event


class KnownJob(NamedTuple):
    steps: int
    arrived: float


class Waiting(NamedTuple):
    number: int
    message: bytes
    time: float
    after_event: int


@contextmanager
def _faults_named(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        is_foreign = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB
        raise JournalError(f"{path}: {'this is not a journal' if is_foreign else error}") from None


def _is_blank(database: sqlite3.Connection, path: Path) -> bool:
    """Refuses anything but a journal that this release can read, or a database with nothing in it."""
    query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    owner, version, tables = database.execute(query).fetchone()
    if tables and owner != APPLICATION_ID:
        raise InputError(f"{path}: this is a database, but not a journal")
    if tables and version > FORMAT_VERSION:
        cause = (
            f"this is format version {version}, and this Shoptwin reads up to {FORMAT_VERSION}: upgrade it"
        )
        raise InputError(f"{path}: {cause}")
    return not tables


class Journal:
    """Callers take turns, and do everything inside `transaction`."""

    def __init__(self, path: Path) -> None:
        require_writable(path)
        self.path = path
        with _faults_named(path), ExitStack() as stack:
            self._database = stack.enter_context(closing(_connection(path)))
            _is_blank(self._database, path)  # before a lock is left beside a stranger's file
            stack.enter_context(closing(_lock_for(path)))
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = FULL")  # with less, a power cut can undo a commit
            if _is_blank(self._database, path):
                self._database.executescript(SCHEMA)
            self.close = stack.pop_all().close

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """On leaving it, what was written is on the disk."""
        with _faults_named(self.path), self._database:
            self._database.execute("BEGIN")
            yield

    def note(self, name: str) -> str | None:
        row = self._database.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
        return str(row[0]) if row else None

    def set_note(self, name: str, value: object) -> None:
        self._database.execute("REPLACE INTO notes VALUES (?, ?)", (name, str(value)))

    def add(self, event: Event, body: str, time: float, original: bytes | None = None) -> Entry:
        row = event.id, event.source or "", time, body, original
        number = self._database.execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?)", row).lastrowid
        assert number is not None
        return Entry(number, time, event)

    def body_under_id_of(self, event: Event) -> str | None:
        query = "SELECT body FROM events WHERE id = ? AND source = ?"
        row = self._database.execute(query, (event.id, event.source or "")).fetchone()
        return str(row[0]) if row else None

    def last_number(self) -> int:
        return int(self._database.execute("SELECT max(number) FROM events").fetchone()[0] or 0)

    def entries_after(self, number: int) -> Iterator[Entry]:
        return self._entries("number > ?", number)

    def entries_numbered(self, numbers: Iterable[int]) -> Iterator[Entry]:
        return self._entries("number IN (SELECT value FROM json_each(?))", json.dumps(list(numbers)))

    def _entries(self, condition: str, value: object) -> Iterator[Entry]:
        query = f"SELECT number, time, body FROM events WHERE {condition} ORDER BY number"
        for number, time, body in self._database.execute(query, (value,)):
            yield Entry(number, time, decode(json.loads(body)))

    def add_job(self, name: str, job: KnownJob) -> None:
        self._database.execute("REPLACE INTO jobs VALUES (?, ?, ?)", (name, *job))

    def job(self, name: str) -> KnownJob | None:
        row = self._database.execute("SELECT steps, arrived FROM jobs WHERE id = ?", (name,)).fetchone()
        return KnownJob(*row) if row else None

    def reject(
        self, message: bytes, reason: str, awaits: str | None = None, time: float | None = None
    ) -> None:
        """Once, however often it comes. One that `awaits` something can be taken back."""
        received = datetime.now(UTC).isoformat(timespec="seconds")
        row = hashlib.sha256(message).digest(), received, reason, message[:MOST_BYTES], awaits, time
        self._database.execute(
            "INSERT OR IGNORE INTO rejected"
            " SELECT NULL, ?, ?, ?, ?, ?, ?, ifnull(max(number), 0) FROM events",
            row,
        )

    def waiting_for(self, awaited: str, since_event: int = 0) -> list[Waiting]:
        query = (
            "SELECT number, message, time, after_event FROM rejected WHERE awaits = ? AND after_event >= ?"
        )
        return sorted(map(Waiting._make, self._database.execute(query, (awaited, since_event))))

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


def _connection(path: Path, timeout: float = 5.0) -> sqlite3.Connection:
    return sqlite3.connect(path.resolve(), timeout, isolation_level=None, check_same_thread=False)


def _lock_for(path: Path) -> sqlite3.Connection:
    """An open transaction on an empty file beside the journal. The system ends it if the process dies."""
    lock = _connection(Path(f"{path.resolve()}-lock"), timeout=0.5)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path}: another twin is using this journal") from None
        raise
    return lock


def _read(path: Path, query: str) -> Iterator[Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    address = f"{path.resolve().as_uri()}?mode=ro"
    with _faults_named(path), closing(sqlite3.connect(address, uri=True)) as database:
        if _is_blank(database, path):
            raise InputError(f"{path}: the file is empty")
        yield from database.execute(query)


def accepted_lines(path: Path) -> Iterator[str]:
    """In order of time, and then of acceptance."""
    return (body for (body,) in _read(path, "SELECT body FROM events ORDER BY time, number"))


def rejections(path: Path) -> Iterator[dict[str, Any]]:
    query = "SELECT received, reason, message FROM rejected ORDER BY number"
    for received, reason, message in _read(path, query):
        yield {"received": received, "reason": reason, "message": message.decode("utf-8", "backslashreplace")}


def read_history(journal: str | Path) -> Iterator[Event]:
    """Read a live twin's journal. The twin may be running.

    Args:
        journal: The path of the journal.

    Returns:
        An iterator over the events that the twin accepted or issued, in order of time.
    """
    return (decode(json.loads(line)) for line in accepted_lines(Path(journal)))


def is_a_database(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # a pipe would lose what is read here
            with path.open("rb") as file:
                return file.read(len(SQLITE_MARK)) == SQLITE_MARK
    return False


def shop_text_in(path: Path) -> str:
    """The shop that the journal began with, as JSON."""
    for (text,) in _read(path, "SELECT value FROM notes WHERE name = 'shop'"):
        return str(text)
    raise InputError(f"{path}: no twin has run on this journal")
