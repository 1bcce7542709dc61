"""What a shop's machines impose beyond doing one thing at a time: their hours, setups and distances."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scheduler.model.calendars import ALWAYS_OPEN, Calendar
from scheduler.model.job import Job
from scheduler.model.times import most_probable

Setups = Mapping[str, float]  # to each family
Table = Mapping[str, Mapping[str, float]]


def names_in(*tables: Table) -> list[str]:
    """The families or machines on either side, each once."""
    names = (name for table in tables for source, row in table.items() for name in (source, *row))
    return list(dict.fromkeys(names))


@dataclass(frozen=True, eq=False)
class Layout:
    """Each mapping has only the machines that it concerns."""

    calendars: Mapping[str, Calendar] = field(default_factory=dict)
    setups: Mapping[str, Table] = field(default_factory=dict)
    transport: Table = field(default_factory=dict)

    @property
    def is_plain(self) -> bool:
        return not (self.calendars or self.setups or self.transport)

    def calendar(self, machine: str) -> Calendar:
        return self.calendars.get(machine, ALWAYS_OPEN)

    def setups_after(self, machine: str, family: str | None) -> Setups:
        return self.setups[machine].get(family, {}) if family and machine in self.setups else {}

    def setup(self, machine: str, old: str | None, new: str | None) -> float:
        return self.setups_after(machine, old).get(new or "", 0.0)

    def mean_setup(self, machine: str) -> float:
        """Of the changes that take time."""
        times = [time for row in self.setups.get(machine, {}).values() for time in row.values() if time]
        return sum(times) / max(len(times), 1)

    def travel(self, source: str, target: str) -> float:
        return self.transport[source].get(target, 0.0) if source in self.transport else 0.0

    def usable_times(self, job: Job, step: int) -> dict[str, float]:
        """The most probable ones, on the machines that are ever open for long enough."""
        pausable = job.operations[step - 1].pausable
        times = ((machine, most_probable(time)) for machine, time in job.times(step).items())
        return {name: time for name, time in times if pausable or self.calendar(name).can_fit(time, False)}


PLAIN = Layout()
