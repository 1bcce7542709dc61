"""Events in the order in which they happened, whatever the order in which they came."""

from bisect import insort
from collections.abc import Iterable
from typing import NamedTuple

from events import Event, OperationAdded
from events.journal import Entry
from twin.live.facts import ReportedState

# An event takes its true place if no more than this many later ones have overtaken it.
LATENESS = 2000


class Placed(NamedTuple):
    order: tuple[float, int, int, int, str, str]
    number: int
    event: Event


def _placed(entry: Entry) -> Placed:
    number, time, event = entry
    name = event.id or ""  # by length first, so that 10 follows 9
    addition = event.operation if isinstance(event, OperationAdded) else 0
    order = time, event.turn, addition, len(name), name, event.source or ""
    return Placed(order, number, event if time == event.time else event.model_copy(update={"time": time}))


class Timeline:
    """`settled` is the fold of all but the `recent` events. A late one has those folded again."""

    def __init__(
        self, settled: ReportedState, recent: Iterable[Entry] = (), lateness: int = LATENESS
    ) -> None:
        self.settled, self.recent, self._lateness = settled, sorted(map(_placed, recent)), lateness
        self._state: ReportedState | None = None

    @property
    def now(self) -> float:
        return max(self.settled.now, self.recent[-1].event.time if self.recent else 0.0)

    def add(self, entry: Entry) -> None:
        placed = _placed(entry)
        if self.recent and placed.order < self.recent[-1].order:
            insort(self.recent, placed)
            self._state = None
        else:
            self.recent.append(placed)
            if self._state:
                self._state.apply(placed.event)
        if len(self.recent) > self._lateness:
            self.settled.apply(self.recent.pop(0).event)

    @property
    def state(self) -> ReportedState:
        """Read it, or fork it."""
        if self._state is None:
            self._state = self.settled.fork()
            for placed in self.recent:
                self._state.apply(placed.event)
        return self._state
