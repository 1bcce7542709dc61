"""A column of priorities, as jobs' weights."""

import re
from collections.abc import Collection

from scheduler.formats.tables.table_rows import Table

LEVELS = (
    "very low, lowest, sehr niedrig",
    "low, not urgent, niedrig, gering, nicht dringend",
    "normal, medium, standard, regular, mittel",
    "high, hoch, wichtig, important",
    "urgent, very high, rush, hot, expedite, dringend, sehr hoch, eilig, eil",
    "very urgent, critical, highest, sehr dringend, kritisch",
)
LEVEL_OF = {word: level for level, words in enumerate(LEVELS) for word in words.split(", ")}
NUMBERED = re.compile(r"(?:p|prio ?)?([0-9]{1,9}(?:[.,][0-9]{1,9})?)(?: ?[-:=(]? ?[^\W\d][^\d]*)?")


def _urgency(text: str) -> tuple[str, float] | None:
    """Its scale, and its place on that: the greater, the more urgent."""
    text = " ".join(text.casefold().split())
    if text in LEVEL_OF:
        return "words", LEVEL_OF[text]
    if found := NUMBERED.fullmatch(text):
        word = text[found.end(1) :].strip(" -:=()")
        return (
            ("words", LEVEL_OF[word]) if word in LEVEL_OF else ("numbers", -float(found[1].replace(",", ".")))
        )
    return ("letters", -ord(text)) if len(text) == 1 and text in "abcde" else None


def are_priorities(texts: Collection[str]) -> bool:
    scales = {it and it[0] for it in map(_urgency, set(texts))}
    return len(scales) < 2 and None not in scales


def _checked(text: str) -> tuple[str, float]:
    if urgency := _urgency(text):
        return urgency
    raise ValueError(f"must be a number, a letter, or a word such as low, normal or high, not {text!r:.40}")


def weigh_priorities(table: Table, flag_for_weights: str) -> None:
    """Of numbers or letters, the least urgent weighs 1, the next 2, and so on. Each word doubles it."""
    given = [(row, it) for row in table.rows if (it := row.read("priority", _checked))]
    if not given:
        return
    scale, place = given[0][1][0], given[0][0].place("priority")
    levels = {level for _, (_, level) in given}
    is_a_flag = scale == "numbers" and levels == {0, -1}
    ranked = sorted(levels, reverse=is_a_flag)
    if scale == "words":  # so that normal, like an empty cell, is the usual weight
        weight_of = {level: 2.0 ** (level - LEVEL_OF["normal"]) for level in ranked}
    else:
        weight_of = {level: float(weight) for weight, level in enumerate(ranked, 1)}
    names = {}
    for row, (its_scale, level) in given:
        if its_scale != scale:
            row.fault("priority", f"row {given[0][0].number} gives it in {scale}, and this in {its_scale}")
        if row.cells.get("weight", "") == "":
            row.cells["weight"] = weight_of[level]
        names[level] = row.text("priority")
    if len(levels) > 1:
        most, least = (f"{names[it]!r} weighs {weight_of[it]:g}" for it in (ranked[-1], ranked[0]))
        remark = (
            f"{most} as the most urgent, and {least}. Weights count in objectives such as weighted_tardiness"
        )
        other_way = f". If greater numbers are more urgent, add {flag_for_weights}"
        table.findings.warn(place, remark + other_way * (scale == "numbers" and not is_a_flag))
