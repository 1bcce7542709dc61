"""The report of a study."""

from scenarios.figures import settings_line
from scenarios.report import study_charts
from scenarios.report.page import page
from scenarios.study import Study, wording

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
