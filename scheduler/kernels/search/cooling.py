"""A temperature that needs no scale: it follows a falling share of uphill moves taken."""

import numpy as np

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.runtime.randomness import RandomState, uniform
from scheduler.kernels.schedule.arrays import Reals

CoolingSchedule = Reals
TEMPERATURE, WANTED_SHARE, DECAY = range(3)
RESPONSE = 0.03


def new_cooling(first_share: float, last_share: float, trials: int) -> CoolingSchedule:
    return np.array([0.0, first_share, (last_share / first_share) ** (1 / max(trials, 1))])


@inlined
def accepts(cooling: CoolingSchedule, random: RandomState, rise: float, least_rise: float) -> bool:
    """Metropolis's rule. Ask once for each trial. A rise up to `least_rise` counts as none."""
    cooling[WANTED_SHARE] *= cooling[DECAY]
    if rise <= least_rise:
        return True
    temperature = cooling[TEMPERATURE] or rise / 20
    is_taken = rise < 20 * temperature and uniform(random) < np.exp(-rise / temperature)
    cooling[TEMPERATURE] = temperature * (1 + RESPONSE * (cooling[WANTED_SHARE] - is_taken))
    return bool(is_taken)
