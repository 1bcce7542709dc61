"""Charts of how a fixed plan turns out."""

import altair as alt
import numpy as np

from scheduler import DisjunctiveGraph
from scheduler.model.times import shown
from twin.analysis.robustness import Robustness
from twin.charts.fuzzy import fuzzy_makespan
from twin.charts.lanes import COLOURS, INK, Lanes, Records, dashed, layered, source, tooltips

BARS = 70
BLUE, ORANGE = COLOURS[:2]


def distribution_chart(result: Robustness) -> alt.LayerChart:
    """Draw the distribution of a plan's makespan over many futures.

    Args:
        result: What `robustness` returned.

    Returns:
        A histogram, with lines at the planned makespan, the mean and the 95th percentile. If the shop has
        fuzzy times, the fuzzy makespan is drawn over it as a triangle.
    """
    makespan = result.makespan
    low, high = float(makespan.values[0]), makespan.quantile(0.9995)
    counts, edges = np.histogram(
        makespan.values, BARS, (low, max(high, low * 1.001 + 1e-6)), weights=makespan.counts
    )
    bars = [
        {"start": start, "end": end, "height": count / counts.max(), "share": count / makespan.count}
        for start, end, count in zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True)
    ]
    marks = {
        "planned": result.plan.makespan,
        "mean": makespan.mean,
        "95th percentile": makespan.quantile(0.95),
    }
    lines = [
        {"start": time, "label": f"{name} {shown(time)}", "height": 1.05 + 0.07 * index}
        for index, (name, time) in enumerate(marks.items())
    ]
    x = alt.X(
        "start:Q", title="makespan", scale=alt.Scale(zero=False, padding=50), axis=alt.Axis(tickCount=15)
    )
    y = alt.Y(
        "height:Q",
        title="relative to the peak",
        scale=alt.Scale(domain=[0, 1.26], nice=False),
        axis=alt.Axis(values=[0, 0.5, 1]),
    )
    tooltip = [alt.Tooltip("start:Q", format=".4~r"), alt.Tooltip("share:Q", format=".2%")]
    layers = [
        source("bars")
        .mark_rect(color=BLUE, opacity=0.8)
        .encode(x=x, x2="end:Q", y=y, y2=alt.datum(0), tooltip=tooltip),
        dashed(source("lines")).encode(x=x, y=y, y2=alt.datum(0)),
        source("lines").mark_text(color=INK, dy=-7).encode(x=x, y=y, text="label:N"),
    ]
    key, corners = f"Bars: {makespan.count:,} simulated futures.", Records()
    if result.shop.is_fuzzy:
        fuzzy = fuzzy_makespan(DisjunctiveGraph.of(result.shop, result.plan).rows(fuzzy=True))
        corners = [{"start": time, "height": height} for time, height in zip(fuzzy, (0, 1, 0), strict=True)]
        layers.append(source("corners").mark_line(color=ORANGE, strokeWidth=2).encode(x=x, y=y))
        key += (
            f" Triangle: the fuzzy makespan {shown(fuzzy)}, whose expected value is {shown(fuzzy.expected)}."
        )
    return layered(layers, "When the plan really ends", key, 300, bars=bars, lines=lines, corners=corners)


def criticality_chart(result: Robustness) -> alt.LayerChart:
    """Draw which operations hold a plan up.

    Args:
        result: What `robustness` returned.

    Returns:
        A Gantt chart of the plan. Each operation is shaded by the share of futures in which it is on a
        critical path.
    """
    lanes = Lanes(result.shop.machine_ids, result.shop.jobs, result.plan.makespan, 28, result.shop)
    rows = [
        lanes.record(row) | {"critical": result.critical_operations[row.key]}
        for row in result.plan.operations
    ]
    scale = alt.Scale(range=["#edf0f4", "#f5b06b", "#d9461f"], domainMin=0, interpolate="rgb")
    bars = lanes.band(source("rows"), -0.38, 0.38).mark_rect(clip=True, stroke="white", strokeWidth=0.6)
    tooltip = ["operation:N", *tooltips("critical", form=".1%"), *tooltips("start")]
    colour = alt.Color(
        "critical:Q", scale=scale, legend=alt.Legend(title=None, format=".0%", orient="bottom")
    )
    layers = [lanes.pointable(bars.encode(color=colour, tooltip=tooltip)), lanes.labels(source("rows"), 0)]
    key = "The share of futures in which each operation is critical."
    return lanes.chart(layers, "What holds the plan up", key, rows=rows)
