"""The machines, workers and times that a backlog's operations can choose from, as flat arrays."""

import weakref
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from scheduler.kernels.schedule.arrays import Indices, Reals, offsets
from scheduler.model.job import Job, Operation
from scheduler.model.layout import Layout
from scheduler.model.times import Fuzzy
from scheduler.problem.ticks import Triples, triples
from scheduler.schedule.backlog import Backlog


class Modes(NamedTuple):
    start: Indices  # of each operation's share
    machine: Indices  # by its place in the backlog
    worker: Indices  # as `worker_numbers` has them
    times: Triples


class _JobModes(NamedTuple):
    counts: list[int]
    before: list[int]  # the number of modes of earlier steps
    resources: Indices  # a row for the machines, and one for the workers
    times: Triples


class _Numbering(NamedTuple):
    machines: Mapping[str, int]
    workers: Mapping[str | None, int]


# A job is replanned many times. Its entry goes when the job does. It has what the modes were numbered by, and
# the layout if its calendars could rule any out.
_by_identity: dict[int, tuple[_Numbering, Layout | None, _JobModes]] = {}


def worker_numbers(layout: Layout) -> dict[str | None, int]:
    return {name: number for number, name in enumerate((None, *layout.workers))}


def worker_rates(layout: Layout) -> Reals:
    """In the order of `worker_numbers`."""
    return np.array([layout.worker_rates.get(name or "", 0.0) for name in worker_numbers(layout)])


def modes_of(backlog: Backlog) -> Modes:
    machines = {machine: number for number, machine in enumerate(backlog.machine_ready)}
    numbering = _Numbering(machines, worker_numbers(backlog.layout))
    counts: list[int] = []
    resources, times, held = [], [], {name for name, _ in backlog.extra_pins}
    for job, steps, _ in backlog.jobs.values():
        if job.id in held or not job.is_rest_of_route(steps):
            modes, gone = _flat(backlog, job, steps, numbering), 0
        else:
            modes, gone = _of_whole_job(backlog, job, numbering), steps[0] - 1
        counts += modes.counts[gone:]
        resources.append(modes.resources[:, modes.before[gone] :])
        times.append(modes.times[modes.before[gone] :])
    machine, worker = np.concatenate(resources, axis=1)
    return Modes(offsets(counts), machine, worker, np.concatenate(times))


def _of_whole_job(backlog: Backlog, job: Job, numbering: _Numbering) -> _JobModes:
    known = _by_identity.get(id(job))
    if known is None:
        weakref.finalize(job, _by_identity.pop, id(job), None)
    if known is None or known[0] != numbering or known[1] not in (None, backlog.layout):
        layout = None if all(map(_fits_anywhere, job.operations)) else backlog.layout
        known = _by_identity[id(job)] = numbering, layout, _flat(backlog, job, job.steps, numbering)
    return known[2]


def _fits_anywhere(operation: Operation) -> bool:
    return operation.pausable and not operation.workers


def _flat(backlog: Backlog, job: Job, steps: Iterable[int], numbering: _Numbering) -> _JobModes:
    counts, machines, workers, times = [], list[str](), list[int](), list[float | Fuzzy]()
    for step in steps:
        if _fits_anywhere(job.operations[step - 1]) and (job.id, step) not in backlog.extra_pins:
            machines += (any_time := job.times(step))
            workers += [0] * len(any_time)
            times += any_time.values()
            counts.append(len(any_time))
        else:
            choices = backlog.choices((job.id, step))
            machines += [held.machine for held in choices]
            workers += [numbering.workers[held.worker] for held in choices]
            times += choices.values()
            counts.append(len(choices))
    resources = np.array([list(map(numbering.machines.__getitem__, machines)), workers], np.uint32)
    return _JobModes(counts, list(accumulate(counts, initial=0)), resources, triples(times))
