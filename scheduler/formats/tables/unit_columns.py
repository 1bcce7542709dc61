"""Columns that give the unit of a row's times, as SAP's exports have them."""

import re

from scheduler.formats.tables.header import Header
from scheduler.formats.tables.routing_table import DURATIONS
from scheduler.formats.tables.table_rows import Table
from scheduler.formats.tables.typed_values import unit_called
from scheduler.formats.tables.wide_tables import TIME_ON

UNIT_IN = "unit in "  # with its place, this names such a column
OF_UNITS = re.compile(r"unit|uom|einheit|^vge|^(?:un|me|ze|einh|eh)$")


def settle_units(header: Header) -> None:
    for at in header.free:
        if OF_UNITS.search(header.heading(at).whole) and header.is_mostly(at, _unit_in):
            header.found[at] = f"{UNIT_IN}{at}"


def _unit_in(text: str) -> str | None:
    return unit_called(text.lower().rstrip("."))


def _served_by(header: Header) -> dict[str, list[str]]:
    """The durations that each is for: the one that it names, or that before it. A lone one is for all."""
    durations = {
        at: it for at, it in enumerate(header.found) if it in DURATIONS or str(it).startswith(TIME_ON)
    }
    bare = {at: it or "" for at, it in durations.items() if not header.heading(at).unit}
    units = {at: it for at, it in enumerate(header.found) if it and it.startswith(UNIT_IN)}
    served = {}
    for at, column in units.items():
        own = re.sub("units?|of|measure|meas|code|uom|s?einheit|for", "", header.heading(at).whole)
        own = own.replace("vge", "vgw")
        named = [it for place, it in bare.items() if own and header.heading(place).whole.startswith(own)]
        if own in ("time", "zeit") and len(units) == 1:
            named = []
        before = max((place for place in durations if place < at), default=-1)
        served[column] = named[:1] or [it for place, it in bare.items() if len(units) == 1 or place == before]
    return served


def give_rows_their_units(table: Table, header: Header) -> None:
    for column, durations in _served_by(header).items():
        for row in table.rows:
            if unit := row.read(column, _checked):
                row.units = {**dict.fromkeys(durations, unit), **(row.units or {})}
            elif any(row.cells.get(it, "") not in ("", 0.0, "0") for it in durations) and not row.text(
                column
            ):
                remark = "it gives no unit, so the shop's is taken"
                table.warn_once(column, row.place(column), remark)


def _checked(text: str) -> str:
    if unit := _unit_in(text):
        return unit
    raise ValueError(f"must be a unit of time, such as min or h, not {text!r:.40}")
