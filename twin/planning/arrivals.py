"""How much more work a planner expects, judged from the arrivals that it has seen."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from scheduler.model.job import Job

MOST_ARRIVALS_KEPT = 200
FEWEST_ARRIVALS = 3  # one or two may be exceptions
# Arrivals count as ended after a pause this many times their mean gap, and this many times their longest.
MEAN_GAPS, LONGEST_GAPS = 6.0, 1.5


class _Arrival(NamedTuple):
    time: float
    visits: dict[str, float]  # to each machine


class ArrivalRates:
    def __init__(self) -> None:
        self._seen = deque[_Arrival](maxlen=MOST_ARRIVALS_KEPT)
        self._visits: dict[str, float] = {}
        self.ended_at = -math.inf  # unless another comes

    def note(self, time: float, jobs: Iterable[Job]) -> None:
        """Jobs that come at one moment are one arrival."""
        seen = self._seen
        if not seen or time > seen[-1].time:
            if len(seen) == seen.maxlen:
                for machine, count in seen[0].visits.items():
                    self._visits[machine] -= count
            seen.append(_Arrival(time, {}))
        for times in (job.times(step) for job in jobs for step in job.steps):
            for machine in times:
                for visits in (seen[-1].visits, self._visits):
                    visits[machine] = visits.get(machine, 0.0) + 1 / len(times)
        if len(seen) >= FEWEST_ARRIVALS:
            gaps = [later.time - earlier.time for earlier, later in pairwise(seen)]
            self.ended_at = seen[-1].time + max(MEAN_GAPS * sum(gaps) / len(gaps), LONGEST_GAPS * max(gaps))

    def at(self, now: float) -> dict[str, float]:
        """The operations that each machine can expect in a unit of time. Empty if it expects none."""
        if now >= self.ended_at:
            return {}
        first = self._seen[0]
        span = max(now, self._seen[-1].time) - first.time
        return {
            name: max(count - first.visits.get(name, 0.0), 0.0) / span for name, count in self._visits.items()
        }
