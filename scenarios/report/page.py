"""Filling a template. Everything that goes into one is escaped."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import vl_convert

from scenarios.figures import percent
from scheduler import Shop
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown
from scheduler.schedule.lateness import late_by
from twin.charts.saving import spec_of

MOST_ROWS = 2000  # in a table, so that the file stays small enough for a browser


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.filters |= {"shown": shown, "percent": percent}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    vega = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub leaves out the default
    templates.globals |= {"most_rows": MOST_ROWS, "late_by": late_by}
    templates.globals["vega"] = vega.replace("</script", r"<\/script")
    return templates


def page(template: str, shop: Shop | None = None, *, charts: Mapping[str, Any], **content: Any) -> str:
    """The `shop` gives the page its dates and its unit of time."""
    clock, unit = (shop.clock, shop.time_unit) if shop else (None, None)
    content |= {"clock": clock, "time_unit": unit, "when": partial(shown_moment, clock=clock)}
    specs = {name: spec_of(chart) for name, chart in charts.items()}
    return _templates().get_template(template).render(**content, charts=specs)
