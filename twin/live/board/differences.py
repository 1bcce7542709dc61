"""What one plan changed in another."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation, in_time_order
from scheduler.model.times import exceeds


def changes_between(
    earlier: Iterable[PlannedOperation], rows: Sequence[PlannedOperation]
) -> dict[OperationKey, dict[str, Any]]:
    """An operation is `moved` if it has another machine or worker, or has overtaken another in its queue.
    One that only starts at another time is `shifted`."""
    old, changes = {row.key: row for row in earlier}, dict[OperationKey, dict[str, Any]]()
    overtaking = _overtaking(rows, old)
    for row in rows:
        if (was := old.get(row.key)) is None:
            changes[row.key] = {"change": "new"}
            continue
        is_moved = row.key in overtaking or (row.machine, row.worker) != (was.machine, was.worker)
        if is_moved or exceeds(abs(row.start - was.start), 0.0):
            place = {"machine": was.machine, "worker": was.worker, "start": was.start, "end": was.end}
            changes[row.key] = {"change": "moved" if is_moved else "shifted", "was": place}
    return changes


def _overtaking(
    rows: Iterable[PlannedOperation], old: dict[OperationKey, PlannedOperation]
) -> set[OperationKey]:
    """The fewest operations that must move to explain each queue's new order: all but its longest rising
    subsequence."""
    queues = defaultdict[str, list[PlannedOperation]](list)
    for row in in_time_order(rows):
        if (was := old.get(row.key)) and was.machine == row.machine:
            queues[row.machine].append(was)
    return {row.key for queue in queues.values() for row in _out_of_order(queue)}


def _out_of_order(queue: list[PlannedOperation]) -> list[PlannedOperation]:
    last_of_length: list[int] = []
    before: list[int | None] = []
    for place, row in enumerate(queue):
        length = bisect_right(last_of_length, row.start, key=lambda it: queue[it].start)
        before.append(last_of_length[length - 1] if length else None)
        last_of_length[length : length + 1] = [place]
    kept: set[int] = set()
    link: int | None = last_of_length[-1]
    while link is not None:
        kept.add(link)
        link = before[link]
    return [row for place, row in enumerate(queue) if place not in kept]
