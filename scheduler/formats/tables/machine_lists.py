"""Cells that stand for several machines: lists, and work centres. Each machine gets a row of its own."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from unicodedata import normalize

from scheduler.errors import InputError
from scheduler.formats.tables.sheets import Cell, text_of
from scheduler.formats.tables.table_rows import Table, TableRow, spelling_free
from scheduler.formats.tables.typed_values import NOTHING
from scheduler.formats.tables.usual_names import KIND_OF_MACHINE

LISTS_SETTING = "machine lists"
SURELY_BETWEEN = re.compile(r"[;|]|\s(?:or|oder|OR)\s")
MAYBE_BETWEEN = re.compile(r"[;|,/\n]|\s(?:or|oder|OR)\s")
TOGETHER = re.compile(r"[+&]|\s(?:and|und)\s")
NUMBERED = re.compile(r"(\D*)\d+|(.*[ -])[A-Z]")  # `Lathe 2`, or `Lathe B`
IN_A_ROW = re.compile(r"([^\W\d]+-?)\d+(?: +\1\d+)+")  # `M1 M2`
RANGE = re.compile(r"([^\W\d]+ ?)(\d{1,4}) ?(?:-|\u2013|\.\.|to|bis) ?\1(\d{1,4})")  # `M1-M3`
LONGEST_LIST = 10_000
MOST_IN_A_CENTRE = 1000
MOST_ADDED_ROWS = 2_000_000
NAMING_MACHINES = {
    **dict.fromkeys(("routings", "shifts", "closures", "setups"), ("machine",)),
    "transport": ("from", "to"),
}


def may_be_a_list(name: str) -> bool:
    return any(it.search(name[:LONGEST_LIST]) for it in (MAYBE_BETWEEN, TOGETHER)) or _is_a_run(name)


def _is_a_run(text: str) -> bool:
    return len(text) <= LONGEST_LIST and any(it.fullmatch(normalize("NFC", text)) for it in (IN_A_ROW, RANGE))


def _parts(text: str, between: re.Pattern[str]) -> list[str]:
    """`Lathe 1/2` is `Lathe 1` and `Lathe 2`."""
    if text[:1] + text[-1:] in ("[]", "{}", "()") and not re.search(r"[()\[\]]", text[1:-1]):
        text = text[1:-1]
    parts = [part for each in between.split(text) if (part := each.strip().strip("'\""))]
    if re.search(r"&#?\w{1,9};", text) or any(part.count("(") != part.count(")") for part in parts):
        return [text]  # `R&amp;D`, or `Saw (large; old)`
    if (
        parts[1:]
        and (first := NUMBERED.fullmatch(parts[0]))
        and first[1]
        and all(map(str.isdecimal, parts[1:]))
    ):
        return [parts[0], *(first[1] + part for part in parts[1:])]
    return parts


def _are_alike(parts: Sequence[str]) -> bool:
    """`Lathe 1` and `Lathe 2`; or codes such as `L1` and `M07`."""
    found = [NUMBERED.fullmatch(part) for part in parts]
    stems = {spelling_free(it[1] or it[2] or "") for it in found if it}
    return all(found) and (len(stems) == 1 or all(it and it[1] for it in found))


def _sound_like_machines(text: str, parts: Sequence[str]) -> bool:
    """`Lathe, Mill`, and any three names; but not `Mill/Turn`."""
    are_names = all(part[0].isupper() for part in parts) and not re.search(r"\S/\S", text)
    return are_names and (len(parts) > 2 or all(KIND_OF_MACHINE.search(spelling_free(it)) for it in parts))


class _Lists:
    """`known` are the machines that are declared, or else those that some cell names alone."""

    def __init__(self, known: Collection[str], is_declared: bool, is_sure: bool) -> None:
        self._known, self._is_declared, self._is_sure = set(map(spelling_free, known)), is_declared, is_sure
        self._found: dict[str, list[str]] = {}

    def learn_from(self, texts: Collection[str]) -> None:
        if not self._is_declared:
            # A name that begins one list and ends another is no qualifier.
            split = [
                parts for it in texts if len(it) <= LONGEST_LIST and (parts := _parts(it, MAYBE_BETWEEN))[1:]
            ]
            self._known.update(map(spelling_free, {it[0] for it in split} & {it[-1] for it in split}))
            lists = [parts for text in texts if (parts := self._listed(text))[1:]]
            self._known.update(spelling_free(part) for parts in lists for part in parts)

    def _are_machines(self, parts: Sequence[str]) -> bool:
        known = [spelling_free(part) in self._known for part in parts]
        is_described = not parts[0][0].islower() and any(
            it[0].islower() or it[0].isdigit() for it in parts[1:]
        )
        return all(known) or _are_alike(parts) or (any(known) and (self._is_declared or not is_described))

    def _listed(self, text: str) -> list[str]:
        if spelling_free(text) in self._known and (self._is_declared or not may_be_a_list(text)):
            return [text]
        if len(text) > LONGEST_LIST or text.lower() in NOTHING:
            return [text]
        composed = normalize("NFC", text)  # an accent that stands apart is no letter to a pattern
        if IN_A_ROW.fullmatch(composed):
            return text.split()
        if (ends := RANGE.fullmatch(composed)) and 0 < int(ends[3]) - int(ends[2]) < MOST_IN_A_CENTRE:
            return [f"{ends[1]}{n:0{len(ends[2])}}" for n in range(int(ends[2]), int(ends[3]) + 1)]
        if SURELY_BETWEEN.search(text):
            parts = _parts(text, SURELY_BETWEEN)
            finer = _parts(text, MAYBE_BETWEEN)  # `A, B or C`
            return (finer if len(finer) > len(parts) > 1 and self._are_machines(finer) else parts) or [text]
        for between in (re.compile(r"[,\n]"), MAYBE_BETWEEN):  # a listed name may have a slash
            parts = _parts(text, between)
            if parts[1:] and (
                self._is_sure or self._are_machines(parts) or _sound_like_machines(text, parts)
            ):
                return parts
        return parts if len(parts) == 1 and text[0] in "[{" and self._is_sure else [text]

    def in_cell(self, row: TableRow, column: str) -> list[str]:
        text = text_of(row.cells.get(column, ""))
        if text not in self._found:
            self._found[text] = names = self._listed(text) if text else []
            if names and not (self._is_declared and spelling_free(text) in self._known):
                self._tell(row, column, text, names)
        return self._found[text]

    def _tell(self, row: TableRow, column: str, text: str, names: list[str]) -> None:
        place, both = row.place(column), _parts(text[:LONGEST_LIST], TOGETHER)
        if names[1:]:
            remark = f"{text!r:.60} is read as {len(names)} machines, any of which can do it"
            if not self._is_sure:
                row.table.warn_once("list", place, f"{remark}. If it is one, set {LISTS_SETTING!r} to no")
        elif both[1:] and (_are_alike(both) or all(spelling_free(it) in self._known for it in both)):
            cause = f"{text!r:.60} may mean either machine, or both at once, which cannot be planned"
            row.fault(
                column, f"{cause}. For a choice, write semicolons; for a name, set {LISTS_SETTING!r} to no"
            )
        elif names == [text] and not self._is_declared and _parts(text[:LONGEST_LIST], MAYBE_BETWEEN)[1:]:
            advice = f"If it lists several, write semicolons between them, or set {LISTS_SETTING!r} to yes"
            row.table.warn_once("no list", place, f"{text!r:.60} is read as one machine. {advice}")


def split_lists(tables: Mapping[str, Table], are_lists: bool | None) -> None:
    """`are_lists` is the user's word on cells with commas, slashes and the like."""
    routings = tables["routings"]
    declared = [
        text_of(cell)
        for row in (tables["machines"].rows if "machines" in tables else ())
        for column in ("machine", "group")
        if (cell := row.cells.get(column, "")) != ""
    ]
    texts = {
        text_of(row.cells.get(it, "")) for row in routings.rows for it in ("machine", "alternatives")
    } - {""}
    heading = routings.headings.get("machine")
    is_plural = bool(heading and heading.plain.endswith(("machines", "maschinen", "centers", "options")))
    known = declared or [text for text in texts if not may_be_a_list(text)]
    lists = _Lists(known, bool(declared), bool(are_lists) or is_plural)
    lists.learn_from(texts)

    def rows_for(row: TableRow) -> list[TableRow]:
        own, others = (
            [text_of(row.cells.get(it, ""))] if are_lists is False else lists.in_cell(row, it)
            for it in ("machine", "alternatives")
        )
        names = [*own, *(it for it in others if own and it.lower() not in NOTHING and it not in own)]
        if len(names) < 2:
            return [
                row
                if not names or names[0] == row.cells.get("machine")
                else row.with_cells({"machine": names[0]})
            ]
        pairs = zip(names, _times_listed(row, len(names)), strict=True)
        return _unpinned(row, [row.with_cells({"machine": name, "time": time}) for name, time in pairs])

    _replace_rows(routings, rows_for)


def _times_listed(row: TableRow, count: int) -> list[Cell]:
    """One for all of the machines, or one for each."""
    time = row.cells.get("time", "")
    text = text_of(time).strip("[]{}()")
    parts = [part.strip() for part in re.split(r"[;|/\n]|, ", text)]
    if len(parts) != count and "," in text and len(text.split(",")) == count:
        is_in_doubt = count == 2 and text.replace(",", "").isdecimal()
        if not is_in_doubt:
            parts = text.split(",")
        elif "," in text_of(row.cells.get("machine", "")) and row.table.separator != ";":
            cause = f"{text!r} may be one time, or one for each machine"
            row.fault("time", f"{cause}: write {text.replace(',', '.')} or {text.replace(',', '; ')}")
    return list(parts) if len(parts) == count and all(it[:1].isdigit() for it in parts) else [time] * count


def _unpinned(row: TableRow, rows: list[TableRow]) -> list[TableRow]:
    if rows[1:] and (row.flag("pinned") or row.cells.get("pinned start", "") != ""):
        row.fault("machine", "it stands for several machines, and a pin needs one: name it")
        return rows[:1]
    return rows


def _replace_rows(table: Table, rows_for: Callable[[TableRow], list[TableRow]]) -> None:
    rows: list[TableRow] = []
    for row in table.rows:
        rows += rows_for(row)
        if len(rows) > len(table.rows) + MOST_ADDED_ROWS:
            raise InputError(
                f"its lists and work centres add more rows than the limit of {MOST_ADDED_ROWS:,}"
            )
    table.rows = rows


def split_work_centres(tables: Mapping[str, Table]) -> None:
    """A centre has a count of like machines, or the sheet `machines` gives it as the group of several."""
    table = tables.get("machines", tables["routings"])
    taken = {spelling_free(text_of(row.cells.get("machine", ""))) for row in table.rows}
    counts: dict[str, tuple[str, int]] = {}
    for row in (row for each in (table, tables["routings"]) for row in each.rows):
        name = row.text("machine") if (count := _count_in(row)) else None
        if name and count and counts.setdefault(spelling_free(name), (name, count))[1] != count:
            row.fault("count", f"an earlier row gives {name!r} another number of machines")
    members: dict[str, list[str]] = {}
    for key, (name, count) in counts.items():
        if sum(map(len, members.values())) > MOST_ADDED_ROWS // 20:
            raise InputError(
                f"its work centres have more machines than the limit of {MOST_ADDED_ROWS // 20:,}"
            )
        joint = " #" if name[-1].isdigit() else " "
        while count > 1 and any(spelling_free(f"{name}{joint}{n}") in taken for n in range(1, count + 1)):
            joint += "#"
        if count > 1:
            members[key] = [f"{name}{joint}{number}" for number in range(1, count + 1)]
    for row in table.rows if "machines" in tables else ():
        group, name = row.text("group"), row.text("machine")
        if group and name and spelling_free(group) not in taken:
            members.setdefault(spelling_free(group), []).extend(members.get(spelling_free(name), [name]))
    for kind, columns in (NAMING_MACHINES | {"machines": ("machine",)}).items() if members else ():
        for column in columns if kind in tables else ():
            _name_members(tables[kind], column, members)
    if members and "transport" in tables:  # a row from a centre to itself is for two of its machines
        rows = tables["transport"].rows
        rows[:] = [
            it for it in rows if not ("member" in it.cells and it.cells.get("from") == it.cells.get("to"))
        ]


def _name_members(table: Table, column: str, members: Mapping[str, Sequence[str]]) -> None:
    def rows_for(row: TableRow) -> list[TableRow]:
        names = members.get(spelling_free(text_of(row.cells.get(column, ""))), ())
        return _unpinned(row, [row.with_cells({column: it, "member": it}) for it in names]) or [row]

    _replace_rows(table, rows_for)


def _count_in(row: TableRow) -> int | None:
    count = row.value("count")
    if count is None or (count.is_integer() and 1 <= count <= MOST_IN_A_CENTRE):
        return None if count is None else int(count)
    row.fault("count", f"must be a whole number of machines from 1 to {MOST_IN_A_CENTRE}, not {count:g}")
    return None
