"""Charts as files, drawn offline."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert

from scheduler.errors import InputError, unknown
from scheduler.formats.files import require_writable, write_whole

RENDERERS: dict[str, Callable[[dict[str, Any]], str | bytes]] = {
    ".svg": vl_convert.vegalite_to_svg,
    ".png": partial(vl_convert.vegalite_to_png, scale=1.6),
    ".pdf": vl_convert.vegalite_to_pdf,
}


def spec_of(chart: alt.TopLevelMixin) -> dict[str, Any]:
    return chart.to_dict(validate=False)  # checking every row of data would take longer than drawing it


def require_chart_path(path: Path) -> None:
    if path.suffix.lower() not in RENDERERS:
        raise InputError(f"{path}: {unknown('chart extension', path.suffix, RENDERERS)}")
    require_writable(path)


def save_chart(chart: alt.TopLevelMixin, path: str | Path) -> None:
    """Write a chart to a file, without using the network.

    Args:
        chart: An Altair chart, such as `gantt` returns.
        path: The file. Its extension chooses the format: `.svg`, `.png` or `.pdf`.

    Raises:
        InputError: The extension is another one, or the file cannot be written.
    """
    path = Path(path)
    require_chart_path(path)
    write_whole(path, RENDERERS[path.suffix.lower()](spec_of(chart)))
