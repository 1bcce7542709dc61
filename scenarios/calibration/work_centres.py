"""Resources that work on several jobs at once: a work centre's like machines, or one that shares its time."""

import heapq
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.calibration.cleaning import shares_of
from scenarios.calibration.log import Log, Work, grouped
from scheduler.errors import InputError, unknown
from scheduler.formats.tables.table_rows import spelling_free

Capacities = str | Mapping[str, int]

MOST_MACHINES = 200  # in one work centre
SLACK = 0.1  # of a row's length, at each end. People book a little early or late
LONGEST_BOOKING = 5  # times its activity's median. Someone may have forgotten to end it
FEWEST_OVERLAPS = 2
LEAST_SHARE_OVERLAPPING = 0.05
SHARE_IN_A_PEAK = 0.01  # of the rows. A rarer peak is a slip
MOST_SPREAD_IF_STEADY = 0.5  # of the logarithms of the lengths
MOST_NAMED = 5


class _Load(NamedTuple):
    """The most jobs that a resource usually has at once, and the share of rows that begin beside another."""

    peak: int
    share: float


def checked_capacities(capacities: Capacities | None) -> dict[str, int]:
    if not capacities:
        return {}
    given: Mapping[object, object] = {None: None}
    if isinstance(capacities, Mapping):
        given = dict(capacities.items())
    elif isinstance(capacities, str) and re.search(r"= *[0-9]{1,9}[ ,]*$", capacities):
        pairs = re.findall(r"([^=]+)= *([0-9]{1,9}) *(?:,|$)", capacities)
        if len(pairs) == capacities.count("="):
            given = {name.strip(): int(count) for name, count in pairs}
    checked = {
        name: count
        for name, count in given.items()
        if isinstance(name, str) and type(count) is int and 1 <= count <= MOST_MACHINES
    }
    if len(checked) < len(given):
        cause = f"write RESOURCE=MACHINES, from 1 to {MOST_MACHINES}, with commas between the pairs"
        raise InputError(f"capacities: {cause}, not {capacities!r:.80}")
    return checked


def find_work_centres(log: Log, given: Mapping[str, int]) -> None:
    """Fills `log.centres`. `given` is the user's word on how many machines some resources have."""
    by_resource = grouped(log.work, lambda each: each.resource)
    usual = {spelling_free(name): name for name in by_resource}
    if lost := next((name for name in given if spelling_free(name) not in usual), None):
        raise InputError(f"capacities: {unknown('resource', lost, by_resource)}")
    counts = {usual[spelling_free(name)]: count for name, count in given.items()}
    split, shared = {}, {}
    for name, rows in by_resource.items():
        rows = [] if name in counts else _plausible(rows)
        if (load := _load(rows)).peak == 1:
            continue
        # Jobs that start and end together are one batch, as in an oven.
        staggered = _load({(each.start, each.end): each for each in rows}.values())
        if 1 < staggered.peak <= MOST_MACHINES and _is_a_centre(rows, staggered, log.resources_are):
            split[name] = staggered.peak
        else:
            shared[name] = min(load.peak, MOST_MACHINES)
    taken = set(usual)
    for name, count in (counts | split).items():
        if count > 1:
            log.centres[name] = _machines(name, count, taken)
            places = [each.place for each in by_resource[name]]
            log.note(
                f"rows spread over {count} like machines: {name} works on that many jobs at once", places
            )
    _tell(log, split, "so each is taken for that many like machines. If it shares its time instead", 1)
    _tell(log, shared, "and each is taken for one machine that shares its time. If it is a work centre", None)


def _tell(log: Log, peaks: Mapping[str, int], verdict: str, instead: int | None) -> None:
    if named := sorted(peaks, key=lambda name: (-peaks[name], name))[:MOST_NAMED]:
        listed = ", ".join(f"{name!r} on {peaks[name]}" for name in named)
        more = f", and {len(peaks) - len(named)} more" * (len(peaks) > len(named))
        safe = named[0] if named[0].isprintable() and not re.search(r'["$`\\!=]', named[0]) else "RESOURCE"
        flag = f'--capacities "{safe}={instead or peaks[named[0]]}"'
        log.warn(f"some resources work on several jobs at once ({listed}{more}), {verdict}, add {flag}")


def _plausible(rows: Sequence[Work]) -> list[Work]:
    timed = [each for each in rows if each.end > each.start]
    medians = _medians(timed, [each.end - each.start for each in timed])
    return [each for each in timed if each.end - each.start <= LONGEST_BOOKING * medians[each.activity]]


def _medians(rows: Sequence[Work], lengths: Iterable[float]) -> dict[str, float]:
    by_activity: dict[str, list[float]] = {}
    for each, length in zip(rows, lengths, strict=True):
        by_activity.setdefault(each.activity, []).append(length)
    return {name: statistics.median(its) for name, its in by_activity.items()}


def _load(rows: Iterable[Work]) -> _Load:
    """Rows of one job count once, as when two people book it."""
    spans = sorted(
        (each.start + slack, each.end - slack, each.job)
        for each in rows
        for slack in [SLACK * (each.end - each.start)]
    )
    ends: list[tuple[float, str]] = []
    running: dict[str, float] = {}
    levels = []
    for start, end, job in spans:
        while ends and ends[0][0] <= start:
            ended, name = heapq.heappop(ends)
            if running.get(name) == ended:
                del running[name]
        running[job] = max(end, running.get(job, end))
        heapq.heappush(ends, (end, job))
        levels.append(len(running))
    overlaps = sum(level > 1 for level in levels)
    if overlaps < max(FEWEST_OVERLAPS, LEAST_SHARE_OVERLAPPING * len(levels)):
        return _Load(1, 0.0)
    return _Load(sorted(levels)[-math.ceil(SHARE_IN_A_PEAK * len(levels))], overlaps / len(levels))


def _is_a_centre(rows: Sequence[Work], load: _Load, resources_are: str | None) -> bool:
    """On like machines, a job takes no longer for having others beside it. On a shared one, it does."""
    if resources_are:
        return resources_are == "work centres"
    lengths = np.array([each.end - each.start for each in rows])

    def spread(times: Sequence[float]) -> float:
        medians = _medians(rows, times)
        return float(np.std(np.log(times) - np.log([medians[each.activity] for each in rows])))

    whole, shared = (spread(np.maximum(it, 1e-9).tolist()) for it in (lengths, lengths * shares_of(rows)))
    if load.share > 0.5:
        return whole <= 1.25 * shared + 1e-6
    return whole <= min(shared + 1e-6, MOST_SPREAD_IF_STEADY)


def _machines(centre: str, count: int, taken: set[str]) -> tuple[str, ...]:
    """With names that no other resource has."""
    joint = " "
    while any(spelling_free(f"{centre}{joint}{number}") in taken for number in range(1, count + 1)):
        joint += "#"
    names = tuple(f"{centre}{joint}{number}" for number in range(1, count + 1))
    taken.update(map(spelling_free, names))
    return names


def on_machines(operations: list[Work], centres: Mapping[str, Sequence[str]]) -> list[Work]:
    """A work centre's operation goes to the machine that has been free for longest."""
    free = {name: sorted((-math.inf, machine) for machine in its) for name, its in centres.items()}
    placed = list(operations)
    in_centres = (index for index, each in enumerate(operations) if each.resource in centres)
    for index in sorted(in_centres, key=lambda index: operations[index].start):
        each = operations[index]
        since, machine = free[each.resource][0]
        heapq.heapreplace(free[each.resource], (max(since, each.end), machine))
        placed[index] = each._replace(resource=machine)
    return placed
