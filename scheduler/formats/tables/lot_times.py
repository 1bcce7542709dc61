"""A routing's times for a whole lot: its setups, and the time that it spends between machines."""

from typing import NamedTuple

from scheduler.formats.tables.table_rows import Fields, TableRow
from scheduler.model.times import DECIMALS, Fuzzy


class Route(NamedTuple):
    operations: list[Fields]
    setups: list[dict[str | None, float]]  # of each operation, by machine
    queue: float  # before the first operation

    @property
    def has_setups(self) -> bool:
        return any(time for setups in self.setups for time in setups.values())

    def for_lot(self, quantity: float) -> list[Fields]:
        """An operation has one time on a machine, so one with a setup gets that of the whole lot."""
        pairs = zip(self.operations, self.setups, strict=True)
        return [_with_setups(it, setups, quantity) if any(setups.values()) else it for it, setups in pairs]


def length_of(row: TableRow, *columns: str) -> float:
    """Their sum."""
    return sum(row.within(it, row.duration(it), 0) or 0.0 for it in columns if it in row.cells)


def route_of(
    operations: list[Fields], steps: list[list[TableRow]], setups: list[dict[str | None, float]]
) -> Route:
    """A move follows its operation, and a queue comes before it. Both are waits, which hold no machine."""
    moves, queues = ([max(length_of(row, it) for row in rows) for rows in steps] for it in ("move", "queue"))
    for operation, move, queue in zip(operations, moves, [*queues[1:], 0.0], strict=True):
        if move or queue:
            operation["wait"] = round(operation.get("wait", 0.0) + move + queue, DECIMALS)
    return Route(operations, setups, queues[0])


def _with_setups(operation: Fields, setups: dict[str | None, float], quantity: float) -> Fields:
    pieces = 1.0 if operation.get("per_lot") else quantity

    def whole(machine: str | None, time: float | Fuzzy) -> float | Fuzzy:
        if isinstance(time, Fuzzy):
            return Fuzzy(*(round(setups[machine] + part * pieces, DECIMALS) for part in time))
        return round(setups[machine] + time * pieces, DECIMALS)

    changes: Fields = {"per_lot": True, "times": {on: whole(on, it) for on, it in operation["times"].items()}}
    if isinstance(workers := operation.get("workers"), dict):
        changes["workers"] = {
            on: {who: whole(on, it) for who, it in its.items()} for on, its in workers.items()
        }
    return operation | changes
