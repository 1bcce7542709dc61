"""When the published plan will end, kept current without timing it again."""

from bisect import bisect_right
from itertools import accumulate

from scheduler.model.times import DECIMALS, most_probable
from scheduler.problem.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from twin.state.shop_state import ShopState


class Outlook:
    """Tails depend only on the order, so they hold until the plan changes. The end is then the latest
    of ready time plus tail, over the few operations that wait for something other than the plan."""

    def __init__(self, state: ShopState, backlog: Backlog, graph: DisjunctiveGraph) -> None:
        self._graph = graph
        unreleased = sorted(
            (most_probable(ready), graph.tail((job.id, steps[0])))
            for job, steps, ready in backlog.jobs.values()
            if not state.jobs[job.id].running and most_probable(ready) > state.now
        )
        self._releases = [release for release, _ in unreleased]
        ends = (release + tail for release, tail in reversed(unreleased))
        self._end_forced_by_releases_from = list(accumulate(ends, max, initial=0.0))[::-1]

    def makespan(self, state: ShopState) -> float:
        end = max(state.now, self._end_forced_by_releases_from[bisect_right(self._releases, state.now)])
        for machine, queue in state.queues.items():
            ready = state.machine_ready(machine)
            if queue:
                end = max(end, ready + self._graph.tail(queue[0]))
            if running := state.running.get(machine):
                job, waiting = running.key[0], state.jobs[running.key[0]].waiting
                end = max(end, ready + (self._graph.tail((job, waiting[0])) if waiting else 0))
        return round(end, DECIMALS)


def outlook_of(state: ShopState, backlog: Backlog, graph: DisjunctiveGraph) -> Outlook | None:
    """Under constraints, a tail depends on the time too, so there is no such shortcut."""
    return None if state.is_constrained else Outlook(state, backlog, graph)
