"""What a shop's resources impose beyond doing one thing at a time: their hours, setups and distances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from scheduler.model.calendars import ALWAYS_OPEN, Calendar
from scheduler.model.job import Job
from scheduler.model.plan import Resources, unattended
from scheduler.model.times import Fuzzy, most_probable

Setups = Mapping[str, float]  # to each family
Table = Mapping[str, Mapping[str, float]]


def names_in(*tables: Table) -> list[str]:
    """The families or machines on either side, each once."""
    names = (name for table in tables for source, row in table.items() for name in (source, *row))
    return list(dict.fromkeys(names))


@dataclass(frozen=True, eq=False)
class Layout:
    """Each mapping has only the machines that it concerns, but `workers` and `tools` have them all."""

    calendars: Mapping[str, Calendar] = field(default_factory=dict)
    setups: Mapping[str, Table] = field(default_factory=dict)
    transport: Table = field(default_factory=dict)
    workers: Mapping[str, Calendar] = field(default_factory=dict)
    named_setters: Mapping[str, Sequence[str]] = field(default_factory=dict)
    tools: Mapping[str, int] = field(default_factory=dict)  # their counts
    machine_rates: Mapping[str, float] = field(default_factory=dict)
    worker_rates: Mapping[str, float] = field(default_factory=dict)
    _joint: dict[tuple[Calendar, Calendar], Calendar] = field(default_factory=dict, init=False)

    @property
    def is_plain(self) -> bool:
        return not (self.calendars or self.setups or self.transport)

    @cached_property
    def has_calendars(self) -> bool:
        return bool(self.calendars) or any(each is not ALWAYS_OPEN for each in self.workers.values())

    @property
    def has_rates(self) -> bool:
        return bool(self.machine_rates or self.worker_rates)

    @cached_property
    def lists_in_order(self) -> bool:
        """Whether a plan's rows are listed in its own order. Times alone do not tell that order, where a
        setter may go ahead with a later setup, or an operation may take another unit of a tool."""
        return bool(self.setters) or any(count > 1 for count in self.tools.values())

    @cached_property
    def setters(self) -> Mapping[str, Sequence[str]]:
        """Of each machine whose setups need one: those who are ever there while it is open."""
        return {
            machine: [name for name in names if self.calendar(machine, name).longest_spell]
            for machine, names in self.named_setters.items()
            if machine in self.setups
        }

    def calendar(self, machine: str, worker: str | None = None) -> Calendar:
        """When the machine is open, and the worker is there."""
        own = self.calendars.get(machine, ALWAYS_OPEN)
        if worker is None:
            return own
        if (pair := (own, self.workers[worker])) not in self._joint:
            self._joint[pair] = own.together_with(pair[1])
        return self._joint[pair]

    def rate(self, machine: str, worker: str | None = None) -> float:
        return self.machine_rates.get(machine, 0.0) + self.worker_rates.get(worker or "", 0.0)

    def setups_after(self, machine: str, family: str | None) -> Setups:
        return self.setups[machine].get(family, {}) if family and machine in self.setups else {}

    def setup(self, machine: str, old: str | None, new: str | None) -> float:
        return self.setups_after(machine, old).get(new or "", 0.0)

    def mean_setup(self, machine: str) -> float:
        """Of the changes that take time."""
        return self._mean_setups.get(machine, 0.0)

    @cached_property
    def _mean_setups(self) -> dict[str, float]:
        times = {
            machine: [time for row in table.values() for time in row.values() if time]
            for machine, table in self.setups.items()
        }
        return {machine: sum(own) / max(len(own), 1) for machine, own in times.items()}

    def travel(self, source: str, target: str) -> float:
        return self.transport[source].get(target, 0.0) if source in self.transport else 0.0

    def usable_modes(self, job: Job, step: int) -> dict[Resources, float | Fuzzy]:
        """Its times with the machines and workers that are ever open together for long enough. With a pinned
        start, the workers must be there then. Those of one machine are next to each other."""
        operation, modes = job.operations[step - 1], {}
        if operation.pausable and not operation.workers:
            return {unattended(machine): time for machine, time in job.times(step).items()}
        pinned_start, pausable = operation.pinned_start, operation.pausable
        for machine, least in job.times(step).items():
            for worker in operation.workers_on(machine) or (None,):
                time = least if isinstance(operation.workers, tuple) else job.time_on(step, machine, worker)
                calendar, work = self.calendar(machine, worker), most_probable(time)
                if calendar.can_fit(work, pausable):
                    modes[Resources(machine, worker)] = time
        if pinned_start is None or not operation.workers:
            return modes
        return {
            held: time
            for held, time in modes.items()
            if self.calendar(*held[:2]).earliest_start(pinned_start, most_probable(time), pausable)
            <= pinned_start
        } or modes

    def usable_times(self, job: Job, step: int) -> dict[str, float]:
        """Its most probable time on each machine that is among its `usable_modes`."""
        operation = job.operations[step - 1]
        times = {machine: most_probable(time) for machine, time in job.times(step).items()}
        if not self.has_calendars or (operation.pausable and not operation.workers):  # every mode fits
            return times
        return {held.machine: times[held.machine] for held in self.usable_modes(job, step)}


PLAIN = Layout()
