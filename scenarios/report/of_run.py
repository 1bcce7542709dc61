"""The report of one run."""

import math

from events import JobArrived, OperationFinished, OperationOverran, OperationStarted, PlanRevised
from scenarios.figures import settings_line, worded
from scenarios.report.page import MOST_ROWS, page
from scheduler import Plan
from scheduler.model.clock import shown_moment
from scheduler.schedule.verification import assignment_faults
from twin import Run
from twin.analysis.metrics import reassigned
from twin.charts import fuzzy_gantt
from twin.charts.run import planned_ends_chart, stepping_gantt
from twin.state.history import History

# These keep the file small enough for a browser. The page says when plans are left out.
MOST_PLAN_ROWS = 150_000
MOST_FUZZY_OPERATIONS = 2000
ROUTINE = OperationStarted, OperationOverran, OperationFinished, PlanRevised


def run_page(run: Run, title: str) -> str:
    """The key figures, planned against actual, and why each plan was made."""
    plans = run.plans
    # A row may have a worker and a setup, and dates for both.
    size_of_row = (2 if run.shop.workers else 1) * (2 if run.shop.clock else 1)
    rows = size_of_row * sum(len(plan.operations) for plan in plans)
    drawn = plans[:: max(math.ceil(rows / MOST_PLAN_ROWS), math.ceil(len(plans) / MOST_ROWS), 1)]
    moved = reassigned(plans)
    charts = {"gantt": stepping_gantt(run, drawn)}
    if len(plans) > 1:
        charts["planned_ends"] = planned_ends_chart(run)
    if plans and len(plans[0].operations) <= MOST_FUZZY_OPERATIONS:
        first_plan = Plan(operations=plans[0].operations)
        names = dict.fromkeys(row.job for row in first_plan.operations)
        arrived = (job for event in run.events if isinstance(event, JobArrived) for job in event.jobs)
        jobs = tuple(job for job in (*run.shop.jobs, *arrived) if job.id in names)
        shop_at_start = run.shop.model_copy(update={"jobs": jobs})
        if shop_at_start.is_fuzzy and not assignment_faults(shop_at_start, first_plan):
            charts["fuzzy"] = fuzzy_gantt(shop_at_start, first_plan)
    return page(
        "run.html",
        run.shop,
        title=title,
        settings=settings_line(run.settings),
        figures=worded(run.figures),
        charts=charts,
        plan_count=len(plans),
        plans=[
            {
                "revision": plan.revision,
                "time": shown_moment(plan.time, run.shop.clock),
                "reason": plan.reason,
                "moved": len(moved[plan.revision]),
            }
            for plan in drawn
        ],
        happenings=[event for event in run.events if not isinstance(event, ROUTINE)],
        history=History.of(run.shop, run.events),
    )
