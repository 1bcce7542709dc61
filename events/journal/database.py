"""The journal's file: its tables, its versions, and how it is opened.

Only SQLite may open it. POSIX drops all of a process's locks on a file when any descriptor of it is closed.
"""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from events.journal.plans import packed
from events.messages import LIVE_SOURCE
from scheduler.errors import InputError

APPLICATION_ID = int.from_bytes(b"ShTw")
FORMAT_VERSION = 2
FIRST_TABLES = f"""
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE events (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL, source TEXT NOT NULL, time REAL NOT NULL,
    body TEXT NOT NULL, original BLOB, UNIQUE (id, source));
CREATE TABLE rejected (
    number INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, received TEXT NOT NULL, reason TEXT NOT NULL,
    message BLOB NOT NULL, awaits TEXT, time REAL, after_event INTEGER NOT NULL);
CREATE INDEX waiting ON rejected (awaits, after_event) WHERE awaits IS NOT NULL;
CREATE TABLE outbox (number INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID}
"""
# A plan's body becomes a blob. The twin works out the jobs and the snapshots again from the events.
TO_VERSION_2 = """
ALTER TABLE events ADD COLUMN retracts INTEGER;
ALTER TABLE events ADD COLUMN is_retracted INTEGER NOT NULL DEFAULT 0;
CREATE INDEX retractions ON events (retracts) WHERE retracts IS NOT NULL;
ALTER TABLE rejected ADD COLUMN event TEXT;
DROP TABLE IF EXISTS jobs;
CREATE TABLE jobs (id TEXT PRIMARY KEY, arrived REAL, steps TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE snapshots (
    through INTEGER PRIMARY KEY, time REAL NOT NULL, recent TEXT NOT NULL, jobs TEXT NOT NULL,
    corrections TEXT NOT NULL, is_base INTEGER NOT NULL, body BLOB NOT NULL);
DELETE FROM notes WHERE name = 'snapshot 1';
PRAGMA user_version = 2
"""


class JournalError(InputError):
    """The journal cannot be read or written. What was being written is not in it."""


@contextmanager
def faults_named(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        is_foreign = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB
        raise JournalError(f"{path}: {'this is not a journal' if is_foreign else error}") from None


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    """It takes the right to write at once, so that it waits for another writer instead of failing later."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        yield


def version_of(database: sqlite3.Connection, path: Path) -> int:
    """0 for a database with nothing in it. Refuses all else but a journal that this release can read."""
    query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    owner, version, tables = database.execute(query).fetchone()
    if tables and owner != APPLICATION_ID:
        raise InputError(f"{path}: this is a database, but not a journal")
    if tables and version > FORMAT_VERSION:
        cause = f"this is format version {version}, and this Shoptwin reads up to {FORMAT_VERSION}"
        raise InputError(f"{path}: {cause}: upgrade it")
    return int(version) if tables else 0


def connection(path: Path, timeout: float = 5.0) -> sqlite3.Connection:
    return sqlite3.connect(path.resolve(), timeout, isolation_level=None, check_same_thread=False)


def make_writable(database: sqlite3.Connection, path: Path) -> None:
    """Creates or upgrades its tables. That is one transaction, so a kill leaves the old version whole."""
    version = version_of(database, path)
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")  # with less, a power cut can undo a commit
    database.execute("PRAGMA journal_size_limit = 8000000")
    if version < FORMAT_VERSION:
        with transaction(database):
            for statement in (FIRST_TABLES.split(";") if version == 0 else []) + TO_VERSION_2.split(";"):
                database.execute(statement)
            _pack_plans(database)
        if version:
            shrink(database)


def _pack_plans(database: sqlite3.Connection) -> None:
    shop, query = note_in(database, "shop"), "SELECT number FROM events WHERE source = ?"
    dates = dates_in(json.loads(shop or "{}"))
    for (number,) in database.execute(query, (LIVE_SOURCE,)).fetchall():
        (body,) = database.execute("SELECT body FROM events WHERE number = ?", (number,)).fetchone()
        if (document := json.loads(body))["type"] == "plan.revised":
            database.execute("UPDATE events SET body = ? WHERE number = ?", (packed(document, dates), number))


def dates_in(shop: dict[str, object]) -> dict[str, object]:
    return {key: shop[key] for key in ("start", "time_unit", "time_zone") if shop.get(key)}


def shrink(database: sqlite3.Connection) -> None:
    """Gives free pages back to the disk. If that has no room for the copy, they are used again later."""
    with suppress(sqlite3.OperationalError):
        database.execute("VACUUM")
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def note_in(database: sqlite3.Connection, name: str) -> str | None:
    row = database.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchone()
    return str(row[0]) if row else None


def set_note_in(database: sqlite3.Connection, name: str, value: object) -> None:
    database.execute("REPLACE INTO notes VALUES (?, ?)", (name, str(value)))


def lock_for(path: Path) -> sqlite3.Connection:
    """An open transaction on an empty file beside the journal. The system ends it if the process dies."""
    lock = connection(Path(f"{path.resolve()}-lock"), timeout=0.5)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path}: another twin is using this journal") from None
        raise
    return lock


def _to_read(path: Path) -> sqlite3.Connection:
    """A reader needs an index of the log beside the journal. Where it may not make one and there is no log,
    no twin is running, and the file is all there is."""
    path = path.resolve()
    is_alone = not os.access(path.parent, os.W_OK, effective_ids=os.access in os.supports_effective_ids)
    is_alone = is_alone and not Path(f"{path}-wal").exists()
    return sqlite3.connect(f"{path.as_uri()}?mode=ro{'&immutable=1' * is_alone}", uri=True)


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Of any version, which stays as it is."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    with faults_named(path), closing(_to_read(path)) as database:
        if not version_of(database, path):
            raise InputError(f"{path}: the file is empty")
        yield database


def is_a_database(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size > 1:  # a pipe would lose what is read here
            try:
                with closing(_to_read(path)) as database:
                    database.execute("PRAGMA schema_version")
            except sqlite3.Error as error:
                return error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_BUSY", "SQLITE_READONLY"))
            return True
    return False
