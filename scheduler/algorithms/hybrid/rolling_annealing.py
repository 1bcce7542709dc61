"""A window that rolls over a large plan, again and again, while the temperature falls.

Each sweep is cut into stretches of equal effort, which threads anneal side by side.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduler.algorithms.hybrid.window_bees import WindowSettings
from scheduler.algorithms.search import Search
from scheduler.kernels.window.annealing import anneal_window, open_window
from scheduler.kernels.window.state import BEST_TIE_BREAK, DECAY, OPENING_COST, TEMPERATURE, Window

SMALLEST_WINDOW, OPERATIONS_FOR_EACH_MACHINE = 200, 9
TRIALS_FOR_EACH_OPERATION = 5
OPERATIONS_OPENED_IN_A_TRIAL = 3  # a window gets enough trials to pay for timing the whole plan
LEAST_SHARE_OF_PRICE = 0.01  # a window whose time is worth less is passed over
MOST_RISE, RISE_IN_TEMPERATURES = 0.05, 100  # above that, a plan is given up for an earlier one


class Span(NamedTuple):
    first: int
    stop: int
    trials: int


def window_size(settings: WindowSettings) -> int:
    return max(SMALLEST_WINDOW, OPERATIONS_FOR_EACH_MACHINE * len(settings.problem.machines))


def suits(settings: WindowSettings) -> bool:
    return len(settings.problem.keys) > 2 * window_size(settings)


def roll(settings: WindowSettings, search: Search) -> None:
    """From the search's best plan."""
    assert search.best
    plan, everything, began_at = search.best, (0, len(settings.problem.keys)), search.share_spent
    while True:
        new_window = partial(settings.window, is_at_zero=search.best_cost <= 0)
        whole = new_window(plan, 0)
        open_window(whole, everything, everything, math.inf)
        _offer(settings, search, whole)
        if search.is_over:
            return
        if whole.figures[OPENING_COST] > search.best_cost + _tolerance(settings, whole, search.best_cost):
            plan = search.best
            continue
        plan = whole.opened_with
        stretches = _stretches(_spans(settings, search, whole), search.lanes)
        windows = [new_window(plan, search.new_seed()) for _ in stretches]
        tasks = zip(windows, stretches, strict=True)
        search.run_all([partial(_anneal, settings, search, began_at, *task) for task in tasks])
        search.effort_spent += sum(span.trials for stretch in stretches for span in stretch)
        plan = plan.copy()
        for window, stretch in zip(windows, stretches, strict=True):
            _offer(settings, search, window)
            ranks, (mode, order) = slice(stretch[0].first, stretch[-1].stop), window.opened_with
            members = plan.order[ranks] = order[ranks]
            plan.mode[members] = mode[members]


def _offer(settings: WindowSettings, search: Search, window: Window) -> None:
    search.offer(window.best, settings.problem.cost(window.best), float(window.record[BEST_TIE_BREAK]))


def _tolerance(settings: WindowSettings, window: Window, cost: float) -> float:
    """At zero, only the tie-break is left to gain."""
    return MOST_RISE * cost + RISE_IN_TEMPERATURES * settings.temperature(window, 0) if cost > 0 else 0.0


def _spans(settings: WindowSettings, search: Search, whole: Window) -> list[Span]:
    """They overlap by half. If the effort does not reach to the end, it goes to the work that comes first."""
    operations, size = len(whole.best.order), window_size(settings)
    first_edge = int(search.random.integers(size // 4, 3 * size // 4))
    edges = [0, *range(first_edge, operations, size // 2), operations]
    price_before = np.cumsum([0.0, *np.abs(whole.price[whole.opened_with.order])])
    ranks = list(zip(edges, edges[2:], strict=False))
    prices = np.array([(price_before[stop] - price_before[first]) / (stop - first) for first, stop in ranks])
    prices += settings.price_of_work
    most = max(TRIALS_FOR_EACH_OPERATION * size, operations // OPERATIONS_OPENED_IN_A_TRIAL)
    shares = prices / prices.max() if prices.any() else np.ones_like(prices)
    left, spans = search.effort_left, []
    for (first, stop), share in zip(ranks, shares, strict=True):
        if share >= LEAST_SHARE_OF_PRICE and left > 0:
            spans.append(Span(first, stop, min(math.ceil(most * math.sqrt(share)), left)))
            left -= spans[-1].trials
    return spans


def _stretches(spans: list[Span], lanes: int) -> list[list[Span]]:
    """No two share an operation."""
    done = np.cumsum([span.trials for span in spans])
    cuts = sorted(
        {0, *done.searchsorted(done[-1] * np.arange(1, lanes) / lanes, "right").tolist(), len(spans)}
    )
    stretches = [spans[first:stop] for first, stop in pairwise(cuts)]
    for earlier, later in pairwise(stretches):
        if earlier[-1].stop > later[0].first:
            border = (earlier[-1].stop + later[0].first) // 2
            earlier[:] = [span._replace(stop=min(span.stop, border)) for span in earlier]
            later[:] = [span._replace(first=max(span.first, border)) for span in later]
    return stretches


def _anneal(
    settings: WindowSettings, search: Search, began_at: float, window: Window, spans: Sequence[Span]
) -> None:
    """It leaves the plan in the window's `opened_with`."""
    ranks, tolerance = (spans[0].first, spans[-1].stop), math.inf
    for first, stop, trials in spans:
        if search.must_stop:
            break
        open_window(window, ranks, (first, stop), tolerance)
        tolerance = _tolerance(settings, window, window.figures[OPENING_COST])
        share_spent = (search.share_spent - began_at) / max(1 - began_at, 1e-9)
        window.figures[[TEMPERATURE, DECAY]] = settings.temperature(window, share_spent), 1.0
        anneal_window(window, trials)
    open_window(window, ranks, (len(window.best.order),) * 2, tolerance)
