"""Charts, as Altair objects: one spec serves the report, a notebook, SVG, PNG and PDF."""

from twin.charts.fuzzy import fuzzy_gantt, fuzzy_replan_gantt
from twin.charts.planned import gantt
from twin.charts.run import run_gantt
from twin.charts.saving import save_chart
from twin.charts.search import convergence_chart, front_chart
from twin.charts.spread import criticality_chart, distribution_chart

__all__ = [
    "convergence_chart",
    "criticality_chart",
    "distribution_chart",
    "front_chart",
    "fuzzy_gantt",
    "fuzzy_replan_gantt",
    "gantt",
    "run_gantt",
    "save_chart",
]
