"""Charts of what searches found: Pareto fronts, and convergence."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import altair as alt

from scheduler import Front, Fuzzy, InputError, Plan
from scheduler.objectives.goal import Goal
from twin.charts.lanes import COLOURS, Records, source, styled, tooltips

PANEL_HEIGHT = 400
WIDTH = 760


def front_chart(
    fronts: Front | Mapping[str, Front | Sequence[Sequence[float]]], objective: str | None = None
) -> alt.ConcatChart:
    """Draw one Pareto front, or several together.

    Args:
        fronts: A front, or a mapping of names to fronts. In a mapping, a front may also be a list of points.
        objective: The names of a point's values, such as `"makespan,max_workload"`. It is needed only if
            every front is a list of points.

    Returns:
        A chart with a panel for each pair of objectives, and a mark for each point.

    Raises:
        InputError: The fronts differ in their objectives, or a point does not have a value for each.
    """
    named = {fronts.algorithm or "front": fronts} if isinstance(fronts, Front) else fronts
    given = [objective] if objective else []
    objectives = {*given, *(front.objective for front in named.values() if isinstance(front, Front))}
    if len(objectives) != 1:
        raise InputError(f"the fronts must have one list of objectives, not {sorted(objectives)}")
    names = list(Goal.of(objectives.pop()).weights)
    points = {name: front.points if isinstance(front, Front) else front for name, front in named.items()}
    if len(names) < 2 or any(len(point) != len(names) for each in points.values() for point in each):
        raise InputError(f"each point needs two or more values, one for each of {', '.join(names)}")
    rows = [
        {"series": series, **dict(zip(names, map(float, point), strict=True))}
        for series, each in points.items()
        for point in each
    ]
    pairs = list(combinations(names, 2))
    width, height = (WIDTH, PANEL_HEIGHT) if len(pairs) == 1 else (340, 280)
    panels = []
    for across, up in pairs:
        base = source("rows").encode(x=_axis(alt.X, across), y=_axis(alt.Y, up), color=_colour(list(points)))
        shape = alt.Shape("series:N", title=None, scale=alt.Scale(domain=list(points)))
        tooltip = ["series:N", *tooltips(*names)]
        dots = base.mark_point(size=55, filled=True, opacity=0.85).encode(shape=shape, tooltip=tooltip)
        steps = [base.mark_line(interpolate="step-after", strokeWidth=1, opacity=0.45)] * (len(pairs) == 1)
        panels.append(alt.layer(*steps, dots).properties(width=width, height=height))
    chart = alt.ConcatChart(concat=panels, columns=3)
    return styled(chart, "Pareto front", "A mark for each plan. Lower and further left is better.", rows=rows)


def convergence_chart(results: Plan | Front | Mapping[str, Plan | Front]) -> alt.ConcatChart:
    """Draw how the best value improved during a search.

    Algorithms count effort differently, so the chart shows seconds. They are estimated by spreading each
    search's effort evenly over its time.

    Args:
        results: A plan or a front that a search returned, or a mapping of names to several.

    Returns:
        A chart with a panel for each objective, and a line for each result. A fuzzy makespan or workload has
        a panel for each of the three criteria that rank it.

    Raises:
        InputError: A result has no record of its convergence.
    """
    named = {results.algorithm or "plan": results} if isinstance(results, Plan | Front) else results
    by_objective: dict[str, Records] = {}
    for series, result in named.items():
        if not result.convergence:
            raise InputError(f"{series} has no record of its convergence")
        names = result.objective.split(",") if isinstance(result, Front) else [result.objective]
        steps = result.convergence
        if isinstance(result, Plan) and result.fuzzy_convergence:
            names += [f"{result.objective}: {criterion}" for criterion in ("most probable", "width")]
            ranked = ((step[0], Fuzzy(*step[1:])) for step in result.fuzzy_convergence)
            steps = tuple((effort, it.expected, *it.rank[1:]) for effort, it in ranked)
        steps = (*steps, (result.effort or 0, *steps[-1][1:]))
        # Of the steps within one millisecond, only the last is drawn.
        pace = (result.seconds or 0) / (result.effort or 1)
        by_time = {max(round(pace * step[0], 3), 0.001): step for step in steps}
        for seconds, (effort, *values) in by_time.items():
            for name, value in zip(names, values, strict=True):
                row = {"series": series, "seconds": seconds, "effort": effort, "value": value}
                by_objective.setdefault(name, []).append(row)
    panels = []
    for index, name in enumerate(by_objective):
        line = source(f"rows{index}").mark_line(interpolate="step-after", point=alt.OverlayMarkDef(size=22))
        across = alt.X("seconds:Q", scale=alt.Scale(type="log"), axis=alt.Axis(format="~g", tickCount=6))
        encoded = line.encode(
            x=across,
            y=_axis(alt.Y, "value", name),
            color=_colour(list(named)),
            tooltip=["series:N", "effort:Q", "value:Q"],
        )
        panels.append(encoded.properties(width=WIDTH, height=PANEL_HEIGHT // min(len(by_objective), 2)))
    datasets = {f"rows{index}": rows for index, rows in enumerate(by_objective.values())}
    key = "The best so far; the expected value, if it is fuzzy. Times are estimated from the effort."
    return styled(alt.ConcatChart(concat=panels, columns=1), "Convergence", key, **datasets)


def _axis(channel: Any, field: str, title: str | None = None) -> Any:
    words = (title or field).replace("earliness_", "earliness or ").replace("_", " ")
    return channel(
        f"{field}:Q", title=words, scale=alt.Scale(zero=False, padding=14), axis=alt.Axis(tickCount=8)
    )


def _colour(series: list[str]) -> alt.Color:
    return alt.Color("series:N", title=None, scale=alt.Scale(domain=series, range=list(COLOURS)))
