"""The disjunctive graph: the plan of record, from which exact times come."""

from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING

from scheduler.errors import InputError
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, Plan, PlannedOperation, in_time_order, row_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, Fuzzy, most_probable
from scheduler.problem.backlog import Backlog
from scheduler.schedule.links import Links
from scheduler.schedule.timing import (
    DURATION,
    END,
    READY,
    START,
    constrained_fuzzy_times,
    constrained_times,
    fuzzy_times,
    times_of,
)
from scheduler.schedule.verification import assignment_faults, exceeds

if TYPE_CHECKING:
    import networkx as nx  # it takes a fifth of a second, which planning alone need not wait for


class DisjunctiveGraph:
    """Operations, with an arc from each to the next in its job and to the next on its machine.

    Nodes are `(job, step)`, and a job's last one has an arc to each job that comes `after` it. Each operation
    starts as early as the arcs and the calendars allow, and takes its most probable time.
    Use `DisjunctiveGraph.of(shop, plan)`.
    """

    def __init__(
        self, backlog: Backlog, assignment: Assignment, holds: Mapping[OperationKey, float] | None = None
    ) -> None:
        self._backlog, self._assignment = backlog, assignment
        self._times = (
            constrained_times(backlog, self._links, assignment)
            if backlog.is_constrained
            else times_of(backlog, assignment, holds or {})
        )
        self.makespan = max(map(itemgetter(END), self._times.values()), default=0.0)

    @classmethod
    def of(cls, shop: Shop, plan: Plan) -> "DisjunctiveGraph":
        """The graph of a plan's machines and order. Idle time that nothing forces is left out, unless the
        plan was made with `idle`."""
        import networkx as nx

        if faults := assignment_faults(shop, plan):
            raise InputError(f"the plan does not fit the shop: {faults[0]}")
        rows = in_time_order(plan.operations)
        machine_of = {row.key: row.machine for row in rows}
        backlog = Backlog.of(shop)
        arcs: nx.DiGraph[OperationKey] = nx.DiGraph()
        arcs.add_nodes_from(machine_of)
        arcs.add_edges_from(Links(backlog, machine_of).arcs())
        position = {key: index for index, key in enumerate(machine_of)}
        try:
            order = list(nx.lexicographical_topological_sort(arcs, key=position.__getitem__))
        except nx.NetworkXUnfeasible:
            circle = " > ".join(label(arc[0]) for arc in nx.find_cycle(arcs))
            raise InputError(f"the plan's order goes round in a circle: {circle}") from None
        return cls(backlog, {key: machine_of[key] for key in order}, holds_of(shop, plan))

    @cached_property
    def _graph(self) -> "nx.DiGraph[OperationKey]":
        """Built on first use: a replan needs only the times, which one pass in the plan's order gives."""
        import networkx as nx

        graph: nx.DiGraph[OperationKey] = nx.DiGraph()
        graph.add_nodes_from(self._times)
        graph.add_edges_from(self._links.arcs())
        return graph

    @cached_property
    def _links(self) -> Links:
        return Links(self._backlog, self._assignment)

    @cached_property
    def _latest(self) -> dict[OperationKey, tuple[float, float]]:
        """Under constraints: the latest start and end of each operation that keep the makespan."""
        links, latest, ends = self._links, {}, dict[OperationKey, float]()
        for key, machine in reversed(self._assignment.items()):
            calendar, end = self._backlog.layout.calendar(machine), ends.get(key, self.makespan)
            start = calendar.latest_start(
                end, self._times[key][DURATION], self._backlog.operation(key).pausable
            )
            latest[key] = start, end
            for earlier in links.before(key):
                ends[earlier] = min(ends.get(earlier, end), links.latest_end(earlier, key, start))
        return latest

    @cached_property
    def _tails(self) -> dict[OperationKey, float]:
        if self._backlog.is_constrained:
            return {key: self.makespan - start for key, (start, _) in self._latest.items()}
        tails: dict[OperationKey, float] = {}
        of_job: dict[str, float] = {}
        of_machine: dict[str, float] = {}
        for key, machine in reversed(self._assignment.items()):
            longest = max(of_job.get(key[0], 0.0), of_machine.get(machine, 0.0))
            tails[key] = of_job[key[0]] = of_machine[machine] = self._times[key][DURATION] + longest
        return tails

    @cached_property
    def _fuzzy_times(self) -> dict[OperationKey, tuple[Fuzzy, Fuzzy]]:
        if self._backlog.is_constrained:
            return constrained_fuzzy_times(self._backlog, self._links, self._assignment)
        return fuzzy_times(self._backlog, self._assignment)

    def start(self, operation: OperationKey) -> float:
        return self._times[operation][START]

    def end(self, operation: OperationKey) -> float:
        return self._times[operation][END]

    def fuzzy_end(self, operation: OperationKey) -> Fuzzy:
        return self._fuzzy_times[operation][1]

    def tail(self, operation: OperationKey) -> float:
        """The least time from the operation's start to the end of the plan."""
        return self._tails[operation]

    def assignment(self) -> Assignment:
        """Each operation's machine, in the plan's order."""
        return dict(self._assignment)

    def workloads(self) -> dict[str, float]:
        """Of the machines that have work."""
        loads: dict[str, float] = {}
        for key, machine in self._assignment.items():
            loads[machine] = round(loads.get(machine, 0.0) + self._times[key][DURATION], DECIMALS)
        return loads

    def slack(self, operation: OperationKey) -> float:
        """How much later the operation can end without changing the makespan."""
        if self._backlog.is_constrained:
            slack = self._latest[operation][1] - self.end(operation)
        else:
            slack = self.makespan - self.start(operation) - self.tail(operation)
        # Float residue grows with the size of the times.
        return round(slack, DECIMALS) if slack > self.makespan * 1e-12 else 0.0

    def critical_path(self) -> list[OperationKey]:
        """One chain of operations, each waiting for the one before it, that ends at the makespan."""
        path = [max(self._times, key=self.end)] if self._times else []
        while path and (ready := self._ready_after_each(path[-1], {})):
            binding = max(ready, key=ready.__getitem__)
            if ready[binding] < self._times[path[-1]][READY]:
                break
            path.append(binding)
        return path[::-1]

    def _ready_after_each(
        self, key: OperationKey, ends: Mapping[OperationKey, float]
    ) -> dict[OperationKey, float]:
        return {
            earlier: self._links.ready_after(earlier, key, ends.get(earlier, self.end(earlier)))
            for earlier in self._links.before(key)
        }

    def delayed_by(self, operation: OperationKey, delay: float) -> dict[OperationKey, float]:
        """The operations that start later if this one ends `delay` late, and by how much."""
        import networkx as nx

        reached = nx.descendants(self._graph, operation)
        ends = {operation: self.end(operation) + delay}
        delays = {}
        for key in filter(reached.__contains__, self._times):
            ready = max(self._ready_after_each(key, ends).values())
            start, end = self._links.run(key, ready, self._times[key][DURATION])
            if (late := round(start - self.start(key), DECIMALS)) > 0:
                delays[key], ends[key] = late, end
        return delays

    def setups(self) -> dict[OperationKey, tuple[float, float]]:
        """When the machine is set up for each operation that needs it: as soon as it is free."""
        links, found = self._links, {}
        for key in filter(links.setup.get, self._times):
            machine, earlier = self._assignment[key], links.on_machine.get(key)
            free = self.end(earlier) if earlier else most_probable(self._backlog.machine_ready[machine])
            start = self._backlog.layout.calendar(machine).earliest_start(free, links.setup[key], True)
            found[key] = start, links.set_up_by(key, free)
        return found

    def missed_pins(self) -> dict[OperationKey, float]:
        """The operations that start after the time that they are pinned at, and by how much."""
        if not self._backlog.is_constrained:
            return {}
        pins = ((key, self._backlog.operation(key).pinned_start) for key in self._times)
        return {
            key: self.start(key) - at for key, at in pins if at is not None and exceeds(self.start(key), at)
        }

    def rows(self, *, fuzzy: bool = False) -> list[PlannedOperation]:
        """The plan's rows, in order of time."""
        triples, machine_of = self._fuzzy_times if fuzzy else {}, self._assignment
        return in_time_order(
            row_of(key, machine_of[key], start, end, triples.get(key))
            for key, (start, end, _, _) in self._times.items()
        )

    def to_networkx(self) -> "nx.DiGraph[OperationKey]":
        """A copy to work on.

        Nodes have `machine`, `duration`, `ready`, `start`, `end` and `slack`. Arcs have `kind`, "job" or
        "machine" (an arc that is both counts as "job"), and `weight`, the duration of their source.
        """
        graph = self._graph.copy()
        for key, node in graph.nodes(data=True):
            node |= zip(("start", "end", "ready", "duration"), self._times[key], strict=True)
            node |= {"machine": self._assignment[key], "slack": self.slack(key)}
        for earlier, later, arc in graph.edges(data=True):
            arc["kind"] = "job" if earlier in self._links.in_job[later] else "machine"
            arc["weight"] = self._times[earlier][DURATION]
        return graph


def holds_of(shop: Shop, plan: Plan) -> dict[OperationKey, float]:
    """The starts that a plan with idle time has put off on purpose."""
    last_steps = {(job.id, len(job.operations)) for job in shop.jobs} if plan.idle else set()
    return {row.key: row.start for row in plan.operations if row.key in last_steps}
