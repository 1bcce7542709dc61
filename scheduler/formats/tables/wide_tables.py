"""Routings with a column for each machine, as papers print them, or with pairs of a machine and a time."""

import re
from collections import Counter
from collections.abc import Mapping

from scheduler.formats.tables import usual_names
from scheduler.formats.tables.columns import ranks_in
from scheduler.formats.tables.header import Header
from scheduler.formats.tables.headings import heading_of, words_of
from scheduler.formats.tables.sheets import Cell, text_of
from scheduler.formats.tables.table_rows import Table, TableRow, spelling_free
from scheduler.formats.tables.unused_columns import kind_by_name

TIME_ON, MACHINE_IN = "time on ", "machine in "  # with the place of the time, these name the columns
NO_TIME = re.compile(
    r"[-\u2010-\u2015x\u00d7*/.\u221e]*|inf|n/?a|nan|null|none|no|0+([.,]0*)?", re.IGNORECASE
)
NUMBERED = re.compile(r"(\D*?) ?(\d+)(\D*)")


def settle_wide_table(header: Header) -> None:
    """A column for each machine, or pairs such as `machine 1` and `time 1`."""
    found = header.found
    has_a_bare_corner = "job" not in found and not header.typed(0) and bool(header.texts(0))
    if not ("job" in found or has_a_bare_corner) or "machine" in found or "time" in found:
        return
    parts = {at: it for at in header.free if (it := NUMBERED.fullmatch(_machine_in(header, at)))}
    machines, times = (
        {it[2]: at for at, it in parts.items() if heading_of(it[1] + it[3]).stem in ranks_in(names)}
        for names in ((*usual_names.MACHINE, *usual_names.WORK_CENTRE, "m"), (*usual_names.TIME, "t", "p"))
    )
    named = header.places("time on machine")
    if machines and machines.keys() == times.keys() and not named:
        for number, at in machines.items():
            found[at], found[times[number]] = f"{MACHINE_IN}{times[number]}", f"{TIME_ON}{times[number]}"
    else:
        for at in named or _columns_of_machines(header, parts):
            found[at] = f"{TIME_ON}{at}"
    if timed := [it for it in found if it and it.startswith(TIME_ON)]:
        header.figures += timed
        if has_a_bare_corner:
            found[0] = "job"
        header.required = ["job"]


def _machine_in(header: Header, at: int) -> str:
    """A heading without the unit in its brackets."""
    typed = header.typed(at)[:200]
    return re.sub(r" ?[(\[][^()\[\]]*[)\]]$", "", typed) if header.heading(at).unit else typed


def _columns_of_machines(header: Header, numbered: Mapping[int, re.Match[str]]) -> list[int]:
    def has_times(at: int) -> bool:
        filled = [it for it in header.values(at) if not NO_TIME.fullmatch(it)]
        return 2 * sum(it.lstrip(".")[:1].isdigit() for it in filled) > len(filled) or not (
            filled or (at not in numbered and not header.texts(at))
        )

    timed = [at for at in header.free if has_times(at) and not header.has_dates(at)]
    places = [at for at in timed if at in numbered or not kind_by_name(_machine_in(header, at))]
    stems = [numbered[at][1].casefold() for at in places if at in numbered]
    rows = len({row for at in places for row in header.texts(at)})
    has_gaps = any(sum(not NO_TIME.fullmatch(it) for it in header.texts(at).values()) < rows for at in places)
    are_alike = len(set(stems)) < len(stems)
    are_named = 2 * sum(
        bool(usual_names.KIND_OF_MACHINE.search(words_of(header.typed(at)))) for at in places
    ) > len(places)
    # Otherwise they may be a machine's number and a time, under names that are not known.
    is_all = len(places) == len(header.free) and (
        has_gaps or (len(places) > 2 and "operation" in header.found)
    )
    is_all &= all(any(not NO_TIME.fullmatch(it) for it in header.values(at)) for at in places)
    return places if len(places) > 1 and (are_alike or are_named or is_all) else []


def lengthen(table: Table, header: Header) -> None:
    """Give each machine of a wide table a row of its own."""
    places = {it: at for at, it in enumerate(header.found) if it and it.startswith(TIME_ON)}
    if not places:
        return
    names = {column: _machine_in(header, at) for column, at in places.items()}
    are_pairs = any(str(it).startswith(MACHINE_IN) for it in header.found)
    has_steps = bool({"step", "operation"} & set(header.found))
    is_a_row_a_job = (
        not has_steps and max(Counter(it.cells.get("job") for it in table.rows).values(), default=0) == 1
    )
    rows: list[TableRow] = []
    for row in table.rows:
        shared = {
            column: cell for column, cell in row.cells.items() if not column.startswith((TIME_ON, MACHINE_IN))
        }
        count = len(rows)
        for column, time in ((column, cell) for column, cell in row.cells.items() if column in places):
            machine = row.cells.get(f"{MACHINE_IN}{places[column]}", "") if are_pairs else names[column]
            if NO_TIME.fullmatch(text_of(time)) and not (are_pairs and _is_filled(machine)):
                continue
            unit = (row.units or {}).get(column) or table.units.get(column)
            cells = {**shared, "machine": machine, "time": time}
            if not has_steps:
                cells["step"] = float(len(rows) if is_a_row_a_job else row.number)
            rows.append(
                TableRow(table, row.number, cells, {**(row.units or {}), "time": unit} if unit else row.units)
            )
        if len(rows) == count:
            row.fault("time", "no machine has a time for this")
    table.rows = rows
    if not has_steps:
        number_steps(rows)
    if not are_pairs:
        steps = "A job visits them from left to right" if is_a_row_a_job else "An operation needs one of them"
        other = ". If it needs only one of them, add a column 'operation'" * is_a_row_a_job
        listed = ", ".join(map(repr, names.values()))
        header.warn(
            f"read as machines: {listed:.300}. {steps}, but none whose cell is empty, a dash or 0{other}"
        )


def _is_filled(cell: Cell) -> bool:
    return text_of(cell) == "0" or not NO_TIME.fullmatch(text_of(cell))


def number_steps(rows: list[TableRow]) -> None:
    """From 1 in each job. Rows that follow each other with the same step keep sharing it."""
    last: dict[str, tuple[Cell, float]] = {}
    for row in rows:
        job, mark = spelling_free(text_of(row.cells.get("job", ""))), row.cells.get("step", float(row.number))
        before, step = last.get(job, ("", 0.0))
        last[job] = mark, step + (mark != before)
        row.cells["step"] = last[job][1]
