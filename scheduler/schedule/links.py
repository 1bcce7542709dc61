"""What each operation of a plan waits for, and how long."""

from collections.abc import Iterator

from scheduler.errors import InputError
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment
from scheduler.model.times import DECIMALS, most_probable
from scheduler.problem.backlog import Backlog


class Links:
    def __init__(self, backlog: Backlog, assignment: Assignment) -> None:
        self._backlog, self._layout, self._machine = backlog, backlog.layout, assignment
        self.in_job = {key: backlog.before(key) for key in assignment}
        self.on_machine: dict[OperationKey, OperationKey] = {}
        self.setup: dict[OperationKey, float] = {}  # the open time needed ahead of each
        last_on: dict[str, OperationKey] = {}
        for key, machine in assignment.items():
            if earlier := last_on.get(machine):
                self.on_machine[key] = earlier
            if machine in self._layout.setups:
                setups = (
                    self._layout.setups_after(machine, backlog.jobs[earlier[0]].job.family)
                    if earlier
                    else backlog.first_setups.get(machine, {})
                )
                self.setup[key] = setups.get(backlog.jobs[key[0]].job.family or "", 0.0)
            last_on[machine] = key

    def before(self, key: OperationKey) -> tuple[OperationKey, ...]:
        in_job, on_machine = self.in_job[key], self.on_machine.get(key)
        return (*in_job, on_machine) if on_machine and on_machine not in in_job else in_job

    def arcs(self) -> Iterator[tuple[OperationKey, OperationKey]]:
        return ((earlier, key) for key in self._machine for earlier in self.before(key))

    def travel(self, earlier: OperationKey, later: OperationKey) -> float:
        return self._layout.travel(self._machine[earlier], self._machine[later])

    def set_up_by(self, key: OperationKey, machine_free: float) -> float:
        if setup := self.setup.get(key):
            return self._layout.calendar(self._machine[key]).after(machine_free, setup)
        return machine_free

    def ready_after(self, earlier: OperationKey, later: OperationKey, end: float) -> float:
        """What one arc allows, if its source ends then."""
        ready = self.set_up_by(later, end) if self.on_machine.get(later) == earlier else end
        if self._layout.transport and earlier in self.in_job[later]:
            return max(ready, round(end + self.travel(earlier, later), DECIMALS))
        return ready

    def latest_end(self, earlier: OperationKey, later: OperationKey, start: float) -> float:
        """The reverse."""
        end = start - self.travel(earlier, later) if earlier in self.in_job[later] else start
        if self.on_machine.get(later) == earlier:
            calendar = self._layout.calendar(self._machine[later])
            return min(end, calendar.before(start, self.setup.get(later, 0.0)))
        return end

    def run(self, key: OperationKey, ready: float, work: float) -> tuple[float, float]:
        """Its start and its end. Where it may start depends on its most probable time, not on `work`."""
        machine = self._machine[key]
        if not (calendar := self._layout.calendars.get(machine)):
            return ready, round(ready + work, DECIMALS)
        expected, pausable = (
            most_probable(self._backlog.time(key, machine)),
            self._backlog.operation(key).pausable,
        )
        if not calendar.can_fit(expected, pausable):
            raise InputError(f"{label(key)} may not pause, and {machine} is never open for long enough")
        start = calendar.earliest_start(ready, expected, pausable)
        return start, calendar.after(start, work)
