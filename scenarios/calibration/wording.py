"""A calibration, for people and for programs."""

from typing import Any

from scenarios.calibration.calibrating import Calibration
from scenarios.calibration.validation import FEWEST_JOBS, Validation
from scenarios.figures import percent
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown

FORECASTERS = {
    "twin": "the twin",
    "twin_widened": "the twin, with intervals from its earlier misses",
    "historical_mean": "the historical mean",
    "historical_median": "the historical median",
}


def summary(result: Calibration) -> str:
    shop, arrivals = result.scenario.shop, result.scenario.arrivals
    activities = len({each.activity for each in result.durations})
    text = f"{result.jobs:,} jobs, {result.operations:,} operations, {activities} activities"
    text += f", {len(shop.machines)} resources"
    text += f"; a job every {shown(1 / arrivals.rate)}" if arrivals else ""
    return text + (f"; times in {shop.time_unit}" if shop.time_unit else "")


def conclusions(result: Calibration) -> list[str]:
    lines, validation = [], result.validation
    if result.added_wait:
        how = "for random times" if result.scenario.waits else "as transport time"
        lines.append(
            f"Queues and working hours explain too little of the flow times. So parts wait, {how},"
            f" {shown(result.added_wait)} more between operations on average. No strategy can shorten that."
        )
    if result.scenario.durations:
        lines.append(
            "Durations have long tails. So each time is a mean, which a factor from the log multiplies."
        )
    if validation is None:
        return [
            *lines,
            f"Not validated: that takes {FEWEST_JOBS} jobs that end before {FEWEST_JOBS} others arrive.",
        ]
    cut, flows = shown_moment(validation.cut, result.scenario.shop.clock), validation.flow_times
    scores = validation.scores
    ours = scores["twin"].error
    theirs = min(scores[name].error for name in ("historical_mean", "historical_median"))
    return [
        *lines,
        f"A twin that learnt only from the work before {cut} forecast the {len(flows)} jobs that came later,"
        f" whose mean flow time was {shown(sum(flows.values()) / len(flows))}.",
        f"The error of its medians was {'smaller' if ours < theirs else 'no smaller'} than that of the best"
        " historical forecast. The scenario is learnt from the whole log.",
    ]


def scores_table(validation: Validation) -> list[list[str]]:
    rows = (
        [
            FORECASTERS[name],
            shown(score.error),
            shown(score.bias),
            percent(score.covered),
            shown(validation.widths[name]),
        ]
        for name, score in validation.scores.items()
    )
    return [["forecast of flow time", "mean error", "bias", "80% intervals held", "mean width"], *rows]


def document_of(result: Calibration) -> dict[str, Any]:
    validation, scenario = result.validation, result.scenario
    return {
        "jobs": result.jobs,
        "operations": result.operations,
        "time_unit": scenario.shop.time_unit,
        "arrival_rate": scenario.arrivals.rate if scenario.arrivals else None,
        "added_wait": result.added_wait,
        "waits": scenario.waits and scenario.waits.model_dump(mode="json"),
        "duration_factor": scenario.durations and scenario.durations.model_dump(mode="json"),
        "notes": [note._asdict() for note in result.notes],
        "durations": [each._asdict() for each in result.durations],
        "validation": validation
        and {
            "cut": validation.cut,
            "jobs_learnt_from": validation.jobs_learnt_from,
            "jobs_held_out": len(validation.flow_times),
            "flow_time": {
                name: score._asdict() | {"width": validation.widths[name]}
                for name, score in validation.scores.items()
            },
            "activities": [each._asdict() for each in validation.drifts],
        },
    }
