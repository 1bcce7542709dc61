"""What the Gantt charts share: a lane for each machine, a colour for each job, and labelled bars.

Users' names reach a chart only as data, never inside an expression.
"""

import colorsys
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import altair as alt

from scheduler.model.clock import shown_moment
from scheduler.model.job import Job, label
from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import Shop
from twin.charts.constraints import Spans, closed_spans, date_ticks

Records = list[dict[str, Any]]
Whole = TypeVar("Whole", alt.LayerChart, alt.ConcatChart)

WIDTH = 1150
INK, ACCENT, ALERT = "#1d2733", "#1f62b8", "#c0262d"
COLOURS = ("#1d5fb8", "#d9661f", "#2a9160", "#b3338a", "#6b5bc9", "#8a6d1d", "#3a9fb5", "#566170")
CLOSED, MAINTENANCE = "#e3e6ea", "#7d8896"
MOST_JOBS_IN_LEGEND = 48
TALLEST = 2400
PIXELS_PER_LETTER = 5.6
TIME_FORMAT = ".6~r"
BAR_WIDTH = "(scale('x', datum.end) - scale('x', datum.start))"


def colour_of(index: int) -> str:
    """Hues a golden angle apart, in three shades, all light enough for dark text."""
    lightness, saturation = ((0.7, 0.68), (0.82, 0.75), (0.62, 0.42))[index % 3]
    red, green, blue = colorsys.hls_to_rgb((0.58 + index * 0.381966) % 1, lightness, saturation)
    return f"#{round(red * 255):02x}{round(green * 255):02x}{round(blue * 255):02x}"


class Lanes:
    def __init__(
        self,
        names: Sequence[str],
        jobs: Iterable[Job],
        end: float,
        lane_height: int,
        shop: Shop | None = None,
    ) -> None:
        """With a `shop`, its closed time is shaded and its dates are shown."""
        self._clock = shop.clock if shop else None
        self.names, self.jobs = list(names), {job.id: job for job in jobs}
        self.index = {name: index for index, name in enumerate(names)}
        self.begin, self.end = 0.0, end * 1.01 or 1.0
        self.moving_range: list[alt.ExprRef] = []  # instead of those
        self.height = min(lane_height * len(names), TALLEST)
        self.parameters: list[alt.Parameter] = []
        self.closed = self.spans(closed_spans(shop, 0.0, self.end)) if shop else []
        self._ticks = date_ticks(self._clock, 0.0, self.end) if self._clock else []
        self.hover = alt.selection_point("hover", fields=["job"], on="pointerover", clear="pointerout")

    def record(self, row: PlannedOperation) -> dict[str, Any]:
        name, clock = self.jobs[row.job].operations[row.operation - 1].name, self._clock
        record = {
            "job": row.job,
            "label": label(row.key),
            "operation": f"{label(row.key)} {name}" if name else label(row.key),
            "machine": row.machine,
            "lane": self.index[row.machine],
            "start": row.start,
            "end": row.end,
        }
        if clock:
            record["when"] = f"{shown_moment(row.start, clock)} to {shown_moment(row.end, clock)}"
        return record

    def spans(self, spans: Spans) -> Records:
        return [
            {"lane": self.index[machine], "start": start, "end": end, "kind": kind}
            for machine, start, end, kind in spans
        ]

    def closed_time(self) -> Any:
        """Over the bars, so that work which pauses is seen to."""
        colour = alt.ExprRef(f"datum.kind == 'closed' ? '{CLOSED}' : '{MAINTENANCE}'")
        return self.band(source("veiled"), -0.5, 0.5).mark_rect(color=colour, opacity=0.8, clip=True)

    def downtimes(self) -> Any:
        boxes = self.band(source("down"), -0.46, 0.46)
        return boxes.mark_rect(color=INK, fillOpacity=0.4, stroke=ALERT, strokeWidth=1.2, clip=True)

    def x(self, field: str) -> alt.X:
        scale = alt.Scale(domain=self.moving_range or [self.begin, self.end], nice=False)
        if self._ticks:
            moments = [moment for moment, _ in self._ticks]
            axis = alt.Axis(
                values=moments, labelExpr=f"tick_names[indexof({moments}, datum.value)]", labelFlush=False
            )
            return alt.X(f"{field}:Q", title=None, scale=scale, axis=axis)
        return alt.X(f"{field}:Q", title="time", scale=scale, axis=alt.Axis(tickCount=20, format=TIME_FORMAT))

    def y(self, field: str) -> alt.Y:
        every = math.ceil(12 * len(self.names) / self.height)
        axis = alt.Axis(
            values=list(range(0, len(self.names), every)),
            labelExpr="lane_names[datum.value]",
            grid=False,
            ticks=False,
            domain=False,
            labelPadding=8,
        )
        scale = alt.Scale(domain=[-0.5, len(self.names) - 0.5], reverse=True, nice=False, zero=False)
        return alt.Y(f"{field}:Q", title=None, scale=scale, axis=axis)

    def colour(self) -> alt.Color:
        scale = alt.Scale(domain=list(self.jobs), range=[colour_of(index) for index in range(len(self.jobs))])
        widest = 30 + PIXELS_PER_LETTER * min(max(map(len, self.jobs), default=1), 28)
        legend = alt.Legend(
            title=None,
            orient="bottom",
            columns=int(0.7 * WIDTH / widest),
            symbolLimit=0,
            symbolType="square",
            symbolOpacity=1,
        )
        return alt.Color(
            "job:N", scale=scale, legend=legend if len(self.jobs) <= MOST_JOBS_IN_LEGEND else None
        )

    def pointable(self, layer: alt.Chart) -> alt.Chart:
        """Give one layer the hover and the zoom. Plain scrolling is left to the page."""
        zoom = alt.selection_interval("zoom", bind="scales", encodings=["x"], zoom="wheel![event.ctrlKey]")
        return layer.add_params(self.hover, zoom)

    def fading(self, opacity: float = 1.0) -> Any:
        """Other jobs fade while the pointer is on one."""
        return alt.when(self.hover).then(alt.value(opacity)).otherwise(alt.value(opacity * 0.15))

    def band(self, source: alt.Chart, top: float, bottom: float) -> Any:
        """From `start` to `end`, between two offsets from the middle of the lane."""
        placed = source.transform_calculate(top=f"datum.lane + {top}", bottom=f"datum.lane + {bottom}")
        return placed.encode(x=self.x("start"), x2="end:Q", y=self.y("top"), y2="bottom:Q")

    def bars(self, source: alt.Chart, top: float, bottom: float, opacity: float = 1.0) -> Any:
        tooltip = ["operation:N", "machine:N", *(["when:N"] if self._clock else tooltips("start", "end"))]
        outline = alt.ExprRef(f"min(0.6, {BAR_WIDTH} / 8)")
        bars = self.band(source, top, bottom).mark_rect(clip=True, stroke="white", strokeWidth=outline)
        return bars.encode(color=self.colour(), opacity=self.fading(opacity), tooltip=tooltip)

    def labels(self, source: alt.Chart, offset: float) -> Any:
        """The operation's name if its bar has room, else the job's, else the end of that, else nothing."""
        room = f"floor(({BAR_WIDTH} - 1) / {PIXELS_PER_LETTER})"
        text = (
            f"length(datum.label) <= {room} ? datum.label : length(datum.job) <= {room} ? datum.job"
            f" : {room} >= 6 ? truncate(datum.job, {room}, 'left') : ''"
        )
        return (
            source.transform_calculate(middle="(datum.start + datum.end) / 2", level=f"datum.lane + {offset}")
            .mark_text(text=alt.ExprRef(text), fontSize=9, color=INK, clip=True, baseline="middle")
            .encode(x=self.x("middle"), y=self.y("level"), opacity=self.fading(), detail="job:N")
        )

    def chart(self, layers: Sequence[Any], title: str, key: str, **datasets: Records) -> alt.LayerChart:
        names = [
            alt.param("lane_names", self.names),
            alt.param("tick_names", [name for _, name in self._ticks]),
        ]
        if self.closed:
            layers = [layers[0], self.closed_time(), *layers[1:]]
            datasets = datasets | {"veiled": self.closed}
            has_maintenance = any(span["kind"] == "maintenance" for span in self.closed)
            key = f"{key} Grey: closed." + " Dark grey: maintenance." * has_maintenance
        return layered(layers, title, key, self.height, *names, *self.parameters, **datasets)


def source(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def dashed(chart: alt.Chart, **style: Any) -> Any:
    return chart.mark_rule(color=INK, strokeDash=[4, 3], **style)


def tooltips(*fields: str, form: str = TIME_FORMAT) -> list[Any]:
    return [alt.Tooltip(f"{field}:Q", format=form) for field in fields]


def layered(
    layers: Sequence[Any], title: str, key: str, height: int, *parameters: alt.Parameter, **datasets: Records
) -> alt.LayerChart:
    chart: alt.LayerChart = alt.LayerChart(layer=layers, width=WIDTH, height=height).add_params(*parameters)
    return styled(chart, title, key, **datasets)


def styled(chart: Whole, title: str, key: str, **datasets: Records) -> Whole:
    heading = alt.Title(title, subtitle=key, anchor="start", color=INK, subtitleColor="#566170", offset=10)
    whole: Whole = (
        chart.properties(title=heading)
        .configure(background="white", font="Helvetica, Arial, Liberation Sans, sans-serif")
        .configure_view(stroke=None)
        .configure_axis(gridColor="#eceff3", labelColor=INK, labelFontSize=11, titleFontWeight="normal")
    )
    whole.datasets = datasets  # set directly: `properties` would check every row against the schema
    return whole
