"""The Gantt chart of a plan."""

import altair as alt

from scheduler import DisjunctiveGraph, Plan, Shop
from scheduler.model.times import shown
from twin.charts.lanes import INK, Lanes, source


def gantt(shop: Shop, plan: Plan) -> alt.LayerChart:
    """A bar for each operation, with one critical path underlined."""
    critical = set(DisjunctiveGraph.of(shop, plan).critical_path())
    lanes = Lanes(shop.machine_ids, shop.jobs, plan.makespan, lane_height=32)
    rows = [lanes.record(row) | {"critical": row.key in critical} for row in plan.operations]
    on_path = source("rows").transform_filter("datum.critical")
    layers = [
        lanes.pointable(lanes.bars(source("rows"), -0.38, 0.38)),
        lanes.band(on_path, 0.3, 0.38).mark_rect(color=INK, clip=True),
        lanes.labels(source("rows"), 0),
    ]
    return lanes.chart(layers, f"Makespan {shown(plan.makespan)}", "Underlined: a critical path.", rows=rows)
