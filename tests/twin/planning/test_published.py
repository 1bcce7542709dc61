"""The planner keeps its plan in one networkx graph."""

from itertools import pairwise

import networkx as nx
import pytest

from scheduler.schedule.graph import PlanGraph
from tests.constrained import constrained_scenario
from tests.shops import random_scenario
from twin import Pins, simulate
from twin.planning.appraisal import end_of
from twin.planning.planner import Planner

SCENARIOS = [*map(random_scenario, range(6)), *(constrained_scenario(it, inspects=True) for it in range(6))]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=range(len(SCENARIOS)))
def test_one_graph_has_just_the_waiting_work_whenever_the_floor_asks(scenario, monkeypatch):
    graphs, starts = [], Planner.starts

    def checked_starts(planner, state):
        graphs.append(graph := planner.published.graph.digraph)
        waiting = {name: [(name, step) for step in it.waiting] for name, it in state.jobs.items()}
        arcs = {arc for chain in (*state.queues.values(), *waiting.values()) for arc in pairwise(chain)}
        for name, it in state.jobs.items():
            parts = [waiting[part][-1] for part in it.job.after if waiting.get(part) and not it.last_machine]
            arcs.update((part, waiting[name][0]) for part in parts)
        assert (set(graph), set(graph.edges)) == (state.planned.keys(), arcs)
        return starts(planner, state)

    monkeypatch.setattr(Planner, "starts", checked_starts)
    assert simulate(scenario, effort=20).reschedules
    assert isinstance(graphs[0], nx.DiGraph) and all(graph is graphs[0] for graph in graphs)


@pytest.mark.parametrize("scenario", SCENARIOS, ids=range(len(SCENARIOS)))
def test_a_strategy_reads_from_that_graph_and_may_keep_what_it_got(scenario, monkeypatch):
    made, seen, make = [], [], PlanGraph.__init__
    monkeypatch.setattr(PlanGraph, "__init__", lambda graph: made.append(make(graph)))

    def answers(graph):
        return graph.critical_path(), {
            it: (graph.slack(it), graph.delayed_by(it, 2)) for it in graph.assignment()
        }

    def strategy(situation):
        seen.append((situation.graph, answers(situation.graph)))
        assert situation.makespan >= situation.graph.makespan - 1e-6
        return Pins()

    simulate(scenario, strategy=strategy, trigger="always", effort=20)
    assert len(made) == 1 < len(seen)
    assert all(answers(graph) == then for graph, then in seen)


def test_the_quick_estimate_of_the_end_equals_a_full_timing(monkeypatch):
    compared, states, revise = [], [], Planner.revise

    def watched(planner, state, *arguments):
        states.append(state)
        return revise(planner, state, *arguments)

    monkeypatch.setattr(Planner, "revise", watched)

    def comparing(situation):
        timed = end_of(states[-1], situation.graph)
        compared.append(situation.makespan == pytest.approx(timed))
        return False

    for seed in range(24):
        simulate(random_scenario(seed), trigger=comparing, effort=10)
    assert len(compared) > 200
    assert all(compared)
