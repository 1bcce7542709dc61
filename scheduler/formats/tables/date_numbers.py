"""Dates that look like numbers: `20270112`, or a spreadsheet's count of days, such as `46399`."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from scheduler.model.clock import Clock

DAY_ZERO = datetime(1899, 12, 30)
COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
DOUBTFUL = {8: ("%d%m%Y", "%m%d%Y"), 6: ("%y%m%d", "%d%m%y", "%m%d%y")}
USUAL_YEARS = datetime(2015, 1, 1), datetime(2050, 1, 1)
DAYS_BEFORE, DAYS_AFTER = 366, 3 * 366  # how far from the shop's start its dates may lie

Span = tuple[datetime, datetime]


def span_around(clock: Clock | None) -> Span:
    if clock is None or not 1900 < clock.start.year < 9000:
        return USUAL_YEARS
    start = clock.start.replace(tzinfo=None)
    return start - timedelta(DAYS_BEFORE), start + timedelta(DAYS_AFTER)


def compact_date(number: float) -> datetime | None:
    """With the year first."""
    digits = f"{number:.0f}" if number.is_integer() else ""
    if len(digits) in COMPACT and "1990" <= digits[:4] <= "2099":
        with suppress(ValueError):
            return datetime.strptime(digits, COMPACT[len(digits)])
    return None


def serial_date(number: float, span: Span = USUAL_YEARS) -> datetime | None:
    """To the minute, since an export may keep only a few decimals."""
    first, last = ((each - DAY_ZERO).days for each in span)
    return DAY_ZERO + timedelta(minutes=round(number * 1440)) if first <= number <= last else None


def may_be_another_date(number: float, span: Span) -> bool:
    """Such as `12012027`, `270112`, the week `202703`, or seconds since 1970."""
    return number.is_integer() and number >= 1e5 and any(span[0] <= it <= span[1] for it in _readings(number))


def _readings(number: float) -> Iterator[datetime]:
    digits = f"{number:.0f}"
    digits = digits.zfill(len(digits) + len(digits) % 2)
    if len(digits) == 8 and digits[:4] >= "1990":  # a slip in the month or the day
        yield datetime(int(digits[:4]), 1, 1)
    for form in DOUBTFUL.get(len(digits), ()):
        with suppress(ValueError):
            yield datetime.strptime(digits, form)
    with suppress(ValueError):
        yield (
            datetime.fromisocalendar(int(digits[:4]), int(digits[4:]), 1)
            if len(digits) == 6
            else datetime.min
        )
    for seconds in (number, number / 1000):
        if 1e9 < seconds < 4e9:
            yield datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)


def may_be_a_date(number: float, clock: Clock | None) -> bool:
    span = span_around(clock)
    return bool(compact_date(number) or serial_date(number, span) or may_be_another_date(number, span))
