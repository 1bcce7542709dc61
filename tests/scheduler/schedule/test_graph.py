import networkx as nx
import pytest

from scheduler import DisjunctiveGraph, InputError, Plan, check_plan, solve
from tests.shops import job, random_shop, shop_of

#  X: A/1 0-3, B/2 3-5      Y: B/1 0-1, A/2 3-7
SHOP = shop_of(job("A", {"X": 3}, {"Y": 4}), job("B", {"Y": 1}, {"X": 2, "Y": 5}))
ROWS = {"A1": ("X", 0, 3), "B1": ("Y", 0, 1), "B2": ("X", 3, 5), "A2": ("Y", 3, 7)}


def plan_of(rows, **fields):
    operations = [
        {"job": name[0], "operation": int(name[1]), "machine": row[0], "start": row[1], "end": row[2]}
        for name, row in rows.items()
        if row
    ]
    return Plan(operations=operations, **fields)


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


@pytest.mark.parametrize(
    ("change", "faults"),
    [
        ({}, []),
        ({"B2": ("X", 20, 22)}, []),
        ({"B2": None}, ["B/2 is not in the plan"]),
        ({"B2x": ("X", 5, 7)}, ["B/2 is planned 2 times"]),
        ({"C1": ("X", 9, 10)}, ["C/1 is not an operation of the shop"]),
        ({"A2": ("X", 5, 9)}, ["A/2 cannot run on X, only on Y"]),
        ({"B2": ("X", 3, 4)}, ["B/2 is given 1 on X, but takes 2"]),
        ({"A2": ("Y", 2, 6)}, ["A/2 starts at 2, before A/1 ends at 3"]),
        ({"B1": ("Y", -1, 0)}, ["B/1 starts at -1, before its job is released at 0"]),
        ({"B2": ("X", 2, 4)}, ["A/1 and B/2 overlap on X from 2 to 3"]),
    ],
)
def test_check_names_each_violation(change, faults):
    assert check_plan(SHOP, plan_of(ROWS | change)) == faults


def test_check_catches_misstated_figures():
    assert check_plan(SHOP, plan_of(ROWS, objectives={"makespan": 6}, lower_bound=8)) == [
        "makespan is stated as 6, but is 7",
        "lower_bound is stated as 8, above the makespan of 7",
    ]
    fuzzy = shop_of(job("A", {"X": (1, 3, 4)}))
    assert check_plan(fuzzy, plan_of({"A1": ("X", 0, 3)}, objectives={"fuzzy_makespan": (1, 3, 5)})) == [
        "fuzzy_makespan is stated as (1, 3, 5), but is (1, 3, 4)"
    ]


def test_an_operation_of_no_length_still_waits_its_turn():
    shop = shop_of(job("A", {"X": 3}), job("B", {"X": 0}))
    assert check_plan(shop, plan_of({"A1": ("X", 0, 3), "B1": ("X", 3, 3)})) == []
    assert len(check_plan(shop, plan_of({"A1": ("X", 0, 3), "B1": ("X", 1, 1)}))) == 1
