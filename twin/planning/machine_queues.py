"""The operations that wait for each machine, in a rule's order, kept up without a pass over all jobs."""

import heapq
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from scheduler.model.job import OperationKey
from scheduler.model.plan import unattended
from scheduler.schedule.timing import ready_at
from twin.planning.decision import Decision, FloorView, ShortestTimes, Waiting
from twin.state.progress import Progress
from twin.state.readiness import can_start, job_limits
from twin.state.shop_state import ShopState

# While more jobs than this wait, a free machine looks only at the front of a static rule's queue.
MOST_WEIGHED_TOGETHER, FRONT_OF_A_QUEUE = 200, 50


class Candidate(NamedTuple):
    """A job's next step. No two have the same rank."""

    rank: tuple[bool, float, float, int]
    key: OperationKey
    times: dict[str, float]
    since: float  # when it can first be at any machine, and its pin has come
    work_left: float

    @property
    def is_pinned(self) -> bool:
        return not self.rank[0]

    def at(self, floor: FloorView, machine: str) -> Decision:
        progress = floor.state.jobs[self.key[0]]
        return Decision(floor, progress.job, progress.waiting, machine, self.times[machine], self.work_left)


class MachineQueues:
    """A rule that `is_static` is asked once, as an operation begins to wait. Any other is asked afresh at
    each decision, for each free machine, and the best answer counts."""

    def __init__(self, rule: Callable[[Decision], float], is_static: bool, jobs: Iterable[str]) -> None:
        self._rule, self._is_static = rule, is_static
        self.worked = defaultdict[str, float](float)  # the time of what each machine has started
        self._of_job: dict[str, Candidate] = {}
        self._at_machine: dict[str, list[Candidate]] = defaultdict(list)
        self._seniority: dict[str, int] = {}
        self._shortest_times = ShortestTimes()
        self._watched = dict.fromkeys(jobs)
        self._unreleased: list[tuple[float, str]] = []

    def look_again_at(self, jobs: Iterable[str]) -> None:
        for name in jobs:
            self._watched[name] = None

    def change_rule(self, state: ShopState, rule: Callable[[Decision], float], is_static: bool) -> None:
        """The queues become what they would be if it had always been the rule."""
        was_static, self._rule, self._is_static = self._is_static, rule, is_static
        if was_static or is_static:
            self._of_job = {name: self._as_queued(state, it) for name, it in self._of_job.items()}
            for queue in self._at_machine.values():
                queue[:] = sorted(self._of_job[it.key[0]] for it in queue)

    def in_demand(self, state: ShopState, machines: Iterable[str]) -> list[str]:
        self._update(state)
        return [name for name in machines if self._at_machine[name]]

    def waiting_for(self, state: ShopState, free: Collection[str]) -> list[Candidate]:
        """Those that could go to one of these machines now, in the order of `fifo`."""
        self._update(state)
        found = {it.key[0]: it for name in free for it in self._at_machine[name]}
        ready = _arrived(state, found.values())
        if state.is_constrained:
            ready = (it for it in ready if can_start(state, state.jobs[it.key[0]]))
        return sorted(ready, key=_rank_without_rule)

    def candidates_for(self, state: ShopState, free: Collection[str]) -> list[Candidate]:
        """In the rule's order."""
        self._update(state)
        found = self._of_job
        if len(found) > MOST_WEIGHED_TOGETHER or not self._is_static:
            fronts = (
                self._at_machine[name][: FRONT_OF_A_QUEUE if self._is_static else None] for name in free
            )
            found = {each.key[0]: each for front in fronts for each in front}
        # Rework on a part can hold an assembly up again.
        if state.is_constrained and (held_up := [it for it in found if not can_start(state, state.jobs[it])]):
            self.look_again_at(held_up)
            return self.candidates_for(state, free)
        if self._is_static:
            return sorted(found.values())
        floor = self.view(state)
        return sorted([self._ranked(floor, it, free) for it in _arrived(state, found.values())])

    def view(self, state: ShopState) -> FloorView:
        def waiting_at(machine: str) -> Waiting:
            return {it.key: it.times for it in _arrived(state, self._at_machine[machine])}

        return FloorView(state, waiting_at, self.worked, self._shortest_times)

    def _ranked(self, floor: FloorView, candidate: Candidate, machines: Collection[str]) -> Candidate:
        (is_unpinned, _, waits_since, seniority), key, times, since, work_left = candidate
        priority = min([self._rule(candidate.at(floor, on)) for on in times if on in machines])
        return Candidate((is_unpinned, priority, waits_since, seniority), key, times, since, work_left)

    def _as_queued(self, state: ShopState, candidate: Candidate) -> Candidate:
        if self._is_static:
            return self._ranked(self.view(state), candidate, [next(iter(candidate.times))])
        return Candidate(_rank_without_rule(candidate), *candidate[1:]) if candidate.rank[1] else candidate

    def _update(self, state: ShopState) -> None:
        while self._unreleased and self._unreleased[0][0] <= state.now:
            self._watched[heapq.heappop(self._unreleased)[1]] = None
        if not self._watched:
            return
        watched, self._watched = self._watched, {}
        for name in watched:
            self._seniority.setdefault(name, len(self._seniority))
            self._leave(name)
            if (progress := state.jobs.get(name)) is None:
                self._shortest_times.forget(name)
                continue
            if can_start(state, progress):
                self._join(state, progress)
            elif progress.ready_since > state.now:
                heapq.heappush(self._unreleased, (progress.ready_since, name))
            elif not progress.running:  # its own next event says when to look again
                self._watched[name] = None

    def _leave(self, name: str) -> None:
        if candidate := self._of_job.pop(name, None):
            for machine in candidate.times:
                self._at_machine[machine].remove(candidate)  # mostly near the front

    def _work_left(self, progress: Progress) -> float:
        return sum(map(self._shortest_times.of(progress.job).__getitem__, progress.waiting))

    def _join(self, state: ShopState, progress: Progress) -> None:
        job, step = progress.job, progress.waiting[0]
        times, since = state.layout.usable_times(job, step), state.now
        if state.is_constrained:
            differing = times if state.is_shared or state.layout.transport else [next(iter(times))]
            since = min([ready_at(job_limits(state, progress, unattended(on))) for on in differing])
            state.wake_at(since)
        is_unpinned = job.operations[step - 1].pinned_start is None
        rank = is_unpinned, 0.0, progress.ready_since, self._seniority[job.id]
        candidate = Candidate(rank, (job.id, step), times, since, self._work_left(progress))
        self._of_job[job.id] = candidate = self._as_queued(state, candidate)
        for machine in times:
            insort(self._at_machine[machine], candidate)


def _rank_without_rule(candidate: Candidate) -> tuple[bool, float, float, int]:
    is_unpinned, _, since, seniority = candidate.rank
    return is_unpinned, 0.0, since, seniority


def _arrived(state: ShopState, candidates: Iterable[Candidate]) -> Iterable[Candidate]:
    """Those that are there, and that no machine has been given. In a plain shop, that is all of them."""
    if not state.is_constrained:
        return candidates
    now, planned = state.now, state.planned
    return [it for it in candidates if it.since <= now and it.key not in planned]
