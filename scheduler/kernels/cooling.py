"""A temperature that needs no scale: it follows a falling share of uphill moves taken."""

import numpy as np

from scheduler.kernels.arrays import Reals
from scheduler.kernels.compiling import inlined
from scheduler.kernels.randomness import RandomState, uniform

Thermostat = Reals
TEMPERATURE, WANTED_SHARE, DECAY = range(3)
RESPONSE = 0.03


def new_thermostat(first_share: float, last_share: float, trials: int) -> Thermostat:
    return np.array([0.0, first_share, (last_share / first_share) ** (1 / max(trials, 1))])


@inlined
def accepts(thermostat: Thermostat, random: RandomState, rise: float, least_rise: float) -> bool:
    """Metropolis's rule. Ask once for each trial. A rise up to `least_rise` counts as none."""
    thermostat[WANTED_SHARE] *= thermostat[DECAY]
    if rise <= least_rise:
        return True
    temperature = thermostat[TEMPERATURE] or rise / 20
    is_taken = rise < 20 * temperature and uniform(random) < np.exp(-rise / temperature)
    thermostat[TEMPERATURE] = temperature * (1 + RESPONSE * (thermostat[WANTED_SHARE] - is_taken))
    return bool(is_taken)
