"""How much more work a planner expects, judged from the arrivals that it has seen."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from scheduler.model.job import Job
from scheduler.model.times import DECIMALS
from scheduler.schedule.lateness import late_by

MOST_ARRIVALS_KEPT = 200
FEWEST_ARRIVALS = 3  # one or two may be exceptions
# The longer arrivals have gone on, the surer it is that they will. After this many, half are expected.
ARRIVALS_FOR_HALF = 80
# Arrivals count as ended after a pause this many times their mean gap, and this many times their longest.
MEAN_GAPS, LONGEST_GAPS = 6.0, 1.5
# The share of arrivals that may be late follows the weight of the jobs that recent plans had clearly late.
# Leaving room itself makes some jobs a little late. If those counted, it would call for ever more room.
RISK_FACTOR, LEAST_SHARE_AT_RISK, WEIGHT_OF_LAST_PLAN = 0.5, 0.06, 0.2
CLEARLY_LATE = 0.5  # as a share of the job's work


class _Arrival(NamedTuple):
    time: float
    visits: dict[str, float]  # to each machine


def _is_clearly_late(job: Job, end: float) -> bool:
    late = late_by(job, end)
    return bool(late and late > CLEARLY_LATE * sum(map(job.shortest_time, job.steps)))


class ArrivalRates:
    """One thread may note arrivals while another asks."""

    def __init__(self) -> None:
        self._seen = deque[_Arrival](maxlen=MOST_ARRIVALS_KEPT)
        self._since_first: tuple[float, dict[str, float]] = 0.0, {}  # its time, and all later visits
        self.ended_at = -math.inf  # unless another comes
        self._share_late, self._count = 0.0, 0

    def note(self, time: float, jobs: Iterable[Job]) -> None:
        """Jobs that come at one moment are one arrival."""
        seen, later = self._seen, dict(self._since_first[1])
        if not seen or time > seen[-1].time:
            if len(seen) == seen.maxlen:
                later = {
                    name: max(count - seen[1].visits.get(name, 0.0), 0.0) for name, count in later.items()
                }
            seen.append(_Arrival(time, {}))
            self._count += 1
        for times in (job.times(step) for job in jobs for step in job.steps if len(seen) > 1):
            for machine in times:
                for visits in (seen[-1].visits, later):
                    visits[machine] = visits.get(machine, 0.0) + 1 / len(times)
        self._since_first = seen[0].time, later
        if len(seen) >= FEWEST_ARRIVALS:
            gaps = [after.time - before.time for before, after in pairwise(seen)]
            self.ended_at = seen[-1].time + max(MEAN_GAPS * sum(gaps) / len(gaps), LONGEST_GAPS * max(gaps))
            self.ended_at = round(self.ended_at, DECIMALS)

    def note_plan(self, ends: Sequence[tuple[Job, float]]) -> None:
        late = sum(job.weight for job, end in ends if _is_clearly_late(job, end))
        share = late and late / sum(job.weight for job, _ in ends)
        self._share_late += WEIGHT_OF_LAST_PLAN * (share - self._share_late)

    @property
    def share_at_risk(self) -> float:
        return max(RISK_FACTOR * self._share_late, LEAST_SHARE_AT_RISK)

    def at(self, now: float) -> dict[str, float]:
        """The operations that each machine can expect in a unit of time. Empty if none is expected."""
        since, visits = self._since_first
        if not since < now < self.ended_at:
            return {}
        confidence = self._count / (self._count + ARRIVALS_FOR_HALF)
        return {name: confidence * count / (now - since) for name, count in visits.items()}
