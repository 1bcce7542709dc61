"""The machines and times that a backlog's operations can choose from, as flat arrays."""

import weakref
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scheduler.kernels.schedule.arrays import Indices, offsets
from scheduler.model.job import Job
from scheduler.model.times import Fuzzy
from scheduler.problem.ticks import Triples, triples
from scheduler.schedule.backlog import Backlog


class Modes(NamedTuple):
    start: Indices  # of each operation's share
    machine: Indices  # by its place in the backlog
    times: Triples


class _JobModes(NamedTuple):
    counts: list[int]
    before: list[int]  # the number of modes of earlier steps
    machine: Indices
    times: Triples


# A job is replanned many times. Its entry, with the machines that it was numbered by, goes when the job does.
_by_identity: dict[int, tuple[list[str], _JobModes]] = {}


def modes_of(backlog: Backlog) -> Modes:
    machines = list(backlog.machine_ready)
    number_of = {machine: number for number, machine in enumerate(machines)}
    counts: list[int] = []
    numbers, times = [], []
    for job, steps, _ in backlog.jobs.values():
        if backlog.is_constrained or not job.is_rest_of_route(steps):
            modes, gone = _flat((backlog.choices((job.id, step)) for step in steps), number_of), 0
        else:
            modes, gone = _of_whole_job(job, machines, number_of), steps[0] - 1
        counts += modes.counts[gone:]
        numbers.append(modes.machine[modes.before[gone] :])
        times.append(modes.times[modes.before[gone] :])
    return Modes(offsets(counts), np.concatenate(numbers), np.concatenate(times))


def _of_whole_job(job: Job, machines: list[str], number_of: Mapping[str, int]) -> _JobModes:
    known = _by_identity.get(id(job))
    if known is None:
        weakref.finalize(job, _by_identity.pop, id(job), None)
    if known is None or known[0] != machines:
        known = _by_identity[id(job)] = machines, _flat(map(job.times, job.steps), number_of)
    return known[1]


def _flat(choices: Iterable[Mapping[str, float | Fuzzy]], number_of: Mapping[str, int]) -> _JobModes:
    steps: Sequence[Mapping[str, float | Fuzzy]] = list(choices)
    counts = list(map(len, steps))
    machine = np.array([number_of[name] for times in steps for name in times], np.uint32)
    durations = triples(time for times in steps for time in times.values())
    return _JobModes(counts, list(accumulate(counts, initial=0)), machine, durations)
