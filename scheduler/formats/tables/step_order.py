"""The order of operations whose names have numbers in them, such as `Op10` and `Op20`."""

import re
from itertools import groupby, pairwise

from scheduler.formats.tables.table_rows import TableRow

WORDS = "o|op|opn|opr|oper|operation|step|stage|task|seq|ag|avo|afo|vg|vorgang|arbeitsgang|schritt"
NUMBER = r"([0-9]{1,9}(?:[,._-][0-9]{1,9})*)([a-z]$)?"
# Each finds a name's number. These are clearly those of steps: `J1-Op 20`, `020 Grind`, `Grind (20)`, `N20`.
OF_A_STEP = (
    re.compile(rf"(?<![^\W\d_])(?:{WORDS})[\s._#({{-]{{0,3}}{NUMBER}"),
    re.compile(r"^([0-9]{1,9})(?:([a-z]$)|$|\s(?!mm\b)|[.:)_]\s*\D|-\s*(?!ax|ach)\D)"),  # but not `5-axis`
    re.compile(r"\(([0-9]{0,8}0)\)()$"),
    re.compile(r"^[a-z]-?([0-9]{1,8}0)()$"),
)
IN_DOUBT = re.compile(rf"^(?:\D{{0,30}}){NUMBER}")  # as in `Mill 2`

Key = tuple[list[int], str]


def in_order_of_names(rows: list[TableRow]) -> list[TableRow]:
    """A job's rows. They are only moved if all have the numbers of steps, and a warning says so."""
    names = [row.text("operation") or "" for row in rows]
    texts = [name[:200].casefold() for name in names]
    if not any(map(str.isdecimal, "".join(texts))):
        return rows
    keys = max((_keys(it, texts) for it in OF_A_STEP), key=len)
    are_steps = len(keys) == len(rows)
    if len(keys) < 2 and len({re.split("[0-9]", text)[0] for text in texts}) == 1:
        keys = _keys(IN_DOUBT, texts)
    falls = next(((a, b) for a, b in pairwise(keys) if keys[b] < keys[a]), None)
    if falls is None:
        return rows
    visits = {(name, row.text("machine")) for name, row in zip(names, rows, strict=True)}
    comes_back = len(visits) < len(rows) and len(list(groupby(names))) > len(set(names))
    order = "numbers" if are_steps and not comes_back else "rows"
    pair, row = f"{names[falls[1]]!r:.40} stands below {names[falls[0]]!r:.40}", rows[falls[1]]
    remark = f"{pair}. Operations run in the order of their {order}; a column 'step' gives another"
    row.table.warn_once(f"order of {order}", row.place("operation"), remark)
    return [rows[at] for at in sorted(keys, key=keys.__getitem__)] if order == "numbers" else rows


def _keys(pattern: re.Pattern[str], texts: list[str]) -> dict[int, Key]:
    """By place, of those names that have a number."""
    found = ((at, it) for at, text in enumerate(texts) if (it := pattern.search(text)))
    return {at: ([*map(int, re.findall("[0-9]+", it[1]))], it[2] or "") for at, it in found}
