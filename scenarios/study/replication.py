"""One replication: every contender in the same future. This is what a worker runs, and a study stores."""

import traceback
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any, ClassVar, NamedTuple

import cloudpickle
from pydantic import FiniteFloat

from scenarios.study.design import Contender, Point
from scenarios.study.own_metrics import own_figures
from scheduler import Plan
from scheduler.algorithms import algorithm_from
from scheduler.garbage import rare_garbage_collection
from scheduler.model.record import Record, Text, unless_set
from scheduler.objectives.goal import Goal
from twin import Run, Scenario, simulate
from twin.analysis.hindsight import with_hindsight, without_plans
from twin.analysis.metrics import measured_span, metrics_within
from twin.analysis.wip_curve import WipCurve, wip_curve
from twin.simulation.simulate import load_kernels_for
from twin.state.history import History, Span


class Result(Record):
    name: Text
    labels: dict[str, int | str]
    is_hindsight: bool = False
    metrics: dict[str, FiniteFloat]
    error: str | None = None
    wip_curve: WipCurve | None = unless_set(None)


class Replication(Record):
    format_version: ClassVar[int] = 1

    inputs: str
    release: str
    seed: int
    warm_up: float = unless_set(0.0)
    cool_down: float | None = unless_set(None)
    point: Point
    replication: int
    results: tuple[Result, ...]


class Task(NamedTuple):
    """Users' strategies travel as a pickle even within one process, so that each run has a fresh copy."""

    blank: Replication
    scenarios: bytes
    contenders: tuple[bytes, ...]
    own_metrics: bytes


@cache
def own_release() -> str:
    """Looking it up takes longer than a small run."""
    return version("shoptwin")


def prepare(contender: Contender, scenario: Scenario) -> None:
    """Compiling must not count as planning."""
    if "objective" in contender.settings:
        algorithm = algorithm_from(contender.settings.get("algorithm", "hybrid"))
        load_kernels_for(scenario, algorithm, Goal.of(contender.settings["objective"]))


@rare_garbage_collection()
def replicate(task: Task) -> Replication:
    blank, scenarios = task.blank, _unpickled(task.scenarios)
    if own_release() != blank.release:
        raise RuntimeError(f"a worker has Shoptwin {own_release()}, not {blank.release}")
    first_plans: dict[str, Run] = {}
    contenders: list[Contender] = list(map(cloudpickle.loads, task.contenders))
    # The runs that each hindsight must match. It comes after the contenders of its scenario.
    rivals: dict[str, list[Run]] = {each.scenario: [] for each in contenders if each.is_hindsight}
    results, limits = [], (blank.warm_up, blank.cool_down)
    for contender in contenders:
        scenario, metrics, curve, error = scenarios[contender.scenario], dict[str, float](), None, None
        try:
            prepare(contender, scenario)
            if contender.is_hindsight:
                objective, runs = contender.settings["objective"], rivals.pop(contender.scenario)
                run = with_hindsight(scenario, objective, blank.seed, blank.replication, runs, *limits)
                metrics, _ = _measured(run, Span(*run.measured), task)
                del metrics["planning_seconds"]  # its search is no part of the run
            else:
                run = _run(contender, scenario, blank, first_plans)
                metrics, curve = _measured(run, measured_span(run, *limits), task)
                if contender.scenario in rivals:
                    rivals[contender.scenario].append(without_plans(run))
        except Exception as raised:
            place = traceback.extract_tb(raised.__traceback__)[-1]
            error = f"{type(raised).__name__}: {raised} (in {place.name}, line {place.lineno})"
        results.append(
            Result(
                name=contender.name,
                labels=contender.labels,
                is_hindsight=contender.is_hindsight,
                metrics=metrics,
                error=error,
                wip_curve=curve,
            )
        )
    return blank.model_copy(update={"results": tuple(results)})


def _measured(run: Run, span: Span, task: Task) -> tuple[dict[str, float], WipCurve | None]:
    history = History.of(run.shop, run.events, span)
    own = own_figures(cloudpickle.loads(task.own_metrics), run, span, history)
    return metrics_within(span, run, history) | own, wip_curve(history)


@lru_cache(maxsize=2)
def _unpickled(scenarios: bytes) -> Any:
    return cloudpickle.loads(scenarios)


def _run(contender: Contender, scenario: Scenario, blank: Replication, first_plans: dict[str, Run]) -> Run:
    """Contenders that would search for the same first plan share it, and the time that it took."""
    settings, seed, replication = contender.settings, blank.seed, blank.replication
    choices = [settings.get(kind) for kind in ("algorithm", "effort", "objective")]
    # A user's function may have a state, which its text need not show, and which its first search may change.
    search = repr([contender.scenario, *choices, contender.name if any(map(callable, choices)) else None])
    earlier = first_plans.get(search)
    plan = Plan(operations=earlier.plans[0].operations) if earlier else None
    run = simulate(scenario, **settings, plan=plan, seed=seed, replication=replication, threads=1)
    if earlier:
        return replace(run, planning_times=(earlier.planning_times[0], *run.planning_times[1:]))
    if run.events and run.plans and run.events[0] is run.plans[0]:  # nothing happened before it
        first_plans[search] = run
    return run
