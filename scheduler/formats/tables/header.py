"""A header beside the first rows under it, whose cells settle what its names leave open."""

import re
from collections.abc import Callable, Mapping
from itertools import islice, zip_longest

from scheduler.errors import Findings
from scheduler.formats.tables.columns import Columns, ranks_in, unused_in
from scheduler.formats.tables.error_cells import why_faulty
from scheduler.formats.tables.headings import Heading, folded, heading_of
from scheduler.formats.tables.priorities import are_priorities
from scheduler.formats.tables.sheets import Cell, Grid, Row, text_of
from scheduler.formats.tables.table_rows import is_a_remark, is_a_rule
from scheduler.formats.tables.typed_values import NOTHING, PIECES, is_a_number
from scheduler.formats.tables.usual_names import CAPACITY, CODES, WORK_CENTRE

ROWS_LOOKED_AT = 1000
MOST_FOR_A_CAPACITY = 6  # a greater one is rather hours in a day, or pieces
ENDING = re.compile(f"(?:{'|'.join(CODES[1:])}|name)$")
UNIT_OF_A_ROW = re.compile(rf"[(\[]?(?:{PIECES}|-|%|#|date|text|kg|mm|[dmy./-]{{6,10}})\.?[)\]]?")
IN_ANY_ROW = ("job", "order", "product", "machine")


class Header:
    """`found` has the column of each heading, and may be changed."""

    def __init__(self, grid: Grid, row: Row, columns: Columns, findings: Findings) -> None:
        self.grid, self.row = _with_second_row(grid, row, columns)
        understood = {at for at, column in enumerate(columns.found_in(self.row)) if column}
        self._columns = columns._replace(understood={*columns.understood, *understood})
        self.findings = findings
        self.found, self.given = columns.found_in(self.row), columns.given_in(self.row)
        self._first = columns.by_first_names(self.row)
        self.figures, self.required = list(columns.figures), list(columns.required)
        self._texts: dict[int, dict[int, str]] = {}
        below = (it for it in self.grid.rows if it.number > row.number and _is_data(it, self.row))
        for number, cells in islice(below, ROWS_LOOKED_AT):
            for at, cell in enumerate(cells):
                if cell != "":
                    self._texts.setdefault(at, {})[number] = text_of(cell)

    @property
    def columns(self) -> Columns:
        return self._columns._replace(placed=self.found, figures=self.figures, required=self.required)

    @property
    def free(self) -> dict[int, Cell]:
        return {at: it for at, it in unused_in(self.row, self.columns).items() if at not in self.given}

    def warn(self, remark: str) -> None:
        self.findings.warn(self.grid.place(self.row.number), remark)

    def flag(self, at: int, name: str) -> str:
        return self._columns.flag_with(self.row, [(at, name)])

    def typed(self, at: int) -> str:
        return text_of(self.row.cells[at])

    def heading(self, at: int) -> Heading:
        return heading_of(self.row.cells[at])

    def places(self, column: str) -> list[int]:
        return [at for at, found in enumerate(self.found) if found == column]

    def place(self, column: str) -> int | None:
        return next(iter(self.places(column)), None)

    def is_guessed(self, at: int) -> bool:
        """Neither the user nor one of a column's first names has placed it."""
        return bool(self.found[at]) and at not in self.given and not self._first[at]

    def has_first_name(self, column: str) -> bool:
        return any(found == column and at not in self.given for at, found in enumerate(self._first))

    def texts(self, at: int | None) -> Mapping[int, str]:
        """The filled cells under a heading, by row."""
        return {} if at is None else self._texts.get(at, {})

    def values(self, at: int) -> list[str]:
        """Without those that stand for nothing, or for an error."""
        return [it for it in self.texts(at).values() if it.lower() not in NOTHING and not why_faulty(it)]

    def is_mostly(self, at: int, fits: Callable[[str], object]) -> bool:
        values = self.values(at)
        return 2 * sum(bool(fits(it)) for it in values) > len(values)

    def has_numbers(self, at: int) -> bool:
        return self.is_mostly(at, is_a_number)

    def has_dates(self, at: int) -> bool:
        return self.is_mostly(at, looks_like_a_date)

    def is_named(self, at: int, names: tuple[str, ...]) -> bool:
        return self.heading(at).plain in ranks_in(names)

    def settle_doubles(self) -> None:
        """Beside its code, a thing's name is not needed. Beside a machine, a work centre is its group."""
        for column in IN_ANY_ROW:
            places = self.places(column)
            if len(places) < 2 or any(at in self.given for at in places):
                continue
            centres = [at for at in places if column == "machine" and self.is_named(at, WORK_CENTRE)]
            if centres and len(centres) < len(places) and "group" in self._columns.further:
                for at in (*centres, *self.places("group")):
                    self.found[at] = "group" if at == centres[0] else None
                places = self.places(column)
            stems = [self.heading(at).stem for at in places]
            if len(set(stems)) == len(stems) and len({ENDING.sub("", it) for it in stems} - {""}) == 1:
                kept = min(places, key=lambda at: self.heading(at).stem.endswith("name"))
                for at in places:
                    self.found[at] = column if at == kept else None

    def drop_misfits(self) -> None:
        """A further name may mean something else, and then its cells show that."""
        for at, column in enumerate(self.found):
            if not column or column in self.required or not self.is_guessed(at):
                continue
            values = self.values(at)
            if column == "priority":
                fits = "weight" not in self.found and are_priorities(values)
            elif column == "count":
                most = MOST_FOR_A_CAPACITY if self.is_named(at, CAPACITY) else float("inf")
                counts = [re.sub(r"[.,]0+$", "", it) for it in values]
                fits = all(it.isdecimal() and float(it) <= most for it in counts) or (
                    most > MOST_FOR_A_CAPACITY and self.has_numbers(at)
                )
            else:
                has_digits = column in ("release", "due") and self.has_dates(at)
                is_figure = has_digits or self.is_mostly(at, lambda it: it.lstrip("-.,")[:1].isdigit())
                fits = column not in self.figures or not values or is_figure
            if column == "count" and fits and values and self.is_named(at, CAPACITY):
                remedy = f"If it is not, add {self.flag(at, 'ignore')}"
                self.warn(f"{self.typed(at)!r} is taken for a number of like machines. {remedy}")
            if not fits:
                self.found[at] = None

    def tell_guesses(self) -> None:
        guesses = [
            f"{self.typed(at)!r} as {column}"
            for at, column in enumerate(self.found)
            if column in self._columns.all_names and self.is_guessed(at) and not self._is_plain(at, column)
        ]
        if guesses:
            self.warn(f"read {', '.join(guesses)}. --columns gives a heading another meaning")

    def _is_plain(self, at: int, column: str) -> bool:
        names = (column, f"{column} time", f"{column}s", *self._columns.names.get(column, ()))
        return not self.typed(at) or self.heading(at).stem in map(folded, names)


def looks_like_a_date(text: str) -> bool:
    return bool(
        re.search(r"\d[-/.] ?\d{1,2}[-/.] ?\d|\d\.?[ -][^\W\d]{3,9}\.?[ -]\d\d|[a-z] \d\d?, \d{4}", text[:60])
    )


def _is_data(row: Row, header: Row) -> bool:
    first = next((cell for cell in row.cells if cell != ""), None)
    is_odd = first is None or row.cells == header.cells or is_a_rule(row.cells)
    return not is_odd and not (is_a_remark(text_of(first or "")) and "" in row.cells)


def _with_second_row(grid: Grid, header: Row, columns: Columns) -> tuple[Grid, Row]:
    """A row of units joins the header. So do the names of machines under a heading that spans them."""
    second = next((it for it in grid.rows if it.number > header.number and _is_data(it, header)), None)
    if second is None or len(header.cells) < 2:
        return grid, header
    pairs = [(text_of(a), text_of(b)) for a, b in zip_longest(header.cells, second.cells, fillvalue="")]
    own = {at: below for at, (above, below) in enumerate(pairs) if below and below != above}
    units = {at: it for at, it in own.items() if heading_of(f"x ({it.strip('()[]')})").stem == "x"}
    found = [*columns.found_in(header), *[None] * len(pairs)]
    units = {
        at: it for at, it in units.items() if it.strip("()[] ") and found[at] in (None, *columns.figures)
    }
    first = next((at for at, column in enumerate(found) if column in IN_ANY_ROW), None)
    others = [at for at, it in own.items() if at not in units and not UNIT_OF_A_ROW.fullmatch(it.lower())]
    if not own or first in others or any(is_a_number(it) for it in own.values()):
        return grid, header
    cells = [*header.cells, *[""] * (len(pairs) - len(header.cells))]
    if units and not others and (any(found[at] for at in units) or not (first is None or first in own)):
        for at, unit in units.items():
            cells[at] = f"{pairs[at][0]} ({unit.strip('()[]')})"
    elif first is not None and first not in own and any(not pairs[at][0] for at in others):
        for at, below in own.items():
            cells[at] = below
    else:
        return grid, header
    rows = [row for row in grid.rows if row.cells != second.cells and row.cells != header.cells]
    return grid._replace(rows=rows), Row(header.number, cells)
