"""An explanation in words, and as JSON."""

from collections.abc import Iterator
from typing import Any

from scenarios.cli import terminal
from scenarios.figures import percent
from scheduler import Explanation, ExplanationPart, Job, Shop
from scheduler.model.clock import shown_moment
from scheduler.model.times import shown, tidy
from scheduler.schedule.explanation_words import Parts, causes, joined, length_of, remark

MOST_PARTS_APART = 30  # with more, what closed time interrupts is put on one line
MOST_LINES_IN_A_TIMELINE = 60


def explanation_document(explanation: Explanation) -> dict[str, Any]:
    def document(part: ExplanationPart) -> dict[str, Any]:
        span = {"kind": part.kind, "from": tidy(part.start), "until": tidy(part.end)}
        details = {
            "machine": part.machine,
            "worker": part.worker,
            "tool": part.tool,
            "behind": part.behind,
            "awaited": part.awaited,
        }
        return span | {key: value for key, value in details.items() if value}

    late_by = explanation.late_by and tidy(explanation.late_by)
    return {"job": explanation.job, "late_by": late_by, "parts": list(map(document, explanation.parts))}


def explanation_lines(shop: Shop, job: Job, explanation: Explanation) -> Iterator[str]:
    """The verdict, the totals with the biggest cause, and the timeline."""
    parts, totals = explanation.parts, explanation.totals
    yield _verdict(shop, job, explanation)
    if shop.is_fuzzy:
        yield "The shop is fuzzy: these are the most probable times."
    if not (whole := length_of(parts)):
        yield "It takes no time, and never waits."
        return
    yield f"\nFrom its release to its end, it takes {_with_unit(whole, shop)}:"
    yield from terminal.aligned([[kind, shown(time), percent(time / whole)] for kind, time in totals.items()])
    yield from causes(shop, job, explanation, lambda time, _: shown(time))
    yield ""
    yield from _timeline(shop, parts)


def _verdict(shop: Shop, job: Job, explanation: Explanation) -> str:
    clock = shop.clock
    word = "on" if clock else "at"
    ends = f"ends {word} {shown_moment(explanation.parts[-1].end, clock)}"
    if job.due is None:
        return f"{job.id} has no due date, and {ends}."
    verdict = f"late by {_with_unit(explanation.late_by, shop)}" if explanation.late_by else "on time"
    return f"{job.id} is {verdict}: it is due {word} {shown_moment(job.due, clock)}, and {ends}."


def _timeline(shop: Shop, parts: Parts) -> Iterator[str]:
    clock, table = shop.clock, [["from", "until", "length", "step", "kind", ""]]
    lines = list(joined(parts)) if len(parts) > MOST_PARTS_APART else [[part] for part in parts]
    for line in lines[:MOST_LINES_IN_A_TIMELINE]:
        first = line[0]
        own = [part for part in line if part.kind == first.kind]
        closed = f"; {shown(length_of(line) - length_of(own))} of it closed" if len(own) < len(line) else ""
        span = [shown_moment(first.start, clock), shown_moment(line[-1].end, clock), shown(length_of(line))]
        table.append([*span, str(first.operation), first.kind, remark(shop, own) + closed])
    yield from terminal.aligned(table)
    if rest := lines[MOST_LINES_IN_A_TIMELINE:]:
        yield f"  ... and {sum(map(len, rest))} more parts, which --json lists"


def _with_unit(length: float, shop: Shop) -> str:
    number, unit = shown(length), shop.time_unit or ""
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}".rstrip()
