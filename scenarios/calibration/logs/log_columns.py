"""Which heading of a log is which column. The names say it, and where they cannot, the cells below do."""

import re
from collections.abc import Callable
from difflib import get_close_matches

from scenarios.calibration.logs import log_names
from scenarios.calibration.logs.lifecycle import Transition, transition_called
from scenarios.calibration.logs.log_cells import TIME_OF_DAY
from scenarios.calibration.logs.log_headings import MOMENTS, OF_A_CASE, column_named, usual_meaning
from scenarios.calibration.logs.log_names import NAMES, usual_headings
from scenarios.calibration.logs.numbered_steps import is_only_a_number
from scheduler.errors import Findings, InputError
from scheduler.formats.tables.column_map import IGNORE, flag_for, headings_found, key_for, places_of
from scheduler.formats.tables.columns import Columns, ranks_in
from scheduler.formats.tables.headings import folded, heading_of
from scheduler.formats.tables.sheets import Grid, Row, text_of
from scheduler.formats.tables.typed_values import NOTHING

ROWS_SAMPLED = 200
FIGURES = (*MOMENTS, "duration", "release", "due")
DIGITS_OF_A_TIME = re.compile(r"[0-9]{1,6}|0[.,][0-9]+")
DATE = re.compile(
    r"(?:[^\W\d]+,? )?(?:[0-9]{1,4}[-/. ] ?(?:[0-9]{1,2}|[^\W\d]{3,9})[-/. ] ?[0-9]{1,4}"
    r"|[^\W\d]{3,9}\.? [0-9]{1,2},? [0-9]{4})|20[0-9]{6}(?:$|T)"
)
HAS_A_TIME = re.compile("[1-9][0-9]?:|:[0-9]?[1-9]")  # other than midnight


class LogColumns:
    """`places` has each column's place. A moment's time of day may have one too, as `start clock`."""

    def __init__(self, grid: Grid, header: Row, given: dict[str, str]) -> None:
        self.header, self._given = header, given
        self.places: dict[str, int] = {}
        self._guesses: list[str] = []
        self._below = [row.cells for row in grid.rows[: 1000 + ROWS_SAMPLED] if row.number > header.number]
        self._told = {at: name for heading, name in given.items() for at in places_of(heading, header.cells)}
        self._rivals: dict[str, list[int]] = {}
        self._ties: dict[str, list[int]] = {}
        self._gather()
        for column in (it for it in list(self._rivals) if it not in MOMENTS):
            self._choose(column, self._rivals[column])
        self._place_moments()
        self._place_activity()

    def heading(self, column: str) -> str:
        return text_of(self.header.cells[self.places[column]])

    def is_called(self, column: str, names: tuple[str, ...]) -> bool:
        """By the user, or else by the file."""
        if column not in self.places:
            return False
        told = self._told.get(self.places[column], column)
        return folded(self.heading(column) if folded(told) == column else told) in ranks_in(names)

    def flag(self, at: int | None, name: str) -> str:
        """With all that the user has given already."""
        heading = "HEADING" if at is None else key_for(at, self.header.cells)
        kept = {it: its for it, its in self._given.items() if at not in places_of(it, self.header.cells)}
        return flag_for(kept | {heading: name})

    def for_table(self) -> Columns:
        """If a column is lacking, these make the table refuse the header, with its best guess."""
        cells = self.header.cells
        if (lacking := self._lacking()) or self._ties or any(not places_of(it, cells) for it in self._given):
            names = {it: [text_of(cells[at])] for it, at in self.places.items() if " " not in it}
            names |= {it: [text_of(cells[at]) for at in its] for it, its in self._ties.items()}
            names |= {it: list(NAMES[it][:12]) for it in lacking}
            names |= {
                it: [] for name in self._given.values() if (it := column_named(name)) and it not in names
            }
            names.pop(IGNORE, None)
            required = [it for it in names if it in lacking or it in ("job", *MOMENTS)]
            told = {heading: self._own_name(name) for heading, name in self._given.items()}
            return Columns(names, required, FIGURES).mapped(told)
        pairs = {f"#{at + 1}": IGNORE for at in self._told}
        for column, at in self.places.items():
            unit = heading_of(self._told.get(at, "")).unit
            pairs[f"#{at + 1}"] = f"{column} ({unit})" if unit else column
        required = [it for it in ("job", "activity", "resource", *MOMENTS) if it in self.places]
        return Columns(dict.fromkeys(self.places, ()), required, FIGURES).mapped(pairs)

    @property
    def is_complete(self) -> bool:
        return not self._lacking() and not self._ties

    def require_complete(self) -> None:
        """For the rare header that the table itself accepts, as when a start is only a time of day."""
        if doubtful := [*self._lacking(), *self._ties]:
            cause = f"it is not clear which column is the {doubtful[0]}. {headings_found(self.header.cells)}"
            raise InputError(f"row {self.header.number}: {cause}. Add {self.flag(None, doubtful[0])}")

    def tell_guesses(self, findings: Findings, place: str) -> None:
        for guess in self._guesses:
            findings.warn(place, guess)
        for column in (it for it in ("step", "product", "family", "release", "due") if it not in self.places):
            if (at := self._misspelt(column)) is not None:
                advice = f"if it is the {column}, add {self.flag(at, column)}"
                findings.warn(place, f"{self.header.cells[at]!r} is not used; {advice}")

    @staticmethod
    def _own_name(name: str) -> str:
        column, unit = column_named(name) or IGNORE, heading_of(name).unit
        return f"{column} ({unit})" if unit else column

    def _gather(self) -> None:
        """Each column's headings, the likeliest first. The user's word leaves the others no chance."""
        for at, name in sorted(self._told.items()):
            if (column := column_named(name)) and column != IGNORE:
                self._rivals.setdefault(column, []).append(at)
        taken = set(self._rivals)
        usual = [(it, at) for at, cell in enumerate(self.header.cells) if (it := usual_meaning(cell))]
        self._ranks = {at: it.rank for it, at in usual if at not in self._told}
        for it, at in sorted(usual):
            is_a_time_of_day = it.column in MOMENTS and self._is_time_of_day(at)
            if at not in self._told and (it.column not in taken or is_a_time_of_day):
                self._rivals.setdefault(it.column, []).append(at)

    def _sample(self, at: int) -> list[str]:
        texts = (text_of(row[at]) for row in self._below[:ROWS_SAMPLED] if at < len(row))
        return [text[:100] for text in texts if text.lower() not in NOTHING]

    def _mostly(self, at: int, fits: Callable[[str], object]) -> bool:
        sample = self._sample(at)
        return 2 * sum(bool(fits(text)) for text in sample) > len(sample)

    def _is_time_of_day(self, at: int) -> bool:
        return self._mostly(at, TIME_OF_DAY.fullmatch)

    def _is_day(self, at: int) -> bool:
        return self._mostly(at, lambda it: DATE.match(it) and not HAS_A_TIME.search(it))

    def _free(self) -> list[int]:
        taken = {*self.places.values(), *self._told}
        return [at for at, cell in enumerate(self.header.cells) if cell != "" and at not in taken]

    def _free_called(self, names: tuple[str, ...]) -> list[int]:
        keys = {folded(OF_A_CASE.sub("", text_of(self.header.cells[at]))): at for at in self._free()}
        return [keys[key] for key in map(folded, names) if key in keys]

    def _choose(self, column: str, rivals: list[int]) -> None:
        first, *others = [at for at in rivals if self._sample(at) or column == "job"] or rivals
        others = [at for at in others if self._sample(at) != self._sample(first)]
        self.places[column] = first
        if others and self._ranks.get(others[0]) == self._ranks.get(first):
            self._ties[column] = [first, others[0]]
        elif others and column in ("job", "resource", "start", "end"):
            one, other = (text_of(self.header.cells[at]) for at in (first, others[0]))
            if folded(other) not in ranks_in(log_names.WORK_ORDER + log_names.WORKER):
                advice = f"for {other!r}, add {self.flag(others[0], column)}"
                self._guesses.append(f"{one!r} is taken for the {column}; {advice}")

    def _place_moments(self) -> None:
        """A date and a time of day may stand apart, and one date may serve both the start and the end."""
        for column in (it for it in MOMENTS if it in self._rivals):
            rivals = [at for at in self._rivals[column] if at not in self.places.values()]
            days = [at for at in rivals if self._is_day(at)]
            clocks = [at for at in rivals if self._is_time_of_day(at)]
            if days and not clocks:
                clocks = [
                    at for at in rivals if at not in days and self._mostly(at, DIGITS_OF_A_TIME.fullmatch)
                ]
            if dated := [at for at in rivals if at not in clocks]:
                self._choose(column, dated)
                at = self.places[column]
                is_open = at + 1 in self._free() and at + 1 not in self._rivals.get("duration", ())
                if at in days and not clocks and is_open and at + 1 not in self._rivals.get("end", ()):
                    clocks = [at + 1] * self._is_time_of_day(at + 1)
                clocks *= not self._mostly(at, HAS_A_TIME.search)
            if clocks:
                self.places[f"{column} clock"] = clocks[0]
        for column in MOMENTS:  # a time of day without any date is refused in its cell
            if f"{column} clock" in self.places and not {column, "start", "timestamp"} & set(self.places):
                self.places[column] = self.places.pop(f"{column} clock")
        self._place_layout()

    def _place_layout(self) -> None:
        """Of a start, an end, a duration and a timestamp with its transition, only what is needed."""
        places = self.places
        has_start, has_end = (it in places or f"{it} clock" in places for it in ("start", "end"))
        is_a_span = has_start + has_end + ("duration" in places) > 1
        if not is_a_span and "transition" not in places:
            self._find_transition()
        if self._has_starts_and_ends():
            # Some tools give a single moment as a start and an end that are the same.
            moments = {tuple(self._sample(places[it])) for it in ("start", "end") if it in places}
            if len(moments) == 1 and "timestamp" not in places:
                self._rename("start", "timestamp")
                self._rename("end", "timestamp")
                has_start = has_end = False
        if not has_end and {"start", "timestamp"} <= places.keys():
            at = places["timestamp"]
            if self.is_called("timestamp", ("time", "zeit")) and not self._mostly(at, DATE.match):
                places.setdefault("duration", at)
                advice = f"if it is the end, add {self.flag(at, 'end')}"
                self._guesses.append(f"{self.heading('duration')!r} is taken for the duration; {advice}")
            elif not self._is_day(at) or self._is_day(places["start"]):
                self._rename("timestamp", "end")
                has_end = True
        unneeded = ["transition"] * (has_start or has_end) + ["duration"] * (has_start and has_end)
        unneeded += ["duration"] * self._has_starts_and_ends() * (not has_start and not has_end)
        unneeded += ["timestamp clock"] * (has_start or has_end)
        unneeded += ["timestamp"] * ("start" in places or ("end" in places and not has_start))
        for column in unneeded:
            places.pop(column, None)

    def _find_transition(self) -> None:
        """By its words, because its heading may be as vague as `Event` or `Status`."""
        activity = self.places.get("activity")
        for at in self._free() if activity is None else [*self._free(), activity]:
            seen = set(map(transition_called, self._sample(at)))
            if {Transition.START, Transition.END} <= seen and self._mostly(at, transition_called):
                if at == activity:
                    del self.places["activity"]
                self.places["transition"] = at
                return

    def _has_starts_and_ends(self) -> bool:
        at = self.places.get("transition")
        return at is not None and Transition.START in map(transition_called, self._sample(at))

    def _rename(self, old: str, new: str) -> None:
        for ending in ("", " clock"):
            if old + ending in self.places:
                self.places[new + ending] = self.places.pop(old + ending)

    def _place_activity(self) -> None:
        """An operation's name goes before its number, which then is its step."""
        places = self.places
        if "activity" not in places and (steps := self._free_called(log_names.WORK_ORDER)):
            places["activity"] = steps[0]
        if "activity" not in places and (
            other := next((it for it in ("label", "step") if it in places), None)
        ):
            places["activity"] = places.pop(other)
        if "activity" not in places or not self._mostly(places["activity"], is_only_a_number):
            places.pop("label", None)
            return
        labels = [at for at in self._rivals.get("activity", ()) if at in self._free()]
        labels += filter(self._changes_within_a_job, self._free_called(log_names.ANY_LABEL))
        labels = [at for at in labels if self._sample(at) and not self._mostly(at, is_only_a_number)]
        if "label" not in places and labels and places["activity"] not in self._told:
            places["label"] = labels[0]
        if "product" not in places and (products := self._free_called(log_names.ANY_PRODUCT)):
            places["product"] = products[0]

    def _changes_within_a_job(self, at: int) -> bool:
        job = self.places.get("job", at)
        pairs = {(row[job], row[at]) for row in self._below if max(job, at) < len(row)}
        return len(pairs) > len(dict(pairs))

    def _misspelt(self, column: str) -> int | None:
        for at in self._free()[:100]:
            heading = folded(text_of(self.header.cells[at])[:60])
            if heading not in usual_headings() and get_close_matches(
                heading, ranks_in(NAMES[column][:12]), 1, 0.82
            ):
                return at
        return None

    def _lacking(self) -> list[str]:
        places = {column.removesuffix(" clock") for column in self.places}
        lacking = [] if "job" in places else ["job"]
        for column, other in (("activity", "resource"), ("resource", "activity")):
            if column not in places and (other not in places or self._misspelt(column) is not None):
                lacking.append(column)
        missing = [it for it in ("start", "end") if it not in places]
        if len(missing) == 2 and "timestamp" in places:
            # A mere day is no timestamp while times of day stand under headings that are not known.
            is_doubtful = self._is_day(self.places["timestamp"]) and any(
                map(self._is_time_of_day, self._free())
            )
            return lacking + missing * is_doubtful
        dated = [at for at in self._free() if self._mostly(at, DATE.match) and not self._is_day(at)]
        if len(missing) == 2 and ("transition" in places or len(dated) == 1):
            return [*lacking, "timestamp"]
        if len(missing) == 1 and "duration" in places:
            return lacking
        if missing == ["start"]:  # only ends, unless another column could be the start
            is_dated = self._mostly(self.places.get("end", 0), DATE.match)
            fits = re.compile(f"{DATE.pattern}|[0-9]+:" if is_dated else "[0-9]").match
            others = (self._mostly(at, fits) for at in self._free())
            return lacking + missing * any(others)
        return lacking + missing
