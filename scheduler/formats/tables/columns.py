"""Which heading is which column. A header that will not do is refused, with a guess at what it means."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from scheduler.errors import InputError, unknown
from scheduler.formats.tables import column_map
from scheduler.formats.tables.column_map import IGNORE, ColumnMap, pairs_in, places_of
from scheduler.formats.tables.headings import ANY_TIME, Heading, folded, heading_of, squeezed
from scheduler.formats.tables.sheets import Cell, Grid, Row, text_of

ROWS_SEARCHED_FOR_HEADER = 30


class Columns(NamedTuple):
    """The columns of one kind of table, and the headings that they may have.

    A column's first names are its own and those in `names`, or else those in `otherwise`. Its `further` names
    count only if no heading has a first one, and are told as a guess.
    """

    names: Mapping[str, Sequence[str]]
    required: Sequence[str]
    figures: Sequence[str] = ()  # those with numbers or dates
    otherwise: Mapping[str, Sequence[str]] = {}
    extra: Collection[str] = ()  # those that are read only if the file asks for them
    given: Mapping[str, str] | None = None  # by the user, for headings. None if the reader has no such flag
    further: Mapping[str, tuple[str, ...]] = {}  # the earliest name wins. A column may have only these
    durations: Collection[str] = ()  # a remark in brackets might be their unit, so it is not passed over
    placed: Sequence[str | None] | None = None  # each heading's column, if its cells have settled that
    understood: Collection[int] = ()  # the places of headings that are no slips, though they may not be used
    scope: str = ""  # what the flag puts in front of a heading of this table
    given_elsewhere: Mapping[str, str] = {}  # the flag's pairs for other tables

    def mapped(self, columns: ColumnMap | None) -> "Columns":
        """With the user's word on headings, which goes before the usual names. Refusals advise the flag."""
        given = pairs_in(columns)
        for name in given.values():
            if self.named(name) is None:
                raise InputError(f"columns: {unknown('column', name, [*self.all_names, IGNORE])}")
        return self._replace(given=given)

    @property
    def all_names(self) -> list[str]:
        return list({**self.names, **self.further})

    def named(self, name: str) -> str | None:
        """The column that the user means by a name, or `IGNORE`."""
        own = {squeezed(column): column for column in (*self.all_names, IGNORE)}
        heading = heading_of(name)
        usual = self._replace(given=None, placed=None).found_in(Row(0, [name]))[0]
        return own.get(heading.whole) or usual or own.get(heading.stem)

    def given_in(self, row: Row) -> dict[int, str]:
        pairs = (self.given or {}).items()
        return {at: name for heading, name in pairs for at in places_of(heading, row.cells)}

    def without_extra(self) -> "Columns":
        """But for those that the user has named."""
        unwanted = set(self.extra) - set(map(self.named, (self.given or {}).values()))
        return self._replace(names={name: its for name, its in self.names.items() if name not in unwanted})

    def found_in(self, row: Row) -> list[str | None]:
        if self.placed is not None:
            return list(self.placed)
        found: list[str | None] = [None] * len(row.cells)
        for place, name in self.given_in(row).items():
            found[place] = self.named(name)
        headings = [heading_of(cell) for cell in row.cells]
        for names in ({column: (column, *each) for column, each in self.names.items()}, self.otherwise):
            column_of = {
                _squeezed(name): column for column in names if column not in found for name in names[column]
            }
            found = [
                old or column_of.get(heading.whole) or self._if_measured(column_of.get(heading.bare))
                for old, heading in zip(found, headings, strict=True)
            ]
        for column in (column for column in self.further if column not in found):
            ranks = [(self.rank(column, it), at) for at, it in enumerate(headings) if not found[at]]
            fitting = sorted((rank, at) for rank, at in ranks if rank is not None)
            for rank, at in fitting if column in self.required else fitting[:1]:
                found[at] = column if rank == fitting[0][0] else None
        return [None if column == IGNORE else column for column in found]

    def by_first_names(self, row: Row) -> list[str | None]:
        return self._replace(further={}, placed=None).found_in(row)

    def _if_measured(self, column: str | None) -> str | None:
        """`Machine hours` is a time, and no machine."""
        return column if column in self.figures or not self.durations else None

    def rank(self, column: str, heading: Heading) -> int | None:
        """Its place among the column's further names."""
        ranks = ranks_in(self.further.get(column, ()))
        if column not in self.durations:
            if heading.stem == folded(ANY_TIME):  # `Tage` are a shift's days, too
                return ranks.get(heading.whole)
            is_measured = (
                heading.pieces or heading.is_rate or (heading.unit and column not in ("release", "due"))
            )
            return None if is_measured else ranks.get(heading.stem, ranks.get(heading.plain))
        if column not in ("time", "labour") and (heading.pieces or heading.is_rate):
            return None
        if heading.is_rate:
            return len(ranks) if column == "time" else None
        return ranks.get(heading.stem, ranks.get(f"{heading.stem}time") if heading.unit else None)

    def headings_in(self, row: Row) -> dict[str, Heading]:
        """By column. What the user's name for one says of its figures goes before what the file says."""
        given, headings = self.given_in(row), {}
        for at, (column, cell) in enumerate(zip(self.found_in(row), row.cells, strict=True)):
            if column:
                own, told = self._heading(cell, column), self._heading(given.get(at, ""), column)
                if told.pieces or told.is_per_lot or told.is_rate or told.face:
                    own = own._replace(pieces=None, is_per_lot=False, is_rate=False, face=None)
                headings[column] = own._replace(**{key: it for key, it in told._asdict().items() if it})
        return headings

    def _heading(self, cell: Cell, column: str) -> Heading:
        """`time min` is the name of a column, and not a time in minutes."""
        heading = heading_of(cell)
        is_a_name = heading.whole in map(_squeezed, (column, *self.names.get(column, ())))
        return (
            heading._replace(unit=None) if is_a_name and heading.whole == squeezed(text_of(cell)) else heading
        )

    def flag_with(self, header: Row, names: Sequence[tuple[int | None, str]]) -> str:
        """What the user has given, and these names for the headings in these places."""
        cells = header.cells
        pairs = [("?" if at is None else self.scope + column_map.key_for(at, cells), it) for at, it in names]
        kept = [
            (self.scope + heading, name)
            for heading, name in (self.given or {}).items()
            if heading not in self.given_elsewhere
            if (places := places_of(heading, cells)) and all(at not in places for at, _ in names)
        ]
        return column_map.flag_for([*self.given_elsewhere.items(), *kept, *pairs])


_squeezed = lru_cache(maxsize=1024)(squeezed)


@lru_cache(maxsize=256)
def ranks_in(names: tuple[str, ...]) -> dict[str, int]:
    return {folded(name): rank for rank, name in reversed(list(enumerate(names)))}


def header_in(grids: Sequence[Grid], columns: Columns) -> tuple[Grid, Row]:
    """The row that has the most of the required columns. Titles may stand above it."""
    filled = (
        (grid, [row for row in grid.rows[:1000] if any(cell != "" for cell in row.cells)]) for grid in grids
    )
    candidates = [(grid, row) for grid, rows in filled for row in rows[:ROWS_SEARCHED_FOR_HEADER]]
    if not candidates:
        raise InputError("the file is empty")

    def merit(found: tuple[Grid, Row]) -> tuple[int, int, int]:
        row = found[1]
        known = set(columns.found_in(row)) - {None}
        first = set(columns.by_first_names(row)) - {None}
        words = sum(isinstance(cell, str) and cell[:1].isalpha() for cell in row.cells)
        required = len(known & set(columns.required))
        if required == len(columns.required):
            return 2 * required, len(first), len(known)
        # One known word may be chance: a title's `Part`, or a cell's `Machine`.
        return (required, len(known), 0) if len(known) > 1 else (0, 0, 2 * words + len(known))

    return max(candidates, key=merit)


def unused_in(header: Row, columns: Columns) -> dict[int, Cell]:
    """The headings that mean nothing, by place. Those that the user has set aside are not among them."""
    found, given = columns.found_in(header), columns.given_in(header)
    return {at: it for at, it in enumerate(header.cells) if it != "" and not found[at] and at not in given}


def faults_of(grid: Grid, header: Row, columns: Columns) -> list[str]:
    """The last of them ends with the headings and the flag, if the reader has one."""
    found, free = columns.found_in(header), unused_in(header, columns)
    absent, causes = [column for column in columns.names if column not in found], []
    guess: list[tuple[int | None, str]] = []
    # An export has many headings, and no slips.
    is_typed = set(columns.required) & set(found) <= set(columns.by_first_names(header))
    for at, cell in (it for it in free.items() if any(found) and it[0] not in columns.understood):
        meant = {_squeezed(name): column for column in absent for name in (*columns.names[column], column)}
        if close := get_close_matches(heading_of(cell).bare, meant, n=1, cutoff=0.82 if is_typed else 0.9):
            causes.append(f"unknown column {cell!r}; did you mean {meant[close[0]]!r}?")
            absent.remove(meant[close[0]])
            guess.append((at, meant[close[0]]))
    for column in (column for column in columns.all_names if found.count(column) > 1):
        causes.append(f"two columns both mean {column!r}")
        guess.append((found.index(column), column))
    missing = [column for column in absent if column in columns.required]
    if any(found):
        causes += [f"the column {column!r} is missing" for column in missing]
    else:
        causes.append(f"found no header with the columns {', '.join(columns.required)}")
    causes += [f"there is no heading {it!r}" for it in columns.given or () if not places_of(it, header.cells)]
    if causes and columns.given is not None:
        left = {at: cell for at, cell in free.items() if all(at != place for place, _ in guess)}
        guess += _guess(grid, header, left, missing, columns)
        causes[-1] += f"\n    {column_map.headings_found(header.cells)}."
        if guess:
            causes[-1] += f"\n    Say what they mean. The best guess is: {columns.flag_with(header, guess)}"
            causes[-1] += f"\n    The name {IGNORE!r} sets a column aside."
    return causes


def _guess(
    grid: Grid, header: Row, free: Mapping[int, Cell], missing: Sequence[str], columns: Columns
) -> list[tuple[int | None, str]]:
    below = [row.cells for row in grid.rows[:1000] if row.number > header.number][:ROWS_SEARCHED_FOR_HEADER]
    texts = {at: [text_of(row[at]) for row in below if at < len(row) and row[at] != ""] for at in free}
    figures = [at for at, its in texts.items() if 2 * sum(it[0].isdigit() for it in its) > len(its)]
    names = [at for at, its in texts.items() if its and at not in figures]
    # Of several columns of numbers, the first is mostly a step's number.
    with_units = [at for at in figures if heading_of(free[at]).unit]
    timed = with_units + figures[-max(1, sum(column in columns.figures for column in missing)) :]
    fitting = {column: timed if column in columns.figures else names + figures for column in missing}
    if "job" in missing:  # it mostly comes first, also if it is a number
        fitting["job"] = sorted(names + figures)
    if "machine" in missing:  # and this stands just before the time
        fitting["machine"] = sorted(names, key=lambda at: (at > min(timed, default=at), -at)) + figures[::-1]
    usual = {
        column: (*columns.names[column], *columns.otherwise.get(column, ()))
        for column in sorted(missing, key=lambda column: column not in columns.figures)
    }
    guess = column_map.best_guess(free, usual, fitting)
    return [(guess[column], column) for column in missing]
