"""What a heading says: a name, however it was typed, and how the figures under it are to be read."""

import re
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from scheduler.formats.tables.sheets import Cell, text_of
from scheduler.formats.tables.typed_values import PIECES, unit_called

ANY_TIME = "any time"  # the stem of a heading that is only a unit, such as `Hours` or `min/pc`
LOTS = "lot|batch|order|job|los|auftrag|charge"
PER = r"(?:/|\bper |\bpro |\bje ) ?"
UNIT_AT_THE_END = re.compile(r"(.*?) ?([(\[]|\bin |[ /]|^)(?:in )?([a-z]+)\.?[)\]]?")
UNIT_AT_THE_START = re.compile(r"(hours|hrs|minutes|mins|seconds|secs|stunden|minuten) (.+)")
FOR_PIECES = re.compile(rf"(?:{PER}(?:([1-9][0-9]{{0,5}}) ?(?:{PIECES})?|{PIECES}|({LOTS}))| each)\b\.?")
RATE = re.compile(rf"\b(?:{PIECES})\.? ?{PER}([a-z]+)\.?")
FACE = re.compile(r"(?:\bin )?(?<![a-z])(?:\[?h[hr]?\]?:m(?:m|in)?(:ss?)?|(m(?:m|in)?:s(?:s|ec|ek)?))\b")
DATE_FORM = re.compile(
    r"\b(?:(dd?|tt)[-./]mm?|mm?[-./]dd?)[-./](?:yy|jj)+\b|\b(?:yyyy|jjjj)[-./]?mm[-./]?(?:dd|tt)\b"
)
REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")
# Odoo puts the name of a table in front, ERPNext puts it behind, and SAP adds the field that holds the unit.
OF_AN_EXPORT = re.compile(
    r"^(?:operations|operation ids|work ?orders|workorder ids|vorgänge|arbeitsgänge|arbeitsaufträge)/"
    r"|\((?:operations|bom operation|arbeitsgänge|vorgänge|arbeitsvorbereitung|=?vge0?[1-6]|=?g?meinh?)\)"
    r"|/(?:display name|anzeigename|name|id)$|[(\[] ?[)\]]|\*$"
)


class Heading(NamedTuple):
    """The first four are names without case, spaces and signs."""

    whole: str
    bare: str  # without a unit of time at its end
    stem: str  # without all that the fields below say
    plain: str  # the stem, without any other remark in brackets
    unit: str | None = None
    pieces: float | None = None  # that a time is for
    is_per_lot: bool = False
    is_rate: bool = False  # pieces in a unit of time
    face: str | None = None  # `h:mm` or `m:ss`
    is_day_first: bool | None = None


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFKC", name).casefold())


def folded(name: str) -> str:
    """`Rüstzeit` and `Ruestzeit` become the same, and so do `centre` and `center`."""
    text = squeezed(name)
    for old, new in (("ä", "ae"), ("ö", "oe"), ("ü", "ue"), ("centre", "center"), ("labour", "labor")):
        text = text.replace(old, new)
    return text


def heading_of(cell: Cell) -> Heading:
    return _heading(text_of(cell)[:200])


def words_of(heading: str) -> str:
    """In lower case. `RunHrs` and `run_hrs` are two words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalize("NFKC", heading[:200]))
    return " ".join(text.casefold().replace("_", " ").split())


@lru_cache(maxsize=4096)
def _heading(typed: str) -> Heading:
    text = words_of(typed)
    bare, unit = _without_unit(text)
    if not squeezed(bare):
        bare = text
    whole = bare if unit and text.endswith((")", "]")) else text
    date, rest = _cut(DATE_FORM, OF_AN_EXPORT.sub("", re.sub(r"\bde[cz]imal ?", "", text)))
    face, rest = _cut(FACE, rest)
    rate, rest = _cut(RATE, rest) if (found := RATE.search(rest)) and unit_called(found[1]) else (None, rest)
    share, rest = _cut(FOR_PIECES, rest)
    rest, unit = _without_unit(OF_AN_EXPORT.sub("", rest).strip(), bool(share))
    if not unit and (first := UNIT_AT_THE_START.fullmatch(rest)):
        rest, unit = f"{first[2]} time", unit_called(first[1])
    if rate:
        unit = unit_called(rate[1])
    if face and not date:
        unit = "seconds" if face[2] else "minutes"
    stem = folded(rest) or folded(ANY_TIME) * bool(unit)
    return Heading(
        *(squeezed(whole), squeezed(bare), stem, folded(REMARK.sub("", rest)), unit),
        pieces=float(share[1] or 1) if share and not share[2] else None,
        is_per_lot=bool(share and share[2]),
        is_rate=bool(rate),
        face=("m:ss" if face[2] else "h:mm") if face and not date else None,
        is_day_first=bool(date[1]) if date and date[0][0] not in "yj" else None,
    )


def _cut(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    return pattern.search(text), pattern.sub("", text).strip()


def _without_unit(text: str, is_for_pieces: bool = False) -> tuple[str, str | None]:
    found = UNIT_AT_THE_END.fullmatch(re.sub(r" (?=[)\]])", "", text))
    if not found:
        return text, None
    rest, opening, word = found.groups()
    is_marked = opening.strip() not in ("", "/") or is_for_pieces
    # `Std` is German for hours, and English for standard.
    if word == "std" and not (is_marked or re.search("zeit|dauer", rest)):
        return text, None
    unit = "minutes" if word == "m" and opening in ("(", "[") else unit_called(word)
    return (rest, unit) if unit and (rest or len(word) > 1 or is_marked) else (text, None)
