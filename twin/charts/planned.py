"""The Gantt chart of a plan."""

import altair as alt

from scheduler import DisjunctiveGraph, Plan, Shop
from scheduler.model.clock import shown_moment
from twin.charts.lanes import INK, SETUP, Lanes, source


def gantt(shop: Shop, plan: Plan) -> alt.LayerChart:
    """Draw a plan as a Gantt chart.

    Args:
        shop: The shop.
        plan: A plan for that shop.

    Returns:
        A chart with a lane for each machine and worker, and a bar for each operation. One critical path is
        underlined. Setups, closed time and time off duty are shown too.

    Raises:
        InputError: The plan does not fit the shop.
    """
    graph = DisjunctiveGraph.of(shop, plan)
    critical, machine_of = set(graph.critical_path()), graph.assignment()
    lanes = Lanes(shop.machine_ids, shop.jobs, plan.makespan, 32, shop)
    with_setter = {row.key for row in plan.operations if row.setup}
    setups = lanes.spans(
        [(machine_of[key], *span, "setup") for key, span in graph.setups().items() if key not in with_setter]
    )
    rows = [lanes.record(row) | {"critical": row.key in critical} for row in plan.operations]
    on_path = source("rows").transform_filter("datum.critical")
    work = lanes.with_workers(source("rows"))
    layers = [
        lanes.pointable(lanes.bars(work, -0.38, 0.38)),
        lanes.band(on_path, 0.3, 0.38).mark_rect(color=INK, clip=True),
        *[lanes.band(source("setups"), -0.12, 0.12).mark_rect(color=SETUP, clip=True)] * bool(setups),
        *lanes.setups(source("rows"), -0.12, 0.12),
        lanes.labels(work, 0),
    ]
    end = shown_moment(plan.makespan, shop.clock)
    title = f"Ends {end}" if shop.clock else f"Makespan {end}"
    key = "Underlined: a critical path." + " Thin bar: a setup." * bool(setups or with_setter)
    return lanes.chart(layers, title, key, rows=rows, setups=setups)
