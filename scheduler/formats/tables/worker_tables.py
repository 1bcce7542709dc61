"""Workers and tools from tables: the sheets that declare them, and the cells that list them."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scheduler.formats.tables.columns import Columns
from scheduler.formats.tables.table_rows import Fields, Names, Table, TableRow, natural_order, spelling_free
from scheduler.formats.tables.typed_values import NOTHING, in_unit
from scheduler.model.times import LONGEST_TIME

WORKER_NAMES = ("worker id", "worker name", "operator", "employee")
COST_NAMES = ("costs", "cost per", "cost rate")  # `cost per hour` is `cost per`, with a unit
WORKERS = Columns(
    {"worker": ("id", "workers", *WORKER_NAMES), "cost": COST_NAMES},
    required=("worker",),
    figures=("cost",),
    otherwise={"worker": ("name",)},
)
TOOLS = Columns(
    {"tool": ("id", "tools", "tool id", "tool name", "fixture"), "count": ("quantity", "qty", "copies")},
    required=("tool",),
    figures=("count",),
    otherwise={"tool": ("name",)},
)
BETWEEN_NAMES = re.compile(r"[;\n]")


class Declared(NamedTuple):
    """The names that a routing may refer to."""

    machines: Names
    workers: Names
    tools: Names


def workers_in(tables: Mapping[str, Table]) -> dict[str, Fields]:
    """Those that are declared, or else those that other sheets list."""
    if "workers" not in tables:
        return _listed_in(tables, [("routings", "workers"), ("machines", "setters")])
    rows = tables["workers"].rows_by("worker")
    return {name: {"id": name, "cost": cost_in(row)} for name, row in rows.items()}


def tools_in(tables: Mapping[str, Table]) -> dict[str, Fields]:
    """Those that are declared, or else one of each that the routings list."""
    if "tools" not in tables:
        return _listed_in(tables, [("routings", "tools")])
    rows = tables["tools"].rows_by("tool")
    return {name: {"id": name, "count": _count_in(row)} for name, row in rows.items()}


def cost_in(row: TableRow) -> float:
    cost, per = row.within("cost", row.value("cost"), 0), row.table.units.get("cost")
    if not (cost and per):
        return cost or 0.0
    if row.table.time_unit is None:
        row.fault("cost", "its heading has a unit, so the shop needs one: give the setting 'time unit'")
    return in_unit(cost, row.table.time_unit or per, per)  # a rate scales the other way than a time


def _count_in(row: TableRow) -> int:
    if (count := row.value("count")) is None:
        return 1
    if count.is_integer() and 1 <= count <= LONGEST_TIME:
        return int(count)
    row.fault("count", f"must be a whole number from 1, not {count:g}")
    return 1


def _listed_in(tables: Mapping[str, Table], columns: Sequence[tuple[str, str]]) -> dict[str, Fields]:
    usual: dict[str, str] = {}
    told = set()
    for row, column in (
        (row, column) for kind, column in columns if kind in tables for row in tables[kind].rows
    ):
        text = row.text(column) or ""
        if "," in text and not BETWEEN_NAMES.search(text):
            advice = "put semicolons between names, or one after a name that has a comma"
            row.fault(column, f"{text!r} may be one name or several: {advice}")
        for name in _parts(text):
            if (first := usual.setdefault(spelling_free(name), name)) != name and name not in told:
                told.add(name)
                row.table.findings.warn(row.place(column), f"{name!r} was read as {first!r}")
    return {name: {"id": name} for name in sorted(usual.values(), key=natural_order)}


def _parts(text: str) -> list[str]:
    parts = BETWEEN_NAMES.split(text) if BETWEEN_NAMES.search(text) else text.split(",")
    return [] if text.lower() in NOTHING else [part.strip() for part in parts if part.strip()]


def names_listed(text: str, known: Names) -> list[str]:
    """With semicolons between them, or else commas."""
    return list(dict.fromkeys(map(known.meant_by, [text] if text in known else _parts(text))))


def names_in_cell(row: TableRow, column: str, known: Names) -> list[str] | None:
    """None if the cell is faulty."""
    if text := row.text(column):
        with row.table.findings.at(row.place(column)):
            return names_listed(text, known)
        return None
    return []


def list_cell(names: Sequence[str]) -> str | None:
    """A semicolon at the end shows that `Smith, Ann` is one name, and that `None` is a name at all."""
    is_doubtful = len(names) == 1 and ("," in names[0] or names[0].lower() in NOTHING)
    return "; ".join(names) + ";" * is_doubtful or None
