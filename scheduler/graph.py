"""The disjunctive graph: the plan of record, from which exact times come."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import networkx as nx

from scheduler.backlog import Backlog
from scheduler.errors import InputError
from scheduler.model.plan import Assignment, Plan, PlannedOperation, in_time_order
from scheduler.model.shop import OperationKey, Shop, label
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, fuzzy_max, most_probable
from scheduler.verification import assignment_faults


class DisjunctiveGraph:
    """Operations, with an arc from each to the next in its job and to the next on its machine.

    Nodes are `(job, step)`. Each operation starts as early as the arcs allow, and takes its most
    probable time. Use `DisjunctiveGraph.of(shop, plan)`.
    """

    def __init__(
        self, backlog: Backlog, assignment: Assignment, holds: Mapping[OperationKey, float] | None = None
    ) -> None:
        self._backlog, self._assignment = backlog, assignment
        self._nodes: dict[OperationKey, dict[str, Any]] = {}
        self.makespan = self._time_forward(holds or {})

    @classmethod
    def of(cls, shop: Shop, plan: Plan) -> "DisjunctiveGraph":
        """The graph of a plan's machines and order. Idle time that nothing forces is left out, unless the
        plan was made with `idle`."""
        if faults := assignment_faults(shop, plan):
            raise InputError(f"the plan does not fit the shop: {faults[0]}")
        rows = in_time_order(plan.operations)
        machine_of = {row.key: row.machine for row in rows}
        backlog = Backlog.of(shop)
        arcs: nx.DiGraph[OperationKey] = nx.DiGraph()
        arcs.add_nodes_from(machine_of)
        arcs.add_edges_from(_arcs(backlog, machine_of))
        position = {key: index for index, key in enumerate(machine_of)}
        try:
            order = list(nx.lexicographical_topological_sort(arcs, key=position.__getitem__))
        except nx.NetworkXUnfeasible:
            circle = " > ".join(label(arc[0]) for arc in nx.find_cycle(arcs))
            raise InputError(f"the plan's order goes round in a circle: {circle}") from None
        last_steps = {(job.id, len(job.operations)) for job in shop.jobs} if plan.idle else set()
        holds = {row.key: row.start for row in rows if row.key in last_steps}
        return cls(backlog, {key: machine_of[key] for key in order}, holds)

    @cached_property
    def _graph(self) -> "nx.DiGraph[OperationKey]":
        """Built on first use: a replan needs only the times, which one pass in the plan's order gives."""
        graph: nx.DiGraph[OperationKey] = nx.DiGraph()
        graph.add_nodes_from(self._nodes.items())
        graph.add_edges_from(_arcs(self._backlog, self._assignment))
        return graph

    def _time_forward(self, holds: Mapping[OperationKey, float]) -> float:
        """`holds` are idle time, which the fuzzy times leave out."""
        jobs, nodes = self._backlog.jobs, self._nodes
        machine_ready = {name: most_probable(time) for name, time in self._backlog.machine_ready.items()}
        machine_free, job_free = dict(machine_ready), dict[str, float]()
        for key, machine in self._assignment.items():
            name, step = key
            job, next_step, job_ready = jobs[name]
            duration, ready = most_probable(job.operations[step - 1].times[machine]), machine_ready[machine]
            if step == next_step:
                ready = max(ready, most_probable(job_ready))
            if key in holds:
                ready = max(ready, holds[key])
            start = max(ready, machine_free[machine], job_free.get(name, 0.0))
            end = machine_free[machine] = job_free[name] = round(start + duration, DECIMALS)
            nodes[key] = {
                "machine": machine,
                "duration": duration,
                "ready": ready,
                "start": start,
                "end": end,
            }
        return max(job_free.values(), default=0.0)

    @cached_property
    def _tails(self) -> dict[OperationKey, float]:
        tails: dict[OperationKey, float] = {}
        of_job: dict[str, float] = {}
        of_machine: dict[str, float] = {}
        for key, node in reversed(self._nodes.items()):
            job, machine = key[0], node["machine"]
            longest = max(of_job.get(job, 0.0), of_machine.get(machine, 0.0))
            tails[key] = of_job[job] = of_machine[machine] = node["duration"] + longest
        return tails

    @cached_property
    def _fuzzy_times(self) -> dict[OperationKey, tuple[Fuzzy, Fuzzy]]:
        times: dict[OperationKey, tuple[Fuzzy, Fuzzy]] = {}
        backlog = self._backlog
        for key, machine in self._assignment.items():
            ready = [as_fuzzy(backlog.jobs[key[0]].ready), as_fuzzy(backlog.machine_ready[machine])]
            start = fuzzy_max([*ready, *(times[earlier][1] for earlier in self._graph.predecessors(key))])
            times[key] = start, start.plus(as_fuzzy(backlog.operation(key).times[machine]))
        return times

    def start(self, operation: OperationKey) -> float:
        return float(self._nodes[operation]["start"])

    def end(self, operation: OperationKey) -> float:
        return float(self._nodes[operation]["end"])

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
        for node in self._nodes.values():
            loads[node["machine"]] = round(loads.get(node["machine"], 0.0) + node["duration"], DECIMALS)
        return loads

    def slack(self, operation: OperationKey) -> float:
        """How much later the operation can end without changing the makespan."""
        slack = self.makespan - self.start(operation) - self.tail(operation)
        # Float residue grows with the size of the times.
        return round(slack, DECIMALS) if slack > self.makespan * 1e-12 else 0.0

    def critical_path(self) -> list[OperationKey]:
        """One chain of operations, each waiting for the one before it, that ends at the makespan."""
        path: list[OperationKey] = []
        moment, candidates = self.makespan, list(self._nodes)
        while binding := next((key for key in candidates if self.end(key) == moment), None):
            path.append(binding)
            moment, candidates = self.start(binding), list(self._graph.predecessors(binding))
        return path[::-1]

    def delayed_by(self, operation: OperationKey, delay: float) -> dict[OperationKey, float]:
        """The operations that start later if this one ends `delay` late, and by how much."""
        reached = nx.descendants(self._graph, operation)
        ends = {operation: self.end(operation) + delay}
        delays = {}
        for key in filter(reached.__contains__, self._nodes):
            start = max(ends.get(earlier, 0.0) for earlier in self._graph.predecessors(key))
            if (late := round(start - self.start(key), DECIMALS)) > 0:
                delays[key], ends[key] = late, self.end(key) + late
        return delays

    def rows(self, *, fuzzy: bool = False) -> list[PlannedOperation]:
        """The plan's rows, in order of time."""
        rows = []
        for key, node in self._nodes.items():
            fuzzy_start, fuzzy_end = self._fuzzy_times[key] if fuzzy else (None, None)
            rows.append(
                PlannedOperation(
                    job=key[0],
                    operation=key[1],
                    machine=node["machine"],
                    start=node["start"],
                    end=node["end"],
                    fuzzy_start=fuzzy_start,
                    fuzzy_end=fuzzy_end,
                )
            )
        return in_time_order(rows)

    def to_networkx(self) -> "nx.DiGraph[OperationKey]":
        """A copy to work on.

        Nodes have `machine`, `duration`, `ready`, `start`, `end` and `slack`. Arcs have `kind`, "job" or
        "machine" (an arc that is both counts as "job"), and `weight`, the duration of their source.
        """
        graph = self._graph.copy()
        for key, node in graph.nodes(data=True):
            node["slack"] = self.slack(key)
        for earlier, later, arc in graph.edges(data=True):
            arc["kind"] = "job" if later == (earlier[0], earlier[1] + 1) else "machine"
            arc["weight"] = self._nodes[earlier]["duration"]
        return graph


def _arcs(backlog: Backlog, assignment: Assignment) -> list[tuple[OperationKey, OperationKey]]:
    arcs = []
    last_on: dict[str, OperationKey] = {}
    for key, machine in assignment.items():
        job, step = key
        if step > backlog.jobs[job].next_step:
            arcs.append(((job, step - 1), key))
        if machine in last_on:
            arcs.append((last_on[machine], key))
        last_on[machine] = key
    return arcs
