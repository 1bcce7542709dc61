"""How a result shows itself in a notebook: as text and tables, without a script. All of it is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from scheduler.model.times import Fuzzy, shown

MOST_ROWS, FIGURES_IN_A_ROW = 20, 6


def display(*parts: str) -> str:
    """The classes stop Jupyter from reading names with dollar signs as formulas."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    body = "".join(_line("td", row) for row in rows)
    return f"<table><thead>{_line('th', header)}</thead><tbody>{body}</tbody></table>"


def figures_table(figures: Mapping[str, object]) -> str:
    names = list(figures)
    groups = (names[at : at + FIGURES_IN_A_ROW] for at in range(0, len(names), FIGURES_IN_A_ROW))
    lines = "".join(_line("th", group) + _line("td", map(figures.get, group)) for group in groups)
    return f"<table>{lines}</table>" if lines else ""


def records_table(records: Sequence[Mapping[str, Any]], call: str) -> str:
    """The first of the rows that this `call` gives."""
    if not records:
        return ""
    rest = paragraph(f"The first {MOST_ROWS} of {len(records):,} rows. {call} gives them all.")
    return table(records[0], (it.values() for it in records[:MOST_ROWS])) + rest * (len(records) > MOST_ROWS)


def _line(tag: str, cells: Iterable[object]) -> str:
    texts = ("" if it is None else shown(it) if isinstance(it, float | Fuzzy) else str(it) for it in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
