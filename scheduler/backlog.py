"""The work that is still to be planned. A whole shop at time zero is the simplest case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scheduler.model.shop import Job, Operation, OperationKey, Shop
from scheduler.model.times import Fuzzy


class OpenJob(NamedTuple):
    job: Job
    next_step: int  # this step and all later ones are to be planned
    ready: float | Fuzzy  # when that step may start


@dataclass(frozen=True)
class Backlog:
    machine_ready: Mapping[str, float | Fuzzy]
    jobs: Mapping[str, OpenJob]
    # Windows, in order of time, that fixed work has taken. An operation must fit between them.
    booked: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    # The load that fixed work puts on each machine, and when the last of it ends.
    fixed_work: Mapping[str, float | Fuzzy] = field(default_factory=dict)
    fixed_end: float | Fuzzy = 0.0

    @classmethod
    def of(cls, shop: Shop) -> "Backlog":
        jobs = {job.id: OpenJob(job, 1, job.release) for job in shop.jobs}
        return cls(dict.fromkeys(shop.machine_ids, 0.0), jobs)

    def operation_keys(self) -> Iterator[OperationKey]:
        for job, next_step, _ in self.jobs.values():
            for step in range(next_step, len(job.operations) + 1):
                yield job.id, step

    def operation(self, key: OperationKey) -> Operation:
        return self.jobs[key[0]].job.operations[key[1] - 1]
