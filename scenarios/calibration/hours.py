"""Working hours, from when work starts and ends. One closed stretch a day is sought, and the days off."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from scenarios.calibration.log import Work
from scheduler import Shift
from scheduler.model.clock import SECONDS_IN, Clock
from scheduler.model.shifts import DAYS

SLOTS = 48  # half hours
FEWEST_MOMENTS = 100
FEWEST_DAYS_FOR_A_WEEK = 14
SHORTEST_NIGHT = 12  # slots. A shorter lull may well be the middle of long operations
SHARE_AT_NIGHT = 0.01
SHARE_ON_A_DAY_OFF = 0.15  # of the busiest day's


def learned_shifts(work: Sequence[Work], clock: Clock) -> dict[str, tuple[Shift, ...]]:
    """No shifts mean round the clock. A resource that is seldom seen gets those of the whole shop."""
    moments: dict[str, list[datetime]] = {}
    second = 1 / SECONDS_IN[clock.unit]  # an end on the stroke belongs to the half hour before
    for each in work:
        dates = (clock.date_of(moment) for moment in (each.start, max(each.start, each.end - second)))
        moments.setdefault(each.resource, []).extend(date.replace(tzinfo=None) for date in dates if date)
    usual = _shifts_of([date for its in moments.values() for date in its])
    return {name: _shifts_of(its) if len(its) >= FEWEST_MOMENTS else usual for name, its in moments.items()}


def _shifts_of(moments: list[datetime]) -> tuple[Shift, ...]:
    if len(moments) < FEWEST_MOMENTS or (max(moments) - min(moments)).days < 3:
        return ()
    counts = np.bincount([each.hour * 2 + each.minute // 30 for each in moments], minlength=SLOTS)
    # For each first slot, how many follow before more than the allowed share has happened.
    quiet = [
        int(np.searchsorted(np.cumsum(np.roll(counts, -first)), SHARE_AT_NIGHT * len(moments), "right"))
        for first in range(SLOTS)
    ]
    closes = max(range(SLOTS), key=quiet.__getitem__)
    opens, closes = ((closes + quiet[closes]) % SLOTS, closes) if quiet[closes] >= SHORTEST_NIGHT else (0, 0)
    since_opening = timedelta(minutes=30 * opens if closes < opens else 0)
    by_day = Counter((each - since_opening).weekday() for each in moments)
    days = [day for day in range(7) if by_day[day] >= SHARE_ON_A_DAY_OFF * max(by_day.values())]
    if (max(moments) - min(moments)).days < FEWEST_DAYS_FOR_A_WEEK:
        days = list(range(7))
    if len(days) == 7 and opens == closes:
        return ()
    start, end = (f"{slot // 2}:{slot % 2 * 30:02}" for slot in (opens, closes or SLOTS))
    return (Shift(days=", ".join(DAYS[day][:3] for day in days), start=start, end=end),)
