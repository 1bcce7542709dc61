"""Timing a plan whose operations share workers and tools.

Every resource takes its work in the plan's one order, so nothing can wait in a circle. A setup takes its
operation's turn with its setter. An operation takes the unit of each tool that is free first.
"""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count

from scheduler.model.job import OperationKey
from scheduler.model.layout import Layout
from scheduler.model.plan import Assignment, PlannedOperation, Resources
from scheduler.model.times import Fuzzy, exceeds, most_probable
from scheduler.schedule.arcs import Arcs, Node, SetupNode, Times, arcs_of
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import OF_TOOL, OF_WORKER, ON_MACHINE, Arc, Limit, Mode, ready_at


def best_setter(
    layout: Layout, machine: str, setup: float, since: float, free: Callable[[str], float]
) -> str:
    """The one who would be done first, if the machine is free `since`. Of equals it is the cheapest, and then
    the one who has been free for the shortest time, which leaves the others for setups that can begin sooner.
    """

    def rank(name: str) -> tuple[float, float, float]:
        end = layout.calendar(machine, name).after(max(since, free(name)), setup)
        return end, layout.worker_rates.get(name, 0.0), -free(name)

    return min(layout.setters[machine], key=rank)


class SharedTiming:
    """The nodes of a plan in its order, each with its mode, its arcs, its limits from outside and its times.
    In `assignment`, just the setups that need a setter have one."""

    def __init__(self, backlog: Backlog, assignment: Assignment) -> None:
        self._backlog, self.assignment = backlog, Assignment()
        self.modes, self.arcs, self.limits = dict[Node, Mode](), Arcs(), dict[Node, list[Limit]]()
        self.starts, self.ends = Times(), Times()
        self.last_task: dict[str, Node] = {}  # of each worker
        # For each tool, a heap of the units that have been used: when each is free, and what frees it.
        self.units: dict[str, list[tuple[float, int, Node | None]]] = {
            tool: sorted((most_probable(time), -number, None) for number, time in enumerate(times, 1))
            for tool, times in backlog.tools_ready.items()
        }
        self._last_on: dict[str, OperationKey] = {}
        self._turns = count()
        arcs = arcs_of(backlog, assignment)
        for key, held in assignment.items():
            self._add(key, held, arcs[key])
            if self.ends[key] == math.inf:  # it fits no shift
                break

    def _add(self, key: OperationKey, held: Resources, into: dict[Node, Arc]) -> None:
        backlog, machine, setter = self._backlog, held.machine, None
        limits, previous = backlog.job_limits(key, held), self._last_on.get(machine)
        free, arc = (self.ends[previous], into[previous]) if previous else backlog.machine_limit(key, machine)
        if arc.setup and machine in backlog.layout.setters:
            setter = self._set_up(SetupNode(*key), held, arc.setup, previous, free)
            into[SetupNode(*key)], arc = ON_MACHINE, arc._replace(setup=0.0)
        if previous:
            into[previous] = arc
        else:
            limits.append((free, arc))
        tools = backlog.operation(key).tools
        for tool in tools:
            if len(units := self.units.setdefault(tool, [])) >= backlog.layout.tools[tool]:
                time, _, holder = heapq.heappop(units)
                _wait_for(holder, time, OF_TOOL, into, limits)
        self._time(key, backlog.mode(key, held), held.worker, into, limits)
        for tool in tools:
            heapq.heappush(self.units[tool], (self.ends[key], next(self._turns), key))
        self._last_on[machine] = key
        self.assignment[key] = held if held.setter == setter else Resources(machine, held.worker, setter)

    def _set_up(
        self, node: SetupNode, held: Resources, setup: float, previous: Node | None, free: float | Fuzzy
    ) -> str:
        """Returns the setter, who is the plan's own if it has one."""
        layout, setter = self._backlog.layout, held.setter
        if setter is None or setter not in layout.setters[held.machine]:
            setter = best_setter(layout, held.machine, setup, most_probable(free), self._free)
        into, limits = dict[Node, Arc](), list[Limit]()
        _wait_for(previous, free, ON_MACHINE, into, limits)
        self._time(node, Mode(setup, True, layout.calendar(held.machine, setter)), setter, into, limits)
        return setter

    def _free(self, worker: str) -> float:
        if task := self.last_task.get(worker):
            return self.ends[task]
        return most_probable(self._backlog.worker_ready.get(worker, 0.0))

    def _time(
        self, node: Node, mode: Mode, worker: str | None, into: dict[Node, Arc], limits: list[Limit]
    ) -> None:
        if worker:
            ready = self._backlog.worker_ready.get(worker, 0.0)
            _wait_for(self.last_task.get(worker), ready, OF_WORKER, into, limits)
            self.last_task[worker] = node
        start = ready_at([*limits, *((self.ends[earlier], arc) for earlier, arc in into.items())])
        self.modes[node], self.arcs[node], self.limits[node] = mode, into, limits
        self.starts[node], self.ends[node] = mode.run(float(start), most_probable(mode.time))


def _wait_for(
    holder: Node | None, ready: float | Fuzzy, arc: Arc, into: dict[Node, Arc], limits: list[Limit]
) -> None:
    """For the node that had a resource last, or else for the time at which that is `ready`."""
    if holder:
        into[holder] = into.get(holder, arc).in_sequence()
    else:
        limits.append((ready, arc))


def is_listed_in_order(backlog: Backlog, rows: Iterable[PlannedOperation]) -> bool:
    """Whether the rows' times are such that every job and resource can take its work as it is listed."""
    listed: set[OperationKey] = set()
    units: dict[tuple[str, str], list[float]] = {}
    for row in rows:
        if not listed.issuperset(backlog.predecessors[row.key]):
            return False
        listed.add(row.key)
        uses = [("worker", row.setup.worker, 1, row.setup.start, row.setup.end)] if row.setup else []
        held = [("machine", row.machine, 1), *([("worker", row.worker, 1)] if row.worker else [])]
        held += [("tool", tool, backlog.layout.tools[tool]) for tool in backlog.operation(row.key).tools]
        for kind, name, capacity, start, end in uses + [(*it, row.start, row.end) for it in held]:
            ends = units.setdefault((kind, name), [])
            if len(ends) >= capacity and exceeds(heapq.heappop(ends), start):
                return False
            heapq.heappush(ends, end)
    return True
