"""Whether the floor has fallen behind the published times, without timing the whole plan."""

import math
from collections.abc import Iterator, Mapping

from scheduler.model.clock import SECONDS_IN
from scheduler.model.job import OperationKey
from twin.state.readiness import earliest_start
from twin.state.shop_state import ShopState

SHARE_OF_TYPICAL_TIME = 0.1
LEAST_SECONDS = 10  # by the wall clock, so that an idle floor is not flooded with plans


def tolerance(state: ShopState, has_wall_clock: bool) -> float:
    """By how much a published start may be wrong."""
    least = LEAST_SECONDS / SECONDS_IN[state.clock.unit] if state.clock and has_wall_clock else 1e-6
    return max(SHARE_OF_TYPICAL_TIME * state.typical_time, least)


def _next_steps(state: ShopState) -> Iterator[tuple[OperationKey, float]]:
    """What is next on each machine or after running work, with a time before which it cannot start."""
    firsts = (queue[0] for queue in state.queues.values() if queue)
    busy = (state.jobs[running.key[0]] for running in state.running.values())
    for key in (*firsts, *((it.job.id, it.waiting[0]) for it in busy if it.waiting)):
        if held := state.planned.get(key):
            progress = state.jobs[key[0]]
            is_next = progress.waiting[0] == key[1] and state.queues[held.machine][0] == key
            earliest = earliest_start(state, key, held) if is_next else state.machine_ready(held.machine)
            if progress.running and not progress.may_overlap:
                earliest = max(earliest, state.machine_ready(progress.running.machine))
            yield key, earliest


def delay(state: ShopState, starts: Mapping[OperationKey, float]) -> float:
    """The most by which one of these published starts is known to be too early."""
    return max((earliest - starts.get(key, math.inf) for key, earliest in _next_steps(state)), default=0.0)


def first_start(state: ShopState, starts: Mapping[OperationKey, float]) -> float:
    return min((starts.get(queue[0], math.inf) for queue in state.queues.values() if queue), default=math.inf)
