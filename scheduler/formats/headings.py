"""What a heading says: a name, however it was typed, and perhaps a unit."""

import re
from typing import NamedTuple
from unicodedata import normalize

from scheduler.formats.sheets import Cell
from scheduler.model.clock import unit_named

UNIT_IN_A_HEADING = re.compile(r"(.+?) ?(?:[(\[]|in | )([a-z]+)\.?[)\]]?")


class Heading(NamedTuple):
    """Without case, spaces and signs."""

    whole: str
    bare: str  # without any unit
    unit: str | None


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFKC", name).casefold())


def heading_of(cell: Cell) -> Heading:
    text = " ".join(str(cell)[:200].casefold().replace("_", " ").split())
    found = UNIT_IN_A_HEADING.fullmatch(text)
    unit = unit_named(found[2]) if found else None
    bare = squeezed(found[1] if found and unit else text)
    return Heading(bare if unit and text.endswith((")", "]")) else squeezed(text), bare, unit)
