"""The best run found with the future known. It shows how much any strategy could still gain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

from events import PlanRevised
from scheduler import DisjunctiveGraph, Plan
from scheduler.algorithms.hybrid import Hybrid
from scheduler.algorithms.search import Search
from scheduler.model.plan import Assignment, assignment_of
from scheduler.model.times import Fuzzy
from scheduler.objectives.figures import objectives_of
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.rescheduling import completed
from scheduler.schedule.backlog import Backlog
from scheduler.stochastic.streams import RandomStreams
from twin.analysis.known_future import KnownFuture, future_of
from twin.analysis.metrics import METRICS, measured_span, metrics_within
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.simulation.simulate import simulate
from twin.state.history import History

EFFORT_FOR_EACH_OPERATION, MOST_EFFORT = 300, 300_000


def with_hindsight(
    scenario: Scenario,
    objective: str | Mapping[str, float],
    seed: int,
    replication: int,
    rivals: Sequence[Run] = (),
    warm_up: float = 0.0,
    cool_down: float | None = None,
) -> Run:
    """A run that is no worse in the objective than any of the `rivals`, which are runs in the same future.

    A search that knows that future goes on from the best of them. Its model is not quite the floor, nor its
    objective quite a study's metric. So its plans are run, and the rival's own run stands if that is better.
    The run's `measured` is the rivals' span, since its own jobs lack any that were cancelled.
    """
    goal, streams = Goal.of(objective).in_one_future(), RandomStreams(seed, replication)
    rivals = rivals or [simulate(scenario, strategy="dispatch:fifo", seed=seed, replication=replication)]
    span = measured_span(rivals[0], warm_up, cool_down)

    def ranked(run: Run, source: Scenario) -> tuple[tuple[int, float], Run]:
        figures: dict[str, float | Fuzzy] = {}
        if goal.weights.keys() - METRICS:
            happened = future_of(source, run, streams)
            figures = objectives_of(happened.scenario.shop, happened.rows)
            figures = {name: figure for name, figure in figures.items() if name not in METRICS}
        figures |= metrics_within(span, run, History.of(run.shop, run.events, span))
        # A run has no figure if all the jobs that count were cancelled, and then it bounds nothing.
        return (len(goal.weights.keys() - figures), goal.value(figures)), run

    rank, best = min((ranked(run, scenario) for run in rivals), key=itemgetter(0))
    future = future_of(scenario, best, streams)
    known, candidates = future.scenario, []
    for assignment in _plans_for(future, goal, streams):
        plan = Plan(operations=tuple(DisjunctiveGraph(Backlog.of(known.shop), assignment).rows()))
        run = simulate(known, strategy="right-shift", plan=plan, seed=seed, replication=replication)
        candidates.append(ranked(run, known))
    _, chosen = min([*candidates, (rank, without_plans(best))], key=itemgetter(0))
    return replace(chosen, measured=span)


def without_plans(run: Run) -> Run:
    """Just what the floor did. With the future known, that takes no replanning."""
    events = tuple(event for event in run.events if not isinstance(event, PlanRevised))
    return replace(run, events=events, planning_times=())


def _plans_for(future: KnownFuture, goal: Goal, streams: RandomStreams) -> list[Assignment]:
    """The best that a search finds, and the machines and the order that it started from."""
    if not future.rows:
        return []
    backlog = Backlog.of(future.shop_with_downtimes)
    # Work that may not pause can prove too long for its machine, and rework can come after an assembly.
    done = assignment_of(future.rows)
    achieved = completed(
        backlog, {key: it for key, it in done.items() if it._replace(setter=None) in backlog.choices(key)}
    )
    problem = Problem(backlog, goal)
    start, effort = problem.solution(achieved), min(EFFORT_FOR_EACH_OPERATION * len(achieved), MOST_EFFORT)
    with Search(seed=(streams.seed, streams.replication), effort=effort, threads=1) as search:
        search.offer(start, problem.cost(start))
        Hybrid().run(problem, search, start)
    assert search.best is not None
    return [achieved] if search.best is start else [problem.assignment(search.best), achieved]
