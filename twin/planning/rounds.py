"""One moment's dispatching: waiting operations are given the free machines."""

import math

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources, unattended
from scheduler.model.times import exceeds, most_probable
from twin.planning.crews import Crews, Offer
from twin.planning.decision import Decision
from twin.planning.machine_queues import MachineQueues
from twin.state.readiness import can_start, earliest_start, planned_starts
from twin.state.shop_state import ShopState


class Round:
    """Machines may be given out one at a time. The rule gives out the rest when the round is finished."""

    def __init__(self, state: ShopState, queues: MachineQueues, crews: Crews) -> None:
        self._state, self._queues, self._crews = state, queues, crews
        if state.is_constrained:
            for job, step in list(state.planned):
                progress = state.jobs[job]
                if not can_start(state, progress) or progress.waiting[0] != step:  # rework comes first
                    state.unplan((job, step))
            if state.is_shared:
                crews.begin_round()
        self._free = {name for name, queue in state.queues.items() if not queue and state.is_free(name)}
        self._starts: Assignment = {}  # in a plain shop, where nothing is planned

    def options(self) -> list[Decision]:
        """Each operation at each free machine that could take it, those that have waited longest first.
        While there are pinned ones, there are no others. Looking changes nothing in the run."""
        state, free = self._state, self._free
        pairs = [
            (it, machine)
            for it in (self._queues.waiting_for(state, free) if free else ())
            for machine in it.times
            if machine in free and it.key not in self._starts
        ]
        if state.is_shared:
            pairs = [(it, machine) for it, machine in pairs if self._crews.has_offer(it.key, machine)]
        if not pairs:
            return []
        if pairs[0][0].is_pinned:
            pairs = [(it, machine) for it, machine in pairs if it.is_pinned]
        floor = self._queues.view(state)
        return [it.at(floor, machine) for it, machine in pairs]

    def take(self, option: Decision) -> None:
        key, machine = (option.job.id, option.step), option.machine
        self._give(key, machine, self._crews.offer(key, machine) if self._state.is_shared else None)

    def finish(self) -> Assignment:
        """What the floor should start."""
        state = self._state
        if self._free:
            self._follow_rule()
        if not state.is_constrained:
            return self._starts
        if not state.is_shared:
            return planned_starts(state)
        self._crews.end_round()
        return self._crews.among(planned_starts(state))

    def _give(self, key: OperationKey, machine: str, offer: Offer | None) -> None:
        state = self._state
        self._free.remove(machine)
        if offer:
            self._crews.commit(key, offer[0], is_staffed=offer[1])
        elif state.is_constrained:
            # A setup, a way or an opening may come before the start, so a machine commits itself.
            state.planned[key] = unattended(machine)
            state.queues[machine].append(key)
        else:
            self._starts[key] = unattended(machine)

    def _follow_rule(self) -> None:
        """In order of priority, each ready operation takes the machine that would finish it first, and
        waits if that one is busy. Pinned operations go first."""
        state, free = self._state, self._free
        free.intersection_update(self._queues.in_demand(state, free))
        if not (free and (candidates := self._queues.candidates_for(state, free))):
            return
        if self._starts:
            candidates = [it for it in candidates if it.key not in self._starts]
        if not state.is_constrained and all(len(it.times) == 1 for it in candidates):
            for candidate in candidates:  # there are no machines to weigh
                if (machine := next(iter(candidate.times))) in free:
                    self._give(candidate.key, machine, None)
            return
        machine_ready = _MachinesReady(state, self._starts)
        offers: dict[str, Offer] = {}
        for candidate in candidates:
            key, times = candidate.key, candidate.times
            if not state.is_constrained:
                ends = {machine: machine_ready[machine] + time for machine, time in times.items()}
            elif candidate.since > state.now or key in state.planned or free.isdisjoint(times):
                continue
            else:
                if state.is_shared:
                    offers = {on: it for on in times if on in free and (it := self._crews.offer(key, on))}
                    if not offers:
                        continue
                    times = {on: time for on, time in times.items() if on in offers or on not in free}
                ends = _first_ends(state, key, times, machine_ready)
            machine = min(ends, key=lambda machine: (ends[machine], machine not in free))
            machine_ready[machine] = ends[machine]
            if machine in free:
                self._give(key, machine, offers.get(machine))
                if not free:
                    break


class _MachinesReady(dict[str, float]):
    """When each machine will have done what it has been given. A round asks about few of them."""

    def __init__(self, state: ShopState, starts: Assignment) -> None:
        self._state = state
        self._given = {held.machine: (key, held) for key, held in (state.planned | starts).items()}

    def __missing__(self, machine: str) -> float:
        state = self._state
        if machine in self._given:
            key, held = self._given[machine]
            work = most_probable(state.jobs[key[0]].job.time_on(key[1], machine, held.worker))
            self[machine] = _end(state, key, held, work, state.now)
        else:
            self[machine] = state.machine_ready(machine)
        return self[machine]


def _first_ends(
    state: ShopState, key: OperationKey, times: dict[str, float], machine_ready: _MachinesReady
) -> dict[str, float]:
    """Its end on each machine; infinite where it is too late even without a setup, a way or a night."""
    ends, first = dict.fromkeys(times, math.inf), math.inf
    for least, on in sorted([(machine_ready[on] + time, on) for on, time in times.items()]):
        if exceeds(least, first):
            break
        ends[on] = _end(state, key, unattended(on), times[on], machine_ready[on])
        first = min(first, ends[on])
    return ends


def _end(state: ShopState, key: OperationKey, held: Resources, work: float, machine_ready: float) -> float:
    calendar = state.layout.calendar(held.machine, held.worker)
    return calendar.after(max(earliest_start(state, key, held), machine_ready), work)
