"""Fitting work into a plan's idle time, without a search."""

from bisect import insort
from collections import defaultdict
from collections.abc import Container

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import exceeds, most_probable
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan, resources_in
from scheduler.schedule.timing import ready_at


def into_gaps(
    backlog: Backlog, plan: TimedPlan, new: Container[OperationKey], loose: Container[OperationKey]
) -> Assignment:
    """In the plan's order, each `loose` operation takes the first idle time that is long enough, and the
    others keep theirs. One that is `new` also chooses its machine. Only the machines' time is looked at, so
    the result must be timed to see what setups and people make of it."""
    old = resources_in(plan)
    busy = defaultdict[str, list[tuple[float, float]]](list)
    spans = {key: (plan.start(key), plan.end(key)) for key in old if key not in loose}
    for key, span in spans.items():
        insort(busy[old[key].machine], span)
    chosen = dict(old)

    def first_fit(key: OperationKey, held: Resources) -> tuple[float, float]:
        mode, earlier = backlog.mode(key, held), (spans[it][1] for it in backlog.predecessors[key])
        free = most_probable(backlog.machine_ready[held.machine])
        span = mode.run(
            max(free, ready_at(backlog.job_limits(key, held)), *earlier), most_probable(mode.time)
        )
        for start, end in busy[held.machine]:
            if exceeds(end, span[0]) and exceeds(span[1], start):
                span = mode.run(end, most_probable(mode.time))
        return span

    for key in filter(loose.__contains__, old):
        fits = {held: first_fit(key, held) for held in (backlog.choices(key) if key in new else [old[key]])}
        chosen[key] = min(fits, key=lambda held: fits[held][1])
        spans[key] = fits[chosen[key]]
        insort(busy[chosen[key].machine], spans[key])
    turns: dict[OperationKey, float] = {}
    for key in old:  # never ahead of a step that it needs, which rework or a transfer lot could bring about
        turns[key] = max([spans[key][0], *(turns[it] for it in backlog.predecessors[key])])
    return {key: chosen[key] for key in sorted(old, key=turns.__getitem__)}
