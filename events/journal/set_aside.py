"""The messages that were set aside, as a person goes through them. None is ever deleted for that."""

import sqlite3
from typing import NamedTuple

_NOTE = "'dealt with ' || lower(hex(digest))"
_OPEN = f"FROM rejected WHERE NOT EXISTS (SELECT 1 FROM notes WHERE name = {_NOTE})"


class SetAside(NamedTuple):
    digest: str
    received: str
    reason: str
    message: bytes
    awaits: str | None


class MessagesSetAside:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def extent(self) -> tuple[int, int]:
        """How many are open, and the number of the latest."""
        count, latest = self._database.execute(f"SELECT count(*), max(number) {_OPEN}").fetchone()
        return count, latest or 0

    def latest(self, count: int, most_bytes: int) -> list[SetAside]:
        columns = "lower(hex(digest)), received, reason, ifnull(substr(message, 1, ?), x''), awaits"
        query = f"SELECT {columns} {_OPEN} ORDER BY number DESC LIMIT ?"
        return list(map(SetAside._make, self._database.execute(query, (most_bytes, count))))

    def message(self, digest: str) -> bytes | None:
        query = f"SELECT message {_OPEN} AND lower(hex(digest)) = ?"
        row = self._database.execute(query, (digest,)).fetchone()
        return bytes(row[0]) if row else None

    def close(self, digest: str) -> None:
        """If it was waiting, it will no longer take effect."""
        condition = "WHERE lower(hex(digest)) = ?"
        self._database.execute(f"REPLACE INTO notes SELECT {_NOTE}, '' FROM rejected {condition}", (digest,))
        self._database.execute(f"UPDATE rejected SET awaits = NULL {condition}", (digest,))
