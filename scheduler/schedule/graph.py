"""The disjunctive graph in networkx, and what is read from it: slack, the critical path, a delay's reach."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from scheduler.errors import InputError
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Plan, assignment_of
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS
from scheduler.schedule.arcs import Arcs, Node, SetupNode, Times, arcs_of, operation_of
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.sharing import is_listed_in_order
from scheduler.schedule.timed_plan import TimedPlan
from scheduler.schedule.timing import ON_MACHINE, ready_at
from scheduler.schedule.verification import assignment_faults

if TYPE_CHECKING:
    import networkx as nx  # it takes a fifth of a second, which a search alone need not wait for


class PlanGraph:
    """One networkx graph that is updated in place, as work starts and one plan replaces another. Each edge
    has its `arc`."""

    def __init__(self) -> None:
        import networkx as nx

        self.digraph: nx.DiGraph[Node] = nx.DiGraph()
        self.shown: Arcs | None = None  # the arcs that it has, unless an operation has been removed since
        self._arcs = Arcs()
        self.durations = Times()

    def show(self, arcs: Arcs) -> "PlanGraph":
        """Change just the nodes and the edges that differ."""
        graph, old = self.digraph, self._arcs
        new, gone, added = [key for key in arcs if key not in old], [], []
        if len(old) + len(new) > len(arcs):
            graph.remove_nodes_from(old.keys() - arcs.keys())
        graph.add_nodes_from(new)
        for key, into in arcs.items():
            if (was := old.get(key, {})) != into or new:  # a node that was removed has lost its edges too
                for earlier in was:
                    if earlier not in into:
                        gone.append((earlier, key))
                for earlier, arc in into.items():
                    if was.get(earlier) != arc or earlier not in old:
                        added.append((earlier, key, {"arc": arc}))
        graph.remove_edges_from(gone)
        graph.add_edges_from(added)
        self.shown, self._arcs = arcs, dict(arcs)
        return self

    def remove(self, key: Node) -> None:
        if self._arcs.pop(key, None) is not None:
            self.digraph.remove_node(key)
            self.shown = None

    def tails(self) -> Times:
        """The longest path from each operation's start, where there are no lags and no calendars."""
        successors, tails = dict(self.digraph.adjacency()), Times()
        for key in reversed(self._arcs):
            longest = 0.0
            for later in successors[key]:
                longest = tails[later] if tails[later] > longest else longest
            tails[key] = self.durations[key] + longest
        return tails


class DisjunctiveGraph(TimedPlan):
    """A plan's operations, with an arc from each to the next in its job and to the next on its machine, with
    its worker and with each of its tools.

    Nodes are `(job, step)`, and a job's last one has an arc to each job that comes `after` it. A setup that
    needs a setter is a node too, `(job, step, "setup")`. Each operation starts as early as the arcs and the
    calendars allow, and takes its most probable time. `makespan` is when the last one ends. Make one with
    `DisjunctiveGraph.of(shop, plan)`. The constructor, which takes a `backlog`, an `assignment`, any
    `holds` (starts that are put off) and any `beginning` that is timed already, is for the planner.
    """

    _kept: PlanGraph | None = None

    @classmethod
    def of(cls, shop: Shop, plan: Plan) -> "DisjunctiveGraph":
        """Returns the graph of the machines and the order in `plan`, which is a plan for `shop`.

        Idle time that nothing forces is left out, unless the plan was made with `idle`. Raises `InputError`
        if the plan does not fit the shop, or its order cannot be followed.
        """
        import networkx as nx

        if faults := assignment_faults(shop, plan):
            raise InputError(f"the plan does not fit the shop: {faults[0]}")
        backlog, rows = Backlog.of(shop, plan), plan.operations
        held = assignment_of(
            rows, as_listed=backlog.layout.lists_in_order and is_listed_in_order(backlog, rows)
        )
        position: dict[Node, int] = {key: index for index, key in enumerate(held)}
        digraph = PlanGraph().show(arcs_of(backlog, held)).digraph
        try:
            order = list(nx.lexicographical_topological_sort(digraph, key=position.__getitem__))
        except nx.NetworkXUnfeasible:
            circle = " > ".join(label(operation_of(arc[0])) for arc in nx.find_cycle(digraph))
            raise InputError(f"the plan's order goes round in a circle: {circle}") from None
        return cls(backlog, {key: held[key] for key in map(operation_of, order)})

    @property
    def _graph(self) -> PlanGraph:
        """The one that it is kept in, or else its own."""
        if self._kept is None or self._kept.shown is not self._arcs:
            self._kept = PlanGraph().show(self._arcs)
        return self._kept

    @cached_property
    def _latest(self) -> dict[Node, tuple[float, float]]:
        """The latest start and end of each operation that keep the makespan."""
        graph, latest = self._graph.digraph, dict[Node, tuple[float, float]]()
        for key in reversed(self._arcs):
            ends = (edge["arc"].latest_end(latest[later][0]) for later, edge in graph[key].items())
            end = min([self.makespan, *ends])
            latest[key] = self._mode(key).latest_start(end), end
        return latest

    def tail(self, operation: OperationKey) -> float:
        """Returns the least time from the start of the `operation`, a `(job, step)`, to the end of the
        plan."""
        return round(self.makespan - self._latest[operation][0], DECIMALS)

    def slack(self, operation: OperationKey) -> float:
        """Returns how much later the `operation`, a `(job, step)`, can end without changing the makespan."""
        return self._slack(operation)

    def _slack(self, node: Node) -> float:
        slack = self._latest[node][1] - self._ends[node]
        # Float residue grows with the size of the times.
        return round(slack, DECIMALS) if slack > self.makespan * 1e-12 else 0.0

    def critical_path(self) -> list[OperationKey]:
        """Returns one chain of operations, each waiting for the one before it, that ends at the makespan.
        Where it runs through a setter, an operation stands for its setup."""
        path: list[Node] = [max(self._assignment, key=self.end)] if self._ends else []
        while path and (ready := self._ready_after_each(path[-1], self._ends)):
            # A tie goes to the job, whichever edge the graph got first.
            binding = max(self._arcs[path[-1]], key=ready.__getitem__)
            if ready[binding] < ready_at(self._outer_limits(path[-1])):
                break
            path.append(binding)
        return list(dict.fromkeys(map(operation_of, reversed(path))))

    def _ready_after_each(self, key: Node, ends: Times) -> Times:
        return {it: edge["arc"].ready_after(ends[it]) for it, edge in self._graph.digraph.pred[key].items()}

    def delayed_by(self, operation: OperationKey, delay: float) -> dict[OperationKey, float]:
        """Returns the operations that start later if `operation` ends `delay` late, and by how much."""
        import networkx as nx

        reached, delays = nx.descendants(self._graph.digraph, operation), {}
        ends = self._ends | {operation: self.end(operation) + delay}
        for node in filter(reached.__contains__, self._arcs):
            ready = max(self._ready_after_each(node, ends).values())
            start, end = self._mode(node).run(ready, self._durations[node])
            if (late := round(start - self._starts[node], DECIMALS)) > 0:
                delays[node], ends[node] = late, end
        return {operation_of(node): late for node, late in delays.items() if not isinstance(node, SetupNode)}

    def to_networkx(self) -> "nx.DiGraph[Any]":
        """Returns a `DiGraph` of your own to work on.

        Nodes have `machine`, `duration`, `ready`, `start`, `end` and `slack`, and a `worker` if they need
        one. Arcs have `weight`, the duration of their source, and `kind`: "job", "machine", "worker" or
        "tool". An arc that is several of these counts as the first.
        """
        graph = PlanGraph().show(self._arcs).digraph
        for key, node in graph.nodes(data=True):
            machine, worker, setter = self._assignment[operation_of(key)]
            times = {"start": self._starts[key], "end": self._ends[key]}
            if person := setter if isinstance(key, SetupNode) else worker:
                node["worker"] = person
            ready = ready_at([(self._backlog.machine_ready[machine], ON_MACHINE), *self._outer_limits(key)])
            node.update(
                times, ready=ready, duration=self._durations[key], machine=machine, slack=self._slack(key)
            )
        for earlier, _, edge in graph.edges(data=True):
            edge |= {"kind": edge.pop("arc").kind, "weight": self._durations[earlier]}
        return graph


def keep_in(kept: PlanGraph, graph: DisjunctiveGraph) -> None:
    """Update `kept` to this plan, which then reads from it for as long as it does not change."""
    graph._kept = kept if kept.shown is graph._arcs else kept.show(graph._arcs)
    kept.durations = graph._durations
