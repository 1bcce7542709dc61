"""Events in the order in which they happened, whatever the order in which they came."""

from bisect import insort
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from events import Event, OperationAdded
from events.journal.writing import Entry
from twin.live.facts import ReportedState

# An event takes its true place if no more than this many later ones have overtaken it.
REORDER_WINDOW = 2000


class Placed(NamedTuple):
    order: tuple[float, int, int, int, int, str, str]
    number: int
    event: Event


class Timeline:
    """`settled` is the fold of all but the `recent` events. A late one has those folded again. Entries must
    come in the order of their numbers."""

    def __init__(
        self, settled: ReportedState, recent: Iterable[Entry] = (), window: int = REORDER_WINDOW
    ) -> None:
        self._last_change = 0  # the number of the latest event that changed the shop
        self._recent_changes = 0  # how many of the recent events did
        self.settled, self.recent, self._window = settled, sorted(map(self._placed, recent)), window
        self._state: ReportedState | None = None
        self._applied = deque[Event](maxlen=window)

    def _placed(self, entry: Entry) -> Placed:
        """At one moment, what came before a change of the shop stays before it."""
        number, _, event = entry
        if event.type == "shop.changed":
            self._last_change, self._recent_changes = number, self._recent_changes + 1
        name = event.id or ""  # by length first, so that 10 follows 9
        addition = event.operation if isinstance(event, OperationAdded) else 0
        order = event.time, self._last_change, event.turn, addition, len(name), name, event.source or ""
        return Placed(order, number, event)

    @property
    def now(self) -> float:
        return max(self.settled.now, self.recent[-1].event.time if self.recent else 0.0)

    def add(self, entry: Entry) -> None:
        placed = self._placed(entry)
        if self.recent and placed.order < self.recent[-1].order:
            insort(self.recent, placed)
            self._state = None
        else:
            self.recent.append(placed)
            if self._state:
                self._applied += self._state.take(placed.event)
        if len(self.recent) > self._window:
            self.settled.take(oldest := self.recent.pop(0).event)
            self._recent_changes -= oldest.type == "shop.changed"

    def remove(self, number: int) -> bool:
        """False unless it is among the recent ones."""
        count = len(self.recent)
        self.recent, self._state = [each for each in self.recent if each.number != number], None
        return len(self.recent) < count

    @property
    def state(self) -> ReportedState:
        """Read it, or fork it."""
        if self._state is None:
            self._state = self.settled.fork()
            self._applied.clear()
            for placed in self.recent:
                self._applied += self._state.take(placed.event)
        return self._state

    @property
    def state_for_shop(self) -> ReportedState:
        """Read only its shop. Nothing is folded again for this, unless a recent change may be ruled out."""
        return self.state if self._recent_changes else self.settled

    @property
    def applied(self) -> list[Event]:
        """The recent events as they took effect, with their steps as numbers."""
        _ = self.state  # which brings them up to date
        return list(self._applied)
