"""The user's own word on what headings mean: `--columns "Arbeitsplatz=machine,Dauer=time (min)"`."""

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

from scheduler.errors import InputError
from scheduler.formats.tables.headings import heading_of, squeezed
from scheduler.formats.tables.sheets import Cell, text_of

ColumnMap = str | Mapping[str, str]

IGNORE = "ignore"  # in place of a column's name
PAIR = re.compile(r"(.+?)=([^,=]*)(?:,|$)", re.DOTALL)  # a heading may hold commas, and a name cannot
POSITION = re.compile(r"#([0-9]{1,5})")
MOST_HEADINGS_SHOWN = 60
LEAST_LIKENESS = 0.75


def pairs_in(columns: ColumnMap | None, flag: str = "columns", form: str = "HEADING=NAME") -> dict[str, str]:
    """Each heading, and the name that it is to have."""
    if not columns:
        return {}
    if isinstance(columns, str):
        text = columns.strip().rstrip(",")
        pairs = PAIR.findall(text) if re.search(r"=[^,=]*$", text) else []
    else:
        pairs = list(columns.items()) if isinstance(columns, Mapping) else []
    if not pairs or not all(isinstance(it, str) and it.strip() for pair in pairs for it in pair):
        raise InputError(f"{flag}: write {form}, with commas between the pairs, not {columns!r:.80}")
    given: dict[str, str] = {}
    for heading, name in pairs:
        if heading.strip() == "?":
            raise InputError(f"{flag}: put the heading that means {name.strip()!r} in place of the '?'")
        if given.setdefault(heading.strip(), name.strip()) != name.strip():
            raise InputError(f"{flag}: {heading.strip()!r} is given two meanings")
    return given


def places_of(heading: str, cells: Sequence[Cell]) -> list[int]:
    """Where a header has it: as typed, or else in another case, spacing or unit. `#3` is the third."""
    texts = [" ".join(text_of(cell).split()) for cell in cells]
    if exact := [place for place, text in enumerate(texts) if text == " ".join(heading.split())]:
        return exact
    if position := POSITION.fullmatch(heading):
        return [int(position[1]) - 1] if 0 < int(position[1]) <= len(cells) else []
    wanted = squeezed(heading)
    alike = [place for place, text in enumerate(texts) if wanted and squeezed(text) == wanted]
    return alike or [place for place, text in enumerate(texts) if wanted and heading_of(text).bare == wanted]


def headings_found(cells: Sequence[Cell]) -> str:
    shown = [f"{text_of(cell)!r:.50}" for cell in cells if cell != ""]
    return f"The headings are {', '.join(shown[:MOST_HEADINGS_SHOWN])}" + ", ..." * (
        len(shown) > MOST_HEADINGS_SHOWN
    )


def best_guess(
    free: Mapping[int, Cell], wanted: Mapping[str, Sequence[str]], fitting: Mapping[str, Sequence[int]]
) -> dict[str, int | None]:
    """For each wanted column, the place of the free heading that is most like one of its usual names.

    Failing that, it is the first one left whose cells are `fitting`.
    """
    likeness = {
        (column, place): max(_likeness(heading_of(cell).bare, squeezed(name)) for name in (column, *names))
        + 0.2 * (place in fitting[column])
        for column, names in wanted.items()
        for place, cell in list(free.items())[:MOST_HEADINGS_SHOWN]
    }
    guess: dict[str, int | None] = dict.fromkeys(wanted)
    for (column, place), score in sorted(likeness.items(), key=lambda each: -each[1]):
        if score >= LEAST_LIKENESS + 0.2 and guess[column] is None and place not in guess.values():
            guess[column] = place
    for column in wanted:
        if guess[column] is None:
            guess[column] = next(
                (it for it in fitting[column] if it in free and it not in guess.values()), None
            )
    return guess


def _likeness(heading: str, name: str) -> float:
    if len(name) > 3 and name in heading:
        return 0.8 + 0.2 * len(name) / len(heading)
    return SequenceMatcher(None, heading, name).ratio()


def key_for(place: int, cells: Sequence[Cell]) -> str:
    """How the flag names this column: by its heading, if that is unique and safe in a shell."""
    text = " ".join(text_of(cells[place]).split())
    is_plain = text.isprintable() and len(text) <= 60 and not re.search(r'["$`\\!=]|^[,?]', text)
    return text if text and is_plain and places_of(text, cells) == [place] else f"#{place + 1}"


def flag_for(pairs: Mapping[str, str] | Sequence[tuple[str, str]]) -> str:
    """Ready to paste."""
    listed = pairs.items() if isinstance(pairs, Mapping) else pairs
    return '--columns "' + ",".join(f"{heading}={name}" for heading, name in listed) + '"'
