"""Charts of a run: planned against actual, and how the expected end moved."""

from collections.abc import Sequence

import altair as alt

from events import (
    JobArrived,
    JobCancelled,
    JobChanged,
    MachineFailed,
    OperationAdded,
    OperationSkipped,
    PlanRevised,
    WorkerLeft,
)
from scheduler.errors import InputError
from scheduler.model.times import shown
from twin.analysis.metrics import reassigned
from twin.charts.lanes import ACCENT, ALERT, INK, Lanes, Records, dashed, layered, source, tooltips
from twin.simulation.run import Run
from twin.state.history import History

EVENT_LANE = 0
MARKED_EVENTS = {
    PlanRevised: ("new plan", "M0,-1L0,1", ACCENT),
    JobArrived: ("arrival", "triangle-down", INK),
    MachineFailed: ("breakdown", "cross", ALERT),
    WorkerLeft: ("absence", "triangle-left", ALERT),
    JobCancelled: ("cancellation", "square", ALERT),
    OperationAdded: ("rework", "triangle-up", ALERT),
    OperationSkipped: ("skipped step", "circle", INK),
    JobChanged: ("job changed", "diamond", INK),
}
MOST_ARRIVAL_LINES = 25


def run_gantt(run: Run, *, revision: int = 1) -> alt.LayerChart:
    """Draw what a run really did, beside one of its plans.

    Args:
        run: What `simulate` returned.
        revision: The number of the plan to draw, counted from 1. It is ignored if the run made no plans.

    Returns:
        A Gantt chart with thick bars for what ran and thin bars for the plan. Each machine and each worker
        has a lane. Events, overruns, downtimes and absences are marked.

    Raises:
        InputError: The run has plans, but none with this number.
    """
    plans = [plan for plan in run.plans if plan.revision == revision]
    if run.plans and not plans:
        raise InputError(f"this run has the plans 1 to {len(run.plans)}, not {revision}")
    return stepping_gantt(run, plans)


def stepping_gantt(run: Run, plans: Sequence[PlanRevised]) -> alt.LayerChart:
    """The parameter `revision` chooses which of `plans` is drawn."""
    history = History.of(run.shop, run.events)
    end = max([run.makespan, *(row.end for plan in plans for row in plan.operations)])
    lanes = Lanes(["events", *run.shop.machine_ids], history.jobs.values(), end, 38, run.shop)
    actual = [
        lanes.record(row) | {"overran": history.first_overrun.get(row.key)} for row in history.operations
    ]
    down = [
        {"lane": lane_of[name], "start": start, "end": end}
        for lane_of, stops in ((lanes.index, history.downtimes), (lanes.workers, history.absences))
        for name, start, end in stops
    ]
    top = -0.12 if plans else -0.4
    overruns = (
        source("actual").transform_filter("isValid(datum.overran)").transform_calculate(start="datum.overran")
    )
    work, middle = lanes.with_workers(source("actual")), (top + 0.4) / 2
    layers = [
        lanes.pointable(lanes.bars(work, top, 0.4)),
        *(setups := lanes.setups(source("actual"), middle - 0.1, middle + 0.1)),
        lanes.band(overruns, 0.32, 0.4).mark_rect(color=ALERT, clip=True).encode(opacity=lanes.fading()),
        lanes.labels(work, middle - 0.02),
        *(_plan_layers(lanes) if plans else ()),
        lanes.downtimes(),
        *_event_layers(lanes, run),
    ]
    key = "Slate bar: a setter's setup. " * bool(setups) + "Red underline: an overrun."
    key += f" Dark box: machine down{' or worker away' * bool(lanes.workers)}." * bool(down)
    if plans:
        key = f"Thick: what ran. Thin: the plan, outlined where it moved work to another machine. {key}"
        lanes.parameters.append(alt.param("revision", plans[0].revision))
    title = f"{'Planned against actual' if plans else 'Actual'}: makespan {shown(run.makespan)}"
    planned = _plan_records(lanes, run, plans)
    return lanes.chart(layers, title, key, actual=actual, down=down, marks=_marks(run), plans=planned)


def _plan_records(lanes: Lanes, run: Run, plans: Sequence[PlanRevised]) -> Records:
    """One record of columns for each plan: a fraction of the size of a record for each row."""
    moved = reassigned(run.plans)
    return [
        {
            "revision": plan.revision,
            "time": plan.time,
            "job": [row.job for row in plan.operations],
            "step": [row.operation for row in plan.operations],
            "lane": [lanes.index[row.machine] for row in plan.operations],
            "start": [row.start for row in plan.operations],
            "end": [row.end for row in plan.operations],
            "moved": [int(row.key in moved[plan.revision]) for row in plan.operations],
            **_columns([lanes.needs(row) for row in plan.operations], lanes.need_fields),
            **_columns([lanes.dates(row) for row in plan.operations], lanes.date_fields),
        }
        for plan in plans
    ]


def _columns(records: Records, fields: Sequence[str]) -> dict[str, list[object]]:
    return {field: [record[field] for record in records] for field in fields}


def _plan_layers(lanes: Lanes) -> list[alt.Chart]:
    chosen = source("plans").transform_filter("datum.revision == revision")
    columns = ["job", "step", "lane", "start", "end", "moved", *lanes.need_fields, *lanes.date_fields]
    rows = chosen.transform_flatten(list(columns)).transform_calculate(
        operation="datum.job + '/' + datum.step + ', as planned'", machine="lane_names[datum.lane]"
    )
    moved = lanes.band(rows.transform_filter("datum.moved"), -0.38, -0.16)
    return [
        lanes.bars(lanes.with_workers(rows), -0.38, -0.16, opacity=0.8),
        *lanes.setups(rows, -0.31, -0.23),
        moved.mark_rect(filled=False, stroke=INK, strokeWidth=0.8, clip=True).encode(opacity=lanes.fading()),
        chosen.mark_rule(color=ACCENT, strokeWidth=2, clip=True).encode(x=lanes.x("time")),
    ]


def _marks(run: Run) -> Records:
    clock = run.shop.clock
    return [
        {"time": it.time, "lane": EVENT_LANE, "kind": style[0], "event": it.in_words(clock)}
        for it in run.events
        if (style := MARKED_EVENTS.get(type(it)))
    ]


def _event_layers(lanes: Lanes, run: Run) -> list[alt.Chart]:
    present = {type(event) for event in run.events}
    styles = [style for kind, style in MARKED_EVENTS.items() if kind in present]
    if not styles:
        return []
    kinds, shapes, colours = map(list, zip(*styles, strict=True))
    legend = alt.Legend(title=None, orient="top", symbolOpacity=1, offset=2)
    marks = (
        source("marks")
        .transform_calculate(level="datum.lane + (datum.kind == 'new plan' ? 0.25 : -0.15)")
        .mark_point(size=90, strokeWidth=1.5, opacity=1, clip=True)
        .encode(
            x=lanes.x("time"),
            y=lanes.y("level"),
            shape=alt.Shape("kind:N", scale=alt.Scale(domain=kinds, range=shapes), legend=legend),
            stroke=alt.Stroke("kind:N", scale=alt.Scale(domain=kinds, range=colours), legend=legend),
            tooltip=[*tooltips("time"), "event:N"],
        )
    )
    if sum(isinstance(event, JobArrived) for event in run.events) > MOST_ARRIVAL_LINES:
        return [marks]
    arrivals = source("marks").transform_filter("datum.kind == 'arrival'")
    return [dashed(arrivals, clip=True).encode(x=lanes.x("time")), marks]


def planned_ends_chart(run: Run) -> alt.LayerChart:
    """Each plan's makespan, at the time that it was made."""
    plans = [{"time": plan.time, "end": plan.makespan, "plan": str(plan)} for plan in run.plans]
    x = alt.X("time:Q", scale=alt.Scale(domain=[0, run.makespan * 1.01], nice=False))
    y = alt.Y("end:Q", title="planned makespan", scale=alt.Scale(zero=False))
    points = source("plans").encode(x=x, y=y)
    layers = [
        dashed(source("actual")).encode(y=y),
        points.mark_line(interpolate="step-after", color=ACCENT, clip=True),
        points.mark_circle(color=ACCENT, size=40, opacity=1).encode(tooltip=["plan:N"]),
    ]
    key = f"A dot for each plan. Dashed: the real makespan, {shown(run.makespan)}."
    return layered(
        layers, "When each plan expected to end", key, 170, plans=plans, actual=[{"end": run.makespan}]
    )
