"""Beam search over a rule's plans: several beginnings go on side by side, a short stretch at a time, each
under several policies. Those with the least likely cost are kept."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from scheduler.algorithms.hybrid.snapshots import Snapshot
from scheduler.algorithms.hybrid.stretches import Stretches
from scheduler.algorithms.search import Search
from scheduler.kernels.dispatch.builder import Builder
from scheduler.kernels.dispatch.outlook import Outlook, likely_cost
from scheduler.kernels.dispatch.priorities import Policy
from scheduler.kernels.schedule.arrays import Constraints

FEWEST_TRIES, MOST_TRIES = 12, 1000  # of a stretch
TRIES_FOR_A_BEGINNING = 8
MOST_BYTES = 150e6


class Beam:
    """The first of the `policies` is the best for a whole plan, and is tried in every stretch."""

    def __init__(self, empty: Builder, policies: Sequence[Policy], search: Search) -> None:
        self._policies, self._search = [*map(empty.fitted, policies)], search
        self._best, self._spare = [Snapshot(empty)], list[Snapshot]()
        self._widest = max(int(MOST_BYTES / self._best[0].memory.nbytes) // (search.lanes + 1), 1)

    def best_beginnings(
        self, stretches: Stretches, effort_of_a_try: int, until_share: float
    ) -> list[Builder]:
        """The best first. It spends the budget up to that share, and more of it where work is dear."""
        search, tries = self._search, FEWEST_TRIES
        weights = np.sqrt(stretches.work_price)
        weight_left, share_of_a_try = weights[::-1].cumsum()[::-1], 0.0
        for stretch, weight in enumerate(weights):
            began = search.share_spent
            if search.is_over or began >= until_share or not weight_left[stretch]:
                break
            if share_of_a_try:
                share = (until_share - began) * weight / weight_left[stretch]
                tries = min(max(round(share / share_of_a_try), FEWEST_TRIES), MOST_TRIES)
            self._go_on(stretches.outlook(stretch), tries)
            search.effort_spent += tries * effort_of_a_try
            share_of_a_try = (search.share_spent - began) / tries
        return [each.builder for each in self._best]

    def _go_on(self, outlook: Outlook, count: int) -> None:
        search, lanes = self._search, min(self._search.lanes, count)
        width = min(math.ceil(count / TRIES_FOR_A_BEGINNING), self._widest)
        chosen = [0, *search.random.integers(len(self._policies), size=count - 1)]
        tries = [(self._best[index % len(self._best)], self._policies[it]) for index, it in enumerate(chosen)]
        shares = [tries[count * lane // lanes : count * (lane + 1) // lanes] for lane in range(lanes)]
        rooms = [[self._room() for _ in range(min(width, len(share)) + 1)] for share in shares]
        tasks = [partial(_best_of, *each, outlook) for each in zip(shares, rooms, strict=True)]
        found = {cost: it for of_lane in search.run_all(tasks) for cost, it in of_lane.items()}
        best = [found[cost] for cost in sorted(found)[:width]]
        self._spare += (it for room in (*rooms, self._best) for it in room if it not in best)
        self._best = best

    def _room(self) -> Snapshot:
        return self._spare.pop() if self._spare else Snapshot(self._best[0].builder)


def _best_of(
    tries: Sequence[tuple[Snapshot, Policy]], room: Sequence[Snapshot], outlook: Outlook
) -> dict[float, Snapshot]:
    """As many as there is `room` for, but one. They go by likely cost, so equal ones count once."""
    free, best = list(room), dict[float, Snapshot]()
    for beginning, policy in tries:
        free[-1].copy_from(beginning)
        builder = free[-1].builder
        builder.go_on(policy, int(outlook.moments[0]))
        plan = builder.plan
        cost = likely_cost(outlook, plan.problem.constraints, plan.end, plan.last_node)
        if cost not in best:
            best[cost] = free.pop()
        if not free:
            free.append(best.pop(max(best)))
    return best


def load_kernel(constraints: Constraints | None) -> None:
    """By asking it about a shop without jobs."""
    indices, reals, times = np.zeros(0, np.uint32), np.zeros(0), np.zeros(1, np.int64)
    outlook = Outlook(indices, reals, reals, reals, reals, reals, reals, times, reals)
    likely_cost(outlook, constraints, times, indices)
