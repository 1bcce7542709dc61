"""A backlog's constraints, as the arrays that kernels take."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from graphlib import TopologicalSorter
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.schedule.arrays import (
    NEVER,
    SAME_MOMENT,
    Constraints,
    Indices,
    Reals,
    Sharing,
    Times,
    offsets,
)
from scheduler.model.calendars import Calendar
from scheduler.model.job import OperationKey
from scheduler.model.layout import Table, names_in
from scheduler.model.plan import Resources, unattended
from scheduler.model.times import Fuzzy, most_probable
from scheduler.problem.modes import Modes, worker_numbers
from scheduler.problem.sharing import SharingTables
from scheduler.problem.ticks import Ticks, Triples, since_origin, triples
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import fuzzy_ready_at, job_arc, ready_at

MOST_WEEKS_OF_HANDOVERS = 100
BUCKETS_FOR_A_WINDOW = 2


def horizon_for(calendars: Sequence[Calendar], since: float, work: float, operations: int) -> float:
    """Kernels know the calendars up to this moment, and take machines for open after it. By then, any one
    machine could have done all the work twice. Parts that pass between different shifts may wait a week."""
    weeks = {week for calendar in calendars for week in calendar.weeks}
    waits = 2 + (min(operations, MOST_WEEKS_OF_HANDOVERS) if len(weeks) > 1 else 0)
    moment = since
    for _ in range(2):  # a second round, for the windows that waiting for the first has brought into reach
        moment = max([moment + work, *(calendar.after(moment, work) for calendar in calendars)])
    horizon = moment + waits * max((7 * week.day for week in weeks), default=0.0)
    # Work that may not pause can be pushed past any number of windows that follow each other closely.
    for start, end in sorted(
        window for each in calendars if not each.weeks for window in each.windows(since, np.inf)
    ):
        horizon = max(horizon, end + work) if start < horizon else horizon
    return horizon


def _matrix(table: Table, index: Mapping[str, int]) -> Reals:
    """Row and column 0 are for any other name."""
    matrix = np.zeros((len(index) + 1, len(index) + 1))
    for source in index.keys() & table.keys():
        for target, time in table[source].items():
            if target in index:
                matrix[index[source], index[target]] = time
    return matrix


def _in_ticks(ticks: Ticks | None, times: Reals) -> NDArray[Any]:
    return ticks.moments(_crisp(times.ravel())).reshape(times.shape) if ticks else times


def _numbered(names: Sequence[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names), 1)}


class ConstraintTables:
    """The constraints as times, which the ticks are then chosen to fit. `keys` numbers the operations."""

    def __init__(
        self, backlog: Backlog, keys: Sequence[OperationKey], modes: Modes, origin: float, fuzzy: bool
    ) -> None:
        self._backlog, self._keys, self._origin = backlog, keys, origin
        layout, machines = backlog.layout, list(backlog.machine_ready)
        named = set(names_in(*layout.setups.values()))
        families = [backlog.family(key) or "" for key in keys]
        family_index = _numbered([name for name in families if name in named])
        self._family = [family_index.get(name, 0) for name in families]
        table_index = _numbered(list(layout.setups))
        self._setup_table = [table_index.get(machine, 0) for machine in machines]
        self._setup = np.array([_matrix(table, family_index) for table in ({}, *layout.setups.values())])
        first = (backlog.first_setups.get(machine, {}) for machine in machines)
        self._first_setup = np.array([[0.0, *(row.get(name, 0.0) for name in family_index)] for row in first])
        site_index = _numbered(names_in(layout.transport))
        self._site = [site_index.get(machine, 0) for machine in machines]
        self._transport = _matrix(layout.transport, site_index)
        self._lag = np.array([job_arc(layout, backlog.operation(key)).lag for key in keys], np.float64)
        ready, releases = fuzzy_ready_at if fuzzy else ready_at, list[float | Fuzzy]()
        workers, repeats = list(worker_numbers(layout)), []
        for key, (first_mode, stop) in zip(keys, pairwise(modes.start.tolist()), strict=True):
            # Only a part that is on its way makes the machine matter, and only one in hand the worker.
            parts = backlog.came_from.get(key[0], ()) if key[1] == backlog.jobs[key[0]].steps[0] else ()
            span, is_fed = slice(first_mode, stop if parts else first_mode + 1), any(it.mode for it in parts)
            places = [
                Resources(machines[machine], workers[worker]) if is_fed else unattended(machines[machine])
                for machine, worker in zip(
                    modes.machine[span].tolist(), modes.worker[span].tolist(), strict=True
                )
            ]
            found = {
                held: ready(backlog.job_limits(key, held, fuzzy=fuzzy)) for held in dict.fromkeys(places)
            }
            releases += map(found.__getitem__, places)
            repeats += [1] * len(places) if parts else [stop - first_mode]
        self.releases = self._relative(triples(releases)).repeat(repeats, axis=0)

        self._sharing = SharingTables(backlog, keys, modes, origin) if backlog.is_shared else None
        by_hours = {
            number: layout.calendars[name] for number, name in enumerate(machines) if name in layout.calendars
        }
        by_hours |= self._sharing.calendars() if self._sharing else {}
        self._calendars = list(dict.fromkeys(by_hours.values()))
        calendar_index = {calendar: number for number, calendar in enumerate(self._calendars, 1)}
        self._calendar = np.zeros((len(machines) + 1) * (len(workers) if self._sharing else 1), np.uint32)
        self._calendar[list(by_hours)] = list(map(calendar_index.__getitem__, by_hours.values()))
        self._windows: list[Reals] = []

    def _relative(self, moments: Reals) -> Reals:
        return since_origin(moments, self._origin)

    @property
    def most_lag(self) -> float:
        """The longest that arcs can hold an operation back."""
        setup = max(self._setup.max(), self._first_setup.max())
        return float(setup + self._transport.max() + self._lag.max())

    def reach(self, latest_ready: float, work: float) -> float:
        """Lays the calendars out. Returns the longest that any plan can be."""
        since, work = max(latest_ready, self.releases.max()), work + self.most_lag * len(self._keys)
        since = max(since, self._sharing.ready.max()) if self._sharing else since
        if not self._calendars:
            return float(since + work)
        until = horizon_for(self._calendars, self._origin + since, work, len(self._keys))
        windows = (np.array(each.windows(self._origin, until)).reshape(-1, 2) for each in self._calendars)
        self._windows = list(map(self._relative, windows))
        return float(max(until - self._origin, *(each.max(initial=0) for each in self._windows)) + work)

    def lengths(self) -> Triples:
        """Times that the ticks should hold exactly: a tick too many can cost a night."""
        parts = [self._setup, self._first_setup, self._transport, self._lag, self.releases, *self._windows]
        parts += [self._sharing.lots()] if self._sharing else []
        return _crisp(np.unique(np.concatenate([part.ravel() for part in parts])))

    @cached_property
    def _arcs(self) -> list[list[int]]:
        index = {key: number for number, key in enumerate(self._keys)}
        return [[index[earlier] for earlier in self._backlog.predecessors[key]] for key in self._keys]

    def sharing(self, ticks: Ticks | None, setters: Mapping[OperationKey, str | None]) -> Sharing | None:
        """The operations that are among `setters` keep theirs."""
        return self._sharing.arrays(partial(_in_ticks, ticks), setters) if self._sharing else None

    def arrays(self, ticks: Ticks | None) -> Constraints:
        """Without `ticks`, the times stay floats."""
        grain: Any = ticks.grain if ticks else SAME_MOMENT
        in_ticks = partial(_in_ticks, ticks)
        following: list[list[int]] = [[] for _ in self._keys]
        for later, before in enumerate(self._arcs):
            for earlier in before:
                following[earlier].append(later)
        closed = [np.vstack([in_ticks(each), [NEVER, NEVER]]) for each in (np.zeros((0, 2)), *self._windows)]
        bucket_bits, first_window = _buckets(closed)
        pinned, pinned_start, pinned_end = self._pins(in_ticks)
        return Constraints(
            before_start=offsets(list(map(len, self._arcs))),
            before=_indices(list(chain.from_iterable(self._arcs))),
            following_start=offsets(list(map(len, following))),
            following=_indices(list(chain.from_iterable(following))),
            lag=in_ticks(self._lag),
            release=ticks.moments(self.releases) if ticks else in_ticks(self.releases[:, 1].copy()),
            pausable=np.array([self._backlog.operation(key).pausable for key in self._keys]),
            family=_indices(self._family),
            setup_table=_indices(self._setup_table),
            setup=in_ticks(self._setup),
            first_setup=in_ticks(self._first_setup),
            site=_indices(self._site),
            transport=in_ticks(self._transport),
            calendar=self._calendar,
            closed_from=np.concatenate([each[:, 0] for each in closed]),
            closed_until=np.concatenate([each[:, 1] for each in closed]),
            closed_before=np.concatenate([np.cumsum([0, *np.diff(each[:-1]).ravel()]) for each in closed]),
            first_window=first_window,
            bucket_bits=bucket_bits,
            pinned=_indices(pinned),
            pinned_start=pinned_start + grain - 1,
            pinned_end=pinned_end + grain - 1,
            needed_by=self._needed_by(pinned, pinned_start, following),
            grain=grain,
        )

    def _pins(self, in_ticks: Callable[[Reals], Times]) -> tuple[list[int], Times, Times]:
        """The operations that have a start, in its order, with that and the end that follows."""
        backlog, pins = self._backlog, []
        for operation, key in enumerate(self._keys):
            if (start := backlog.pinned_start(key)) is not None:
                modes = (backlog.mode(key, held) for held in backlog.choices(key))
                pins.append(
                    (start, max(it.calendar.after(start, most_probable(it.time)) for it in modes), operation)
                )
        pins.sort()
        starts, ends = (in_ticks(self._relative(np.array([pin[side] for pin in pins]))) for side in (0, 1))
        return [operation for _, _, operation in pins], starts, ends

    def _needed_by(self, pinned: list[int], starts: Times, following: list[list[int]]) -> Times:
        needed_by = np.full(len(self._keys), NEVER, np.int64)
        if pinned:
            needed_by[pinned] = starts
            for operation in TopologicalSorter(dict(enumerate(following))).static_order():
                needed_by[operation] = needed_by[[operation, *following[operation]]].min()
            needed_by[pinned] = NEVER
        return needed_by


def _crisp(times: Reals) -> Triples:
    return np.repeat(times[:, None], 3, axis=1)


def _indices(values: Sequence[int]) -> Indices:
    return np.array(values, np.uint32)


def _buckets(closed: list[Times]) -> tuple[int, Indices]:
    """Time is cut into equal spans. For each calendar and span: the first window that is not over by then."""
    last = max(int(each[:-1].max(initial=0)) for each in closed)
    bits = (last // (BUCKETS_FOR_A_WINDOW * max(map(len, closed)))).bit_length()
    edges, first = np.arange((last >> bits) + 2) << bits, offsets(list(map(len, closed)))
    rows = [first[number] + np.searchsorted(each[:, 1], edges, "right") for number, each in enumerate(closed)]
    return bits, np.array(rows, np.uint32)
