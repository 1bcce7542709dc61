"""The charts of a study. Users' names reach them only as data."""

from typing import Any

import altair as alt

from scenarios.figures import title_of
from scenarios.study import Study
from scenarios.study.design import Point
from twin.analysis.wip_curve import WipCurve, mean_curve, moving_average
from twin.charts.lanes import COLOURS, INK, Records, dashed, layered, source, tooltips

MOST_DOTS_IN_A_ROW = 300
ROW_HEIGHT = 34
STEPS_FOR_EACH_OF_THE_WINDOW = 12  # so a moving average takes a sixth of the curve
TOOLTIP = ["name:N", *tooltips("mean", "low", "high", form=".5~r")]


def _across(field: str, title: str, *, zero: bool = False) -> alt.X:
    scale = alt.Scale(zero=zero, padding=20, nice=False)  # a round end could be a tardiness below zero
    return alt.X(f"{field}:Q", title=title, scale=scale, axis=alt.Axis(tickCount=12))


def _rows(order: list[str]) -> alt.Y:
    return alt.Y(
        "name:N", title=None, scale=alt.Scale(domain=order), axis=alt.Axis(labelLimit=420, ticks=False)
    )


def _colour(study: Study, *, legend: bool = False) -> alt.Color:
    scale = alt.Scale(domain=[*study.names, *study.references], range=list(COLOURS))
    key = alt.Legend(title=None, labelLimit=300, symbolOpacity=1) if legend else None
    return alt.Color("name:N", scale=scale, legend=key)


def _interval(name: str, mean: float, ci: tuple[float, float] | None) -> dict[str, Any]:
    low, high = ci or (mean, mean)
    return {"name": name, "mean": mean, "low": low, "high": high}


def _means(study: Study, at: Point) -> Records:
    estimates = {name: study.estimate(name, at=at) for name in (*study.references, *study.ranking(at=at))}
    return [_interval(name, each.mean, each.ci) for name, each in estimates.items() if each]


def distributions(study: Study, at: Point) -> alt.LayerChart:
    means, title = _means(study, at), title_of(study.metric)
    order = [row["name"] for row in means]
    dots = [
        {"name": name, "value": value, "replication": number, "jitter": number * 0.618 % 1}
        for name in order
        for number, value in enumerate(study.values(name, at=at)[:MOST_DOTS_IN_A_ROW])
        if value is not None
    ]
    jitter = alt.YOffset("jitter:Q", scale=alt.Scale(domain=[-0.3, 1.3]))
    centred = (
        source("means")
        .transform_calculate(jitter="0.5")
        .encode(y=_rows(order), yOffset=jitter, tooltip=TOOLTIP)
    )
    layers = [
        source("dots")
        .mark_circle(size=26, opacity=0.45)
        .encode(
            x=_across("value", title),
            y=_rows(order),
            yOffset=jitter,
            color=_colour(study),
            tooltip=["replication:Q", "value:Q"],
        ),
        centred.mark_rule(color=INK, strokeWidth=2.5).encode(x=_across("low", title), x2="high:Q"),
        centred.mark_point(color=INK, shape="diamond", filled=True, size=60, opacity=1).encode(
            x=_across("mean", title)
        ),
    ]
    key = f"A dot for each future, up to {MOST_DOTS_IN_A_ROW}. Black: the mean, and its 95% interval."
    return layered(layers, title.capitalize(), key, (ROW_HEIGHT + 10) * len(order), dots=dots, means=means)


def differences(study: Study, at: Point) -> alt.LayerChart:
    """Against the best. The table beside it has every pair."""
    gaps = [gap for gap in study.differences(at=at) if gap.second == study.ranking(at=at)[0]]
    rows = [_interval(gap.first, gap.mean, gap.ci) for gap in gaps]
    title = f"difference in {title_of(study.metric)}"
    base = source("rows").encode(
        y=_rows([row["name"] for row in rows]), color=_colour(study), tooltip=TOOLTIP
    )
    layers = [
        dashed(source("zero")).encode(x=_across("mean", title)),
        base.mark_rule(strokeWidth=2.5).encode(x=_across("low", title), x2="high:Q"),
        base.mark_circle(size=60, opacity=1).encode(x=_across("mean", title)),
    ]
    key = "Future by future. An interval that crosses the dashed line shows no clear difference."
    heading = f"Against {gaps[0].second}"
    return layered(layers, heading, key, ROW_HEIGHT * len(rows), rows=rows, zero=[{"mean": 0}])


def gain_against_nervousness(study: Study, at: Point) -> alt.LayerChart:
    """The gain is over the worst contender."""
    ranking, rows = study.ranking(at=at), []
    for name in ranking:
        gain = study.difference(ranking[-1], name, at=at)
        moved, shifted = (study.estimate(name, kind, at) for kind in ("operations_moved", "starts_shifted"))
        if gain and moved and shifted:
            sign = -1 if gain.mean < 0 else 1
            ci = gain.ci and (sign * gain.ci[0], sign * gain.ci[1])
            changes = {"moved": moved.mean, "shifted": shifted.mean, "changes": moved.mean + shifted.mean}
            rows.append(_interval(name, sign * gain.mean, ci) | changes)
    title = f"gain in {title_of(study.metric)}"
    up = alt.Y("mean:Q", title=title, scale=alt.Scale(padding=20))
    base = source("rows").encode(
        x=_across("changes", "starts shifted plus operations given another machine, in a run", zero=True),
        tooltip=[*TOOLTIP, *tooltips("shifted", "moved", form=".5~r")],
        color=_colour(study, legend=True),
    )
    layers = [
        base.mark_rule(strokeWidth=2).encode(y=alt.Y("low:Q", title=title), y2="high:Q"),
        base.mark_circle(size=110, opacity=1).encode(y=up),
    ]
    key = f"The gain is over {ranking[-1]}. Up and left is better. Dispatching has no plan to change."
    return layered(layers, "Gain against nervousness", key, 280, rows=rows)


def warming_up(study: Study, at: Point) -> alt.LayerChart | None:
    """Welch's plot. None if no jobs arrive."""
    curves: dict[str, list[WipCurve]] = {}
    for result in (it for each in study.replications if each.point == at for it in each.results):
        if result.wip_curve:
            curves.setdefault(result.name, []).append(result.wip_curve)
    raw, smooth = Records(), Records()
    for name, own in curves.items():
        mean = mean_curve(own)
        averages = moving_average(mean.means, len(mean.means) // STEPS_FOR_EACH_OF_THE_WINDOW)
        for rows, values in ((raw, mean.means), (smooth, averages)):
            rows += [{"name": name, "time": (n + 0.5) * mean.step, "wip": it} for n, it in enumerate(values)]
    if not raw:
        return None
    across = alt.X("time:Q", title="time, up to the last arrival", scale=alt.Scale(nice=False))
    channels = {
        "x": across,
        "y": alt.Y("wip:Q", title="jobs in the shop"),
        "color": _colour(study, legend=True),
    }
    layers = [
        source("raw").mark_line(strokeWidth=1, opacity=0.3).encode(**channels),
        source("smooth")
        .mark_line(strokeWidth=2.5)
        .encode(**channels, tooltip=["name:N", *tooltips("time", "wip")]),
    ]
    warm_up = max(each.warm_up for each in study.replications)  # one that was stored earlier may not say
    key = "Thin: the mean over the futures. Thick: its moving average. End the warm-up where that levels off."
    if warm_up:
        layers.append(dashed(source("chosen")).encode(x=across))
        key += " Dashed: this study's."
    chosen = [{"time": warm_up}]
    return layered(layers, "Choosing the warm-up", key, 260, raw=raw, smooth=smooth, chosen=chosen)


def along_sweep(study: Study) -> alt.LayerChart:
    values = [value for point in study.points for value in point.values()]
    is_a_scale = len(values) == len(study.points) and not any(isinstance(value, str) for value in values)
    places = values if is_a_scale else [", ".join(map(str, point.values())) for point in study.points]
    rows = [
        row | {"at": place}
        for at, place in zip(study.points, places, strict=True)
        for row in _means(study, at)
    ]
    swept, title = ", ".join(study.points[0]), title_of(study.metric)
    across = (
        _across("at", swept)
        if is_a_scale
        else alt.X("at:O", title=swept, sort=None, axis=alt.Axis(labelAngle=0))
    )
    base = source("rows").encode(x=across, color=_colour(study, legend=True), tooltip=TOOLTIP)
    layers = [
        base.mark_area(opacity=0.18).encode(
            y=alt.Y("low:Q", title=title, scale=alt.Scale(zero=False)), y2="high:Q"
        ),
        base.mark_line(point=True).encode(y="mean:Q"),
    ]
    return layered(layers, "Along the sweep", "Means, with their 95% intervals.", 300, rows=rows)
