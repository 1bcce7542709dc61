"""What it means for the plan that a column is left out, if it looks like a time, a date or a count."""

import re

from scheduler.formats.tables.header import Header
from scheduler.formats.tables.headings import heading_of, words_of

MOST_TOLD = 12
WORDS_OF = {
    "price": r"cost|price|kosten|preis|satz|value|wert\b|€|\$",
    "date": r"\bdates?\b|datum|termin|deadline|\bdue\b|fällig|\bweek\b|\bkw\b",
    "time": r"time|zeit|dauer|duration|setup|rüst|queue|delay|\b(?:hours|hrs|minutes|mins|lag)\b",
    "priority": r"\bprio|urgen|dring|rush|expedit",
    "share": r"scrap|yield|efficien|ausschuss|nutzungsgrad|leistungsgrad|\boee\b|%",
    "count": r"count\b|quantity|qty|menge|anzahl|\b(?:number|no\.?) of\b|capacity|kapazität|size|größe",
}
# What the plan lacks without it, and the name that the flag would give it.
LOSSES = {
    ("routings", "time"): ("the plan allows no time for it", "setup"),
    ("routings", "date"): ("no job waits for it or is due by it", "due"),
    ("routings", "count"): ("it multiplies no time, and adds no machine", "quantity"),
    ("orders", "date"): ("no order waits for it or is due by it", "due"),
    ("orders", "count"): ("it multiplies no time", "quantity"),
    ("machines", "count"): ("each row is one machine, which does one operation at a time", "count"),
}
USUAL_LOSSES = {
    "time": "the plan allows no time for it",
    "date": "the plan takes no account of these dates",
    "count": "the plan takes no account of these numbers",
    "priority": "it makes no job count for more than another",
    "share": "times and quantities are taken as they stand",
}
OTHER_NAMES = {"setup": "time, wait, queue or move", "due": "release", "quantity": "base quantity or count"}


def kind_by_name(heading: str) -> str | None:
    words = words_of(heading)
    kind = next((kind for kind, pattern in WORDS_OF.items() if re.search(pattern, words)), None)
    return kind or ("time" if heading_of(heading).unit else None)


def _kind_of(header: Header, at: int) -> str | None:
    if not header.values(at):
        return None
    if header.has_dates(at):
        return "date"
    kind = kind_by_name(header.typed(at))
    if kind is None and header.is_mostly(at, re.compile(r"\d+:\d\d(:\d\d)?$|[\d.,]{1,20} ?(h|min|s)$").match):
        return "time"
    return kind if kind == "priority" or header.is_mostly(at, re.compile(r"\d").search) else None


def tell_of_lost_units(header: Header) -> None:
    """A time that the user has named may have a unit that is not understood."""
    headings = header.columns.headings_in(header.row)
    for at in header.given:
        column, heading = header.found[at] or "", header.heading(at)
        if column in header.columns.durations and not headings[column].unit and heading.stem != heading.plain:
            remark = f"{header.typed(at)!r:.60} is read in the shop's unit. If its brackets say another"
            header.warn(f"{remark}, give that, as in {header.flag(at, f'{column} (h)')}")


def tell_what_is_lost(sheet: str, header: Header) -> None:
    kinds = [(at, kind) for at in header.free if (kind := _kind_of(header, at)) in USUAL_LOSSES]
    for at, kind in kinds[:MOST_TOLD]:
        loss, name = LOSSES.get((sheet, kind or ""), (USUAL_LOSSES[kind or ""], None))
        remark = f"{header.typed(at)!r:.60} looks like a {kind}, but is not used, so {loss}"
        if name:
            others = f", or name it {OTHER_NAMES[name]}" if sheet == "routings" or name == "due" else ""
            remark += f". To use it, add {header.flag(at, name)}{others}"
        header.warn(remark)
