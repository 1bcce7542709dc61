"""The mean gap to the best known, against time."""

import math
from collections.abc import Mapping, Sequence
from statistics import mean

import altair as alt

from twin.charts.lanes import COLOURS, INK, Records, source, styled


def gap_chart(ours: Mapping[float, Sequence[float]], peer_seconds: float, peer_gap: float) -> alt.LayerChart:
    """`ours` has a gap for each seed."""
    rows: Records = [
        {"solver": "Shoptwin", "seconds": seconds, "gap": mean(gaps), "low": min(gaps), "high": max(gaps)}
        for seconds, gaps in ours.items()
    ]
    if peer_gap < math.inf:
        rows.append({"solver": "PyJobShop on CP-SAT", "seconds": peer_seconds, "gap": peer_gap})
    axis = alt.Axis(values=[row["seconds"] for row in rows], format="~g")
    solvers = alt.Scale(domain=list(dict.fromkeys(row["solver"] for row in rows)), range=list(COLOURS))
    base = source("rows").encode(
        x=alt.X("seconds:Q", scale=alt.Scale(type="log", nice=False, padding=40), axis=axis)
    )
    y = alt.Y(
        "gap:Q", title="mean gap", axis=alt.Axis(format=".0%", tickMinStep=0.01), scale=alt.Scale(padding=20)
    )
    colour = alt.Color("solver:N", title=None, scale=solvers, legend=alt.Legend(orient="top-left"))
    layers = [
        base.mark_area(opacity=0.2, color=COLOURS[0]).encode(y=alt.Y("low:Q", title="mean gap"), y2="high:Q"),
        base.mark_line(point=alt.OverlayMarkDef(size=60)).encode(y=y, color=colour),
        base.mark_text(dy=-14, color=INK).encode(y=y, text=alt.Text("gap:Q", format=".2%")),
    ]
    chart = alt.LayerChart(layer=layers, width=560, height=280)
    key = "The band runs from our best seed to our worst."
    return styled(chart, "Makespan above the best known", key, rows=rows)
