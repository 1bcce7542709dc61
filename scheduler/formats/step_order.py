"""The order of operations whose names have numbers in them, such as `Op10` and `Op20`."""

import re
from itertools import groupby

from scheduler.formats.table_rows import TableRow

NUMBERED = re.compile(r"(\D{0,30}?)[\s._#({-]*([0-9]{1,9}(?:[,._-][0-9]{1,9})*)(.*)", re.DOTALL)
# After any other word, as in `Mill 2`, a number need not be a place in the route.
OF_A_STEP = re.compile(
    r"o|op|opn|opr|oper|operation|step|stage|task|seq|ag|avo|afo|vg|vorgang|arbeitsgang|schritt"
)
AFTER_A_BARE_NUMBER = re.compile(r"[A-Za-z]?$|\s|[.:)_]\s*\D|-\s*[^a-z]")  # but not `5-axis` or `3D scan`


def in_order_of_names(rows: list[TableRow]) -> list[TableRow]:
    """A job's rows. They are only moved if the numbers are clearly those of steps, and a warning says so."""
    names = [row.text("operation") or "" for row in rows]
    found = [it for name in names if (it := NUMBERED.fullmatch(name))]
    words = {it[1].casefold().strip() for it in found}
    if len(found) < len(names) or len(words) > 1:
        return rows
    keys = [([*map(int, re.findall("[0-9]+", it[2]))], it[3].lower() * (len(it[3]) == 1)) for it in found]
    if keys == sorted(keys):
        return rows
    word, order = words.pop(), sorted(range(len(rows)), key=keys.__getitem__)
    are_steps = OF_A_STEP.fullmatch(word) or (
        not word and all(it[2].isdecimal() and AFTER_A_BARE_NUMBER.match(it[3]) for it in found)
    )
    visits = {(name, row.text("machine")) for name, row in zip(names, rows, strict=True)}
    comes_back = len(visits) < len(rows) and len(list(groupby(names))) > len(set(names))
    first = next(at for at in range(1, len(rows)) if keys[at] < keys[at - 1])
    pair, row = f"{names[first]!r:.40} stands below {names[first - 1]!r:.40}", rows[first]
    if are_steps and not comes_back:
        remark = f"{pair}. Operations run in the order of their numbers; a column 'step' gives another"
        row.table.warn_once("sorted", row.place("operation"), remark)
        return [rows[at] for at in order]
    remark = f"{pair}. Operations run in the order of their rows; a column 'step' gives another"
    row.table.warn_once("not sorted", row.place("operation"), remark)
    return rows
