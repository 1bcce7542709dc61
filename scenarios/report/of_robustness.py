"""The report of how a fixed plan turns out."""

from scenarios.figures import FIXED_PLAN_ASSUMPTION, robustness_figures, settings_line
from scenarios.report.page import page
from twin import Robustness
from twin.charts import criticality_chart, distribution_chart


def robustness_page(result: Robustness, title: str, confidence: float) -> str:
    charts = {"distribution": distribution_chart(result), "critical": criticality_chart(result)}
    return page(
        "robustness.html",
        result.shop,
        title=title,
        settings=settings_line(
            {"replications": result.replications, "seed": result.seed, "inputs": result.inputs}
        ),
        figures=robustness_figures(result),
        confidence=confidence,
        assumption=FIXED_PLAN_ASSUMPTION,
        jobs=result.records(confidence),
        machines=sorted(result.critical_machines.items(), key=lambda pair: -pair[1]),
        charts=charts,
    )
