"""Failures by busy time: how far into each operation a machine fails."""

from collections.abc import Callable, Iterator

from scheduler.kernels.schedule.arrays import SAME_MOMENT


class Wear:
    """`uptime` gives the work that the machine does before each failure, by its number from 1."""

    def __init__(self, uptime: Callable[[int], float]) -> None:
        self._uptime, self._next, self._work_left = uptime, 1, uptime(1)

    def failures_in(self, work: float) -> Iterator[tuple[float, int]]:
        """For the machine's next operation: the work that is done at each failure, and the failure's number.
        If its time up runs out just as an operation ends, it fails when it next works."""
        while work > self._work_left + SAME_MOMENT:
            yield self._work_left, self._next
            self._next += 1
            self._work_left += self._uptime(self._next)
        self._work_left = max(self._work_left - work, 0.0)
