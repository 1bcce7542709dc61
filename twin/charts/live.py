"""The dashboard's Gantt chart. It is drawn once, and then given new data and a new range."""

import altair as alt

from scheduler import Shop
from twin.charts.lanes import ACCENT, INK, Lanes, source


def live_gantt(shop: Shop) -> alt.LayerChart:
    lanes = Lanes(shop.machine_ids, (), 1.0, 30, shop, is_live=True)
    lanes.moving_range = [alt.ExprRef("begin"), alt.ExprRef("end")]
    lanes.parameters += [alt.param("begin", 0), alt.param("end", 1)]
    rows = lanes.with_workers(source("rows"))
    bars = lanes.bars(rows, -0.38, 0.38).encode(
        color=alt.Color("colour:N", scale=None), fillOpacity=alt.FillOpacity("strength:Q", scale=None)
    )
    layers = [
        bars.add_params(lanes.hover),
        *(setups := lanes.setups(source("rows"), -0.12, 0.12)),
        lanes.closed_time(),
        lanes.band(rows.transform_filter("datum.is_running"), 0.3, 0.38).mark_rect(color=INK, clip=True),
        lanes.labels(rows, 0),
        lanes.downtimes(),
        source("now").mark_rule(color=ACCENT, strokeWidth=2).encode(x=lanes.x("time")),
    ]
    key = "Pale: done. Underlined: running." + " Thin bar: a setup." * bool(setups)
    key += f" {lanes.stops_key()} {lanes.closed_key()} Blue line: now."
    return lanes.chart(layers, "The plan, as now expected", key, rows=[], down=[], veiled=[], now=[])
