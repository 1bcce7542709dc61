"""The fuzzy Gantt chart of Gao (2015), section 3.3.2 and chapter 7."""

from collections.abc import Collection, Sequence
from itertools import product, takewhile

import altair as alt

from scheduler import DisjunctiveGraph, Fuzzy, InputError, Plan, Shop
from scheduler.errors import unknown
from scheduler.model.clock import shown_moment
from scheduler.model.plan import PlannedOperation
from scheduler.model.times import fuzzy_max, shown
from scheduler.stochastic.durations import Exact
from twin.charts.lanes import INK, WIDTH, Lanes, Records, source
from twin.planning.situation import Repair
from twin.simulation.run import Run
from twin.state.shop_state import ShopState

LANE_HEIGHT = 76
APEX = 0.3  # as a share of the lane's height
OPERATIONS_THAT_CROWD_A_LANE = 10


def fuzzy_gantt(shop: Shop, plan: Plan, *, jobs: Collection[str] | None = None) -> alt.LayerChart:
    """Draw a plan as a fuzzy Gantt chart.

    Args:
        shop: The shop.
        plan: A plan for that shop.
        jobs: The ids of the jobs to draw. By default, all are drawn.

    Returns:
        A chart with a line for each machine and worker. Each operation's fuzzy start is a triangle below the
        line, and its fuzzy end is a triangle above it. A setup by a setter is at its most probable time.

    Raises:
        InputError: A job is unknown, or the plan does not fit the shop.
    """
    known = {job.id: job for job in shop.jobs}
    for name in jobs or ():
        if name not in known:
            raise InputError(unknown("job", name, known))
    rows = DisjunctiveGraph.of(shop, plan).rows(fuzzy=True)
    lanes = Lanes(shop.machine_ids, shop.jobs, _last_end(rows), LANE_HEIGHT, shop)
    drawn = [row for row in rows if jobs is None or row.job in jobs]
    return _triangles(lanes, drawn, f"Fuzzy makespan {shown(fuzzy_makespan(rows))}")


def fuzzy_replan_gantt(run: Run, revision: int | None = None) -> alt.LayerChart:
    """Draw the waiting work before and after a rescheduling, as a fuzzy Gantt chart.

    Args:
        run: What `simulate` returned.
        revision: The number of the new plan, from 2. By default it is the first plan after an arrival, or
            else the second plan.

    Returns:
        A chart with two lines for each machine: the order of the plan before, and then that of the new one.
        Both are timed from the moment of the rescheduling. Jobs that had just arrived are only in the second.

    Raises:
        InputError: The run has no such plan.
    """
    later = [it for it in run.plans[1:] if revision in (None, it.revision)]
    if not later:
        raise InputError(f"a rescheduling is one of the plans from 2, and this run has {len(run.plans)}")
    plan = next((it for it in later if it.cause == "job.arrived"), later[0])
    state = ShopState(run.shop, Exact())
    for event in takewhile(lambda it: it is not plan, run.events):
        state.apply(event)
    state.advance(plan.time)
    repair = Repair(state)
    before = [row for row in repair.graph.rows(fuzzy=True) if row.key in state.planned]
    after = DisjunctiveGraph(repair.backlog, state.assignment_in(plan)).rows(fuzzy=True)
    stages = {"before": before, "after": after}
    rows = [
        row.model_copy(update={"machine": f"{row.machine}, {stage}", "worker": None, "setup": None})
        for stage, its in stages.items()
        for row in its
    ]
    names = [f"{machine}, {stage}" for machine in run.shop.machine_ids for stage in stages]
    # The lanes are not the shop's own, so it lends them only its dates.
    dates = run.shop.model_dump(include={"start", "time_unit", "time_zone"})
    shop = Shop.model_validate(dates | {"machines": [{"id": name} for name in names], "jobs": []})
    jobs = (it.job for it in state.jobs.values())
    lanes = Lanes(names, jobs, _last_end(rows), LANE_HEIGHT, shop, begin=plan.time)
    makespans = " to ".join(shown(fuzzy_makespan(its)) for its in stages.values())
    when = f"Plan {plan.revision}, at {shown_moment(plan.time, state.clock)}"
    remark = ", which includes the new work" * (len(after) > len(before))
    return _triangles(lanes, rows, f"{when}: from a fuzzy makespan of {makespans}{remark}")


def fuzzy_makespan(rows: Sequence[PlannedOperation]) -> Fuzzy:
    return fuzzy_max(row.fuzzy_end for row in rows if row.fuzzy_end)


def _last_end(rows: Sequence[PlannedOperation]) -> float:
    return max((row.fuzzy_end.most for row in rows if row.fuzzy_end), default=0)


def _triangles(lanes: Lanes, drawn: Sequence[PlannedOperation], title: str) -> alt.LayerChart:
    lanes.begin -= (lanes.end - lanes.begin) / 80  # room for the names of the first operations
    corners: Records = []
    for row in drawn:
        if row.fuzzy_start and row.fuzzy_end:
            record = lanes.record(row) | {"start": shown(row.fuzzy_start), "end": shown(row.fuzzy_end)}
            own_lanes = [record["lane"], *([lanes.workers[row.worker]] if row.worker else [])]
            for lane, (time, side) in product(own_lanes, ((row.fuzzy_start, 1), (row.fuzzy_end, -1))):
                triangle = record | {"lane": lane, "triangle": len(corners), "side": side}
                for corner, moment in enumerate(time):
                    level = lane + (side * APEX if corner == 1 else 0)
                    corners.append(triangle | {"corner": corner, "moment": moment, "level": level})
    in_use = *lanes.index.values(), *lanes.workers.values()
    lines = [{"lane": lane, "start": lanes.begin, "end": lanes.end} for lane in in_use]

    # Late triangles are wide and overlap, so on a busy chart the apexes carry the picture.
    is_crowded = len(corners) / 6 > OPERATIONS_THAT_CROWD_A_LANE * len(lines)
    placed = lanes.with_details(source("corners")).encode(
        x=lanes.x("moment"), y=lanes.y("level"), opacity=lanes.fading()
    )
    tooltip = [*lanes.tooltip(), "start:N", "end:N"]
    apexes = placed.transform_filter("datum.corner == 1").encode(tooltip=tooltip)
    label_offset = alt.ExprRef("datum.side * 9")
    shading = lanes.band(source("lines").transform_filter("datum.lane % 2 == 0"), -0.5, 0.5)
    layers = [
        shading.mark_rect(color="#f1f3f6", clip=True),
        placed.mark_line(strokeWidth=0.7 if is_crowded else 1.5, clip=True).encode(
            color=lanes.colour(), detail="triangle:N", order="corner:Q"
        ),
        source("lines").mark_rule(color=INK, strokeWidth=0.8).encode(y=lanes.y("lane")),
        lanes.pointable(apexes.mark_circle(size=36, stroke=INK, strokeWidth=0.4, clip=True)).encode(
            color=lanes.colour()
        ),
        apexes.transform_filter("datum.named")
        .mark_text(fontSize=8, color=INK, dy=label_offset, baseline="middle", clip=True)
        .encode(text="label:N"),
    ]
    _name_apexes_with_room(corners, lanes.end - lanes.begin)
    key = "Below each line: an operation's fuzzy start. Above: its fuzzy end. Dots: the most probable times."
    datasets = {"corners": corners, "lines": lines}
    if setups := [lanes.record(row) for row in drawn if row.setup]:
        layers += lanes.setups(source("setups"), -0.05, 0.05)
        key, datasets["setups"] = f"{key} Thin bar: a setup.", setups
    return lanes.chart(layers, title, key, **datasets)


def _name_apexes_with_room(corners: Records, span: float) -> None:
    taken_up_to: dict[tuple[int, int], float] = {}
    for apex in sorted(corners[1::3], key=lambda apex: apex["moment"]):
        half_width = len(apex["label"]) * 2.3 / WIDTH * span
        row = apex["lane"], apex["side"]
        apex["named"] = row not in taken_up_to or apex["moment"] - half_width >= taken_up_to[row]
        if apex["named"]:
            taken_up_to[row] = apex["moment"] + half_width
