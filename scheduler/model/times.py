"""Crisp and triangular fuzzy times, with the arithmetic of Gao (2015), section 3.3.2."""

from collections.abc import Iterable
from numbers import Real
from typing import Annotated, Any, NamedTuple

from pydantic import Field, GetPydanticSchema, PlainSerializer
from pydantic_core import core_schema

from scheduler.model.record import plain

DECIMALS = 9  # sums are rounded to this, so that 0.1 + 0.2 and 0.3 are the same moment
RESOLUTION, MOMENTS_IN_A_UNIT = 10.0**-DECIMALS, 10.0**DECIMALS
LONGEST_TIME = 1e12


def rounded(time: float) -> float:
    """`round(time, DECIMALS)` goes through text. This is several times quicker, where the digits fit."""
    moments = time * MOMENTS_IN_A_UNIT
    return round(moments) / MOMENTS_IN_A_UNIT if -1e15 < moments < 1e15 else round(time, DECIMALS)


def exceeds(larger: float, smaller: float) -> bool:
    """Greater, by more than rounding can explain."""
    return larger - smaller > 1e-6 + 1e-15 * abs(larger)


class Fuzzy(NamedTuple):
    """A triangular fuzzy time. Compare by `rank`: as a tuple it would compare by `least`.

    Attributes:
        least: The shortest that it can be.
        most_probable: Its most likely value.
        most: The longest that it can be.
    """

    least: float
    most_probable: float
    most: float

    @property
    def expected(self) -> float:
        """The thesis's first ranking criterion, (a + 2b + c) / 4."""
        return (self.least + 2 * self.most_probable + self.most) / 4

    @property
    def rank(self) -> tuple[float, float, float]:
        """A key that sorts as the thesis does: by expected value, then most probable value, then width."""
        least, most_probable, most = self
        return rounded(least + 2 * most_probable + most), most_probable, most - least

    def plus(self, other: "Fuzzy") -> "Fuzzy":
        """Returns the sum of this time and `other`, part by part."""
        return Fuzzy(rounded(self[0] + other[0]), rounded(self[1] + other[1]), rounded(self[2] + other[2]))


def as_fuzzy(time: float | Fuzzy) -> Fuzzy:
    return time if isinstance(time, Fuzzy) else Fuzzy(time, time, time)


def most_probable(time: float | Fuzzy) -> float:
    return time.most_probable if isinstance(time, Fuzzy) else time


def scaled(time: float | Fuzzy, factor: float) -> float | Fuzzy:
    if isinstance(time, Fuzzy):
        return Fuzzy(*(round(part * factor, DECIMALS) for part in time))
    return round(time * factor, DECIMALS)


def fuzzy_max(times: Iterable[Fuzzy]) -> Fuzzy:
    """The highest-ranked triple, whole; zero if there is none."""
    return max(times, key=lambda time: time.rank, default=Fuzzy(0.0, 0.0, 0.0))


def tidy(number: float) -> int | float:
    """Whole numbers are written without a decimal point."""
    return int(number) if number == int(number) else number


def shown(time: float | Fuzzy) -> str:
    """A time for people to read: two decimals, or three figures if it is below one."""
    if isinstance(time, Fuzzy):
        return f"({', '.join(map(shown, time))})"
    return f"{time:.3g}" if 0 < abs(time) < 1 else str(tidy(round(time, 2)))


def _length(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | Real):
        raise ValueError(f"a time is a number or [least, most probable, most], not {value!r}")
    if value < 0:
        raise ValueError(f"a time cannot be negative, but is {value}")
    if not value <= LONGEST_TIME:
        raise ValueError(f"a time must be a number up to {LONGEST_TIME:g}, but is {value}")
    return float(value)


def checked_time(value: object) -> float | Fuzzy:
    """A valid processing time, or a `ValueError` that says what is wrong."""
    if not isinstance(value := plain(value), list | tuple):
        return _length(value)
    if len(value) != 3:
        raise ValueError(f"a fuzzy time is [least, most probable, most], but this has {len(value)} values")
    time = Fuzzy(*map(_length, value))
    if not time.least <= time.most_probable <= time.most:
        raise ValueError(f"{_written(time)} is out of order: it must be [least, most probable, most]")
    return time


def _written(time: float | Fuzzy) -> float | list[float]:
    return [tidy(time[0]), tidy(time[1]), tidy(time[2])] if isinstance(time, Fuzzy) else tidy(time)


_TIME_SCHEMA = core_schema.no_info_plain_validator_function(
    checked_time, serialization=core_schema.plain_serializer_function_ser_schema(_written)
)

Number = Annotated[float, Field(strict=True, allow_inf_nan=False), PlainSerializer(tidy)]
NonNegative = Annotated[Number, Field(ge=0, le=LONGEST_TIME)]
Positive = Annotated[Number, Field(gt=0, le=LONGEST_TIME)]
Time = Annotated[float | Fuzzy, GetPydanticSchema(lambda *_: _TIME_SCHEMA)]
FuzzyMoment = Annotated[Fuzzy, PlainSerializer(_written, return_type=Any)]
Figure = Annotated[Number | Fuzzy, PlainSerializer(_written, return_type=Any)]
