"""What the Gantt charts share: a lane for each machine and worker, a colour for each job, and labelled bars.

Users' names reach a chart only as data, never inside an expression.
"""

import colorsys
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import altair as alt

from scheduler.model.clock import shown_moment
from scheduler.model.job import Job, label
from scheduler.model.plan import PlannedOperation, PlannedSetup
from scheduler.model.shop import Shop
from twin.charts.constraints import Spans, closed_spans, date_ticks, maintenance_spans

Records = list[dict[str, Any]]
Whole = TypeVar("Whole", alt.LayerChart, alt.ConcatChart)

WIDTH = 1150
FONT = "Helvetica, Arial, Liberation Sans, sans-serif"
INK, ACCENT, ALERT = "#1d2733", "#1f62b8", "#c0262d"
COLOURS = ("#1d5fb8", "#d9661f", "#2a9160", "#b3338a", "#6b5bc9", "#8a6d1d", "#3a9fb5", "#566170")
CLOSED, MAINTENANCE, SETUP = "#e3e6ea", "#7d8896", "#6b7685"
NOTHING = "none"  # in a tooltip
# What a row's record has, if the shop has such a thing. People are given by their lanes, which is shorter.
FIELDS_OF = {
    "worker": ["worker_lane"],
    "setter": ["setter_lane", "setup_start", "setup_end"],
    "tools": ["tool_names"],
}
MOST_JOBS_IN_LEGEND = 48
TALLEST = 2400
PIXELS_PER_LETTER = 5.6
LETTERS_IN_A_LINE = 110  # of a chart's key, so that it fits a tablet
TIME_FORMAT = ".6~r"
NUMBER_FORMAT = ",.10~r"  # by default, an axis with only one value would round it to a whole number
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
        shop: Shop,
        begin: float = 0.0,
    ) -> None:
        """The shop's workers come below the `names`, under a heading. Its closed time is shaded and its dates
        are shown."""
        self._clock, layout = shop.clock, shop.layout
        self.names, self.jobs = list(names), {job.id: job for job in jobs}
        self.index = {name: index for index, name in enumerate(names)}
        # Apart from `index`, since a worker may have the id of a machine.
        self.workers = {name: lane for lane, name in enumerate(layout.workers, len(names) + 1)}
        self._heading = len(names)
        if self.workers:
            self.names += ["Workers", *self.workers]
        needs = {"worker": layout.workers, "setter": layout.setters, "tools": layout.tools}
        self._details = [name for name, in_shop in needs.items() if in_shop]
        self.need_fields = [field for name in self._details for field in FIELDS_OF[name]]
        self.date_fields = ["when", *["setup_when"] * bool(layout.setters)] if self._clock else []
        self.begin, self.end = begin, begin + (max(end - begin, 0.0) * 1.01 or 1.0)
        self.height = min(lane_height * len(self.names), TALLEST)
        self.parameters: list[alt.Parameter] = []
        self.closed = self.spans(closed_spans(layout.calendars, begin, self.end))
        self.closed += self.spans(maintenance_spans(shop, begin, self.end))
        self.closed += self.spans(closed_spans(layout.workers, begin, self.end), self.workers)
        self._ticks = date_ticks(self._clock, begin, self.end) if self._clock else []
        self.hover = alt.selection_point("hover", fields=["job"], on="pointerover", clear="pointerout")

    def record(self, row: PlannedOperation) -> dict[str, Any]:
        name = self.jobs[row.job].operations[row.operation - 1].name
        record = {
            "job": row.job,
            "label": label(row.key),
            "operation": f"{label(row.key)} {name}" if name else label(row.key),
            "machine": row.machine,
            "lane": self.index[row.machine],
            "start": row.start,
            "end": row.end,
        }
        return record | self.dates(row) | self.needs(row)

    def dates(self, row: PlannedOperation) -> dict[str, Any]:
        """Its own and its setup's, as the `date_fields`."""
        works = zip(self.date_fields, (row, row.setup), strict=False)
        return {field: work and self._when(work) for field, work in works}

    def _when(self, work: PlannedOperation | PlannedSetup) -> str:
        return f"{shown_moment(work.start, self._clock)} to {shown_moment(work.end, self._clock)}"

    def needs(self, row: PlannedOperation) -> dict[str, Any]:
        """Its worker, setup and tools, as the `need_fields`."""
        if not self.need_fields:
            return {}
        needs: dict[str, Any] = {
            "worker_lane": self.workers.get(row.worker or ""),
            "tool_names": ", ".join(self.jobs[row.job].operations[row.operation - 1].tools),
        }
        if setup := row.setup:
            lane = self.workers.get(setup.worker)
            needs |= {"setter_lane": lane, "setup_start": setup.start, "setup_end": setup.end}
        return {field: needs.get(field) for field in self.need_fields}

    def spans(self, spans: Spans, lanes: Mapping[str, int] | None = None) -> Records:
        """In the machines' lanes, unless others are given."""
        return [
            {"lane": (lanes or self.index)[name], "start": start, "end": end, "kind": kind}
            for name, start, end, kind in spans
        ]

    def with_details(self, rows: alt.Chart) -> alt.Chart:
        """Each row with the names of its worker, setter and tools."""
        texts = {
            "worker": "lane_names[datum.worker_lane]",
            "setter": "lane_names[datum.setter_lane]",
            "tools": "datum.tool_names",
        }
        details = {name: f"{texts[name]} || '{NOTHING}'" for name in self._details}
        return rows.transform_calculate(**details) if details else rows

    def with_workers(self, rows: alt.Chart) -> alt.Chart:
        """Each row in its machine's lane, and again in its worker's."""
        rows = self.with_details(rows)
        return _also_in(rows, "worker_lane") if self.workers else rows

    def setups(self, rows: alt.Chart, top: float, bottom: float) -> list[Any]:
        """Those of the rows that need a setter, in the machine's lane and in the setter's."""
        if "setter" not in self._details:
            return []
        needed = self.with_details(rows).transform_filter("isValid(datum.setter_lane)")
        setups = _also_in(needed, "setter_lane").transform_calculate(
            start="datum.setup_start", end="datum.setup_end", when="datum.setup_when"
        )
        tooltip = [alt.Tooltip("operation:N", title="setup for"), "machine:N", "setter:N", *self._times()]
        bars = self.band(setups, top, bottom).mark_rect(color=SETUP, clip=True)
        return [bars.encode(tooltip=tooltip)]

    def _times(self) -> list[Any]:
        return ["when:N"] if self._clock else tooltips("start", "end")

    def tooltip(self) -> list[str]:
        """What an operation is and needs, for rows that went through `with_details`."""
        return ["operation:N", "machine:N", *(f"{name}:N" for name in self._details)]

    def _closed_time(self) -> Any:
        """Over the bars, so that work which pauses is seen to."""
        colour = alt.ExprRef(f"datum.kind == 'closed' ? '{CLOSED}' : '{MAINTENANCE}'")
        return self.band(source("closed"), -0.5, 0.5).mark_rect(color=colour, opacity=0.8, clip=True)

    def downtimes(self) -> Any:
        boxes = self.band(source("down"), -0.46, 0.46)
        return boxes.mark_rect(color=INK, fillOpacity=0.4, stroke=ALERT, strokeWidth=1.2, clip=True)

    def x(self, field: str) -> alt.X:
        scale = alt.Scale(domain=[self.begin, self.end], nice=False)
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
        if self.workers:
            axis.labelFontWeight = alt.ExprRef(f"datum.value == {self._heading} ? 'bold' : 'normal'")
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
        tooltip = [*self.tooltip(), *self._times()]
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
            layers = [layers[0], self._closed_time(), *layers[1:]]
            datasets = datasets | {"closed": self.closed}
            has_maintenance = any(span["kind"] == "maintenance" for span in self.closed)
            key += f" Grey: closed{' or off duty' * bool(self.workers)}."
            key += " Dark grey: maintenance." * has_maintenance
        if self.workers:
            layers = [*layers, source("heading").mark_rule(color=INK).encode(y=self.y("lane"))]
            datasets = datasets | {"heading": [{"lane": self._heading}]}
        return layered(layers, title, key, self.height, *names, *self.parameters, **datasets)


def source(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def _also_in(rows: alt.Chart, other_lane: str) -> alt.Chart:
    both = f"isValid(datum.{other_lane}) ? [datum.lane, datum.{other_lane}] : [datum.lane]"
    return rows.transform_calculate(lanes=both).transform_flatten(["lanes"], as_=["lane"])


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
    lines = textwrap.wrap(key, LETTERS_IN_A_LINE)
    heading = alt.Title(title, subtitle=lines, anchor="start", color=INK, subtitleColor="#566170", offset=10)
    whole: Whole = (
        chart.properties(title=heading)
        .configure(background="white", font=FONT, numberFormat=NUMBER_FORMAT)
        .configure_view(stroke=None)
        .configure_axis(
            gridColor="#eceff3", labelColor=INK, labelFontSize=11, labelSeparation=4, titleFontWeight="normal"
        )
    )
    whole.datasets = datasets  # set directly: `properties` would check every row against the schema
    return whole
