"""The disjunctive graph: the plan of record, from which exact times come."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import networkx as nx

from scheduler.backlog import Backlog
from scheduler.errors import InputError
from scheduler.links import Links
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, Plan, PlannedOperation, in_time_order
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, fuzzy_max, most_probable
from scheduler.verification import assignment_faults, exceeds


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
        self._nodes: dict[OperationKey, dict[str, Any]] = {}
        self.makespan = (
            self._time_constrained() if backlog.is_constrained else self._time_forward(holds or {})
        )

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
        graph: nx.DiGraph[OperationKey] = nx.DiGraph()
        graph.add_nodes_from(self._nodes.items())
        graph.add_edges_from(self._links.arcs())
        return graph

    @cached_property
    def _links(self) -> Links:
        return Links(self._backlog, self._assignment)

    def _time_forward(self, holds: Mapping[OperationKey, float]) -> float:
        """`holds` are idle time, which the fuzzy times leave out."""
        jobs, nodes = self._backlog.jobs, self._nodes
        machine_ready = {name: most_probable(time) for name, time in self._backlog.machine_ready.items()}
        machine_free, job_free = dict(machine_ready), dict[str, float]()
        for key, machine in self._assignment.items():
            name, step = key
            job, steps, job_ready = jobs[name]
            duration, ready = most_probable(job.time_on(step, machine)), machine_ready[machine]
            if step == steps[0]:
                ready = max(ready, most_probable(job_ready))
            if key in holds:
                ready = max(ready, holds[key])
            start = max(ready, machine_free[machine], job_free.get(name, 0.0))
            end = machine_free[machine] = job_free[name] = round(start + duration, DECIMALS)
            nodes[key] = _node(machine, duration, ready, start, end)
        return max(job_free.values(), default=0.0)

    def _time_constrained(self) -> float:
        backlog, links, nodes = self._backlog, self._links, self._nodes
        for key, machine in self._assignment.items():
            ready = most_probable(backlog.release(key, machine))
            if key not in links.on_machine:
                ready = max(ready, links.set_up_by(key, most_probable(backlog.machine_ready[machine])))
            allowed = (
                links.ready_after(earlier, key, nodes[earlier]["end"]) for earlier in links.before(key)
            )
            duration = most_probable(backlog.time(key, machine))
            start, end = links.run(key, max([ready, *allowed]), duration)
            nodes[key] = _node(machine, duration, ready, start, end)
        return max((float(node["end"]) for node in nodes.values()), default=0.0)

    @cached_property
    def _latest(self) -> dict[OperationKey, tuple[float, float]]:
        """Under constraints: the latest start and end of each operation that keep the makespan."""
        links, latest, ends = self._links, {}, dict[OperationKey, float]()
        for key, node in reversed(self._nodes.items()):
            calendar, end = self._backlog.layout.calendar(node["machine"]), ends.get(key, self.makespan)
            start = calendar.latest_start(end, node["duration"], self._backlog.operation(key).pausable)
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
        for key, node in reversed(self._nodes.items()):
            job, machine = key[0], node["machine"]
            longest = max(of_job.get(job, 0.0), of_machine.get(machine, 0.0))
            tails[key] = of_job[job] = of_machine[machine] = node["duration"] + longest
        return tails

    @cached_property
    def _fuzzy_times(self) -> dict[OperationKey, tuple[Fuzzy, Fuzzy]]:
        times: dict[OperationKey, tuple[Fuzzy, Fuzzy]] = {}
        backlog, links = self._backlog, self._links
        for key, machine in self._assignment.items():
            ready = [as_fuzzy(backlog.release(key, machine, fuzzy=True))]
            if key not in links.on_machine:
                free = as_fuzzy(backlog.machine_ready[machine])
                ready.append(Fuzzy(*(links.set_up_by(key, part) for part in free)))
            for earlier in links.before(key):
                ready.append(Fuzzy(*(links.ready_after(earlier, key, part) for part in times[earlier][1])))
            parts = zip(fuzzy_max(ready), as_fuzzy(backlog.time(key, machine)), strict=True)
            starts, ends = zip(*(links.run(key, *part) for part in parts), strict=True)
            times[key] = Fuzzy(*starts), Fuzzy(*ends)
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
        if self._backlog.is_constrained:
            slack = self._latest[operation][1] - self.end(operation)
        else:
            slack = self.makespan - self.start(operation) - self.tail(operation)
        # Float residue grows with the size of the times.
        return round(slack, DECIMALS) if slack > self.makespan * 1e-12 else 0.0

    def critical_path(self) -> list[OperationKey]:
        """One chain of operations, each waiting for the one before it, that ends at the makespan."""
        path = [max(self._nodes, key=self.end)] if self._nodes else []
        while path and (ready := self._ready_after_each(path[-1], {})):
            binding = max(ready, key=ready.__getitem__)
            if ready[binding] < self._nodes[path[-1]]["ready"]:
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
        reached = nx.descendants(self._graph, operation)
        ends = {operation: self.end(operation) + delay}
        delays = {}
        for key in filter(reached.__contains__, self._nodes):
            ready = max(self._ready_after_each(key, ends).values())
            start, end = self._links.run(key, ready, self._nodes[key]["duration"])
            if (late := round(start - self.start(key), DECIMALS)) > 0:
                delays[key], ends[key] = late, end
        return delays

    def setups(self) -> dict[OperationKey, tuple[float, float]]:
        """When the machine is set up for each operation that needs it: as soon as it is free."""
        links, found = self._links, {}
        for key in filter(links.setup.get, self._nodes):
            machine, earlier = self._assignment[key], links.on_machine.get(key)
            free = self.end(earlier) if earlier else most_probable(self._backlog.machine_ready[machine])
            start = self._backlog.layout.calendar(machine).earliest_start(free, links.setup[key], True)
            found[key] = start, links.set_up_by(key, free)
        return found

    def missed_pins(self) -> dict[OperationKey, float]:
        """The operations that start after the time that they are pinned at, and by how much."""
        if not self._backlog.is_constrained:
            return {}
        pins = ((key, self._backlog.operation(key).pinned_start) for key in self._nodes)
        return {
            key: self.start(key) - at for key, at in pins if at is not None and exceeds(self.start(key), at)
        }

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
            arc["kind"] = "job" if earlier in self._links.in_job[later] else "machine"
            arc["weight"] = self._nodes[earlier]["duration"]
        return graph


def _node(machine: str, duration: float, ready: float, start: float, end: float) -> dict[str, Any]:
    return {"machine": machine, "duration": duration, "ready": ready, "start": start, "end": end}


def holds_of(shop: Shop, plan: Plan) -> dict[OperationKey, float]:
    """The starts that a plan with idle time has put off on purpose."""
    last_steps = {(job.id, len(job.operations)) for job in shop.jobs} if plan.idle else set()
    return {row.key: row.start for row in plan.operations if row.key in last_steps}
