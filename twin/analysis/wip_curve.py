"""Work in progress over time, from which Welch's method chooses a warm-up."""

import math
from collections.abc import Sequence

import numpy as np

from scheduler.model.record import Record
from twin.state.history import History

MOST_STEPS = 128


class WipCurve(Record):
    """The mean number of jobs in the shop during each step of time, from 0 to the last arrival. A step is a
    power of two, so that the curves of runs of any length can be laid over each other."""

    step: float
    means: tuple[float, ...]


def wip_curve(history: History) -> WipCurve | None:
    """None if nothing arrives after the start."""
    if not (end := history.last_arrival):
        return None
    step = 2.0 ** math.ceil(math.log2(end / MOST_STEPS))
    edges, stays = step * np.arange(end // step + 1)[:, None], np.array(history.stays())
    time_in_shop = (np.clip(edges, stays[:, 0], stays[:, 1]) - stays[:, 0]).sum(axis=1)
    return WipCurve(step=step, means=(np.diff(time_in_shop) / step).round(3).tolist())


def mean_curve(curves: Sequence[WipCurve]) -> WipCurve:
    """As far as the shortest of them reaches."""
    end = min(curve.step * len(curve.means) for curve in curves)
    step = max(curve.step for curve in curves)
    count = int(end // step)

    def in_steps(curve: WipCurve) -> list[float]:
        merged = round(step / curve.step)
        return [sum(curve.means[at * merged : (at + 1) * merged]) / merged for at in range(count)]

    return WipCurve(step=step, means=np.mean(list(map(in_steps, curves)), axis=0).tolist())


def moving_average(values: Sequence[float], window: int) -> list[float]:
    """Welch's: over `window` values to each side, or as many as there are to the left. It ends `window`
    values before they do."""
    reaches = (min(at, window) for at in range(len(values) - window))
    return [sum(values[at - reach : at + reach + 1]) / (2 * reach + 1) for at, reach in enumerate(reaches)]
