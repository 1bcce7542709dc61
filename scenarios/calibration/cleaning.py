"""From a log's rows to its operations, each with the time that it really took."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from scenarios.calibration.log import Log, Work, grouped, routes_in
from scheduler.model.layout import Layout

MARKERS = {"start", "end", "begin", "finish"}


def without_markers_and_copies(log: Log) -> list[Work]:
    kept: dict[tuple[object, ...], Work] = {}
    markers, copies = [], []
    for each in log.work:
        if each.activity.lower() in MARKERS and each.start == each.end:
            markers.append(each.place)
        elif kept.setdefault((*each[:5], each.step), each) is not each:
            copies.append(each.place)
    log.note("rows dropped: they only mark a job's start or end", markers)
    log.note("rows dropped: each is a copy of an earlier one", copies)
    return list(kept.values())


def operations_in(rows: Sequence[Work], layout: Layout, log: Log) -> list[Work]:
    """What is done to the rows is noted in `log`."""
    timed, shared, paused = [], [], []
    for resource, its in grouped(rows, lambda each: each.resource).items():
        machines = log.machines_of(resource)
        for each, share in zip(its, shares_of(its, len(machines)), strict=True):
            worked = layout.calendar(machines[0]).worked_between(each.start, each.end)
            timed.append(each._replace(time=worked * share))
            shared += [each.place] * (share < 1 - 1e-9)
            paused += [each.place] * (worked < each.end - each.start)
    log.note("rows shortened: they overlap others on their resource, and share that time", shared)
    log.note("rows shortened: they last through a night or a day off", paused)
    operations = list(_merged(routes_in(timed), log))
    log.note("operations dropped: they have no length", [each.place for each in operations if each.time <= 0])
    return [each for each in operations if each.time > 0]


def shares_of(rows: Sequence[Work], machines: int = 1) -> list[float]:
    """The part of each row's time that is its own, if those that run together share the machines evenly."""
    spans = np.array([(each.start, each.end) for each in rows])
    edges, indices = np.unique(spans, return_inverse=True)
    first, last = indices.reshape(-1, 2).T
    changes = np.bincount(first, minlength=len(edges)) - np.bincount(last, minlength=len(edges))
    running = np.cumsum(changes)[:-1]
    lost = np.concatenate([[0], np.cumsum(np.diff(edges) * (1 - machines / np.maximum(running, machines)))])
    lengths = spans[:, 1] - spans[:, 0]
    return list(map(float, 1 - (lost[last] - lost[first]) / np.where(lengths > 0, lengths, 1)))


def _merged(routes: Mapping[str, list[Work]], log: Log) -> Iterator[Work]:
    merged = []
    for route in routes.values():
        for _, group in groupby(route, lambda each: (each.activity, each.resource, each.step)):
            first, *rest = rows = list(group)
            merged += [each.place for each in rest]
            yield first._replace(end=max(each.end for each in rows), time=sum(each.time for each in rows))
    log.note("rows merged into the one before: same job, activity and resource", merged)
