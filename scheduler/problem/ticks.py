"""Times as the whole numbers that kernels work on.

Gao's fuzzy times add by component and rank by (a + 2b + c, b, c - a). All three are linear, so with
them as the digits of one integer, `+` and `max` on integers are exactly that arithmetic.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scheduler.model.times import DECIMALS, Fuzzy

Triples = NDArray[np.float64]  # one row of (least, most probable, most) for each time

LARGEST_PACKED = 2**56  # leaves room in an int64 for a move's score, which sums several times, in quarters
MOST_TICKS_IN_A_TYPICAL_TIME = 10**7
TICKS_IN_A_TYPICAL_TIME_IF_ROUNDED = 50


@dataclass(frozen=True)
class Ticks:
    per_unit: float
    is_exact: bool
    fuzzy_digits: int  # how many of the three ranking criteria fit; 0 for crisp times
    base: int
    # Kernels need every operation to take some time. One of no length gets 1, and real ticks count
    # `grain` each, more than all of those together.
    grain: int

    @classmethod
    def fitting(
        cls,
        durations: Triples,
        moments: Triples,
        horizon: float,
        most_digits: int,
        lengths: Triples | None = None,
    ) -> "Ticks":
        """Ticks that hold these times exactly if they can, and any sum up to `horizon` without overflow.
        `lengths` matter as much as the durations."""
        longest = durations[:, 2] if most_digits else durations[:, 1]
        typical = float(longest.mean()) or 1.0
        per_unit, is_exact = _scale(
            durations if lengths is None else np.vstack([durations, lengths]), moments, typical
        )
        grain = 1 + int(np.count_nonzero(np.rint(longest * per_unit) == 0))
        rounding_margin = len(durations) + 2
        while True:
            base = math.ceil(horizon * per_unit) + rounding_margin
            for digits in range(most_digits, 0, -1) if most_digits else (0,):
                if 4 * base ** max(digits, 1) * grain < LARGEST_PACKED:
                    return cls(per_unit, is_exact, digits, base, grain)
            per_unit, is_exact = per_unit / 10, False

    def moments(self, times: Triples) -> NDArray[np.int64]:
        least, most_probable, most = np.rint(times * self.per_unit).astype(np.int64).T
        packed = least + 2 * most_probable + most if self.fuzzy_digits else most_probable
        for digit in (most_probable, most - least)[: max(self.fuzzy_digits - 1, 0)]:
            packed = packed * self.base + digit
        return np.asarray(packed * self.grain)

    def durations(self, times: Triples) -> NDArray[np.int64]:
        return np.maximum(self.moments(times), 1)

    @property
    def step(self) -> int:
        """The least change in the first ranking criterion."""
        return int(self.grain * self.base ** max(self.fuzzy_digits - 1, 0))

    @property
    def unit(self) -> float:
        """One unit of crisp time, if there is at most one digit."""
        return self.step * self.per_unit * (4 if self.fuzzy_digits else 1)

    def expected_time(self, packed: int) -> float:
        """A crisp time, or the (a + 2b + c) / 4 of a fuzzy one."""
        return packed // self.step / self.per_unit / (4 if self.fuzzy_digits else 1)

    def tie_breaks(self, packed: float) -> tuple[float, float] | None:
        """A fuzzy time's most probable value and its width. None unless the number holds them exactly."""
        if self.fuzzy_digits < 3 or packed >= 2**53:
            return None
        rest, width = divmod(int(packed) // self.grain, self.base)
        return rest % self.base / self.per_unit, width / self.per_unit


def triples(times: Iterable[float | Fuzzy]) -> Triples:
    return np.array(
        [part for time in times for part in (time if isinstance(time, Fuzzy) else (time,) * 3)], np.float64
    ).reshape(-1, 3)


def since_origin(moments: NDArray[np.float64], origin: float) -> NDArray[np.float64]:
    """Moments counted from `origin`. An earlier one counts as 0."""
    return np.maximum(np.round(moments - origin, DECIMALS), 0)


def _scale(durations: Triples, moments: Triples, typical: float) -> tuple[float, bool]:
    """The least power of ten that makes the times whole, within reason."""
    per_unit = 1.0
    while not (whole := _are_whole(durations * per_unit)):
        if typical * per_unit * 10 > MOST_TICKS_IN_A_TYPICAL_TIME:
            break
        per_unit *= 10
    # Moments on a real floor are seldom round, and fine ticks would crowd out a fuzzy time's digits.
    for finer in (1, 10, 100):
        if _are_whole(moments * per_unit * finer):
            return per_unit * finer, whole
    while typical * per_unit < TICKS_IN_A_TYPICAL_TIME_IF_ROUNDED:
        per_unit *= 10
    return per_unit, False


def _are_whole(values: Triples) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-11 * values).all())
