import networkx as nx
import pytest

from scheduler import DisjunctiveGraph, InputError, solve
from scheduler.schedule.graph import PlanGraph
from tests.constrained import constrained_shop
from tests.scheduler.helpers import planned
from tests.scheduler.schedule.helpers import ROWS, SHOP, plan_of
from tests.shops import random_shop


def test_slack_critical_path_and_the_reach_of_a_delay():
    graph = DisjunctiveGraph.of(SHOP, plan_of(ROWS))
    assert graph.makespan == 7
    assert graph.critical_path() == [("A", 1), ("A", 2)]
    assert [graph.slack(key) for key in [("A", 1), ("A", 2), ("B", 1), ("B", 2)]] == [0, 0, 2, 2]
    assert graph.delayed_by(("B", 1), 2) == {}
    assert graph.delayed_by(("B", 1), 2.5) == {("A", 2): 0.5, ("B", 2): 0.5}


def test_users_get_a_networkx_graph_of_their_own():
    graph = DisjunctiveGraph.of(SHOP, plan_of(ROWS))
    copy = graph.to_networkx()
    assert copy.edges[("A", 1), ("B", 2)] == {"kind": "machine", "weight": 3}
    assert copy.edges[("B", 1), ("B", 2)] == {"kind": "job", "weight": 1}
    assert copy.nodes["B", 2] == {"machine": "X", "duration": 2, "ready": 0, "start": 3, "end": 5, "slack": 2}
    copy.nodes["B", 2]["end"] = 99
    assert graph.end(("B", 2)) == 5


@pytest.mark.parametrize("seed", range(10))
def test_slack_is_the_most_delay_that_leaves_the_makespan_alone(seed):
    shop = random_shop(seed, "decimal", jobs=6)
    plan = solve(shop, algorithm="rule:spt")
    graph = DisjunctiveGraph.of(shop, plan)
    assert nx.is_directed_acyclic_graph(graph.to_networkx())
    assert {graph.slack(key) for key in graph.critical_path()} == {0}
    for row in plan.operations:
        delay = graph.slack(row.key) + 1
        delays = graph.delayed_by(row.key, delay) | {row.key: delay}
        assert max(graph.end(key) + late for key, late in delays.items()) == pytest.approx(graph.makespan + 1)


def test_an_order_that_cannot_be_followed_has_no_graph():
    with pytest.raises(InputError, match="circle"):
        DisjunctiveGraph.of(
            SHOP, plan_of({"B2": ("X", 0, 2), "A1": ("X", 2, 5), "A2": ("Y", 5, 9), "B1": ("Y", 9, 10)})
        )


@pytest.mark.parametrize("seed", range(0, 60, 6))
def test_an_operation_can_end_later_by_its_slack_and_no_more(seed):
    shop = constrained_shop(seed)
    graph = DisjunctiveGraph.of(shop, planned(shop, effort=200))
    jobs, machines = ({each.id: each for each in every} for every in (shop.jobs, shop.machines))

    def end_after(key, delay):
        ends = [graph.makespan, graph.end(key) + delay]
        for (name, step), late in graph.delayed_by(key, delay).items():
            machine = graph.assignment()[name, step]
            end = graph.start((name, step)) + late + jobs[name].operations[step - 1].times[machine]
            for since, until in machines[machine].closed:
                if graph.start((name, step)) + late <= since < end:
                    end += until - since
            ends.append(end)
        return max(ends)

    for key in graph.assignment():
        assert end_after(key, graph.slack(key)) == graph.makespan < end_after(key, graph.slack(key) + 0.5)


def test_an_operation_that_comes_back_gets_its_arcs_again():
    arcs = {"a": {}, "b": {"a": 1}, "c": {"a": 2, "b": 3}}
    kept = PlanGraph().show(arcs)
    kept.remove("a")
    assert list(kept.digraph.edges) == [("b", "c")]
    assert sorted(kept.show(arcs).digraph.edges(data="arc")) == [("a", "b", 1), ("a", "c", 2), ("b", "c", 3)]
