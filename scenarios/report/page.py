"""Filling a template. Everything that goes into one is escaped."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2

from scenarios.figures import percent
from scheduler.model.clock import Clock, shown_moment
from scheduler.model.times import shown
from twin.charts.saving import PAGE_STYLE, spec_of, vega_script

MOST_ROWS = 2000  # in a table, so that the file stays small enough for a browser


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.filters |= {"shown": shown, "percent": percent}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals["most_rows"] = MOST_ROWS
    templates.globals["style"] = PAGE_STYLE.read_text("utf-8")
    templates.globals["vega"] = vega_script().replace("</script", r"<\/script")
    return templates


def page(template: str, clock: Clock | None = None, *, charts: Mapping[str, Any], **content: Any) -> str:
    specs, when = {name: spec_of(chart) for name, chart in charts.items()}, partial(shown_moment, clock=clock)
    return _templates().get_template(template).render(**content, charts=specs, when=when)
