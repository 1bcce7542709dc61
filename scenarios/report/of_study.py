"""The reports of a study, and of a fixed plan's robustness."""

from scenarios.figures import FIXED_PLAN_ASSUMPTION, robustness_figures, settings_line
from scenarios.report import study_charts
from scenarios.report.page import page
from scenarios.study import Study, wording
from twin import Robustness
from twin.charts import criticality_chart, distribution_chart

MOST_POINTS_DRAWN = 12


def study_page(study: Study, title: str) -> str:
    charts, sections = {"sweep": study_charts.along_sweep(study)} if len(study.points) > 1 else {}, []
    for index, at in enumerate(study.points):
        own = {}
        if index < MOST_POINTS_DRAWN and study.ranking(at=at):
            own[f"distributions{index}"] = study_charts.distributions(study, at)
            if study.differences(at=at):
                own[f"differences{index}"] = study_charts.differences(study, at)
                if wording.has_plans(study):
                    own[f"gain{index}"] = study_charts.gain_against_nervousness(study, at)
            if warming_up := study_charts.warming_up(study, at):
                own[f"warmup{index}"] = warming_up
        charts |= own
        sections.append(
            {
                "heading": wording.point_text(at),
                "conclusions": wording.conclusions(study, at),
                "means": wording.means_tables(study, at),
                "differences": wording.differences_table(study, at),
                "charts": list(own),
            }
        )
    return page(
        "study.html",
        title=title,
        settings=settings_line(wording.settings_of(study)),
        cautions=wording.cautions(study),
        sections=sections,
        charts=charts,
    )


def robustness_page(result: Robustness, title: str, confidence: float) -> str:
    charts = {"distribution": distribution_chart(result), "critical": criticality_chart(result)}
    return page(
        "robustness.html",
        result.shop.clock,
        title=title,
        settings=settings_line(
            {"replications": result.replications, "seed": result.seed, "inputs": result.inputs}
        ),
        figures=robustness_figures(result),
        confidence=confidence,
        assumption=FIXED_PLAN_ASSUMPTION,
        is_dated=bool(result.shop.clock),  # dates need the page's whole width
        jobs=result.records(confidence),
        machines=sorted(result.critical_machines.items(), key=lambda pair: -pair[1]),
        charts=charts,
    )
