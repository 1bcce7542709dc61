"""The published plan, as one networkx graph that is kept up as events come."""

from bisect import bisect_right
from itertools import accumulate

from scheduler.model.job import OperationKey
from scheduler.model.times import DECIMALS, most_probable
from scheduler.schedule.arcs import Times
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph, PlanGraph, keep_in
from twin.state.shop_state import ShopState


class PublishedPlan:
    """An operation leaves `graph` when it starts, and a new plan changes only the arcs that differ.

    In a plain shop, tails depend only on the order, so they hold until the plan changes. How far a delay
    reaches is then read from them, without timing the plan again.
    """

    def __init__(self) -> None:
        self.graph = PlanGraph()
        self.is_current = False  # whether its tails still tell when the plan ends
        self._tails: Times | None = None
        self._unreleased: list[tuple[float, OperationKey]] = []
        self._end_forced_by_releases_from = [0.0]

    def replace(self, state: ShopState, backlog: Backlog, plan: DisjunctiveGraph) -> None:
        keep_in(self.graph, plan)
        self.is_current, self._tails = not (state.is_constrained or state.not_before), None
        self._unreleased = sorted(
            (most_probable(ready), (job.id, steps[0]))
            for job, steps, ready in backlog.jobs.values()
            if not state.jobs[job.id].running and most_probable(ready) > state.now
        )

    def makespan(self, state: ShopState) -> float:
        """The latest of ready time plus tail, over the few operations that wait for something outside."""
        if (tails := self._tails) is None:
            tails = self._tails = self.graph.tails()
            ends = (release + tails.get(key, 0.0) for release, key in reversed(self._unreleased))
            self._end_forced_by_releases_from = list(accumulate(ends, max, initial=0.0))[::-1]
        released = bisect_right(self._unreleased, state.now, key=lambda each: each[0])
        end = max(state.now, self._end_forced_by_releases_from[released])
        for machine, queue in state.queues.items():
            ready = state.machine_ready(machine)
            if queue:
                end = max(end, ready + tails[queue[0]])
            if running := state.running.get(machine):
                job, waiting = running.key[0], state.jobs[running.key[0]].waiting
                end = max(end, ready + (tails.get((job, waiting[0]), 0) if waiting else 0))
        return round(end, DECIMALS)
