"""A shift as a row gives it: also one that ends at 24:00 or later, and one in German."""

import re

from scheduler.formats.tables.sheets import text_of
from scheduler.formats.tables.table_rows import Fields, TableRow
from scheduler.formats.tables.typed_values import as_a_face, plain_text
from scheduler.model.shifts import DAYS, MINUTES_IN_A_DAY, checked_days, time_of_day, weekdays_in

FACE = re.compile(r"([0-9]{1,2})(?:[:.h]([0-5][0-9])(?::00)?)?|([0-9]{2})([0-5][0-9])")
FRACTION = re.compile(r"[01]?[.,][0-9]+")
NEXT_DAY = re.compile(r" ?(?:uhr|\(?\+ ?1\)?|\(?next day\)?)$")
GERMAN_DAYS = {
    **{"montag": "Mon", "dienstag": "Tue", "mittwoch": "Wed", "donnerstag": "Thu", "freitag": "Fri"},
    **{"samstag": "Sat", "sonntag": "Sun", "di": "Tue", "mi": "Wed", "do": "Thu", "so": "Sun"},
    **{"bis": "to", "täglich": "daily", "werktags": "weekdays", "wochenende": "weekend"},
}


def shift_in(row: TableRow) -> Fields:
    days = row.read("days", _days, True)
    # A cell that has lost its format shows a share of the day.
    texts = [text_of(row.cells.get(side, "")) for side in ("start", "end")]
    are_shares = any(FRACTION.fullmatch(it) and not FACE.fullmatch(it) for it in texts) or any(
        it.startswith(("0.", "0,")) and it.strip("0.,") for it in texts
    )
    start, end = (row.read(side, lambda it: _minutes(it, are_shares), True) for side in ("start", "end"))
    if days is None or start is None or end is None:
        return {}
    if any(re.search(r"[.,]0*[1-9]", text) and ":" not in text for text in texts):
        remark = f"{texts[0]} to {texts[1]} is read as {_face(start)} to {_face(end)}"
        row.table.warn_once("no colon", row.table.place(row.number), remark)
    if end > MINUTES_IN_A_DAY and not 0 < end - start <= MINUTES_IN_A_DAY:
        row.fault("end", "a shift lasts up to 24 hours from its start: give each day a row")
    if start > MINUTES_IN_A_DAY:
        days = ", ".join(DAYS[(day + 1) % 7][:3] for day in weekdays_in(days))
    return {"start": _face(start), "end": _face(end), "days": days}


def _days(text: str) -> str:
    return checked_days(
        re.sub(r"\w+", lambda word: GERMAN_DAYS.get(word[0].lower(), word[0]), plain_text(text))
    )


def _minutes(typed: str, is_a_share: bool) -> int:
    text = NEXT_DAY.sub("", as_a_face(plain_text(typed)).lower()).replace("midnight", "24:00")
    minutes = None
    if is_a_share and (FRACTION.fullmatch(text) or text in ("0", "1")):
        minutes = round(float(text.replace(",", ".")) * MINUTES_IN_A_DAY)
    elif found := FACE.fullmatch(text):
        minutes = int(found[1] or found[3]) * 60 + int(found[2] or found[4] or 0)
    if minutes is not None and minutes <= 2 * MINUTES_IN_A_DAY:
        return minutes
    hours, rest = time_of_day(typed).split(":")
    return int(hours) * 60 + int(rest)


def _face(minutes: int) -> str:
    minutes -= MINUTES_IN_A_DAY * (minutes > MINUTES_IN_A_DAY)
    return f"{minutes // 60:02}:{minutes % 60:02}"
