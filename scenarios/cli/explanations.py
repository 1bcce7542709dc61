"""An explanation in words, and as JSON."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, assert_never

from scenarios.cli import terminal
from scenarios.figures import percent
from scheduler import Explanation, ExplanationPart, Job, Shop
from scheduler.model.clock import shown_moment
from scheduler.model.times import exceeds, shown, tidy
from scheduler.schedule.explanation import IN_OPEN_TIME

MOST_JOBS_NAMED = 4
MOST_PARTS_APART = 30  # with more, what closed time interrupts is put on one line
MOST_LINES_IN_A_TIMELINE = 60

Parts = Sequence[ExplanationPart]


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
    if not (whole := _length(parts)):
        yield "It takes no time, and never waits."
        return
    yield f"\nFrom its release to its end, it takes {_with_unit(whole, shop)}:"
    yield from terminal.aligned([[kind, shown(time), percent(time / whole)] for kind, time in totals.items()])
    yield from _causes(shop, job, explanation)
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


def _causes(shop: Shop, job: Job, explanation: Explanation) -> Iterator[str]:
    def cause(kind: str) -> str:
        """With the machine, the worker or the tool that has the most of it."""
        places: dict[str | None, list[ExplanationPart]] = {}
        for part in explanation.parts:
            if part.kind == kind:
                places.setdefault(
                    part.tool or (part.worker if kind == "worker" else part.machine), []
                ).append(part)
        worst = max(places.values(), key=_length)
        share = f", {shown(_length(worst))} of it" if len(places) > 1 else ""
        name = {"closed": "closed time", "idle": "idle time", "worker": "the wait", "tool": "the wait"}.get(
            kind, f"the {kind}"
        )
        return f"{name}{share} {_remark(shop, worst)}"

    totals = explanation.totals
    if not (kinds := [kind for kind in totals if kind != "work"]):
        yield "It never waits."
    else:
        yield f"The biggest cause of waiting is {cause(kinds[0])}."
    # With shifts, closed time outweighs all else, but it grows with whatever holds the job up.
    if len(kinds) > 1 and kinds[0] == "closed":
        yield f"The next biggest is {cause(kinds[1])}."
    if job.due is not None and exceeds(job.release + totals.get("work", 0.0), job.due):
        yield "On these machines, its work alone would make it late."


def _timeline(shop: Shop, parts: Parts) -> Iterator[str]:
    clock, table = shop.clock, [["from", "until", "length", "step", "kind", ""]]
    lines = list(_joined(parts)) if len(parts) > MOST_PARTS_APART else [[part] for part in parts]
    for line in lines[:MOST_LINES_IN_A_TIMELINE]:
        first = line[0]
        own = [part for part in line if part.kind == first.kind]
        closed = f"; {shown(_length(line) - _length(own))} of it closed" if len(own) < len(line) else ""
        span = [shown_moment(first.start, clock), shown_moment(line[-1].end, clock), shown(_length(line))]
        table.append([*span, str(first.operation), first.kind, _remark(shop, own) + closed])
    yield from terminal.aligned(table)
    if rest := lines[MOST_LINES_IN_A_TIMELINE:]:
        yield f"  ... and {sum(map(len, rest))} more parts, which --json lists"


def _joined(parts: Parts) -> Iterator[list[ExplanationPart]]:
    """Closed time goes with the part before it, and so does what then goes on."""
    for _, of_step in groupby(parts, lambda part: part.operation):
        line: list[ExplanationPart] = []
        for part in of_step:
            goes_on = line and line[0].kind in IN_OPEN_TIME and part.kind in ("closed", line[0].kind)
            if line and not goes_on:
                yield line
                line = []
            line.append(part)
        yield line


def _remark(shop: Shop, parts: Parts) -> str:
    """On parts of one kind, on one machine."""
    kind, machine = parts[0].kind, parts[0].machine or ""
    match kind:
        case "work" | "setup" | "pin":
            return f"on {machine}" + f", by {parts[0].worker}" * bool(parts[0].worker)
        case "worker" | "tool":
            others = [name for part in parts for name in part.behind]
            awaited = _named(part.worker or part.tool or "" for part in parts)
            return f"for {awaited}" + (f", behind {_named(others)}" if others else ", who is not there")
        case "queue":
            return f"at {machine}, behind {_named(name for part in parts for name in part.behind)}"
        case "closed":
            calendar = shop.layout.calendar(machine)
            is_brief = any(exceeds(calendar.open_between(part.start, part.end), 0.0) for part in parts)
            return f"at {machine}" + ", or open too briefly for work that may not pause" * is_brief
        case "transport":
            return f"to {machine}"
        case "wait":
            steps = (f"step {it.operation - 1}" if it.operation > 1 else "an awaited job" for it in parts)
            return f"after {_named(steps)}"
        case "assembly":
            return f"awaiting {_named(name for part in parts for name in part.awaited)}"
        case "idle":
            return f"at {machine}, where it could start sooner"
        case _:
            assert_never(kind)


def _named(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    if len(distinct) > MOST_JOBS_NAMED:
        distinct[MOST_JOBS_NAMED - 1 :] = [f"{len(distinct) - MOST_JOBS_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), distinct[-1]]))


def _length(parts: Parts) -> float:
    return sum(part.length for part in parts)


def _with_unit(length: float, shop: Shop) -> str:
    number, unit = shown(length), shop.time_unit or ""
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}".rstrip()
