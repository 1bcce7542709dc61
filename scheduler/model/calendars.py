"""When a machine or a worker is open, and the arithmetic of open time."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from scheduler.model.shifts import Week, Window, longest_spell, merged
from scheduler.model.times import DECIMALS, RESOLUTION, rounded

FIRST_DAYS = 64
YEARS_OF_SHIFTS = 100  # later, a machine counts as open, so that no search for an opening is endless
MOST_DAYS = round(YEARS_OF_SHIFTS * 365.25)


def residue(moment: float) -> float:
    """The most that rounding adds to a sum of about this size."""
    return 3 * RESOLUTION + 1e-15 * abs(moment)


class _Table(NamedTuple):
    """The closed windows, and then one that never comes."""

    starts: list[float]
    ends: list[float]
    closed_before: list[float]
    open_before: list[float]
    days: int
    known_until: float

    def open_time_at(self, moment: float) -> float:
        window = bisect_right(self.ends, moment)
        return min(moment, self.starts[window]) - self.closed_before[window]

    def after(self, start: float, work: float) -> float:
        target = self.open_time_at(start) + work
        window = bisect_left(self.open_before, target - residue(target))
        return max(start, min(rounded(target + self.closed_before[window]), self.starts[window]))

    def first_opening(self, start: float, length: float) -> float:
        window = bisect_right(self.ends, start)
        while start >= self.starts[window] or start + length > self.starts[window] + residue(start):
            start, window = self.ends[window], window + 1
        return start


class Calendar:
    """It is open outside its `closed` windows, while each of its `weeks` has a shift. Shifts are laid out as
    far as anyone has asked. Any thread may ask."""

    def __init__(self, closed: tuple[Window, ...] = (), weeks: tuple[Week, ...] = ()) -> None:
        self._closed, self.weeks = closed, weeks
        self.longest_spell = longest_spell(weeks)
        self.laid_out_until = MOST_DAYS * weeks[0].day if weeks else math.inf
        self._table = self._table_for(FIRST_DAYS)

    def together_with(self, other: "Calendar") -> "Calendar":
        """Open while both are."""
        if self is ALWAYS_OPEN:
            return other
        if other is ALWAYS_OPEN or other is self:
            return self
        weeks = tuple(dict.fromkeys(self.weeks + other.weeks))
        return calendar_of(tuple(merged([*self._closed, *other._closed])), weeks)

    def _table_for(self, days: int) -> _Table:
        windows, known_until = list(self._closed), math.inf
        for week in self.weeks:
            last = (days + 3) * week.day
            worked = [(-math.inf, -math.inf), *merged(list(week.worked(days))), (last, last)]
            windows += [(earlier[1], later[0]) for earlier, later in pairwise(worked)]
            known_until = (days - 2) * week.day if days < MOST_DAYS else math.inf
        windows = merged([(max(start, 0.0), end) for start, end in windows])
        lengths = (end - start for start, end in windows)
        closed = list(accumulate(lengths, lambda total, more: round(total + more, DECIMALS), initial=0.0))
        starts, ends = ([*(window[side] for window in windows), math.inf] for side in (0, 1))
        opened = [start - before for start, before in zip(starts, closed, strict=True)]
        return _Table(starts, ends, closed, opened, days, known_until)

    def _reaching(self, moment: float) -> _Table:
        table = self._table
        while self.weeks and table.days < MOST_DAYS and table.known_until <= moment:
            days = min(max(2 * table.days, moment / self.weeks[0].day + FIRST_DAYS), MOST_DAYS)
            table = self._table = self._table_for(int(days))
        return table

    def _answer(
        self, question: Callable[[_Table, float, float], float], start: float, length: float, reach: float
    ) -> float:
        table = self._reaching(start)
        while (answer := question(table, start, length)) + reach > table.known_until:
            table = self._reaching(answer + reach)
        return answer

    def after(self, start: float, work: float) -> float:
        """When this much open time has passed."""
        if not (work > 0 and start < math.inf):
            return start
        if self._stays_open(start, end := start + work):
            return max(start, rounded(end))
        return self._answer(_Table.after, start, work, 0.0)

    def _stays_open(self, start: float, end: float) -> bool:
        """A quick test for the usual case. It may say no although it does."""
        table = self._table
        return end < table.known_until and end < table.starts[bisect_right(table.ends, start)]

    def before(self, end: float, work: float) -> float:
        """The latest moment that leaves this much open time."""
        if work <= 0:
            return end
        table = self._reaching(end)
        target = table.open_time_at(end) - work
        window = bisect_right(table.open_before, target + residue(target))
        return min(end, round(target + table.closed_before[window], DECIMALS))

    def open_between(self, start: float, end: float) -> float:
        if start <= end and self._stays_open(start, end):
            return rounded(end - start)
        table = self._reaching(max(start, end))
        return rounded(table.open_time_at(end) - table.open_time_at(start))

    def can_fit(self, work: float, pausable: bool) -> bool:
        return work <= self.longest_spell + RESOLUTION or (pausable and self.longest_spell > 0)

    def earliest_start(self, ready: float, work: float, pausable: bool) -> float:
        """Work of no length needs no open machine. What never fits starts at infinity."""
        if self._stays_open(ready, ready if pausable else ready + work):
            return ready
        if work <= 0 or not self.can_fit(work, pausable):
            return ready if work <= 0 else math.inf
        length = 0.0 if pausable else work
        return self._answer(_Table.first_opening, ready, length, length)

    def latest_start(self, end: float, work: float, pausable: bool) -> float:
        if pausable or work <= 0:
            return self.before(end, work)
        table = self._reaching(end)
        for window in reversed(range(bisect_left(table.starts, end))):
            if end - work >= table.ends[window] - residue(end):
                break
            end = table.starts[window]
        return round(end - work, DECIMALS)

    def windows(self, since: float, until: float) -> list[Window]:
        """The closed ones that reach into this span."""
        table = self._reaching(until)
        span = slice(bisect_right(table.ends, since), bisect_left(table.starts, until))
        return list(zip(table.starts[span], table.ends[span], strict=True))

    def worked_between(self, start: float, end: float) -> float:
        """Real work may run into overtime, so only the closed windows that it outlasts are taken off."""
        inside = (
            until - since for since, until in self.windows(start, end) if start <= since and until <= end
        )
        return max(end - start - sum(inside), 0.0)


class _AlwaysOpen(Calendar):
    """The same answers, without the lookups."""

    def after(self, start: float, work: float) -> float:
        return rounded(start + work)

    def open_between(self, start: float, end: float) -> float:
        return rounded(end - start)

    def earliest_start(self, ready: float, work: float, pausable: bool) -> float:
        return ready


ALWAYS_OPEN: Calendar = _AlwaysOpen()
# Resources with the same hours share one, and so do all the states and plans of a shop.
calendar_of = lru_cache(maxsize=1024)(Calendar)
