"""The report of a calibration: what was learnt, and where the twin is wrong."""

import altair as alt

from scenarios.calibration import Calibration, wording
from scenarios.calibration.validation import Validation
from scenarios.report.page import MOST_ROWS, page
from twin import Wait
from twin.charts.lanes import ACCENT, ALERT, INK, Records, dashed, layered, source, tooltips


def calibration_page(result: Calibration, title: str) -> str:
    validation, shop = result.validation, result.scenario.shop
    return page(
        "calibration.html",
        title=title,
        settings=wording.summary(result),
        conclusions=wording.conclusions(result),
        scores=wording.scores_table(validation) if validation else [],
        drifts=validation.drifts[:MOST_ROWS] if validation else [],
        notes=result.notes,
        durations=result.durations[:MOST_ROWS],
        waits=_waits(result),
        hours={each.id: shop.shifts if each.shifts is None else each.shifts for each in shop.machines},
        charts={"forecasts": _forecasts(validation, shop.time_unit)} if validation else {},
    )


def _waits(result: Calibration) -> list[tuple[Wait, float]]:
    """Each kind with its mean, the longest first."""
    kinds = result.scenario.waits.kinds if result.scenario.waits else ()
    return sorted(((kind, kind.chance * kind.time.expected) for kind in kinds), key=lambda row: -row[1])


def _forecasts(validation: Validation, unit: str | None) -> alt.LayerChart:
    guesses = validation.guesses["twin"]
    jobs: Records = [
        {"job": job, "order": number, "real": real, **guesses[job]._asdict()}
        | {"is_held": guesses[job].holds(real), "median": validation.forecasts["twin"][job]}
        for number, (job, real) in enumerate(validation.flow_times.items(), 1)
    ]
    usual = next(iter(validation.guesses["historical_mean"].values())).mean
    x = alt.X(
        "order:Q",
        title="held-out jobs, as they began",
        scale=alt.Scale(domain=[0, len(jobs) + 1], nice=False),
    )
    title = f"flow time, in {unit}" if unit else "flow time"
    tooltip = ["job:N", *tooltips("real", "median", "mean", "low", "high", form=".4~r")]
    colour = alt.when(alt.datum.is_held).then(alt.value(INK)).otherwise(alt.value(ALERT))
    layers = [
        dashed(source("usual")).encode(y=alt.Y("low:Q", title=title)),
        source("jobs")
        .mark_rule(color=ACCENT, strokeWidth=5, opacity=0.45)
        .encode(x=x, y="low:Q", y2="high:Q"),
        source("jobs")
        .mark_tick(color=ACCENT, size=9, thickness=2, orient="horizontal")
        .encode(x=x, y="median:Q"),
        source("jobs").mark_circle(size=40, opacity=1).encode(x=x, y="real:Q", color=colour, tooltip=tooltip),
    ]
    key = "Bars: 80% intervals and medians. Dots: what happened, red if outside. Dashed: the historical mean."
    return layered(layers, "Forecast against reality", key, 320, jobs=jobs, usual=[{"low": usual}])
