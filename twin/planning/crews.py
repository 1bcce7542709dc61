"""Dispatching where machines share workers and tools.

A machine commits itself to an operation only if a setter is free to begin its setup, or a worker and the
tools are free to begin the work. One that has been set up, or has awaited its part, has the first call on
them.
"""

import math
from collections import Counter

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import most_probable
from scheduler.schedule.sharing import best_setter
from twin.state.readiness import earliest_start
from twin.state.shop_state import ShopState

Offer = tuple[Resources, bool]


class Crews:
    """The operations that have their worker and tools are `staffed`, and lead the state's plan."""

    def __init__(self, state: ShopState) -> None:
        self._state, self.staffed = state, set[OperationKey]()
        self._busy: set[str | None] = set()
        self._in_use = Counter[str]()
        self._at_work: set[str] = set()  # of those who are not busy
        self._wakes = self._woken_at = math.inf

    def begin_round(self) -> None:
        """Give up what can no longer start, and staff what now can."""
        state, planned = self._state, self._state.planned
        for key, held in list(planned.items()):
            is_setting_up = held.setter and state.setup_left(held.machine)
            is_stuck = held.machine in state.outages or (is_setting_up and held.setter in state.absences)
            if is_stuck or held.worker in state.absences:
                state.unplan(key)
        self.staffed.intersection_update(planned)
        self._busy = {running.worker for running in state.running.values()} | state.absences.keys()
        self._busy.update(held.worker for held in planned.values())
        self._busy.update(held.setter for held in planned.values() if state.setup_left(held.machine))
        holders = [*(running.key for running in state.running.values()), *self.staffed]
        self._in_use = Counter(tool for key in holders for tool in state.operation(key).tools)
        self._at_work, self._wakes = set(), math.inf
        for name, calendar in state.layout.workers.items():
            if name not in self._busy and self._has_come(calendar.earliest_start(state.now, 1.0, True)):
                self._at_work.add(name)
        for key, held in list(planned.items()):
            is_prepared = key not in self.staffed and self._has_come(earliest_start(state, key, held))
            if is_prepared and (staffed := self._staff_for(key, held)):
                self.commit(key, staffed, is_staffed=True)

    def end_round(self) -> None:
        if self._state.now < self._wakes < math.inf and self._wakes != self._woken_at:
            self._woken_at = self._wakes
            self._state.wake_at(self._wakes)

    def has_offer(self, key: OperationKey, machine: str) -> bool:
        """Unlike `offer`, it sets no alarm."""
        wakes = self._wakes
        offer, self._wakes = self.offer(key, machine), wakes
        return offer is not None

    def offer(self, key: OperationKey, machine: str) -> Offer | None:
        """What the operation could have with this free machine, and whether it is then staffed. None if
        nothing could begin now."""
        state, layout, held = self._state, self._state.layout, Resources(machine)
        if setup := state.setup_left_to(machine, state.jobs[key[0]].job.family):
            if machine not in layout.setters:
                return held, False
            free = {name for name in layout.setters[machine] if self._can_set_up(machine, name, setup)}
            if not free:
                return None
            setter = best_setter(
                layout, machine, setup, state.now, lambda it: 0.0 if it in free else math.inf
            )
            return held._replace(setter=setter), False
        able = state.operation(key).workers_on(machine)
        if able and self._at_work.isdisjoint(able):
            return None
        if earliest_start(state, key, held) > state.now:
            return held, False
        return (staffed, True) if (staffed := self._staff_for(key, held)) else None

    def _can_set_up(self, machine: str, setter: str, setup: float) -> bool:
        """A setter does not begin what would be left half done on an open machine, unless no shift is long
        enough for it."""
        if setter not in self._at_work:
            return False
        now, own, joint = (
            self._state.now,
            self._state.layout.calendar(machine),
            self._state.layout.calendar(machine, setter),
        )
        if joint.after(now, setup) == own.after(now, setup) or not joint.can_fit(setup, False):
            return True
        return self._has_come(joint.earliest_start(now, setup, False))

    def commit(self, key: OperationKey, held: Resources, *, is_staffed: bool) -> None:
        state = self._state
        if key not in state.planned:
            state.queues[held.machine].append(key)
        state.planned[key] = held
        person = held.worker if is_staffed else held.setter
        self._busy.add(person)
        self._at_work.discard(person or "")
        if is_staffed:
            self.staffed.add(key)
            self._in_use.update(state.operation(key).tools)
            state.planned = {key: held} | state.planned
        else:
            self._has_come(earliest_start(state, key, held))

    def among(self, starts: Assignment) -> Assignment:
        return {key: held for key, held in starts.items() if key in self.staffed}

    def _staff_for(self, key: OperationKey, held: Resources) -> Resources | None:
        """The free worker who would finish it first, unless that one cannot begin yet."""
        state, layout, job = self._state, self._state.layout, self._state.jobs[key[0]].job
        operation = state.operation(key)
        if any(self._in_use[tool] >= layout.tools[tool] for tool in operation.tools):
            return None
        if not (able := operation.workers_on(held.machine)):
            return held
        options = []
        for number, worker in enumerate(able):
            if worker not in self._busy:
                calendar, work = (
                    layout.calendar(held.machine, worker),
                    most_probable(job.time_on(key[1], held.machine, worker)),
                )
                start = calendar.earliest_start(state.now, work, operation.pausable)
                options.append(
                    (calendar.after(start, work), layout.rate(held.machine, worker), number, start, worker)
                )
        if options and self._has_come(min(options)[3]):
            return held._replace(worker=min(options)[4])
        return None

    def _has_come(self, moment: float) -> bool:
        """If not, the floor is woken then."""
        if moment > self._state.now:
            self._wakes = min(self._wakes, moment)
        return moment <= self._state.now
