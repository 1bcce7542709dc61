"""A backlog's workers, tools and transfer lots, as the arrays that kernels take."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.schedule.arrays import Reals, Sharing, offsets
from scheduler.model.calendars import ALWAYS_OPEN, Calendar
from scheduler.model.job import OperationKey
from scheduler.model.times import DECIMALS, most_probable
from scheduler.problem.modes import Modes, worker_numbers, worker_rates
from scheduler.problem.ticks import since_origin
from scheduler.schedule.backlog import Backlog


class SharingTables:
    """Like `ConstraintTables`, it holds times until the ticks are chosen."""

    def __init__(self, backlog: Backlog, keys: Sequence[OperationKey], modes: Modes, origin: float) -> None:
        self._backlog, self._keys, self._modes = backlog, keys, modes
        layout, needs = backlog.layout, [backlog.operation(key).tools for key in keys]
        self._number_of = worker_numbers(layout)
        self._setters = [
            [self._number_of[name] for name in layout.setters.get(machine, ())]
            for machine in backlog.machine_ready
        ]
        # A tool of which there are enough for everyone holds nothing up.
        users = Counter(chain.from_iterable(needs))
        scarce = [
            name
            for name, count in users.items()
            if count + len(backlog.tools_ready.get(name, ())) > layout.tools[name]
        ]
        tool_index = {name: index for index, name in enumerate(scarce)}
        self._tools = [[tool_index[name] for name in names if name in tool_index] for names in needs]
        self._unit_counts = [layout.tools[name] for name in scarce]
        ready = [0.0, *(backlog.worker_ready.get(name, 0.0) for name in layout.workers)]
        for name in scarce:
            # A real floor can have more in use than there are. Then the last to end count.
            in_use = sorted(map(most_probable, backlog.tools_ready.get(name, ())))
            ready += ([0.0] * layout.tools[name] + in_use)[-layout.tools[name] :]
        self.ready = since_origin(np.array(list(map(most_probable, ready))), origin)
        self._transfer = np.array(list(map(backlog.transfer, keys)), np.float64)

    def calendars(self) -> dict[int, Calendar]:
        """Those of the pairs of a machine and a worker that occur, and of each worker alone. They are
        numbered as in the kernels' `hours_of`."""
        layout, machines = self._backlog.layout, list(self._backlog.machine_ready)
        if not layout.has_calendars:
            return {}
        workers, stride = list(self._number_of), len(machines) + 1
        pairs = set(np.unique(self._modes.worker.astype(np.int64) * stride + self._modes.machine).tolist())
        pairs.update(setter * stride + machine for machine, its in enumerate(self._setters) for setter in its)
        found = {
            hours: layout.calendar(machines[hours % stride], workers[hours // stride])
            for hours in sorted(pairs)
        }
        found |= {self._number_of[name] * stride + stride - 1: each for name, each in layout.workers.items()}
        return {hours: calendar for hours, calendar in found.items() if calendar is not ALWAYS_OPEN}

    def lots(self) -> Reals:
        """The times of first and last lots. A transfer is from one key to the next, as in a search."""
        counts, times = np.diff(self._modes.start), self._modes.times[:, 1]
        shares = (self._transfer.repeat(counts), np.roll(self._transfer, 1).repeat(counts))
        return np.concatenate([np.round(share * times, DECIMALS)[share < 1] for share in shares])

    def arrays(
        self, in_ticks: Callable[[Reals], NDArray[Any]], setters: Mapping[OperationKey, str | None]
    ) -> Sharing:
        layout, keys = self._backlog.layout, self._keys
        return Sharing(
            mode_worker=self._modes.worker,
            rate=worker_rates(layout),
            setter_start=offsets(list(map(len, self._setters))),
            setters=np.array(list(chain.from_iterable(self._setters)), np.uint32),
            given_setter=np.array([self._number_of[setters.get(key)] for key in keys], np.uint32),
            tool_start=offsets(list(map(len, self._tools))),
            tools=np.array(list(chain.from_iterable(self._tools)), np.uint32),
            unit_start=offsets(self._unit_counts) + np.uint32(len(self._number_of)),
            ready=in_ticks(self.ready),
            transfer=self._transfer,
            published_worker=np.full(len(keys), -1, np.int64),
        )
