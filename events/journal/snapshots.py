"""The twin's state at a few points of its journal, from which it can fold the rest."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from typing import NamedTuple

MOST_KEPT = 12
_HAS_FOLDED = "through >= ?1 AND ?1 NOT IN (SELECT value FROM json_each(recent))"


class Snapshot(NamedTuple):
    """The fold of the facts numbered up to `through`, but for the `recent` ones. It is only a shortcut,
    unless it `is_base`: then the facts in it have been archived."""

    through: int
    time: float  # of the latest fact in it
    recent: list[int]
    jobs: list[str]  # those that later events may still concern
    corrections: str
    is_base: bool
    body: bytes


class Snapshots:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, it: Snapshot) -> None:
        lists = json.dumps(it.recent), json.dumps(it.jobs)
        row = it.through, it.time, *lists, it.corrections, False, zlib.compress(it.body, 3)
        self._database.execute("INSERT OR IGNORE INTO snapshots VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        points = sorted(point for (point,) in self._database.execute("SELECT through FROM snapshots"))
        if len(points) > MOST_KEPT:  # the older they are, the further apart. The first may be the base
            gaps = {
                point: (after - before) / (it.through - before)
                for before, point, after in zip(points, points[1:], points[2:], strict=False)
            }
            least_missed = min(gaps, key=gaps.__getitem__)
            self._database.execute("DELETE FROM snapshots WHERE through = ?", (least_missed,))

    def latest_first(self) -> Iterator[Snapshot]:
        rows = self._database.execute("SELECT * FROM snapshots ORDER BY through DESC").fetchall()
        for through, time, recent, jobs, corrections, is_base, body in rows:
            lists = json.loads(recent), json.loads(jobs)
            yield Snapshot(through, time, *lists, corrections, bool(is_base), zlib.decompress(body))

    def is_archived(self, number: int) -> bool:
        query = f"SELECT count(*) FROM snapshots WHERE is_base AND {_HAS_FOLDED}"
        return bool(self._database.execute(query, (number,)).fetchone()[0])

    def drop_those_past(self, number: int) -> None:
        """Those that depend on whether this event stands."""
        self._database.execute(f"DELETE FROM snapshots WHERE {_HAS_FOLDED}", (number,))

    def make_base(self, through: int) -> None:
        self._database.execute("DELETE FROM snapshots WHERE through < ?", (through,))
        self._database.execute("UPDATE snapshots SET is_base = 1 WHERE through = ?", (through,))
