"""A user's own figures of a run: their metrics, and their objectives."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from scenarios.study.design import Contender, Point
from scheduler import InputError
from scheduler.model.record import checked_text
from scheduler.objectives.own import OwnObjective, Schedule, finite, function_name, require_instance
from twin import Run
from twin.analysis.metrics import METRICS
from twin.state.history import History, Span

Metric = Callable[[Run], float | None]
OwnMetrics = dict[str, Metric | OwnObjective]
OTHER_COLUMNS = ("name", "replication", "error", "seed", "version", "inputs")


def own_metrics(
    given: Any, metric: str | Metric, contenders: Collection[Contender], point: Point
) -> OwnMetrics:
    """Each under its name. `given` is one function, a list of them, or a mapping of names to them."""
    functions = given if isinstance(given, list | tuple) else [] if given is None else [given]
    named = [*given.items()] if isinstance(given, Mapping) else [(function_name(it), it) for it in functions]
    if callable(metric):
        named.append((function_name(metric), metric))
    for name, function in named:
        require_instance("metric", function)
        if not callable(function):
            raise InputError(f"a metric of your own is a function of a Run, not {function!r:.60}")
        try:
            checked_text(name)
        except ValueError as error:
            raise InputError(f"the name of a metric {error}") from None
    objectives = [OwnObjective(it) for each in contenders if callable(it := each.settings.get("objective"))]
    taken = {*METRICS, *OTHER_COLUMNS, *point, *(label for each in contenders for label in each.labels)}
    found: OwnMetrics = {}
    for name, figure in (*named, *((it.name, it) for it in objectives)):
        if name in taken or found.setdefault(str(name), figure) != figure:
            raise InputError(f"a study already has a figure or a column {name!r}: give yours another name")
    return found


def own_figures(metrics: OwnMetrics, run: Run, span: Span, history: History) -> dict[str, float]:
    """An objective is taken over the jobs that count, as the built-in ones are."""
    if not metrics:
        return {}
    jobs = {job.id: job for job in history.finished(span)}
    ends = {name: history.completion[name] for name in jobs}
    done = Schedule(jobs, ends, lambda: [row for row in history.operations if row.job in jobs])
    run, figures = replace(run, measured=span), dict[str, float]()
    for name, metric in metrics.items():
        if isinstance(metric, OwnObjective):
            figures |= {name: metric.value(done)} if jobs else {}
        elif (figure := metric(run)) is not None:
            figures[name] = finite(f"metric {name}", figure)
    return figures
