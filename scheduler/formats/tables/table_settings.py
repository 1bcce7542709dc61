"""The settings of tables: in rows above a header, on a sheet of their own, or from the caller."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

from scheduler.errors import Findings, unknown
from scheduler.formats.tables.error_cells import why_faulty
from scheduler.formats.tables.machine_lists import LISTS_SETTING
from scheduler.formats.tables.sheets import Grid, Row, text_of
from scheduler.formats.tables.table_rows import Fields, checked_flag
from scheduler.formats.tables.typed_values import Conventions, is_day_first_in
from scheduler.model.clock import checked_unit

EXTRA_SETTING = "extra columns"
NAMES = ("start", "time unit", "time zone", "date order", "decimal mark", EXTRA_SETTING, LISTS_SETTING)
SETTINGS = {name.replace(" ", ""): name.replace(" ", "_") for name in NAMES}
OF_A_SHOP = ("start", "time_unit", "time_zone")
MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


def settings_in(rows: Sequence[tuple[Grid, Row]], own: Mapping[str, str], findings: Findings) -> Fields:
    """Rows that begin with a setting's name, and then its value. The caller's `own` go before them."""
    given: dict[str, tuple[str, str]] = {}
    for grid, (number, cells) in rows:
        key, value, *_ = [*(text_of(cell) for cell in cells if cell != ""), "", ""]
        if (name := _letters(key)) in SETTINGS and value:
            given[SETTINGS[name]] = grid.place(number), value
        elif value and (close := get_close_matches(name, SETTINGS, 1, 0.85)):
            meant = SETTINGS[close[0]].replace("_", " ")
            if meant != LISTS_SETTING:  # `Machine list` is a title
                findings.fault(grid.place(number), f"unknown setting {key!r}; did you mean {meant!r}?")
    for key, value in own.items():
        if _letters(key) in SETTINGS:
            given[SETTINGS[_letters(key)]] = f"setting {key!r}", value
        else:
            findings.fault("settings", unknown("setting", key, NAMES))
    settings: Fields = {}
    readers: dict[str, Callable[[str], object]] = {
        "extra_columns": checked_flag,
        "machine_lists": checked_flag,
        "decimal_mark": _mark,
        "date_order": is_day_first_in,
        "time_unit": checked_unit,
        "time_zone": str,
        "start": lambda text: _start(text, settings),
    }
    for name in filter(given.__contains__, readers):
        place, text = given[name]
        with findings.at(place):
            if cause := why_faulty(text):
                raise ValueError(cause)
            settings[name] = readers[name](text)
    return settings


def _letters(key: str) -> str:
    return "".join(filter(str.isalpha, key[:200].lower()))


def _mark(text: str) -> str:
    if text.lower() not in MARKS:
        raise ValueError(f"a decimal mark is 'point' or 'comma', not {text!r:.40}")
    return MARKS[text.lower()]


def _start(text: str, settings: Fields) -> str:
    if "[" in text:
        return text
    date = Conventions(".", settings.get("date_order")).date(text)
    # Shops are compared by this text. A file without the setting gets the long form, as its studies have it.
    is_kept = settings.get("extra_columns") and text in (date.isoformat(timespec="minutes"), str(date.date()))
    return text if is_kept else date.isoformat()
