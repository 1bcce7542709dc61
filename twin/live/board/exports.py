"""The files that can be saved from a board."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from scheduler import Plan
from scheduler.formats.documents import document_text, stored_form
from scheduler.formats.plans import plan_text
from scheduler.formats.tables.plan_sheets import dispatch_lists
from scheduler.model.plan import dated
from twin.live.board.offline import offline_page
from twin.live.board.view import View

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Export(NamedTuple):
    media_type: str
    content: Callable[[View], str | bytes]


def _plan(view: View) -> str:
    return plan_text(Plan(operations=dated([*view.running, *view.waiting], view.state.clock)))


def _shop(view: View) -> str:
    """With the orders that the plan has, as the changes have left them."""
    jobs = [
        job.model_copy(update={"after": tuple(filter(view.ends.__contains__, job.after))})
        for name, job in view.jobs.items()
        if name in view.ends
    ]
    return document_text(stored_form(view.shop.model_copy(update={"jobs": jobs}), view.shop.format_version))


def _dispatch_lists(suffix: str, view: View) -> str | bytes:
    content = dispatch_lists(view.shop, view.jobs, [*view.running, *view.waiting], view.setups, suffix)
    # Without the mark, Excel reads a CSV file in the computer's own code page.
    return content.encode("utf-8-sig") if isinstance(content, str) else content


EXPORTS = {
    "dispatch-lists.xlsx": Export(XLSX, partial(_dispatch_lists, ".xlsx")),
    "dispatch-lists.csv": Export("text/csv", partial(_dispatch_lists, ".csv")),
    "plan.json": Export("application/json", _plan),
    "shop.json": Export("application/json", _shop),
    "board.html": Export("text/html", partial(offline_page, title="Plan")),
}
